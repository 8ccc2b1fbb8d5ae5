"""A page to draw on, in points from its top left corner. It has no Axes, which cost more than all that is drawn."""

from collections.abc import Sequence
from typing import Any, Literal

import numpy as np
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.patches import PathPatch
from matplotlib.path import Path
from matplotlib.textpath import text_to_path
from matplotlib.transforms import Affine2D, Bbox, TransformedBbox
from numpy.typing import ArrayLike

from .. import theme
from .lettering import MISSING, font_for, needs_shaping, printable, runs_right_to_left, width_of, wrapped

MARGIN = 38.0
RULE = "#b8bfcc"  # The screen's lines vanish on a photocopy.
LEADING = 1.35  # The height of a line, in font sizes.

Align = Literal["left", "center", "right"]
Box = tuple[float, float, float, float]  # Left, top, right, bottom.


class Page:
    def __init__(self, width: float, height: float) -> None:
        self.figure = Figure(figsize=(width / 72, height / 72))
        self.left, self.right, self.top, self.bottom = MARGIN, width - MARGIN, MARGIN, height - MARGIN
        self.width = self.right - self.left
        self.lacks_letters = False
        self._points = Affine2D().scale(1 / width, -1 / height).translate(0, 1) + self.figure.transFigure

    def text(
        self,
        x: float,
        baseline: float,
        text: str,
        size: float = 8,
        *,
        bold: bool = False,
        colour: str = theme.INK,
        align: Align = "left",
    ) -> None:
        if not (text := printable(text, bold=bold)):
            return
        self.lacks_letters |= MISSING in text
        font, ink = font_for(text, size, bold=bold), theme.printed(colour)
        style: dict[str, Any] = {"fontproperties": font, "color": ink, "ha": align, "parse_math": False}
        if needs_shaping(text):
            # Matplotlib's PDF text misplaces the letters after a vowel mark, so it only lies unseen over outlines.
            x -= width_of(text, size, bold=bold) * {"left": 0, "center": 0.5, "right": 1}[align]
            self._outline(x, baseline, text, font, ink)
            style |= {"alpha": 0, "ha": "left"}
        # Without ligatures, a search finds "profile".
        self.figure.text(x, baseline, text, transform=self._points, fontfeatures=("-liga",), **style)

    def _outline(self, x: float, baseline: float, text: str, font: FontProperties, ink: str) -> None:
        vertices, codes = text_to_path.get_text_path(font, text)
        if len(vertices):
            scale = font.get_size_in_points() / text_to_path.FONT_SCALE
            path = Path(np.asarray(vertices) * (scale, -scale) + (x, baseline), codes)
            self.figure.add_artist(PathPatch(path, transform=self._points, snap=False, facecolor=ink, linewidth=0))

    def title(self, left: float, right: float, top: float, text: str) -> float:
        self.text(left, top + 9.5, text, 9.5, bold=True)
        self.rule(left, right, top + 14, theme.INK, 0.6)
        return top + 19

    def typed(self, left: float, right: float, top: float, lines: Sequence[str], size: float) -> float:
        """Draw lines from the side on which their script begins, and return the y at which they end."""
        for line in lines:
            if runs_right_to_left(line):
                self.text(right, top + size, line, size, align="right")
            else:
                self.text(left, top + size, line, size)
            top += size * LEADING
        return top

    def paragraph(
        self, x: float, top: float, width: float, text: str, size: float = 8, *, most_lines: int = 99, **style: Any
    ) -> float:
        """Draw wrapped text, and return the y at which it ends."""
        for line in wrapped(text, width, size, bold=style.get("bold", False), most_lines=most_lines):
            self.text(x, top + size, line, size, **style)
            top += size * LEADING
        return top

    def lines(self, runs: Sequence[ArrayLike], colour: str = RULE, width: float = 0.4, **style: Any) -> None:
        """Draw each run of (x, y) points as a line."""
        self._draw(runs, None, fill=False, edgecolor=theme.printed(colour), linewidth=width, joinstyle="round", **style)

    def areas(self, outlines: Sequence[ArrayLike], colour: str, *, within: Box | None = None) -> None:
        self._draw(outlines, within, facecolor=theme.printed(colour), edgecolor="none", linewidth=0)

    def rule(self, left: float, right: float, y: float, colour: str = RULE, width: float = 0.4) -> None:
        self.lines([[(left, y), (right, y)]], colour, width)

    def fill(self, box: Box, colour: str) -> None:
        self.areas([corners(box)], colour)

    def _draw(self, runs: Sequence[ArrayLike], within: Box | None, **style: Any) -> None:
        if not runs:
            return
        path = Path.make_compound_path(*(Path(np.asarray(run, dtype=float)) for run in runs))
        patch = self.figure.add_artist(PathPatch(path, transform=self._points, snap=False, **style))
        if within:
            left, top, right, bottom = within
            patch.set_clip_box(TransformedBbox(Bbox([[left, bottom], [right, top]]), self._points))


def corners(box: Box) -> list[tuple[float, float]]:
    left, top, right, bottom = box
    return [(left, top), (right, top), (right, bottom), (left, bottom), (left, top)]
