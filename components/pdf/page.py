"""A page to draw on, in points from its top left corner. It has no Axes, which cost more than all that is drawn."""

import unicodedata
from collections.abc import Sequence
from functools import cache
from pathlib import Path as FilePath
from typing import Any, Literal

import matplotlib
import numpy as np
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.ft2font import FT2Font, LoadFlags
from matplotlib.patches import PathPatch
from matplotlib.path import Path
from matplotlib.transforms import Affine2D, Bbox, TransformedBbox
from numpy.typing import ArrayLike

from .. import theme

MARGIN = 38.0
RULE = "#b8bfcc"  # The screen's lines vanish on a photocopy.
MISSING = "\ufffd"

Align = Literal["left", "center", "right"]
Box = tuple[float, float, float, float]  # Left, top, right, bottom.


def _font_file(bold: bool) -> FilePath:
    """Return Matplotlib's own copy of the font, so that the page is the same on every machine."""
    return FilePath(matplotlib.get_data_path(), "fonts", "ttf", "DejaVuSans-Bold.ttf" if bold else "DejaVuSans.ttf")


@cache
def _font(bold: bool) -> FT2Font:
    font = FT2Font(str(_font_file(bold)))
    font.set_size(100, 72)
    return font


@cache
def _advance(letter: str, bold: bool) -> float | None:
    """Return a letter's width at size 1, or None if the font lacks it."""
    if not _font(bold).get_char_index(ord(letter)):
        return None
    return _font(bold).load_char(ord(letter), LoadFlags.NO_HINTING).linearHoriAdvance / 65_536 / 100


def printable(text: str, *, bold: bool = False) -> str:
    """Return one line that the font can show. Matplotlib would write each letter that it lacks to the log."""
    line = unicodedata.normalize("NFC", " ".join(text.split()))
    return "".join(MISSING if _advance(letter, bold) is None else letter for letter in line if letter.isprintable())


def wrapped(text: str, width: float, size: float, *, bold: bool = False, most_lines: int = 99) -> list[str]:
    """Break text at spaces, or inside a word that is too long by itself. Text over `most_lines` gets an ellipsis."""
    rest, lines = printable(text, bold=bold), list[str]()
    while rest and len(lines) < most_lines:
        ends = size * np.cumsum([_advance(letter, bold) or 0 for letter in rest[:400]])
        fits = max(1, int(np.searchsorted(ends, width, side="right")))
        if fits < len(rest) and len(lines) == most_lines - 1:
            return [*lines, rest[: fits - 2].rstrip() + "…"]
        if fits < len(rest) and " " in rest[: fits + 1]:
            fits = rest.rindex(" ", 0, fits + 1)
        lines.append(rest[:fits])
        rest = rest[fits:].lstrip()
    return lines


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
        if text := printable(text, bold=bold):
            self.lacks_letters |= MISSING in text
            font = FontProperties(fname=_font_file(bold), size=size)
            style: dict[str, Any] = {
                "fontproperties": font,
                "color": theme.printed(colour),
                "ha": align,
                "parse_math": False,
            }
            # Without ligatures, a search finds "profile".
            self.figure.text(x, baseline, text, transform=self._points, fontfeatures=("-liga",), **style)

    def paragraph(
        self, x: float, top: float, width: float, text: str, size: float = 8, *, most_lines: int = 99, **style: Any
    ) -> float:
        """Draw wrapped text, and return the y at which it ends."""
        for line in wrapped(text, width, size, bold=style.get("bold", False), most_lines=most_lines):
            self.text(x, top + size, line, size, **style)
            top += size * 1.35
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
