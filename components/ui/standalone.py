"""Figures for use outside the app, where there is neither our stylesheet nor a page to explain them."""

from collections.abc import Sequence
from dataclasses import replace
from html import escape
from typing import Any

import plotly.graph_objects as go

from ...analytics.units import Unit
from .. import theme
from .charts import SHARED_LAYOUT, Figure, Plot

_TITLE_PX, _CAPTION_LINE_PX, _FOOT_PX, _AXIS_TITLE_PX, _RIGHT_PX = 68, 17, 52, 30, 20


def standalone_figure(plot: Plot, *, title: str, caption: Sequence[str], notes: Sequence[str]) -> go.Figure:
    """Frame a plot in the light theme, under a title and lines of caption, which are plain text."""
    margin, head_px = plot.layout["margin"], _TITLE_PX + _CAPTION_LINE_PX * len(caption)
    lines = "<br>".join(map(plain_text, caption))
    frame = {
        "template": {},  # Plotly's own would restyle what the page leaves at its default.
        "paper_bgcolor": theme.SURFACE,
        "plot_bgcolor": theme.SURFACE,
        "height": plot.height + head_px + _FOOT_PX,
        "margin": margin | {"t": margin["t"] + head_px, "b": margin["b"] + _FOOT_PX, "r": margin["r"] + _RIGHT_PX},
        "title": {
            "text": plain_text(title),
            "font": {"size": 17, "color": theme.INK},
            "subtitle": {"text": lines, "font": {"size": 12, "color": theme.QUIET}},
            "x": 0,
            "y": 1,
            "yanchor": "top",
            "pad": {"l": 14, "t": 26},
        },
        "showlegend": True,
        "legend": {
            "orientation": "h",
            "x": 0,
            "y": 0,
            "yref": "container",
            "yanchor": "bottom",
            "traceorder": "normal",
            "itemclick": False,
            "itemdoubleclick": False,
        },
        "modebar": SHARED_LAYOUT["modebar"] | {"remove": ["sendChartToCloud", "select2d", "lasso2d"]},
    }
    if "width" in plot.layout:
        frame["width"] = plot.layout["width"] + _RIGHT_PX
    layout = _printed(SHARED_LAYOUT | plot.layout | frame) | {"meta": {"notes": list(notes)}}
    return go.Figure([_printed({"showlegend": False} | trace) for trace in plot.traces], layout)


def plain_text(text: str) -> str:
    """Escape text, since Plotly reads some tags, links among them."""
    return escape(text, quote=False)


def with_glucose_title(plot: Plot, unit: Unit) -> Plot:
    """Name the first y axis, in a margin that is widened for it."""
    margin, title = plot.layout["margin"], {"text": f"Glucose ({unit.value})", "standoff": 8}
    layout = {"yaxis": plot.layout["yaxis"] | {"title": title}, "margin": margin | {"l": margin["l"] + _AXIS_TITLE_PX}}
    if "width" in plot.layout:
        layout["width"] = plot.layout["width"] + _AXIS_TITLE_PX
    return replace(plot, layout=plot.layout | layout)


def legend_entry(name: str, colour: str, *, line_px: int | None = None, symbol: str = "square") -> Figure:
    """Return a trace without points, which shows only in the legend: as a line if it has a thickness."""
    entry = {"x": [None], "y": [None], "name": name, "showlegend": True, "hoverinfo": "skip"}
    if line_px:
        return entry | {"mode": "lines", "line": {"color": colour, "width": line_px}}
    return entry | {"mode": "markers", "marker": {"color": colour, "symbol": symbol, "size": 11}}


def _printed(value: Any, key: str = "") -> Any:
    """Copy part of a figure, with the value of each colour token and with text that a notebook leaves as it is."""
    if isinstance(value, dict):
        return {name: _printed(part, name) for name, part in value.items()}
    if isinstance(value, list | tuple):
        return [_printed(part, key) for part in value]
    if isinstance(value, str):
        # A notebook would set whatever stands between two dollar signs as mathematics.
        return theme.printed(value) if "color" in key else value.replace("$", "&#36;")
    return value
