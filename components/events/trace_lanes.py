"""The lanes under the trace, which share its time axis."""

from dataclasses import dataclass
from datetime import timedelta
from html import escape

import numpy as np

from ...analytics.period import Span
from ...analytics.recording import BOLUSES, EntryKind, Logbook
from .. import theme
from ..ui.charts import Figure

# Each kind's name, unit, Plotly symbol, the like character for the legend, and height in its lane.
_LOG_MARKS = {
    EntryKind.CARBS: ("Meal", "g", "circle", "●", 3.5),
    EntryKind.BOLUS: ("Insulin", "U", "diamond-open", "◇", 2.5),
    EntryKind.LONG_INSULIN: ("Long-acting insulin", "U", "square-open", "□", 1.5),
    EntryKind.EXERCISE: ("Exercise", "min", "star", "★", 0.5),
    EntryKind.NOTE: ("Note", "", "cross-thin-open", "+", 0.5),
}


@dataclass(frozen=True)
class Lane:
    """A strip with a y axis of its own. The trace gives it its place, and binds its traces to that axis."""

    height_px: int
    y_axis: Figure
    traces: list[Figure]


def lanes(logbook: Logbook, span: Span, plot_px: int) -> list[Lane]:
    """Return the lanes that have something to show, from the top down."""
    marks = _log_marks(logbook, span, plot_px)
    return [Lane(56, {"range": [0, 4], "visible": False}, marks)] if marks else []


def lane_legend(logbook: Logbook) -> list[str]:
    return [f"{sign}\xa0{name}" for kind, (name, _, _, sign, _) in _LOG_MARKS.items() if len(_drawn_as(logbook, kind))]


def _drawn_as(logbook: Logbook, kind: EntryKind) -> Logbook:
    return logbook.only(*BOLUSES) if kind is EntryKind.BOLUS else logbook.only(kind)


def _log_marks(logbook: Logbook, span: Span, plot_px: int) -> list[Figure]:
    label_width = (span.end - span.start) * (48 / plot_px)
    traces = []
    for kind, (name, amount_unit, symbol, _, height) in _LOG_MARKS.items():
        entries = _drawn_as(logbook, kind)
        if not len(entries):
            continue
        times = entries.time.tolist()
        amounts = ["" if np.isnan(amount) else f"{round(amount, 2):g} {amount_unit}" for amount in entries.amount]
        has_room = [later - time > label_width for time, later in zip(times, [*times[1:], span.end], strict=True)]
        traces.append(
            {
                "x": times,
                "y": [height] * len(times),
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
