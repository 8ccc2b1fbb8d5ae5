"""The Events page: the trace, daily summaries, the table of events and their history."""

from datetime import date, timedelta

import numpy as np
from dash import Input, hooks, html
from dash.development.base_component import Component

from ...analytics.events.codes import Event
from ...analytics.findings.daily import summarize_day
from ...analytics.findings.ranking import all_findings
from ...analytics.findings.trend import trend, trend_step_days
from ...analytics.findings.worst import worst_first, worst_of_days
from ...analytics.metrics.ranges import time_in_ranges
from ...analytics.period import Period
from ...analytics.targets import VERY_LOW
from ...analytics.wording import count, day_text, days_text, moment_text, percent
from ...components.events.calendar import calendar, trend_chart
from ...components.events.table import code_key, event_table
from ...components.events.trace import trace_chart
from ...components.events.trace_table import trace_numbers
from ...components.glucose.findings import day_stories
from ...components.ui.layout import Content, card, columns, folded, heading, notice, quiet, row, stack, step
from ..common.view import View, link_before
from . import corrections, exclusions, patterns

_WEEK_DAYS = 7
_MAX_CALENDAR_DAYS = 371
# What the page's and the card's padding and a scroll bar take from the window; see base.css.
_PAGE_PX, _PADDING_PX, _NARROW_PADDING_PX = 1200, 82, 62


def layout(view: View) -> list[Content]:
    view.require_readings()
    analysis, period, window = view.analysis, view.period, _window(view)
    chosen = view.address.params.get("event")
    selected = next((event for event in analysis.events if chosen and event.span.start.isoformat() == chosen), None)
    ranked = worst_first(analysis, period)
    began_at = atlas.where_events_began() if (atlas := view.workspace.atlas(view.record)) else {}
    review = exclusions.section(view, window)
    review_first = view.address.params.get("show") == "doubtful"
    return [
        heading(view.person.name, view.period_text, _lead(view, window)),
        review if review_first else view.exclusion_notice(),
        _finding_days(view, window),
        _trace(view, window, selected),
        selected and corrections.editor(view, selected, began_at.get(selected.start)),
        corrections.other_notes(view),
        _summaries(view, window),
        card(
            f"Events and lows in the period ({view.unit.value})",
            event_table(ranked, view.unit, view.link, began_at, weekdays=analysis.real_dates and not view.narrow)
            if ranked
            else html.P("There are none."),
            caption=f"Choose a row to open it. Rank puts lows first, the deepest on top, and then events by severity. "
            f" {view.excluded_text()}",
        ),
        _history(view),
        patterns.section(view),
        not review_first and review,
        corrections.advanced(view, window),
    ]


def _window(view: View) -> Period:
    """Return the day or week to draw: the period's last week with readings, unless the address names another."""
    period = view.period
    if day := view.address.date("day"):
        return Period(day, day)
    times = view.analysis.all_readings.time
    last = view.address.date("week") or Period.covering(times[period.holds(times)]).last
    first = max(period.first, view.full_period.first)
    last = min(max(last, first + timedelta(days=_WEEK_DAYS - 1)), period.last, view.full_period.last)
    return Period(max(first, last - timedelta(days=_WEEK_DAYS - 1)), last)


def _lead(view: View, window: Period) -> str:
    when = "On this day" if window.days == 1 else f"In these {window.days} days"
    readings = view.analysis.within(window)
    if not len(readings):
        return f"{when} there are no readings to count."
    ranked = worst_first(view.analysis, window)
    events = sum(isinstance(item, Event) for item in ranked)
    lead = f"{when}: {count(events, 'event')} and {count(len(ranked) - events, 'low')}."
    if not ranked:
        in_range_pct = time_in_ranges(readings, view.person.targets).in_range_pct
        return f"{lead} In range {percent(in_range_pct)} of the time."
    worst, began = ranked[0], moment_text(ranked[0].span.start, weekday=view.analysis.real_dates)
    if isinstance(worst, Event):
        return f"{lead} Look first at {worst.code} from {began}, which reached {view.unit.text(worst.peak_mgdl)}."
    return f"{lead} Look first at the low from {began}, down to {worst.lowest_text(view.unit)}."


def _finding_days(view: View, window: Period) -> Component | None:
    key = view.address.params.get("finding")
    for finding in all_findings(view.analysis, view.period, view.unit) if key else []:
        if finding.key == key:
            days = [
                step(day_text(day), view.link("/events", day=day), current=window == Period(day, day))
                for day in finding.days
            ]
            return notice(html.H2(finding.title), html.P(finding.evidence), row(*days))
    return None


