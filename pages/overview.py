"""The Overview page: findings, time in ranges, key metrics, the AGP and daily strips."""

from dash import html
from dash.development.base_component import Component

from ..analytics.errors import NotEnoughDataError
from ..analytics.findings.worst import worst_lows
from ..analytics.metrics.profile import glucose_profile
from ..analytics.metrics.wear import covers_a_day
from ..analytics.readings import Readings
from ..analytics.report import Report
from ..analytics.wording import count, days_text, duration, moment_text
from ..components.glucose.agp import profile_chart, profile_table
from ..components.glucose.daily_strips import daily_strips
from ..components.glucose.findings import finding_cards
from ..components.glucose.metric_tables import episode_counts, further_metrics, key_metrics
from ..components.glucose.range_bar import range_bar
from ..components.text.ranges import share_text
from ..components.text.report import compared_text, days_left_out, lead, lows_shown_text, no_findings, shortfall
from ..components.ui.layout import Content, card, columns, folded, heading, notice, quiet, row, stack, table
from ..services.imports.record_zip import whole_record_id
from .common.downloads import download_link
from .common.reading_choices import confirmed_dates_note
from .common.report import copy_button, report_of
from .common.view import View, link_before
from .panels.import_list import fresh_notes

_MAX_STRIPS = 90
_MAX_LOWS = 6


def layout(view: View) -> list[Content]:
    report = report_of(view)
    readings, unit, targets = report.readings, report.unit, report.targets
    if not len(readings):
        return [
            heading(view.person.name, view.period_text, "Every reading of this period is excluded."),
            view.exclusion_notice(),
        ]
    now, before, compared, limited = report.metrics, report.metrics_before, compared_text(report), shortfall(report)
    return [
        *fresh_notes(view),
        _whole_record_note(view),
        _heading(view, report),
        limited and notice(html.P([html.B("Limited data: "), limited, *_whole_record_hint(view)]), warning=True),
        view.exclusion_notice(),
        _findings(view, report),
        _suspect_readings_note(view),
        columns(
            _ranges(view, report),
            card("Key metrics", key_metrics(now, before, targets, unit), caption=compared),
            className="halves",
        ),
        _profile(view, readings),
        _strips(view, report),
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
        confirmed_dates_note(view.analysis, view.person.id),
    ]


def _whole_record_hint(view: View) -> list[Content]:
    if view.period.first <= view.full_period.first and view.full_period.last <= view.period.last:
        return []
    everything = html.A("Show all data", href=view.link_to_all_data("/overview"))
    return [f" The whole record covers {days_text(view.full_period.first, view.full_period.last)}. ", everything]


def _whole_record_note(view: View) -> Component | None:
    texts = {
        "imported": f"The whole record of {view.person.name} was imported, with its files, corrections and settings.",
        "repeated": "Just this record was here already, so nothing changed.",
    }
    for key, text in texts.items():
        if whole_record_id(view.person.id) in view.address.params.get(key, "").split(","):
            return notice(html.P([f"{text} ", html.A("See its files", href=view.link("/record"))]))
    return None


def _heading(view: View, report: Report) -> Component:
    name = row(html.H1(view.person.name), quiet(view.period_text))
    export_buttons = row(download_link(view, "pdf", "Download PDF", primary=True), copy_button(report))
    return stack(row(name, export_buttons, className="apart"), html.P(" ".join(lead(report)), className="lead"))


def _ranges(view: View, report: Report) -> Component:
    targets, before = report.targets, ""
    if len(report.before.readings):
        previous = report.before.ranges
        before = (
            f"Before: in range {share_text(previous.in_range_pct)}, below {share_text(previous.below_pct)}, "
            f"above {share_text(previous.above_pct)}."
        )
    change = html.A("change", href=view.link("/record"))
    return card(
        f"Time in ranges ({view.unit.value})",
        range_bar(report.ranges, targets, view.unit, judged=covers_a_day(report.readings)),
        quiet([f"{before} Targets: {targets.label.lower()} (", change, f"). {view.excluded_text()}"]),
    )


def _findings(view: View, report: Report) -> Component:
    if report.findings:
        return stack(finding_cards(report.top_findings, view.link), quiet(view.excluded_text()))
    title, explanation = no_findings(report)
    return card(title, caption=f"{explanation} {view.excluded_text()}")


def _profile(view: View, readings: Readings) -> Component:
    title = f"Ambulatory glucose profile ({view.unit.value})"
    try:
        curves_mgdl = glucose_profile(readings)
    except NotEnoughDataError as error:
        return card(title, html.P([f"{error} ", html.A("See the trace", href=view.link("/events"))]))
    return card(
        title,
        profile_chart(curves_mgdl, view.person.targets, view.unit, narrow=view.narrow),
        quiet(
            "All days folded onto one. The line is the median; the darker band holds half of the readings, "
            f"and the lighter one nine in ten. Green lines mark the target range. {view.excluded_text()}"
        ),
        profile_table(curves_mgdl, view.unit),
    )


def _strips(view: View, report: Report) -> Component:
    shown = report.days_to_show(_MAX_STRIPS)
    return card(
        "Day by day",
        daily_strips(report, shown, view.link),
        caption=f"{days_left_out(report, shown)} Midnight to midnight; ▼ marks a day with a low reading, ▼▼ a very low "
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
                moment_text(low.span.start, weekday=view.analysis.real_dates and not view.narrow),
                href=view.link("/events", day=low.span.start.date()),
            ),
            low.lowest_text(view.unit),
            duration(low.minutes),
            html.A("Replay", href=link_before(view, low.span.start)),
        )
        for low in lows[:_MAX_LOWS]
    ]
    caption = f"{lows_shown_text(len(rows), len(lows), limit)} {view.excluded_text()}"
    return card("Deepest lows", table(("Began", "Lowest", "Lasted", "Forecast"), rows, wrap=False), caption=caption)


def _suspect_readings_note(view: View) -> Component | None:
    if not (doubts := sum(doubt.span.touches(view.period.span) for doubt in view.analysis.suspect_spans)):
        return None
    review = html.A("Review", href=view.link("/events", show="doubtful"))
    return quiet([f"{count(doubts, 'span')} of readings may be the sensor's doing. All are counted. ", review])
