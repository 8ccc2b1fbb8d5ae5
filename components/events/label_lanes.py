"""Laying labels out in lanes, so that none collide."""

from collections.abc import Sequence
from dataclasses import dataclass

LANE_HEIGHT_PX = 19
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
        label_px = (len(texts[index]) + texts[index].count("▼") / 2) * _LETTER_PX + _PADDING_PX
        left_px = min(max(centres_px[index] - label_px / 2, 0), width_px - label_px)
        lane = next((lane for lane, end_px in enumerate(lane_ends_px) if end_px <= left_px), len(lane_ends_px))
        lane_ends_px[lane : lane + 1] = [left_px + label_px]
        positions[index] = LabelPosition(lane, left_px + label_px / 2 - centres_px[index])
    return [positions[index] for index in range(len(texts))]
