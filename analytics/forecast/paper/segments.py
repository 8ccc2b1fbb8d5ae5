"""Half an hour of readings, paired with the reading at the horizon."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...arrays import Bools, Floats, Ints, nearest
from ...readings import Readings

HISTORY_MIN = 30
LOW_MGDL = 80  # Not 70: the paper leaves a margin for sensor error.
HIGH_MGDL = 180
SCALE = 0.01

_TOLERANCE_S = 150
_SPIKE_MGDL_PER_MIN = 4  # Faster than glucose moves, and so suspect when it goes there and straight back.


@dataclass(frozen=True, eq=False)
class Segments:
    history: Floats  # One row a segment, oldest reading first, in mg/dL.
    target: Floats

    @classmethod
    def concatenate(cls, parts: Sequence["Segments"]) -> "Segments":
        return cls(np.concatenate([part.history for part in parts]), np.concatenate([part.target for part in parts]))

    def __len__(self) -> int:
        return len(self.target)

    def __getitem__(self, rows: slice | Bools | Ints) -> "Segments":
        return Segments(self.history[rows], self.target[rows])

    @property
    def lows(self) -> "Segments":
        return self[self.target < LOW_MGDL]

    def at_most(self, count: int) -> "Segments":
        """Subsample evenly, so that every part of the record keeps its share."""
        return self if len(self) <= count else self[np.linspace(0, len(self) - 1, count).astype(np.int64)]


def classes_of(glucose_mgdl: Floats, count: int) -> Ints:
    """Label lows 0 and the rest 1; with three classes, highs are 2."""
    labels = (glucose_mgdl >= LOW_MGDL).astype(np.int64)
    if count == 3:
        labels[glucose_mgdl > HIGH_MGDL] = 2
    return labels


def segments_of(readings: Readings, step_min: int, horizon_min: int) -> Segments:
    """Return the segments that lack no reading, in time order and at most one a step. Nothing is interpolated."""
    time_s = readings.elapsed_s
    wanted_s = time_s[:, None] + 60 * np.r_[np.arange(-HISTORY_MIN, 1, step_min), horizon_min]
    rows = nearest(time_s, wanted_s.ravel()).reshape(wanted_s.shape) if len(readings) else wanted_s
    tolerance_s = np.minimum(_TOLERANCE_S, 45 * readings.interval_min)[:, None]  # Never a fast sensor's next reading.
    rows = rows[(np.abs(time_s[rows] - wanted_s) < tolerance_s).all(axis=1)]
    # Steps are centred on the first reading, so that a few seconds of jitter do not put two readings in one.
    step = np.round((time_s[rows[:, -2]] - time_s[:1]) / (60 * step_min))
    glucose = readings.glucose_mgdl[rows[np.diff(step, prepend=-1) > 0]]
    return Segments(_without_spikes(glucose[:, :-1], step_min), glucose[:, -1])


def _without_spikes(history: Floats, step_min: int) -> Floats:
    """Replace each spike with the mean of its neighbours. The last reading stays: its next neighbour is the future."""
    before, middle, after = history[:, :-2], history[:, 1:-1], history[:, 2:]
    spike_mgdl = np.maximum(middle - np.maximum(before, after), np.minimum(before, after) - middle)
    smooth = history.copy()
    smooth[:, 1:-1] = np.where(spike_mgdl > _SPIKE_MGDL_PER_MIN * step_min, (before + after) / 2, middle)
    return smooth
