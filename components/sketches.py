"""Small pictures as SVG. They draw far faster than a chart each would."""

import numpy as np

from ..analytics.arrays import Floats, Ints
from ..analytics.readings import MAX_BRIDGED_GAP_MIN, Readings
from .markup import Element, element


def svg(width: int, height: int, *shapes: Element, label: str, height_px: int) -> Element:
    """A picture that stretches to the width that it is given."""
    box = {"viewBox": f"0 0 {width} {height}", "preserveAspectRatio": "none", "aria-label": label}
    return element("svg", *shapes, role="img", width="100%", height=height_px, **box)


def svg_path(x: Floats | Ints, y: Floats | Ints) -> str:
    """Join points, in whole units and as steps from the one before, which halves their size."""
    points = np.column_stack([x, y]).round().astype(int)
    steps = " ".join(map(str, (points[1:] - points[:-1]).ravel().tolist()))
    return f"M{points[0, 0]} {points[0, 1]}l0 0 {steps}".replace(" -", "-")


def svg_line(path: str, colour: str, width: float, *, opacity: float = 1) -> Element:
    return element("path", d=path, className="sketch-line", stroke=colour, strokeWidth=width, opacity=opacity)


def line_breaks(readings: Readings) -> Ints:
    """Return the rows before which a line lifts its pen: a gap, or a clock that was set back."""
    step_s = np.diff(readings.clock_s)
    # Readings that were excluded for under 45 minutes are no gap to a metric, but must not be drawn as measured.
    longest_s = np.minimum(MAX_BRIDGED_GAP_MIN, np.maximum(20, 2.5 * readings.interval_min[1:])) * 60
    return np.flatnonzero((step_s > longest_s) | (step_s < 0)) + 1
