"""The zoomable trace, with its events, lows, meals and insulin."""

from dataclasses import dataclass
from datetime import datetime, timedelta
from html import escape

import numpy as np
from dash.development.base_component import Component

from ...analytics.analysis import Analysis
from ...analytics.events.codes import Event
from ...analytics.period import Period, Span
from ...analytics.readings import ReadingFlag, Readings
from ...analytics.recording import EntryKind, Logbook
from ...analytics.units import Unit
from .. import theme
from ..line_gaps import line_breaks
from ..ui.charts import Figure, chart, glucose_axis, hover_value, target_lines, with_gaps
from ..ui.layout import LinkMaker
from .label_lanes import LANE_HEIGHT_PX, place_labels
from .table import event_href

_LEFT_PX, _RIGHT_PX, _GLUCOSE_PX, _LOG_PX, _AXIS_PX = 34, 6, 300, 64, 26
_BUTTONS_PX = 30
_DAY_MS = 86_400_000
_FEW_HOURS = timedelta(hours=6)
# Each kind's name, unit, symbol and height in the strip under the trace.
_LOG_MARKS = {
    EntryKind.CARBS: ("Meal", "g", "circle", 3.5),
    EntryKind.BOLUS: ("Insulin", "U", "diamond-open", 2.5),
    EntryKind.LONG_INSULIN: ("Long-acting insulin", "U", "square-open", 1.5),
    EntryKind.EXERCISE: ("Exercise", "min", "star", 0.5),
    EntryKind.NOTE: ("Note", "", "cross-thin-open", 0.5),
}


@dataclass(frozen=True)
class _Label:
    at: datetime
    text: str
    style: dict[str, str]
    href: str


def trace_chart(
    analysis: Analysis,
    window: Period,
    unit: Unit,
    link: LinkMaker,
    *,
    width_px: int,
    selected: Event | None,
    touch: bool = False,
) -> Component:
    span = _span_shown(analysis, window)
    plot_px = width_px - _LEFT_PX - _RIGHT_PX
    readings, logbook = analysis.within(window), analysis.logbook[window.holds(analysis.logbook.time)]
    excluded = analysis.excluded[window.holds(analysis.excluded.time)]
    events = [event for event in analysis.events_touching(span) if event.span.shared_s(span)]
    lows = analysis.lows_in(window)

    above = [
        _Label(
            event.peak.replace(tzinfo=None), event.code, theme.severity_style(event.severity), event_href(event, link)
        )
        for event in events
    ]
    below = [
        _Label(
            low.span.start + (low.span.end - low.span.start) / 2,
            f"{theme.low_symbol(very_low=low.very_low)}{unit.number(low.lowest_mgdl)}",
            theme.low_style(very_low=low.very_low),
            link("/events", day=low.span.start.date()),
        )
        for low in lows
    ]
    event_labels, top_px = _annotations(above, span, plot_px, upwards=True)
    low_labels, low_px = _annotations(below, span, plot_px, upwards=False)
    log_px = _LOG_PX if len(logbook) else 0
    inner_px = _GLUCOSE_PX + low_px + log_px

    # White edges separate events that touch; a low's own edge keeps a short one visible across a week.
    edge_px = 3 if plot_px / window.days > 100 else 1
    shapes = [
        _shade(event.span, theme.SEVERITY[event.severity], 0.5, edge=theme.SURFACE, edge_px=edge_px) for event in events
    ]
    for low in lows:
        colour = theme.VERY_LOW if low.very_low else theme.LOW
        shapes.append(_shade(low.span, colour, 0.5 if window.days > 1 else 0.25, edge=colour, edge_px=2))
    if selected:
        shapes.append(_shade(selected.span, theme.CLEAR, 1, edge=theme.ACCENT, edge_px=2))
    traces = [_line(readings, unit), _low_points(readings[readings.below(analysis.targets.low)], unit)]
    if len(excluded):
        traces.append(_line(excluded, unit) | {"line": {"color": theme.FAINT, "dash": "dot"}, "name": "Excluded"})
    highest_mgdl = max(part.glucose_mgdl.max(initial=0) for part in (readings, excluded))
    layout = {
        "margin": {"l": _LEFT_PX, "r": _RIGHT_PX, "t": top_px + _BUTTONS_PX, "b": _AXIS_PX},
        "xaxis": _time_axis(span, plot_px, weekdays=analysis.real_dates) | {"anchor": "y2"},
        "yaxis": glucose_axis(analysis.targets, unit, highest_mgdl) | {"domain": [1 - _GLUCOSE_PX / inner_px, 1]},
        "yaxis2": {"domain": [0, max(log_px, 1) / inner_px], "range": [0, 4], "visible": False, "fixedrange": True},
        "shapes": shapes + target_lines(analysis.targets, unit),
        "annotations": event_labels + low_labels,
        "hovermode": "closest",
        # A finger on the chart must scroll the page; there the buttons zoom.
        "dragmode": False if touch else "zoom",
    }
    # An empty trace keeps the lower axis, and with it the times, in place when nothing is logged.
    traces += [{"x": [], "y": [], "yaxis": "y2"}, *_log_marks(logbook, span, plot_px)]
    return chart(traces, layout, height=inner_px + top_px + _BUTTONS_PX + _AXIS_PX, zoomable=True, id="trace")


