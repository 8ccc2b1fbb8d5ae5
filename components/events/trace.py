"""The zoomable trace, with its events, lows, meals and insulin."""

from dataclasses import dataclass
from datetime import datetime, timedelta

import numpy as np
from dash.development.base_component import Component

from ...analytics.analysis import Analysis
from ...analytics.events.codes import Event
from ...analytics.findings.own_range import RatedEvent, rated
from ...analytics.period import Period, Span
from ...analytics.readings import ReadingFlag, Readings
from ...analytics.recording import EntryKind
from ...analytics.sensor_range import lowest_number
from ...analytics.units import Unit
from .. import theme
from ..line_gaps import line_breaks
from ..ui.charts import Figure, Plot, chart, glucose_axis, hover_value, target_lines, with_gaps
from ..ui.layout import LinkMaker
from .codes import code_style, has_low
from .label_lanes import LANE_HEIGHT_PX, place_labels
from .lane_parts import Lane, TimeScale
from .log_window import LogWindow
from .table import event_href, low_href
from .trace_lanes import finger_sticks, lanes

_LEFT_PX, _RIGHT_PX, _AXIS_PX, _BUTTONS_PX = 34, 6, 26, 26
_GLUCOSE_PX, _NARROW_GLUCOSE_PX, _NARROW_PX = 320, 230, 560
_SEVERE = 5  # From here up, an event keeps its label among many.
_ROOMY_LANES, _ROOM_FOR_A_LABEL_PX = 2, 50
_TICK_LABEL_PX, _MOST_GIVEN_UP_PX = 13.5, 45
_DAY_MS = 86_400_000
_FEW_HOURS = timedelta(hours=6)


@dataclass(frozen=True)
class _Label:
    at: datetime
    text: str
    style: dict[str, str]
    href: str | None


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
    plot = trace_plot(analysis, window, unit, link, width_px=width_px, selected=selected, touch=touch)
    return chart(plot.traces, plot.layout, height=plot.height, zoomable=True, id="trace")


