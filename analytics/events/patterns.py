"""Reference patterns, and matching events to them by dynamic time warping (DTW)."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Floats, Ints
from ..readings import Readings
from .codes import Event

SHAPE_POINTS = 24
# Free warping would make an early peak and a late one the same shape.
WARP_RADIUS = 2


@dataclass(frozen=True)
class Pattern:
    name: str
    description: str
    shape: tuple[float, ...]


def event_shapes(readings: Readings, events: Sequence[Event]) -> Floats:
    """Resample each event to a fixed length and scale it from 0 to 1, since its code already gives its size."""
    if not events:
        return np.empty((0, SHAPE_POINTS))
    ends_s = readings.elapsed_s[[(event.first_row, event.last_row) for event in events]]
    times_s = np.linspace(ends_s[:, 0], ends_s[:, 1], SHAPE_POINTS, axis=1)
    curves = np.interp(times_s, readings.elapsed_s, readings.glucose_mgdl)
    return (curves - curves.min(axis=1, keepdims=True)) / np.maximum(np.ptp(curves, axis=1, keepdims=True), 1)


def dtw_distances(shapes: Floats, references: Floats) -> Floats:
    """Return what tslearn's `cdist_dtw` does with our radius, without the seconds that it takes to compile."""
    points = shapes.shape[1]
    previous = np.full((points + 1, len(shapes), len(references)), np.inf)
    previous[0] = 0
    for i in range(points):
        cost = np.full_like(previous, np.inf)
        for j in range(max(0, i - WARP_RADIUS), min(points, i + WARP_RADIUS + 1)):
            cheapest = np.minimum(np.minimum(previous[j], previous[j + 1]), cost[j])
            cost[j + 1] = cheapest + (shapes[:, i, None] - references[None, :, j]) ** 2
        previous = cost
    return np.sqrt(previous[points])


def nearest_patterns(shapes: Floats, patterns: Sequence[Pattern]) -> Ints:
    return dtw_distances(shapes, np.array([pattern.shape for pattern in patterns])).argmin(axis=1)


def with_patterns(readings: Readings, events: Sequence[Event], patterns: Sequence[Pattern]) -> list[Event]:
    """Give each event the name of its nearest pattern."""
    matches = nearest_patterns(event_shapes(readings, events), patterns)
    return [replace(event, pattern=patterns[match].name) for event, match in zip(events, matches, strict=True)]