def _span_shown(analysis: Analysis, window: Period) -> Span:
    """Return the x range: midnight to midnight, or just the hours with data if the record is only a few hours."""
    days = Span(window.span.start, window.span.start + timedelta(days=window.days))
    ends = [
        end.item()
        for part in (analysis.all_readings, analysis.logbook)
        if len(part)
        for end in (part.time.min(), part.time.max())
    ]
    if (
        window.days > 1
        or not ends
        or min(ends) < days.start
        or max(ends) >= days.end
        or max(ends) - min(ends) > _FEW_HOURS
    ):
        return days
    return Span(min(ends).replace(minute=0, second=0), max(ends).replace(minute=0, second=0) + timedelta(hours=1))


def _time_axis(span: Span, plot_px: int, *, weekdays: bool) -> Figure:
    narrow, days = plot_px < 560, (span.end - span.start).days
    day_format = "%-d %b" if not weekdays else "%a %-d" if narrow else "%a %-d %b"
    return {
        "type": "date",
        "range": [span.start, span.end],
        # Labels are laid out for the whole window, and would collide in a wider one.
        "minallowed": span.start,
        "maxallowed": span.end,
        "nticks": days + 2 if days > 1 else 5 if narrow else 13,
        "tickangle": 0,
        # A day's name stands under its middle. Under its midnight, it would seem to name the evening before.
        "ticklabelmode": "period" if days > 1 else "instant",
        "tickfont": {"size": 10 if narrow else 12},
        "tickformatstops": [
            {"dtickrange": [None, _DAY_MS - 1], "value": "%-d %b %H:%M" if days > 1 and not narrow else "%H:%M"},
            {"dtickrange": [_DAY_MS, None], "value": day_format},
        ],
        "hoverformat": "%-d %b %H:%M",
        "gridcolor": theme.LINE,
    }


def _clock_texts(times: np.ndarray) -> list[str]:
    """Format times as text, since Plotly would shift numeric times into the browser's time zone."""
    texts: list[str] = np.datetime_as_string(times, "s").tolist()
    return texts


