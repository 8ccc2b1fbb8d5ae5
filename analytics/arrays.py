"""Array types, and runs of equal neighbours."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]
Times = NDArray[np.datetime64]


def true_runs(mask: Bools) -> tuple[Ints, Ints]:
    """Return where each run of true values starts, and the index just after it."""
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False))
    return edges[::2], edges[1::2]


def nearest(sorted_values: Ints, wanted: Ints) -> Ints:
    """Return the index of the value nearest to each wanted one. There must be at least one value."""
    after = np.minimum(np.searchsorted(sorted_values, wanted), len(sorted_values) - 1)
    before = np.maximum(after - 1, 0)
    return np.where(wanted - sorted_values[before] <= sorted_values[after] - wanted, before, after)


def turning_points(values: list[float], min_swing: float) -> list[float]:
    """Return the alternating peaks and nadirs that lie at least `min_swing` apart, both ends included."""
    turns: list[float] = []
    lowest, highest = np.inf, -np.inf
    for value in values:
        if not turns:
            lowest, highest = min(lowest, value), max(highest, value)
            if highest - lowest >= min_swing:
                turns = [lowest, highest] if value == highest else [highest, lowest]
        elif (value > turns[-1]) == (turns[-1] > turns[-2]):
            turns[-1] = value
        elif abs(value - turns[-1]) >= min_swing:
            turns.append(value)
    return turns
