"""The ambulatory glucose profile (AGP), as a chart and as a table."""

from collections.abc import Sequence

import numpy as np
from dash import html
from dash.development.base_component import Component

from ...analytics.arrays import Floats, true_runs
from ...analytics.metrics.profile import PERCENTILES
from ...analytics.targets import VERY_HIGH, VERY_LOW, Targets
from ...analytics.units import Unit
from .. import theme
from ..ui.charts import Figure, Plot, chart, glucose_axis, hover_value, target_lines
from ..ui.layout import folded, table
from ..ui.standalone import legend_entry, with_glucose_title

_LABEL_PX, _MARGINS_PX = 12.5, 32
_STANDALONE_PX = 380
# Each entry's name, its colour, and its thickness if it is a line.
_KEY = (
    ("Median", theme.INK, 3),
    ("Half of readings", theme.INNER_BAND[2], None),
    ("9 in 10 readings", theme.OUTER_BAND[2], None),
    ("Target range", theme.IN_RANGE, 2),
)


def profile_chart(
    curves_mgdl: Floats,
    targets: Targets,
    unit: Unit,
    *,
    narrow: bool,
    highest_mgdl: float = 0,
    marked: Sequence[tuple[int, int, str]] = (),
    height: int | None = None,
    id: str = "agp",
) -> Component:
    """Draw the AGP. Charts with one `highest_mgdl` share a scale. `marked` holds hours from and to, with a label."""
    height = height or (300 if narrow else 312)
    plot = _profile_plot(curves_mgdl, targets, unit, height, narrow=narrow, highest_mgdl=highest_mgdl, marked=marked)
    return chart(plot.traces, plot.layout, height=plot.height, id=id)


def standalone_profile(curves_mgdl: Floats, targets: Targets, unit: Unit) -> Plot:
    """Return the AGP with the key and the axis titles that a page would put around it."""
    plot = with_glucose_title(_profile_plot(curves_mgdl, targets, unit, _STANDALONE_PX, narrow=False), unit)
    key = [legend_entry(name, colour, line_px=line_px) for name, colour, line_px in _KEY]
    layout = plot.layout | {"xaxis": plot.layout["xaxis"] | {"title": {"text": "Time of day"}}}
    return Plot(plot.traces + key, layout, plot.height)


def _profile_plot(
    curves_mgdl: Floats,
    targets: Targets,
    unit: Unit,
    height: int,
    *,
    narrow: bool,
    highest_mgdl: float = 0,
    marked: Sequence[tuple[int, int, str]] = (),
) -> Plot:
    axis = glucose_axis(targets, unit, max(highest_mgdl, float(np.nanmax(curves_mgdl))))
    top = axis["range"][1]
    # One hour from the other side of midnight at each end lets the curves reach the edges.
    curves = np.pad(curves_mgdl, ((0, 0), (1, 1)), mode="wrap") / unit.in_mgdl
    hours = np.arange(-0.5, 25)
    traces = []
    for start, stop in zip(*true_runs(np.isfinite(curves[0])), strict=True):
        x = np.r_[hours[start] - 0.5, hours[start:stop], hours[stop - 1] + 0.5].tolist()
        p5, p25, p50, p75, p95 = np.pad(curves[:, start:stop], ((0, 0), (1, 1)), mode="edge").round(2).tolist()
        traces += [_curve(x, p5), _curve(x, p95) | _fill(theme.OUTER_BAND, targets, unit, top)]
        traces += [_curve(x, p25), _curve(x, p75) | _fill(theme.INNER_BAND, targets, unit, top)]
        traces.append(_curve(x, p50, width=3))
    traces.append(_hover_points(curves_mgdl, unit))
    layout = {
        "margin": {"l": 34, "r": 36, "t": 6, "b": 26},
        "xaxis": hour_axis(narrow=narrow),
        "yaxis": axis,
        "shapes": [*target_lines(targets, unit), *(_marked_hours(*mark) for mark in marked)],
        "annotations": _percentile_labels(curves, top * _LABEL_PX / (height - _MARGINS_PX)),
        "hovermode": "x",
    }
    return Plot(traces, layout, height)