def _line(readings: Readings, unit: Unit) -> Figure:
    breaks = line_breaks(readings)
    y = np.insert(readings.glucose_mgdl / unit.in_mgdl, breaks, np.nan)
    known = np.pad(np.isfinite(y), 1)
    isolated = ~known[:-2] & ~known[2:]
    line = {
        "x": _clock_texts(np.insert(readings.time, breaks, readings.time[breaks])),
        "y": with_gaps(y, 2),
        "name": "",
        "mode": "lines",
        "line": {"color": theme.INK, "width": 1.6},
        "hovertemplate": f"%{{x}}<br>{hover_value(unit)}",
    }
    if (readings.flags & (ReadingFlag.BELOW_RANGE | ReadingFlag.ABOVE_RANGE)).any():
        out_of_range_text = np.select(
            [readings.has(ReadingFlag.BELOW_RANGE), readings.has(ReadingFlag.ABOVE_RANGE)], [" or less", " or more"], ""
        )
        line |= {
            "text": np.insert(out_of_range_text, breaks, "").tolist(),
            "hovertemplate": f"%{{x}}<br>{hover_value(unit)}%{{text}}",
        }
    if isolated.any():  # A line cannot show a reading between two gaps.
        line |= {"mode": "lines+markers", "marker": {"size": np.where(isolated, 4, 0).tolist(), "line": {"width": 0}}}
    return line


def _low_points(lows: Readings, unit: Unit) -> Figure:
    y = (lows.glucose_mgdl / unit.in_mgdl).round(2).tolist()
    marker = {"color": theme.VERY_LOW, "size": 5}
    return {"x": _clock_texts(lows.time), "y": y, "mode": "markers", "marker": marker, "hoverinfo": "skip"}


def _shade(span: Span, colour: str, opacity: float, *, edge: str, edge_px: int) -> Figure:
    box = {"type": "rect", "x0": span.start, "x1": span.end, "yref": "y domain", "y0": 0, "y1": 1, "layer": "below"}
    return box | {"fillcolor": colour, "opacity": opacity, "line": {"color": edge, "width": edge_px}}


def _annotations(labels: list[_Label], span: Span, plot_px: int, *, upwards: bool) -> tuple[list[Figure], int]:
    """Stack labels away from the chart's top or bottom edge, and return them with the height that they take."""
    times = [min(max(label.at, span.start), span.end) for label in labels]
    centres_px = [(time - span.start) / (span.end - span.start) * plot_px for time in times]
    positions = place_labels(centres_px, [label.text for label in labels], plot_px)
    annotations = [
        {
            "x": time,
            "xshift": position.shift_px,
            "xanchor": "center",
            "yref": "y domain",
            "y": 1 if upwards else 0,
            "yanchor": "bottom" if upwards else "top",
            "yshift": position.lane * LANE_HEIGHT_PX * (1 if upwards else -1),
            "text": f"<b>{label.text}</b>",
            "font": {"size": 11, "color": label.style["color"]},
            "bgcolor": label.style["background"],
            "showarrow": False,
            "captureevents": True,
            "name": label.href,
        }
        for label, time, position in zip(labels, times, positions, strict=True)
    ]
    return annotations, max((position.lane + 1 for position in positions), default=0) * LANE_HEIGHT_PX


def _log_marks(logbook: Logbook, span: Span, plot_px: int) -> list[Figure]:
    label_width = (span.end - span.start) * (48 / plot_px)
    traces = []
    for kind, (name, amount_unit, symbol, height) in _LOG_MARKS.items():
        entries = logbook.only(kind)
        if not len(entries):
            continue
        times = entries.time.tolist()
        amounts = ["" if np.isnan(amount) else f"{round(amount, 2):g} {amount_unit}" for amount in entries.amount]
        has_room = [later - time > label_width for time, later in zip(times, [*times[1:], span.end], strict=True)]
        traces.append(
            {
                "x": times,
                "y": [height] * len(times),
                "yaxis": "y2",
                "mode": "markers+text",
                "marker": {"symbol": symbol, "size": 8, "color": theme.ACCENT},
                # Across a week, amounts on only some marks would suggest that the others have none.
                "text": [
                    text if fits and span.end - span.start <= timedelta(days=1) else ""
                    for text, fits in zip(amounts, has_room, strict=True)
                ],
                "textposition": "middle right",
                "textfont": {"size": 11},
                # Plotly reads some tags, links among them, so what a user wrote is escaped.
                "hovertext": [
                    f"{name} {amount} {escape(text[:120], quote=False)}"
                    for amount, text in zip(amounts, entries.text, strict=True)
                ],
                "hoverinfo": "x+text",
            }
        )
    return traces
