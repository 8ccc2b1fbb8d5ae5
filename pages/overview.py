"""The overview: how is it going?"""

from dash import html
from dash.development.base_component import Component

from ..analytics.errors import NotEnoughDataError
from ..analytics.findings.finding import LEAST_DAYS
from ..analytics.findings.ranking import top_findings
from ..analytics.findings.worst import worst_lows
from ..analytics.metrics.profile import glucose_profile
from ..analytics.metrics.ranges import Ranges, time_in_ranges
from ..analytics.metrics.summary import Metrics, measure
from ..analytics.metrics.wear import ENOUGH_DAYS, ENOUGH_WEAR_PCT, covers_a_day
from ..analytics.period import Period
from ..analytics.readings import Readings
from ..analytics.targets import VERY_LOW
from ..analytics.wording import count, days_text, duration, moment_text
from ..components.blocks import Content, card, columns, folded, heading, notice, quiet, stack, table
from ..components.findings import finding_cards
from ..components.metrics import episode_counts, further_metrics, key_metrics
from ..components.profile import profile_chart
from ..components.ranges import range_bar, share_text
from ..components.strips import daily_strips
from .imports import fresh_notes
from .view import View

_MOST_STRIPS = 90
_MOST_LOWS = 6


def layout(view: View) -> list[Content]:
    view.require_readings()
    analysis, period, unit, targets = view.analysis, view.period, view.unit, view.person.targets
    readings, previous = analysis.within(period), period.previous()
    if not len(readings):
        return [
            heading(view.person.name, view.period_text, "Every reading of this period is excluded."),
            view.exclusion_notice(),
        ]
    now = measure(readings, period)
    before = measure(earlier, previous) if len(earlier := analysis.within(previous)) else None
    ranges = time_in_ranges(readings, targets)
    compared = _compared_text(view, before)
    return [
        *fresh_notes(view),
        heading(view.person.name, view.period_text, _lead(view, ranges, readings)),
        _sufficiency(view, readings, now),
        view.exclusion_notice(),
        _findings(view, readings),
        _doubts(view),
        columns(
            _ranges(view, ranges, readings, earlier),
            card("Key metrics", key_metrics(now, before, targets, unit), caption=compared),
            className="halves",
        ),
        _profile(view, readings),
        _strips(view),
        columns(
            card(
                "Episodes of 15 minutes or more",
                episode_counts(now, before, unit),
                caption=f"By the consensus limits; lows include very lows, and highs very highs. {compared}",
            ),
            _lows(view),
            className="halves",
        ),
        folded("More metrics", further_metrics(now, before, unit), quiet(compared), className="card"),
    ]


def _lead(view: View, ranges: Ranges, readings: Readings) -> str:
    goal_pct = view.person.targets.in_range_over_pct
    lead = (
        f"In range {share_text(ranges.in_range_pct)} of the time{f' (goal over {goal_pct:g}%)' if goal_pct else ''}, "
        f"below range {share_text(ranges.below_pct)} and above {share_text(ranges.above_pct)}."
    )
    if days := len(set(readings.day[readings.below(VERY_LOW)].tolist())):
        lead += f" Glucose went under {VERY_LOW.text(view.unit)} on {count(days, 'day')}."
    return lead


def _ranges(view: View, ranges: Ranges, readings: Readings, earlier: Readings) -> Component:
    targets, before = view.person.targets, ""
    if len(earlier):
        then = time_in_ranges(earlier, targets)
        before = (
            f"Before: in range {share_text(then.in_range_pct)}, below {share_text(then.below_pct)}, "
            f"above {share_text(then.above_pct)}."
        )
    change = html.A("change", href=view.link("/record"))
    return card(
        f"Time in ranges ({view.unit.value})",
        range_bar(ranges, targets, view.unit, judged=covers_a_day(readings)),
        quiet([f"{before} Targets: {targets.label.lower()} (", change, f"). {view.excluded_text()}"]),
    )


def _compared_text(view: View, before: Metrics | None) -> str:
    previous = view.period.previous()
    text = f"“Before” is {days_text(previous.first, previous.last)}"
    if before is None:
        text += ", which has no readings"
    elif before.active_pct < ENOUGH_WEAR_PCT:
        text += f", with only {before.active_pct:.0f}% wear, so compare with care"
    excluded_before = view.excluded_text(previous)
    return f"{text}. {view.excluded_text()} {excluded_before and f'Before: {excluded_before}'}".strip()