def _neighbours(view: View, window: Period, size_days: int) -> tuple[date | None, date | None]:
    """Return the last days of the previous and the next window, skipping windows without readings."""
    times = view.analysis.all_readings.time
    days = times[view.period.holds(times)].astype("datetime64[D]")
    earlier, later = days[days < np.datetime64(window.first)], days[days > np.datetime64(window.last)]
    size = timedelta(days=size_days)

    def window_end(day: date) -> date:
        return day + (window.last - day) % size

    return window_end(earlier.max().item()) if len(earlier) else None, window_end(later.min().item()) if len(
        later
    ) else None


def _navigation(view: View, window: Period) -> Component:
    one_day = view.address.date("day") is not None
    name, size = ("day", 1) if one_day else ("week", _WEEK_DAYS)
    last_days = _neighbours(view, window, size)
    previous, following = (view.link("/events", **{name: last}) if last else None for last in last_days)
    return row(
        row(step(f"← Previous {name}", previous), step(f"Next {name} →", following)),
        row(
            step("Day", view.link("/events", day=window.last), current=one_day),
            step("Week", view.link("/events", week=window.last), current=not one_day),
        ),
    )


def _trace(view: View, window: Period, selected: Event | None) -> Component:
    width_px = min(view.address.width_px, _PAGE_PX) - (_NARROW_PADDING_PX if view.narrow else _PADDING_PX)
    weekday = f"{window.first:%A} " if window.days == 1 and view.analysis.real_dates else ""
    title = html.H2(f"{weekday}{days_text(window.first, window.last)} ({view.unit.value})")
    zoom = "The buttons above zoom and pan" if view.address.touch else "Drag to zoom, double-click to go back"
    marks = "▼ low · ● meal · ◇ insulin · □ long-acting · ★ exercise · + note"
    return stack(
        row(title, _navigation(view, window), className="apart"),
        trace_chart(
            view.analysis,
            window,
            view.unit,
            view.link,
            width_px=max(width_px, 200),
            selected=selected,
            touch=view.address.touch,
        ),
        quiet(f"{marks}. {zoom}; a code opens its event. {view.excluded_text(window)}"),
        _forecast_links(view, window),
        trace_numbers(view.analysis, window, view.unit),
        code_key(view.person.targets, view.unit),
        className="card",
        **{"data-fits-width": ""},
    )


def _forecast_links(view: View, window: Period) -> Component | None:
    links = [
        step(
            f"{low.span.start:%H:%M}" if window.days == 1 else moment_text(low.span.start),
            link_before(view, low.span.start),
            keep_scroll=False,
        )
        for low in view.analysis.lows_in(window)
    ]
    if links and window.days > 1:
        return folded("Could the lows have been foreseen?", row(*links))
    return row(html.Span("Replay the forecast before the low at"), *links) if links else None


def _summaries(view: View, window: Period) -> Component | None:
    days = list(view.analysis.by_day(window))
    summaries = view.workspace.cached(
        view.record, ("days", window, view.unit), lambda: [summarize_day(view.analysis, day, view.unit) for day in days]
    )
    parts = []
    for day, summary in zip(days[::-1], summaries[::-1], strict=True):
        if window.days == 1:
            parts += [html.P(summary.headline, className="lead"), day_stories(summary)]
        else:
            title = [
                f"{day_text(day, weekday=view.analysis.real_dates)}: ",
                html.Span(summary.headline, style={"fontWeight": 400}),
            ]
            parts.append(
                folded(
                    title,
                    day_stories(summary),
                    html.A("Open this day", href=view.link("/events", day=day)),
                    is_open=day == days[-1],
                )
            )
    content = stack(*parts, className="divided")
    return card("Daily summary", content, caption=view.excluded_text(window)) if days else None


def _history(view: View) -> Component:
    analysis, period, excluded = view.analysis, view.period, view.excluded_text()
    # A custom period may reach far beyond the record.
    period = Period(max(period.first, view.full_period.first), min(period.last, view.full_period.last))
    shown = Period.ending(period.last, min(period.days, _MAX_CALENDAR_DAYS))
    worst, points = view.workspace.cached(
        view.record, ("history", period), lambda: (worst_of_days(analysis, shown), trend(analysis, period))
    )
    truncated = "The last year is shown. " if shown != period else ""
    each = {1: "day", 7: "week", 30: "30 days"}[trend_step_days(period)]
    return columns(
        card(
            "Each day's worst",
            calendar(worst, shown, view.link, weekdays=analysis.real_dates),
            caption=f"{truncated}▼▼ a reading under {VERY_LOW.text(view.unit)}; "
            f"▼ a low of 15 minutes or more. The number is the day's highest severity. {excluded}",
        ),
        card("Severity over time", trend_chart(points), caption=f"One point for each {each}. {excluded}"),
        className="halves",
    )


hooks.clientside_callback(
    "clicked => { if (clicked) glucoscope.go(clicked.annotation.name, {keepScroll: true}); }",
    Input("trace", "clickAnnotationData"),
    prevent_initial_call=True,
)
