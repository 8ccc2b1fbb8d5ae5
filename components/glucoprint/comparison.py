"""Charts and tables of two periods. The first is always A, grey and dashed; the second B, blue and solid."""

from collections.abc import Sequence

import numpy as np
from dash import html
from dash.development.base_component import Component

from ...analytics.arrays import Floats, true_runs
from ...analytics.glucoprint.differences import USUAL_SDS, Difference
from ...analytics.targets import Targets
from ...analytics.units import Unit
from .. import theme
from ..glucose.agp import hour_axis
from ..ui.charts import Figure, chart, glucose_axis, hover_value, target_lines
from ..ui.layout import table

_LINES = ({"color": theme.QUIET, "dash": "dash"}, {"color": theme.ACCENT})
_SHADES = (theme.QUIET_BAND, theme.ACCENT_BAND)
# From the outside in: the value at which a ridge is a circle, and how far it moves when that value doubles.
_RINGS = {"Level": (145.0, 1.0), "Spread": (32.0, 0.42), "Rising": (14.0, 0.34), "Falling": (14.0, 0.34)}
_MOST_SWAY = 0.62  # In distances between rings.
_BAR_SDS = 6.0


def period_badge(letter: str) -> Component:
    return html.B(letter, className=f"period-key {letter.lower()}")


def profiles_chart(profiles_mgdl: Sequence[Floats], targets: Targets, unit: Unit, *, narrow: bool) -> Component:
    traces: list[Figure] = []
    for letter, profile, line, shade in zip("AB", profiles_mgdl, _LINES, _SHADES, strict=True):
        curves, hours = np.pad(profile, ((0, 0), (1, 1)), mode="wrap") / unit.in_mgdl, np.arange(-0.5, 25)
        for start, stop in zip(*true_runs(np.isfinite(curves[0])), strict=True):
            p5, p25, p50, p75, p95 = curves[:, start:stop].round(2).tolist()
            plain = {"x": hours[start:stop].tolist(), "mode": "lines", "hoverinfo": "skip"}
            spline = line | {"shape": "spline", "smoothing": 0.8}
            hover = {"hoverinfo": "y", "hovertemplate": f"{letter}: {hover_value(unit)}<extra></extra>"}
            traces += [
                *(plain | {"y": y, "line": spline | {"width": 1}, "opacity": 0.6} for y in (p5, p95)),
                plain | {"y": p25, "line": spline | {"width": 0}},
                plain | {"y": p75, "line": spline | {"width": 0}, "fill": "tonexty", "fillcolor": shade},
                plain | {"y": p50, "line": spline | {"width": 3}} | hover,
            ]
    layout = {
        "margin": {"l": 34, "r": 18, "t": 6, "b": 26},
        "xaxis": hour_axis(narrow=True),
        "yaxis": glucose_axis(targets, unit, float(np.nanmax(profiles_mgdl))),
        "shapes": target_lines(targets, unit),
        "hovermode": "x",
    }
    return chart(traces, layout, height=270 if narrow else 400, id="profiles")


def profiles_table(profiles_mgdl: Sequence[Floats], unit: Unit) -> Component:
    def cell(column: Floats) -> str:
        p5, p25, p50, p75, p95 = map(unit.number, column)
        return f"{p50} ({p25}–{p75}; {p5}–{p95})" if np.isfinite(column[0]) else "no readings"

    rows = [(f"{hour:02}:00", *(cell(profile[:, hour]) for profile in profiles_mgdl)) for hour in range(24)]
    return table(("Hour", *(f"{letter}: typical (half of readings; 9 in 10)" for letter in "AB")), rows)


def ridges_chart(ridges: Sequence[Floats], *, narrow: bool) -> Component:
    """Draw both glucoprints as rings. The scales are fixed, so a period looks the same in every comparison."""
    angle = np.radians((np.r_[np.arange(96), 0] + 0.5) * 360 / 96)
    traces: list[Figure] = []
    labels = []
    for ring, (name, (usual, sway)) in enumerate(_RINGS.items()):
        base = len(_RINGS) + 0.7 - ring
        for values, line in zip(ridges, _LINES, strict=True):
            moved = sway * np.log2(np.maximum(np.r_[values[ring], values[ring, 0]], 0.1) / usual)
            radius = base + _MOST_SWAY * np.tanh(moved / _MOST_SWAY)
            x, y = ((radius * turn(angle)).round(3).tolist() for turn in (np.sin, np.cos))
            traces.append({"x": x, "y": y, "mode": "lines", "line": line | {"width": 3}, "hoverinfo": "skip"})
        between = {axis: traces[-2][axis] + traces[-1][axis][::-1] for axis in "xy"}
        traces.insert(0, between | {"mode": "none", "fill": "toself", "fillcolor": _SHADES[1], "hoverinfo": "skip"})
        labels.append({"x": 0, "y": -base, "text": name, "bgcolor": theme.SURFACE})
    edge = len(_RINGS) + 1.75
    for hour in range(0, 24, 3):
        turned = np.radians(hour * 15)
        labels.append({"x": edge * np.sin(turned), "y": edge * np.cos(turned), "text": f"{hour:02}:00"})
    axis = {"visible": False, "fixedrange": True, "range": [-edge - 0.6, edge + 0.6]}
    layout = {
        "margin": {"l": 0, "r": 0, "t": 0, "b": 0},
        "xaxis": axis,
        "yaxis": axis | {"scaleanchor": "x"},
        "annotations": [label | {"showarrow": False, "font": {"size": 11}} for label in labels],
    }
    return chart(traces, layout, height=320 if narrow else 400, id="ridges")


def ridges_table(ridges: Sequence[Floats], unit: Unit) -> Component:
    blocks = [period_ridges.reshape(len(period_ridges), 8, -1).mean(axis=2) for period_ridges in ridges]
    rows = [
        (
            f"{3 * block:02}–{3 * block + 3:02}",
            *(" / ".join(unit.number(means[ring, block]) for means in blocks) for ring in range(len(_RINGS))),
        )
        for block in range(8)
    ]
    return table(("Hours", *(f"{name}, A / B" for name in _RINGS)), rows)


def differences_table(differences: Sequence[Difference], unit: Unit) -> Component:
    rows = [
        (
            difference.label(unit),
            difference.text(difference.earlier, unit),
            difference.text(difference.later, unit),
            [_bar(difference), html.Span(_against_usual(difference, unit), className="quiet")],
        )
        for difference in differences
    ]
    return html.Div(table(("Measure", "A", "B", "Size of the difference"), rows), className="differences")


def _bar(difference: Difference) -> Component:
    filled = html.Span(style={"width": f"{100 * min(difference.sds / _BAR_SDS, 1):.0f}%"})
    usual = html.I(style={"left": f"{100 * USUAL_SDS / _BAR_SDS:.0f}%"})
    return html.Div([filled, usual], className="gap-bar beyond" if difference.unusual else "gap-bar")


def _against_usual(difference: Difference, unit: Unit) -> str:
    lower, upper = (difference.text(value, unit) for value in difference.usual)
    if difference.unusual:
        return f"More than usual: {lower.split()[0]} to {upper} was expected"
    return f"No more than usual: {lower.split()[0]} to {upper} was expected"
