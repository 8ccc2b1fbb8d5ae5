"""Choosing fonts for a text, measuring it and breaking it into lines. No font of the machine is used."""

import unicodedata
from bisect import bisect_right
from functools import cache
from pathlib import Path

import matplotlib
from matplotlib.font_manager import FontEntry, FontProperties, fontManager, get_font
from matplotlib.ft2font import FT2Font, LoadFlags

MISSING = "\ufffd"
LEFT_TO_RIGHT, RIGHT_TO_LEFT = "\u200e", "\u200f"  # Invisible marks that set the direction of a line.

_JOINERS = "\u200c\u200d"  # Part of the spelling in Persian and in Indian scripts.
_INVISIBLE = _JOINERS + LEFT_TO_RIGHT + RIGHT_TO_LEFT
_FONTS = Path(__file__).with_name("fonts")
_ARABIC = _FONTS / "NotoSansArabic-Regular.ttf"
_MEASURING_SIZE = 100
_LONGEST_LINE, _LONGEST_WORD = 300, 30  # In letters.
_VIRAMA = 9  # The combining class of the sign that joins two consonants.
_LEADING_VOWELS, _NEVER_FIRST = "เแโใไ", "ะาำ、。，．：；！？）」』"


@cache
def _main_file(bold: bool) -> Path:
    return Path(matplotlib.get_data_path(), "fonts", "ttf", "DejaVuSans-Bold.ttf" if bold else "DejaVuSans.ttf")


@cache
def _font(file: Path) -> FT2Font:
    font = FT2Font(str(file))
    font.set_size(_MEASURING_SIZE, 72)
    return font


@cache
def _file_for(letter: str, bold: bool) -> Path | None:
    # DejaVu has only some Arabic letters, and letters from two fonts do not join.
    is_arabic = unicodedata.name(letter, "").startswith("ARABIC")
    files = [*([_ARABIC] if is_arabic else []), _main_file(bold), *sorted(_FONTS.glob("*.ttf"))]
    return next((file for file in files if _font(file).get_char_index(ord(letter))), None)


def _files_for(text: str, bold: bool) -> list[Path]:
    """Return the fonts that a text needs, in the order in which each letter is looked for."""
    main = _main_file(bold)
    files = {main, *filter(None, (_file_for(letter, bold) for letter in set(text)))}
    return sorted(files, key=lambda file: (file != _ARABIC, file != main, file))


@cache
def _family(file: Path) -> str:
    """Register a font under a name that no font of the machine has. Matplotlib falls back only between families."""
    name = f"Glucoscope {file.stem}"
    fontManager.ttflist.append(FontEntry(fname=str(file), name=name, weight=400, size="scalable"))
    return name


def font_for(text: str, size: float, *, bold: bool) -> FontProperties:
    files = _files_for(text, bold)
    if len(files) == 1:
        return FontProperties(fname=files[0], size=size)
    return FontProperties(family=[_family(file) for file in files], size=size)


@cache
def _is_shaped(letter: str) -> bool:
    in_shaped_script = "\u0590" <= letter < "\u10a0" or "\u1780" <= letter < "\u1800"  # Hebrew to Myanmar, and Khmer.
    return in_shaped_script or _is_mark(letter) or unicodedata.bidirectional(letter) in ("R", "AL")


def _is_mark(letter: str) -> bool:
    return unicodedata.category(letter).startswith("M")


def needs_shaping(text: str) -> bool:
    """Tell whether letters change their form or place with their neighbours."""
    return not text.isascii() and any(map(_is_shaped, text))


def runs_right_to_left(text: str) -> bool:
    kinds = (unicodedata.bidirectional(letter) for letter in text)
    return next((kind for kind in kinds if kind in ("L", "R", "AL")), "L") != "L"


@cache
def _advance(letter: str, bold: bool) -> float:
    font = _font(_file_for(letter, bold) or _main_file(bold))
    return font.load_char(ord(letter), LoadFlags.NO_HINTING).linearHoriAdvance / 65_536 / _MEASURING_SIZE


def width_of(line: str, size: float, *, bold: bool = False) -> float:
    if not needs_shaping(line):
        return size * sum(_advance(letter, bold) for letter in line)
    font = get_font([str(file) for file in _files_for(line, bold)])
    font.set_size(_MEASURING_SIZE, 72)
    font.set_text(line, flags=LoadFlags.NO_HINTING)
    return size * font.get_width_height()[0] / 64 / _MEASURING_SIZE


def printable(text: str, *, bold: bool = False) -> str:
    """Return one line that the fonts can show. Matplotlib would write each letter that they lack to the log."""
    line = unicodedata.normalize("NFC", " ".join(text.split()))
    letters = (letter for letter in line if letter.isprintable() or letter in _INVISIBLE)
    return "".join(letter if _file_for(letter, bold) else MISSING for letter in letters)


def wrapped(text: str, width: float, size: float, *, bold: bool = False, most_lines: int = 999) -> list[str]:
    """Break a paragraph at spaces, or else between letters. Text over `most_lines` gets an ellipsis.

    Each line keeps the direction of the paragraph, whatever word it begins with.
    """
    rest, lines = printable(text, bold=bold), list[str]()
    backwards = runs_right_to_left(rest)
    while rest and len(lines) < most_lines:
        end = _line_end(rest, width, size, bold)
        is_cut = end < len(rest) and len(lines) == most_lines - 1
        line = rest[: _line_end(rest, width - size, size, bold)].rstrip() + "…" if is_cut else rest[:end]
        if runs_right_to_left(line) != backwards:
            line = (RIGHT_TO_LEFT if backwards else LEFT_TO_RIGHT) + line
        lines.append(line)
        rest = rest[end:].lstrip()
    return lines


def _line_end(text: str, width: float, size: float, bold: bool) -> int:
    lengths = range(1, min(len(text), _LONGEST_LINE) + 1)
    fits = max(1, bisect_right(lengths, width, key=lambda length: width_of(text[:length], size, bold=bold)))
    if fits == len(text):
        return fits
    earliest = max(1, fits - _LONGEST_WORD)
    if (space := text.rfind(" ", earliest, fits + 1)) > 0:
        return space
    return next((end for end in range(fits, earliest, -1) if _may_part(text[end - 1], text[end])), fits)


def _may_part(before: str, after: str) -> bool:
    holds_next = unicodedata.combining(before) == _VIRAMA or before in _LEADING_VOWELS + _JOINERS
    return not (holds_next or _is_mark(after) or after in _NEVER_FIRST + _JOINERS)


def typed_lines(text: str, width: float, size: float) -> list[str]:
    """Wrap what a user typed, keeping their line breaks but not their blank lines."""
    return [line for paragraph in text.splitlines() for line in wrapped(paragraph, width, size)]