def _marked_hours(from_hour: int, to_hour: int, label: str) -> Figure:
    box = {"type": "rect", "x0": from_hour, "x1": to_hour, "yref": "paper", "y0": 0, "y1": 1, "layer": "below"}
    text = {"text": label, "textposition": "bottom center", "font": {"size": 11, "color": theme.INK}}
    return box | {"fillcolor": theme.ACCENT_BAND, "line": {"width": 0}, "label": text}


def profile_key(*, marked: str = "") -> Component:
    entries = (
        *((name, {"background": colour} | ({"height": px} if px else {})) for name, colour, px in _KEY),
        *([(marked, {"background": theme.ACCENT_INNER_BAND})] if marked else []),
    )
    return html.Div([html.Span([html.I(style=style), name]) for name, style in entries], className="profile-key")


def hour_axis(*, narrow: bool) -> Figure:
    ticks = list(range(0, 25, 6 if narrow else 3))
    return {
        "range": [0, 24],
        "tickvals": ticks,
        "ticktext": [f"{hour:02}:00" for hour in ticks],
        "gridcolor": theme.LINE,
        "zeroline": False,
        "fixedrange": True,
    }


def _curve(x: list[float], y: list[float], *, width: float = 0) -> Figure:
    line = {"shape": "spline", "smoothing": 0.8, "width": width, "color": theme.INK}
    return {"x": x, "y": y, "mode": "lines", "line": line, "hoverinfo": "skip"}


def _fill(shades: tuple[str, ...], targets: Targets, unit: Unit, top: float) -> Figure:
    """Fill down to the curve before, with a gradient whose hard stops are the range limits."""
    edges = [0, *(limit.value(unit) / top for limit in (VERY_LOW, targets.low, targets.high, VERY_HIGH)), 1]
    stops = [[edge, shade] for band, shade in enumerate(shades) for edge in edges[band : band + 2]]
    gradient = {"type": "vertical", "start": 0, "stop": top, "colorscale": stops}
    return {"fill": "tonexty", "fillgradient": gradient}


def _hover_points(curves_mgdl: Floats, unit: Unit) -> Figure:
    hours = np.flatnonzero(np.isfinite(curves_mgdl[0]))
    texts = [
        f"{hour:02}:00–{hour:02}:59<br>Half of readings: {p25}–{p75}<br>Nine in ten: {p5}–{p95}"
        for hour in hours
        for p5, p25, _, p75, p95 in [map(unit.number, curves_mgdl[:, hour])]
    ]
    return {
        "x": (hours + 0.5).tolist(),
        "y": (curves_mgdl[2, hours] / unit.in_mgdl).tolist(),
        "text": texts,
        "mode": "markers",
        "marker": {"opacity": 0},
        "hovertemplate": f"%{{text}}<br>Median: {hover_value(unit)}<extra></extra>",
    }


def _percentile_labels(curves: Floats, least_apart: float) -> list[Figure]:
    """Label the curves at the right edge, pushed apart from the median where they run close together."""
    heights = curves[:, np.isfinite(curves[0])][:, -2:].mean(axis=1)
    for inner, outer, away in ((2, 3, 1), (3, 4, 1), (2, 1, -1), (1, 0, -1)):
        distance = away * (heights[outer] - heights[inner])
        heights[outer] = heights[inner] + away * max(distance, least_apart)
    label = {"xref": "paper", "x": 1, "xanchor": "left", "showarrow": False, "font": {"size": 11}}
    return [
        label | {"y": height, "text": f"{share}%"} for share, height in zip(PERCENTILES, heights.tolist(), strict=True)
    ]


def profile_table(curves_mgdl: Floats, unit: Unit) -> Component:
    """Tabulate every hour, so that the table misses no dip of the chart."""
    rows = [
        (f"{hour:02}–{hour + 1:02}", *("–" if np.isnan(value) else unit.number(value) for value in values_mgdl))
        for hour, values_mgdl in enumerate(curves_mgdl.T)
    ]
    header = ("Hour", *("Median" if share == 50 else f"{share}%" for share in PERCENTILES))
    return folded(f"The profile in numbers ({unit.value})", table(header, rows))
