"""The tabs under the trace. Only the one that is open is worked out."""

from collections.abc import Callable
from functools import partial
from typing import Any

from dash import html
from dash.development.base_component import Component

from ...analytics.findings.daily import summarize_day
from ...analytics.findings.own_range import is_stricter
from ...analytics.findings.trend import trend, trend_step_days
from ...analytics.findings.worst import worst_first, worst_of_days
from ...analytics.period import Period
from ...analytics.targets import VERY_LOW
from ...analytics.wording import day_text, days_text
from ...components.events.calendar import calendar, trend_chart
from ...components.events.codes import own_range_key
from ...components.events.stories import day_stories
from ...components.events.table import event_table
from ...components.ui.layout import columns, folded, quiet, stack, tabs
from ..common.view import View
from . import corrections, exclusions, patterns
from .window import window_params

_MAX_CALENDAR_DAYS = 371
_TREND_STEPS = {1: "One point a day.", 7: "One point a week.", 30: "One point for every 30 days."}


def tabbed(view: View, window: Period) -> Component:
    # By the value of `show` in the address.
    parts: dict[str, tuple[str, Callable[[], Component]]] = {
        "summary": ("Summary", partial(_summaries, view, window)),
        "list": ("List", partial(_list, view)),
        "trends": ("Trends", partial(_trends, view)),
        "patterns": ("Patterns", partial(patterns.section, view)),
        "doubtful": ("Doubtful", partial(exclusions.section, view, window)),
        "advanced": ("Corrections", partial(corrections.section, view, window)),
    }
    params = view.address.params
    title, draw = parts.get(params.get("show", ""), parts["summary" if window.days == 1 else "list"])
    kept = window_params(view, window) | {"event": params.get("event"), "low": params.get("low")}
    hrefs = {name: view.link("/events", **kept, show=key) for key, (name, _) in parts.items()}
    # An address that names a tab and no days was followed for that tab, so events.js brings it into view.
    asked_for = params.get("show") in parts and params.keys().isdisjoint(("day", "week", "event"))
    aria: dict[str, Any] = {"aria-label": title}
    return stack(
        tabs("More about these events", hrefs, title),
        html.Div(draw(), className="card tab-body", role="region", tabIndex=0, key=title, **aria),
        className="event-tabs asked-for" if asked_for else "event-tabs",
    )


def _list(view: View) -> Component:
    ranked, period = worst_first(view.analysis, view.period), view.period
    began_at = atlas.where_events_began() if (atlas := view.workspace.atlas(view.record)) else {}
    weekdays = view.analysis.real_dates and not view.narrow
    return stack(
        html.H2(f"Events and lows, {days_text(period.first, period.last)} ({view.unit.value})"),
        event_table(view.analysis, ranked, view.unit, partial(view.link, show="list"), began_at, weekdays=weekdays)
        if ranked
        else html.P("There are none."),
        ranked and quiet(f"Rank 1 matters most: the deepest lows come first, then the highs. {view.excluded_text()}"),
        ranked and quiet(own_range_key(view.analysis.targets, view.unit)),
        corrections.other_notes(view),
    )


def _summaries(view: View, window: Period) -> Component:
    days = list(view.analysis.by_day(window))
    if not days:
        return html.P("There are no readings to sum up here.")
    summaries = view.workspace.cached(
        view.record, ("days", window, view.unit), lambda: [summarize_day(view.analysis, day, view.unit) for day in days]
    )
    excluded = quiet(view.excluded_text(window))
    if window.days == 1:
        return stack(html.H2(summaries[0].headline), day_stories(summaries[0]), excluded)
    folds = [
        folded(
            [
                f"{day_text(day, weekday=view.analysis.real_dates)}: ",
                html.Span(summary.headline, style={"fontWeight": 400}),
            ],
            day_stories(summary),
            html.A("Open this day", href=view.link("/events", day=day)),
            is_open=day == days[-1],
        )
        for day, summary in zip(days[::-1], summaries[::-1], strict=True)
    ]
    return stack(*folds, excluded, className="divided")


def _trends(view: View) -> Component:
    analysis, period, excluded = view.analysis, view.period, view.excluded_text()
    # A custom period may reach far beyond the record.
    period = Period(max(period.first, view.full_period.first), min(period.last, view.full_period.last))
    shown = Period.ending(period.last, min(period.days, _MAX_CALENDAR_DAYS))
    worst, points = view.workspace.cached(
        view.record, ("history", period), lambda: (worst_of_days(analysis, shown), trend(analysis, period))
    )
    truncated = "The last year is shown. " if shown != period else ""
    own_range = ""
    if is_stricter(analysis.targets):
        own_range = f"Ratings count time over {analysis.targets.high.text(view.unit)}, so they can exceed a code's. "
    return columns(
        stack(
            html.H2("Each day's worst"),
            calendar(worst, shown, partial(view.link, show="trends"), weekdays=analysis.real_dates),
            quiet(
                f"{truncated}▼ a low · ▼▼ under {VERY_LOW.text(view.unit)} · 0 to 9 rates the biggest high. "
                f"{own_range}{excluded}"
            ),
        ),
        stack(
            html.H2("Over time"),
            trend_chart(points),
            quiet(f"{_TREND_STEPS[trend_step_days(period)]} {own_range}{excluded}"),
        ),
        className="halves",
    )
