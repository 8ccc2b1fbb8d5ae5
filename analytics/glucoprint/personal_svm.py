"""The page's support vector machine: one person against impostors drawn from the population model.

It is solved here, since scikit-learn would cost a worker two seconds and 110 MB to load. A test holds it to `SVC`.
"""

from collections.abc import Sequence

import numpy as np

from ..arrays import Bools, Floats
from .features import Glucoprint
from .population import Space

_DRAWN_IMPOSTORS = 200
# Against so many impostors the boundary hugs a person's few windows. Chosen on training people, for even errors.
_BOUNDARY = -0.6
_TOLERANCE, _MOST_STEPS = 1e-3, 100_000


def recognises(space: Space, own: Sequence[Glucoprint], others: Sequence[Glucoprint]) -> Bools:
    """Learn a person, and say which of `others` pass for them."""
    drawn = np.random.default_rng(0).normal(size=(_DRAWN_IMPOSTORS, len(space.between))) * np.sqrt(space.between + 1)
    train, test = space.weighted(np.r_[space.place(own), drawn]), space.weighted(space.place(others))
    return decisions(train, np.arange(len(train)) < len(own), test) > _BOUNDARY


def decisions(train: Floats, is_own: Bools, test: Floats) -> Floats:
    """Return the decision function of an RBF machine with scikit-learn's default settings and balanced classes."""

    def kernel(rows: Floats) -> Floats:
        apart = (rows**2).sum(axis=1)[:, None] + (train**2).sum(axis=1) - 2 * rows @ train.T
        return np.exp(-apart / (train.shape[1] * train.var()))

    weights, offset = _fitted(kernel(train), is_own)
    return kernel(test) @ weights + offset


def _fitted(kernel: Floats, is_own: Bools) -> tuple[Floats, float]:
    """Sequential minimal optimisation: move weight between the two points that most violate the optimum."""
    limit = len(is_own) / 2 / np.where(is_own, is_own.sum(), -(~is_own).sum())
    least, most = np.minimum(limit, 0), np.maximum(limit, 0)
    weights, errors = np.zeros(len(is_own)), np.where(is_own, 1.0, -1.0)
    for _ in range(_MOST_STEPS):
        up = np.where(weights < most, errors, -np.inf).argmax()
        down = np.where(weights > least, errors, np.inf).argmin()
        if errors[up] - errors[down] < _TOLERANCE:
            break
        best = (errors[up] - errors[down]) / max(2 - 2 * kernel[up, down], 1e-12)
        step = min(best, most[up] - weights[up], weights[down] - least[down])
        weights[up] += step
        weights[down] -= step
        errors -= step * (kernel[up] - kernel[down])
    return weights, (errors[up] + errors[down]) / 2
