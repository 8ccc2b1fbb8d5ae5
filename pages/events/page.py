"""The Events page: one sentence, the trace with the chosen event beside it, and tabs for the rest."""

from functools import partial

from dash import Input, State, hooks, html
from dash.development.base_component import Component

from ...analytics.events.codes import Event
from ...analytics.findings.own_range import WORSE_THAN_CODE, is_stricter
from ...analytics.findings.ranking import all_findings
from ...analytics.period import Period
from ...analytics.wording import day_text, moment_text
from ...components.events.codes import code_key
from ...components.events.log_window import LogWindow
from ...components.events.log_words import totals_text
from ...components.events.sentences import headline
from ...components.events.trace import trace_chart
from ...components.events.trace_lanes import lane_legend, sums_hint
from ...components.events.trace_table import trace_numbers
from ...components.ui.layout import Content, LinkMaker, answer, folded, notice, present, quiet, row, stack, step
from ..common.view import View, link_before
from . import exclusions
from .entries import entries_section
from .panel import event_panel, low_panel
from .tabs import tabbed
from .window import logged_day_without_readings, navigation, window_of, window_params

# What the frame, the card and the event's panel take from the window's width; see frame.css and events.css.
_SIDEBAR_FROM_PX, _SIDEBAR_PX, _PAGE_PX, _PADDING_PX, _NARROW_PADDING_PX = 861, 196, 1320, 98, 54
_PANEL_FROM_PX, _PANEL_PX = 1101, 362


def layout(view: View) -> list[Content]:
    if day := logged_day_without_readings(view):
        return [answer(view.person.name, headline(view.analysis, day, view.unit)), _trace(view, day, None, view.link)]
    view.require_readings()
    analysis, chosen = view.analysis, view.address.params.get("event")
    # A link that was saved from release 0.1 names an event by its trough.
    named = (event for event in analysis.events if chosen in (event.span.start.isoformat(), event.trough.isoformat()))
    selected = next(named, None) if chosen else None
    window = window_of(view, selected)
    link = partial(view.link, show=view.address.params.get("show"))
    close_href = link("/events", **window_params(view, window))
    panel = event_panel(view, selected, close_href) if selected else low_panel(view, close_href)
    return [
        answer(view.person.name, headline(analysis, window, view.unit)),
        _finding_days(view, window),
        html.Div(present([_trace(view, window, selected, link), panel]), className="trace-and-event"),
        view.exclusion_notice(),
        tabbed(view, window),
    ]


def _finding_days(view: View, window: Period) -> Component | None:
    key = view.address.params.get("finding")
    for finding in all_findings(view.analysis, view.period, view.unit, before=view.period_before) if key else []:
        if finding.key == key:
            days = [
                step(day_text(day), view.link("/events", day=day), current=window == Period(day, day))
                for day in reversed(finding.days)
            ]
            return notice(html.H2(finding.title), html.P(finding.evidence), row(*days, className="one-line"))
    return None


def _chart_width_px(view: View, *, beside_panel: bool) -> int:
    window_px = view.address.width_px
    if window_px < _SIDEBAR_FROM_PX:
        return max(window_px - _NARROW_PADDING_PX, 200)
    panel_px = _PANEL_PX if beside_panel and window_px >= _PANEL_FROM_PX else 0
    return min(window_px - _SIDEBAR_PX, _PAGE_PX) - _PADDING_PX - panel_px


def _trace(view: View, window: Period, selected: Event | None, link: LinkMaker) -> Component:
    analysis, touch = view.analysis, view.address.touch
    width_px = _chart_width_px(view, beside_panel=selected is not None or "low" in view.address.params)
    log = LogWindow.of(analysis.logbook, window)
    totals = totals_text(log, window) if window.days == 1 else ""
    worse = f"{WORSE_THAN_CODE}\xa0Longer over {analysis.targets.high.number(view.unit)} than its code says"
    signs = ["▼\xa0Low", *([worse] if is_stricter(analysis.targets) else [])]
    legend = " · ".join([f"Glucose in {view.unit.value}", *signs, *lane_legend(log)])
    hint = "Tap a peak for more." if touch or view.narrow else "Click a peak to open its event, or drag to zoom."
    return stack(
        navigation(view, window, link),
        trace_chart(analysis, window, view.unit, link, width_px=width_px, selected=selected, touch=touch),
        totals and html.P(totals, className="day-totals"),
        row(
            quiet(f"{legend}. {sums_hint(log)} {hint} {view.excluded_text(window)}"),
            window.days == 1 and exclusions.day_button(view, window.first),
            className="trace-caption",
        ),
        entries_section(view, window),
        row(
            folded("Key to the codes", code_key(view.person.targets, view.unit)),
            trace_numbers(analysis, window, view.unit),
            _forecast_links(view, window),
            className="trace-folds",
        ),
        className="card trace-card",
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
    replay = html.Span("Replay the forecast before the low at")
    return folded("Could the lows have been foreseen?", row(replay, *links)) if links else None


hooks.clientside_callback(
    "clicked => { if (clicked) glucoscope.openFromTrace(clicked.annotation.name); }",
    Input("trace", "clickAnnotationData"),
    prevent_initial_call=True,
)

hooks.clientside_callback(
    "(clicked, figure) => { if (clicked) glucoscope.openEventAt(clicked.points[0], figure.layout.meta.events); }",
    Input("trace", "clickData"),
    State("trace", "figure"),
    prevent_initial_call=True,
)
