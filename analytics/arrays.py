"""NumPy type aliases, and helpers that find means, runs, groups, nearest values and turning points."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]
Times = NDArray[np.datetime64]


def weighted_mean(values: Floats, weights: Floats) -> float:
    """Return what `np.average` does, without the checks that take most of its time on two weeks of readings."""
    return float((values * weights).sum() / weights.sum())


def true_runs(mask: Bools) -> tuple[Ints, Ints]:
    """Return where each run of true values starts, and the index just after it."""
    padded = np.concatenate(([False], mask, [False]))
    edges = np.flatnonzero(padded[1:] != padded[:-1])
    return edges[::2], edges[1::2]


def joined_runs(mask: Bools, joined: Bools) -> tuple[Ints, Ints]:
    """Return the first and the last index of each run of true values.

    `joined[i]` says whether items i and i + 1 may be in the same run.
    """
    continues = np.zeros(len(mask) + 1, dtype=bool)
    continues[1:-1] = mask[:-1] & mask[1:] & joined
    return (mask & ~continues[:-1]).nonzero()[0], (mask & ~continues[1:]).nonzero()[0]


def rows_by_label(labels: Ints, count: int) -> list[Ints]:
    """Return the row indices of each label from 0 to `count - 1`. Negative labels are left out."""
    order = np.argsort(labels, kind="stable")
    return np.split(order, np.searchsorted(labels[order], np.arange(count)))[1:]


def nearest(sorted_values: Ints, targets: Ints) -> Ints:
    """Return the index of the value nearest to each target. There must be at least one value."""
    after = np.minimum(np.searchsorted(sorted_values, targets), len(sorted_values) - 1)
    before = np.maximum(after - 1, 0)
    return np.where(targets - sorted_values[before] <= sorted_values[after] - targets, before, after)


def turning_points(values: list[float], min_swing: float) -> list[float]:
    """Return the alternating peaks and nadirs that lie at least `min_swing` apart, both ends included."""
    rest = iter(values)
    lowest, highest = np.inf, -np.inf
    for value in rest:
        lowest, highest = min(lowest, value), max(highest, value)
        if highest - lowest >= min_swing:
            break
    else:
        return []
    rising = value == highest
    turns, extreme = [lowest if rising else highest], value
    for value in rest:
        reversal = extreme - value if rising else value - extreme
        if reversal <= 0:
            extreme = value
        elif reversal >= min_swing:
            turns.append(extreme)
            extreme, rising = value, not rising
    return [*turns, extreme]
