"""Laying labels out in lanes, so that none collide."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import accumulate

LANE_HEIGHT_PX = 19
LABEL_GAP_PX = 6
_FEWEST_LETTERS, _MOST_LETTERS = 4, 48
_LETTER_PX = 7.5
_PADDING_PX = 9


@dataclass(frozen=True)
class LabelPosition:
    lane: int
    shift_px: float  # Keeps a label at the edge inside the chart.


def place_labels(centres_px: Sequence[float], texts: Sequence[str], width_px: float) -> list[LabelPosition]:
    """Put each label, from left to right, in the first lane with room. Zooming in only moves them further apart."""
    lane_ends_px: list[float] = []
    positions: dict[int, LabelPosition] = {}
    for index in sorted(range(len(texts)), key=centres_px.__getitem__):
        # A triangle is about one and a half letters wide.
        label_px = (len(texts[index]) + sum(map(texts[index].count, "▼▲")) / 2) * _LETTER_PX + _PADDING_PX
        left_px = min(max(centres_px[index] - label_px / 2, 0), width_px - label_px)
        lane = next((lane for lane, end_px in enumerate(lane_ends_px) if end_px <= left_px), len(lane_ends_px))
        lane_ends_px[lane : lane + 1] = [left_px + label_px]
        positions[index] = LabelPosition(lane, left_px + label_px / 2 - centres_px[index])
    return [positions[index] for index in range(len(texts))]


@dataclass(frozen=True)
class MergedLabel:
    rows: slice  # The entries that it stands for.
    left: float
    text: str


def merge_labels(
    lefts: Sequence[float],
    text_of: Callable[[slice], str],
    width_of: Callable[[str], float],
    width: float,
    *,
    gap: float = LABEL_GAP_PX,
) -> list[MergedLabel]:
    """Lay labels, which are in order, in one row. One that would touch the one before is merged with it."""
    merged: list[MergedLabel] = []
    for row in range(len(lefts)):
        rows = slice(row, row + 1)
        while True:
            text = text_of(rows)
            left = max(0, min(lefts[rows.start], width - width_of(text)))
            if not merged or merged[-1].left + width_of(merged[-1].text) + gap <= left:
                break
            rows = slice(merged.pop().rows.start, rows.stop)
        merged.append(MergedLabel(rows, left, text))
    return merged


def text_px(text: str) -> float:
    """Return a width that text of 11 px does not exceed."""
    return sum(map(_letter_px, text))


def _letter_px(letter: str) -> float:
    if letter in " .,:;ijl'":
        return 3.5
    if letter in "mwMW@%æœÆŒ…":
        return 11.5
    if letter > "\u024f":  # Beyond the Latin letters, a fallback font decides.
        return 12 if letter.isalpha() or letter == "≥" else 16
    return 7.2 if letter.islower() or letter.isdigit() else 8.5


def shortened(text: str, room_px: float) -> str:
    """Return text on one line, cut to the room. Too few letters to mean anything are left out."""
    text = " ".join(text.split())
    if len(text) <= _MOST_LETTERS and text_px(text) <= room_px:
        return text
    fitting = sum(end_px <= room_px - text_px("…") for end_px in accumulate(map(_letter_px, text[:_MOST_LETTERS])))
    return f"{text[:fitting].rstrip()}…" if fitting >= _FEWEST_LETTERS else ""
