"""Small pictures as SVG. They draw far faster than a chart each would."""

import numpy as np

from ...analytics.arrays import Floats, Ints
from .static_html import Element, element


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
