"""What every chart shares. Figures are plain dicts, since plotly's classes are slow to check their input."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from dash.development.base_component import Component

from ...analytics.arrays import Floats
from ...analytics.targets import VERY_HIGH, VERY_LOW, Targets
from ...analytics.units import Unit
from .. import theme
from .widgets import Chart

Figure = dict[str, Any]

SHARED_LAYOUT: Figure = {
    "font": {"family": theme.FONT, "size": 12, "color": theme.QUIET},
    "paper_bgcolor": theme.CLEAR,
    "plot_bgcolor": theme.CLEAR,
    "showlegend": False,
    "dragmode": False,
    "modebar": {"color": theme.QUIET, "bgcolor": theme.SURFACE, "activecolor": theme.ACCENT},
    "hoverlabel": {"bgcolor": theme.SURFACE, "bordercolor": theme.LINE, "font": {"color": theme.INK}},
}
_USUAL_TOP_MGDL = 360.0


@dataclass(frozen=True)
class Plot:
    """What is drawn, before it becomes a chart on a page or a figure that stands alone."""

    traces: list[Figure]
    layout: Figure
    height: int


def chart(traces: list[Figure], layout: Figure, *, height: int, zoomable: bool = False, **props: Any) -> Component:
    """Make a graph. Use only this, since Plotly's default has a button that sends the data to its cloud."""
    config: Any = {
        "showSendToCloud": False,
        "displaylogo": False,
        "displayModeBar": zoomable,
        "modeBarButtons": [["zoom2d", "pan2d", "zoomIn2d", "zoomOut2d", "resetScale2d"]],
        "doubleClick": "reset" if zoomable else False,
        "showTips": False,
    }
    return Chart(figure={"data": traces, "layout": SHARED_LAYOUT | {"height": height} | layout}, config=config, **props)


def with_gaps(values: Floats, digits: int) -> list[Any]:
    """Round values, and leave None for NaN: a single NaN makes Plotly encode the whole page twice."""
    listed: list[Any] = np.where(np.isfinite(values), values.round(digits), np.array(None)).tolist()
    return listed


def glucose_axis(targets: Targets, unit: Unit, highest_mgdl: float) -> Figure:
    """Return a y axis with ticks at the clinical limits, extended if needed to show the highest value."""
    top_mgdl = max(_USUAL_TOP_MGDL, highest_mgdl * 1.04)
    limits = (VERY_LOW, targets.low, targets.high, VERY_HIGH)
    top_tick = int(top_mgdl // 50 * 50) / unit.in_mgdl
    # In pregnancy the two low limits are too close together for both labels.
    crowded = targets.low.mgdl - VERY_LOW.mgdl < 12
    return {
        "range": [0, top_mgdl / unit.in_mgdl],
        "tickvals": [*(limit.value(unit) for limit in limits), top_tick],
        "ticktext": [
            *("" if crowded and limit is VERY_LOW else limit.number(unit) for limit in limits),
            unit.number(top_tick * unit.in_mgdl),
        ],
        "tickfont": {"size": 11},
        "gridcolor": theme.LINE,
        "zeroline": False,
        "fixedrange": True,
    }


def target_lines(targets: Targets, unit: Unit) -> list[Figure]:
    line = {"type": "line", "xref": "paper", "x0": 0, "x1": 1, "line": {"color": theme.IN_RANGE, "width": 1.5}}
    return [line | {"y0": limit.value(unit), "y1": limit.value(unit)} for limit in (targets.low, targets.high)]


def hover_value(unit: Unit) -> str:
    return f"%{{y:.{1 if unit is Unit.MMOL else 0}f}} {unit.value}"