def _sufficiency(view: View, readings: Readings, metrics: Metrics) -> Component | None:
    days = len(set(readings.day.tolist()))
    problems = []
    if days < ENOUGH_DAYS:
        problems.append(f"readings on only {count(days, 'day')}")
    if metrics.active_pct < ENOUGH_WEAR_PCT:
        problems.append(f"only {int(metrics.active_pct) or 'under 1'}% sensor wear")
    if not problems:
        return None
    advice = f"A reliable report needs {ENOUGH_DAYS} days with at least {ENOUGH_WEAR_PCT:g}% wear."
    return notice(
        html.P([html.B("Limited data: "), f"this period has {' and '.join(problems)}. {advice}"]), warning=True
    )


def _findings(view: View, readings: Readings) -> Component:
    excluded = view.excluded_text()
    if findings := top_findings(view.analysis, view.period, view.unit):
        return stack(finding_cards(findings, view.link), quiet(excluded))
    if len(set(readings.day.tolist())) < LEAST_DAYS:
        return card(
            "Too few days for findings",
            caption=f"Something recurs if it shows on {LEAST_DAYS} days or more. {excluded}",
        )
    looked_for = "lows, lasting highs, highs after meals, a dawn rise, swings, weekends and a change from before"
    return card("Nothing recurring stands out", caption=f"We looked at {looked_for}. {excluded}")


def _profile(view: View, readings: Readings) -> Component:
    title = f"Ambulatory glucose profile ({view.unit.value})"
    try:
        curves_mgdl = glucose_profile(readings)
    except NotEnoughDataError as error:
        return card(title, html.P([f"{error} ", html.A("See the trace", href=view.link("/events"))]))
    return card(
        title,
        profile_chart(curves_mgdl, view.person.targets, view.unit, narrow=view.narrow),
        caption="All days folded onto one. The line is the median; the darker band holds half of the readings, "
        f"and the lighter one nine in ten. Green lines mark the target range. {view.excluded_text()}",
    )


def _strips(view: View) -> Component:
    days = view.analysis.by_day(view.period)
    # A few missing days are shown as such; months of them would crowd out the days with readings.
    spanned = Period(min(days), max(days))
    shown = spanned.dates() if spanned.days <= min(_MOST_STRIPS, 2 * len(days)) else list(days)[-_MOST_STRIPS:]
    earlier = f"The last {_MOST_STRIPS} days with readings; choose a custom period for others. " * (
        shown[0] > min(days)
    )
    return card(
        "Day by day",
        daily_strips(days, shown, view.person.targets, view.link, weekdays=view.analysis.real_dates),
        caption=f"{earlier}Midnight to midnight; ▼ marks a day with a low reading, ▼▼ a very low "
        f"one. Choose a day to open it. {view.excluded_text()}",
    )


def _lows(view: View) -> Component:
    lows, limit = worst_lows(view.analysis, view.period), view.person.targets.low.text(view.unit)
    if not lows:
        return card(
            "Deepest lows", html.P(f"Glucose was never under {limit} for 15 minutes."), caption=view.excluded_text()
        )
    rows = [
        (
            html.A(
                moment_text(low.span.start, weekday=view.analysis.real_dates),
                href=view.link("/events", day=low.span.start.date()),
            ),
            low.lowest_text(view.unit),
            duration(low.minutes),
        )
        for low in lows[:_MOST_LOWS]
    ]
    caption = f"{len(rows)} of {count(len(lows), 'low')} under {limit}. {view.excluded_text()}"
    return card("Deepest lows", table(("Began", "Lowest", "Lasted"), rows), caption=caption)


def _doubts(view: View) -> Component | None:
    if not (doubts := sum(doubt.span.touches(view.period.span) for doubt in view.analysis.doubts)):
        return None
    review = html.A("Review", href=view.link("/events", show="doubtful"))
    return quiet([f"{count(doubts, 'span')} of readings may be the sensor's doing. All are counted. ", review])
