"""Small pictures as SVG. They hold numbers only, and draw far faster than a chart each would."""

from urllib.parse import quote

import numpy as np

from ..analytics.arrays import Floats, Ints
from ..analytics.readings import MAX_BRIDGED_GAP_MIN, Readings


def svg_image(width: int, height: int, body: str) -> str:
    """Return an address for an `img`, which stretches to any shape."""
    box = f"viewBox='0 0 {width} {height}' preserveAspectRatio='none'"
    svg = f"<svg xmlns='http://www.w3.org/2000/svg' {box}>{body}</svg>"
    return "data:image/svg+xml," + quote(svg, safe=" =/:',<>()")


def svg_path(x: Floats | Ints, y: Floats | Ints) -> str:
    """Join points, in whole units and as steps from the one before, which halves their size."""
    steps = np.diff(np.column_stack([x, y]).round().astype(int), axis=0, prepend=[[0, 0]]).ravel().tolist()
    return f"M{steps[0]} {steps[1]}l0 0 {' '.join(map(str, steps[2:]))}".replace(" -", "-")


def svg_line(path: str, colour: str, width: float, *, opacity: float = 1) -> str:
    return (
        f"<path d='{path}' fill='none' stroke='{colour}' stroke-width='{width}' stroke-opacity='{opacity}' "
        "stroke-linecap='round' stroke-linejoin='round' vector-effect='non-scaling-stroke'/>"
    )


def line_breaks(readings: Readings) -> Ints:
    """Return the rows before which a line lifts its pen: a gap, or a clock that was set back."""
    step_s = np.diff(readings.clock_s)
    # Readings that were excluded for under 45 minutes are no gap to a metric, but must not be drawn as measured.
    longest_s = np.minimum(MAX_BRIDGED_GAP_MIN, np.maximum(20, 2.5 * readings.interval_min[1:])) * 60
    return np.flatnonzero((step_s > longest_s) | (step_s < 0)) + 1
