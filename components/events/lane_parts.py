"""What the lanes under the trace are drawn with. A lane's y axis counts pixels from its floor."""

from collections.abc import Sequence
from dataclasses import dataclass
from html import escape

import numpy as np

from ...analytics.arrays import Floats, Ints
from ...analytics.period import Span
from ...analytics.therapy.spans import bounds_s
from .. import theme
from ..ui.charts import Figure
from .log_window import clock_texts

MARK_ROW_PX, LABEL_ROW_PX = 12, 16


@dataclass(frozen=True)
class Lane:
    """A strip with a y axis of its own. The trace gives it its place, and binds its traces to that axis."""

    height_px: int
    y_axis: Figure
    traces: list[Figure]


@dataclass(frozen=True)
class TimeScale:
    """Converts between clock times and pixels from the left of the plot, before any zoom."""

    span: Span
    width_px: int

    @property
    def s_per_px(self) -> float:
        return (self.span.end - self.span.start).total_seconds() / self.width_px

    def px(self, times_s: Ints) -> Floats:
        return (times_s - bounds_s(self.span)[0]) / self.s_per_px

    def time_s(self, across_px: Floats) -> Ints:
        return bounds_s(self.span)[0] + (across_px * self.s_per_px).astype(np.int64)


def lane(name: str, height_px: int, traces: list[Figure]) -> Lane:
    y_axis = {
        "range": [0, height_px],
        "tickvals": [height_px / 2],
        "ticktext": [name],
        "tickfont": {"size": 10},
        "showgrid": False,
        "zerolinecolor": theme.LINE,
    }
    return Lane(height_px, y_axis, traces)


def marks(times_s: Ints, y: Sequence[float], hover_texts: list[str], marker: Figure) -> Figure:
    """Points that tell their text when pointed at or tapped. Their `customdata` keeps a tap from opening an event."""
    points = {"x": clock_texts(times_s), "y": y, "mode": "markers", "marker": marker}
    return points | {"hovertext": hover_texts, "hoverinfo": "text", "customdata": [1] * len(y)}


def labels(lefts_s: Ints, y_px: float, texts: Sequence[str], colour: str) -> Figure:
    return {
        "x": clock_texts(lefts_s),
        "y": [y_px] * len(texts),
        "text": [escape(text, quote=False) for text in texts],
        "mode": "text",
        "textposition": "middle right",
        "textfont": {"size": 11, "color": colour},
        "hoverinfo": "skip",
    }


def strokes(spans_s: Sequence[tuple[int, int]], y_px: float, colour: str, width_px: int) -> Figure:
    """Level lines, each from a start to an end."""
    x = clock_texts(np.array([(start, end, end) for start, end in spans_s]).ravel())
    line = {"color": colour, "width": width_px}
    return {"x": x, "y": [y_px, y_px, None] * len(spans_s), "mode": "lines", "line": line, "hoverinfo": "skip"}