def trace_plot(
    analysis: Analysis,
    window: Period,
    unit: Unit,
    link: LinkMaker | None,
    *,
    width_px: int,
    selected: Event | None = None,
    touch: bool = False,
) -> Plot:
    """Lay the trace out for a width. With `link`, its events and lows carry the addresses that open them."""
    span = _span_shown(analysis, window)
    plot_px = width_px - _LEFT_PX - _RIGHT_PX
    readings, log = analysis.within(window), LogWindow.of(analysis.logbook, window)
    excluded = analysis.excluded[window.holds(analysis.excluded.time)]
    events = [event for event in analysis.events_touching(span) if event.span.shared_s(span)]
    ratings = [rated(analysis, event) for event in events]
    lows = analysis.lows_in(window)

    above = [
        _Label(
            _peak_time(rating.event),
            rating.label,
            code_style(rating.event.code, rating.severity),
            event_href(rating.event, link) if link else None,
        )
        for rating in _labelled(ratings, selected, span, plot_px)
    ]
    below = [
        _Label(
            low.span.start + (low.span.end - low.span.start) / 2,
            f"{theme.low_symbol(very_low=low.very_low)}{lowest_number(low, unit)}",
            theme.low_style(very_low=low.very_low),
            low_href(low, link) if link else None,
        )
        for low in lows
    ]
    event_labels, top_px = _annotations(above, span, plot_px, upwards=True)
    low_labels, low_px = _annotations(below, span, plot_px, upwards=False)
    # An empty lane keeps the time axis under the labels of lows when nothing is logged.
    lower = lanes(log, TimeScale(span, plot_px), unit) or [Lane(1, {"visible": False}, [{"x": [], "y": []}])]
    lanes_px = sum(lane.height_px for lane in lower)
    # On a phone, glucose gives up some height to many lanes, to keep the time axis on the first screen.
    glucose_px = _NARROW_GLUCOSE_PX - min(_MOST_GIVEN_UP_PX, lanes_px // 4) if plot_px < _NARROW_PX else _GLUCOSE_PX
    inner_px = glucose_px + low_px + lanes_px
    lane_axes, lane_traces = _stacked(lower, inner_px)

    shapes = [_target_band(analysis, unit), *(shape for rating in ratings for shape in _event_shapes(rating))]
    for low in lows:  # A low's own edge keeps a short one visible across a week.
        colour = theme.VERY_LOW if low.very_low else theme.LOW
        shapes.append(_shade(low.span, colour, 0.18, edge=colour, edge_px=1))
    if selected:
        shapes.append(_shade(selected.span, theme.CLEAR, 1, edge=theme.ACCENT, edge_px=2))
    traces = [_line(readings, unit), _low_points(readings[readings.below(analysis.targets.low)], unit)]
    if len(excluded):
        traces.append(_line(excluded, unit) | {"line": {"color": theme.FAINT, "dash": "dot"}, "name": "Excluded"})
    highest_mgdl = max(part.glucose_mgdl.max(initial=0) for part in (readings, excluded))
    highest_mgdl = np.nanmax(log.entries(EntryKind.FINGER_STICK).amount, initial=highest_mgdl)
    layout = {
        "margin": {"l": _LEFT_PX, "r": _RIGHT_PX, "t": top_px + _BUTTONS_PX, "b": _AXIS_PX},
        "xaxis": _time_axis(span, plot_px, weekdays=analysis.real_dates) | {"anchor": f"y{len(lower) + 1}"},
        "yaxis": _glucose_axis(analysis, unit, highest_mgdl, glucose_px) | {"domain": [1 - glucose_px / inner_px, 1]},
        **lane_axes,
        "shapes": shapes + target_lines(analysis.targets, unit),
        "annotations": event_labels + low_labels,
        "hovermode": "closest",
        # A finger on the chart must scroll the page; there the buttons zoom.
        "dragmode": False if touch else "zoom",
    }
    if link:  # By these, events.js opens the event under a click on the curve.
        layout["meta"] = {
            "events": [[low.span.start, low.span.end, low_href(low, link)] for low in lows]
            + [[event.span.start, event.span.end, event_href(event, link)] for event in events]
        }
    traces += [
        _peaks([rating for rating in ratings if rating.event.peak.date() in window], unit),
        *finger_sticks(log, unit),
        *lane_traces,
    ]
    return Plot(traces, layout, inner_px + top_px + _BUTTONS_PX + _AXIS_PX)


def _glucose_axis(analysis: Analysis, unit: Unit, highest_mgdl: float, height_px: int) -> Figure:
    axis = glucose_axis(analysis.targets, unit, highest_mgdl)
    very_low, low, *_ = axis["tickvals"]
    if (low - very_low) / axis["range"][1] * height_px < _TICK_LABEL_PX:
        axis["ticktext"][0] = ""
    return axis


def _peak_time(event: Event) -> datetime:
    return event.peak.replace(tzinfo=None)


def _labelled(ratings: list[RatedEvent], selected: Event | None, span: Span, plot_px: int) -> list[RatedEvent]:
    """Return all the events, or where their labels would crowd, the severe ones and those with a low."""
    centres_px = [_across_px(_peak_time(rating.event), span, plot_px) for rating in ratings]
    positions = place_labels(centres_px, [rating.label for rating in ratings], plot_px)
    if len(ratings) * _ROOM_FOR_A_LABEL_PX <= plot_px and all(position.lane < _ROOMY_LANES for position in positions):
        return ratings
    return [
        rating
        for rating in ratings
        if rating.severity >= _SEVERE or has_low(rating.event.code) or rating.event == selected
    ]


def _across_px(time: datetime, span: Span, plot_px: int) -> float:
    return (time - span.start) / (span.end - span.start) * plot_px


def _stacked(lower: list[Lane], inner_px: int) -> tuple[Figure, list[Figure]]:
    """Return the y axes of the lanes, one under another down to the time axis, and their traces."""
    axes, traces, top_px = {}, [], sum(lane.height_px for lane in lower)
    for number, lane in enumerate(lower, start=2):
        domain = [(top_px - lane.height_px) / inner_px, top_px / inner_px]
        axes[f"yaxis{number}"] = lane.y_axis | {"domain": domain, "fixedrange": True}
        traces += [trace | {"yaxis": f"y{number}"} for trace in lane.traces]
        top_px -= lane.height_px
    return axes, traces


def _span_shown(analysis: Analysis, window: Period) -> Span:
    """Return the x range: midnight to midnight, or just the hours with data if the record is only a few hours."""
    days = Span(window.span.start, window.span.start + timedelta(days=window.days))
    times, logged = analysis.all_readings.time, analysis.logbook.time
    ends = [end.item() for end in (*logged[:1], *logged[-1:], *((times.min(), times.max()) if len(times) else ()))]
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
    narrow, days = plot_px < _NARROW_PX, (span.end - span.start).days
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


def _peaks(ratings: list[RatedEvent], unit: Unit) -> Figure:
    """A dot on each peak, which gives the code of an event that has no label."""
    events = [rating.event for rating in ratings]
    colours = [theme.SEVERITY[rating.severity] for rating in ratings]
    return {
        "x": [_peak_time(event) for event in events],
        "y": [round(event.peak_mgdl / unit.in_mgdl, 2) for event in events],
        "text": [rating.label for rating in ratings],
        "name": "Peaks",
        "mode": "markers",
        "marker": {"size": 9, "color": colours, "line": {"color": theme.INK, "width": 1}},
        "hovertemplate": f"<b>%{{text}}</b><br>%{{x}}<br>{hover_value(unit)}<extra></extra>",
    }


def _target_band(analysis: Analysis, unit: Unit) -> Figure:
    low, high = analysis.targets.low.value(unit), analysis.targets.high.value(unit)
    box = {"type": "rect", "xref": "paper", "x0": 0, "x1": 1, "y0": low, "y1": high, "layer": "below"}
    return box | {"fillcolor": theme.IN_RANGE_TINT, "line": {"width": 0}}


def _event_shapes(rating: RatedEvent) -> list[Figure]:
    """A faint column, capped by a bar in the colour of its severity. Their edges part events that touch."""
    event, colour = rating.event, theme.SEVERITY[rating.severity]
    column = _shade(event.span, theme.QUIET_BAND, 0.5, edge=theme.SURFACE, edge_px=2)
    return [column, _shade(event.span, colour, 1, edge=theme.SURFACE, edge_px=2) | {"y0": 0.975}]


def _shade(span: Span, colour: str, opacity: float, *, edge: str, edge_px: int) -> Figure:
    box = {"type": "rect", "x0": span.start, "x1": span.end, "yref": "y domain", "y0": 0, "y1": 1, "layer": "below"}
    return box | {"fillcolor": colour, "opacity": opacity, "line": {"color": edge, "width": edge_px}}


def _annotations(labels: list[_Label], span: Span, plot_px: int, *, upwards: bool) -> tuple[list[Figure], int]:
    """Stack labels away from the chart's top or bottom edge, and return them with the height that they take."""
    times = [min(max(label.at, span.start), span.end) for label in labels]
    centres_px = [_across_px(time, span, plot_px) for time in times]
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
            "captureevents": label.href is not None,
            "name": label.href,
        }
        for label, time, position in zip(labels, times, positions, strict=True)
    ]
    return annotations, max((position.lane + 1 for position in positions), default=0) * LANE_HEIGHT_PX
