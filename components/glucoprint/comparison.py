"""Charts and tables of two glucoprints. The first is always grey and dashed; the second blue and solid."""

from collections.abc import Sequence

import numpy as np
from dash import html
from dash.development.base_component import Component

from ...analytics.arrays import Floats
from ...analytics.glucoprint.differences import USUAL_SDS, Difference
from ...analytics.units import Unit
from .. import theme
from ..ui.charts import Figure, chart
from ..ui.layout import table

_LINES = ({"color": theme.QUIET, "dash": "dash"}, {"color": theme.ACCENT})
# From the outside in: the value at which a ridge is a circle, and how far it moves when that value doubles.
_RINGS = {"Level": (145.0, 1.0), "Spread": (32.0, 0.42), "Rising": (14.0, 0.34), "Falling": (14.0, 0.34)}
_MOST_SWAY = 0.62  # In distances between rings.
_BAR_SDS = 6.0


def period_badge(name: str, *, is_first: bool) -> Component:
    return html.B(name, className="period-key" if is_first else "period-key b")


def profiles_table(profiles_mgdl: Sequence[Floats], names: Sequence[str], unit: Unit) -> Component:
    def cell(column: Floats) -> str:
        p5, p25, p50, p75, p95 = map(unit.number, column)
        return f"{p50} ({p25}–{p75}; {p5}–{p95})" if np.isfinite(column[0]) else "no readings"

    rows = [(f"{hour:02}:00", *(cell(profile[:, hour]) for profile in profiles_mgdl)) for hour in range(24)]
    return table(("Hour", *(f"{name}: typical (half of readings; 9 in 10)" for name in names)), rows)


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
        traces.insert(
            0, between | {"mode": "none", "fill": "toself", "fillcolor": theme.ACCENT_BAND, "hoverinfo": "skip"}
        )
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
    return chart(traces, layout, height=320 if narrow else 360, id="ridges")


def ridges_table(ridges: Sequence[Floats], names: Sequence[str], unit: Unit) -> Component:
    blocks = [period_ridges.reshape(len(period_ridges), 8, -1).mean(axis=2) for period_ridges in ridges]
    rows = [
        (
            f"{3 * block:02}–{3 * block + 3:02}",
            *(" / ".join(unit.number(means[ring, block]) for means in blocks) for ring in range(len(_RINGS))),
        )
        for block in range(8)
    ]
    return table(("Hours", *(f"{ring}, {names[0]} / {names[1]}" for ring in _RINGS)), rows)


def differences_table(differences: Sequence[Difference], names: Sequence[str], unit: Unit) -> Component:
    rows = [
        (
            difference.label(unit),
            difference.text(difference.earlier, unit),
            difference.text(difference.later, unit),
            [_bar(difference), html.Span(_against_usual(difference, unit), className="quiet")],
        )
        for difference in differences
    ]
    return html.Div(table(("Measure", *names, "Size of the difference"), rows), className="differences")


def _bar(difference: Difference) -> Component:
    filled = html.Span(style={"width": f"{100 * min(difference.sds / _BAR_SDS, 1):.0f}%"})
    usual = html.I(style={"left": f"{100 * USUAL_SDS / _BAR_SDS:.0f}%"})
    return html.Div([filled, usual], className="gap-bar")


def _against_usual(difference: Difference, unit: Unit) -> str:
    lower, upper = (difference.text(value, unit) for value in difference.usual)
    return f"{lower.split()[0]} to {upper} would be usual"
