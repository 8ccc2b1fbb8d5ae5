"""Calibrating bands, probabilities and warning thresholds, on people whom the networks were not trained on."""

from collections.abc import Callable, Sequence

import numpy as np

from ..arrays import Floats, Ints
from .features import Floats32
from .network import MEDIAN, QUANTILES
from .timeline import Timeline
from .warnings import WarningScore, score_warnings

_BISECTION_STEPS = 18


def conformal_widening(quantiles: Floats32, truth: Floats32) -> Floats:
    """Return the factor on each quantile's distance from the median that leaves the right share beyond it."""
    factors = np.ones(quantiles.shape[1:])
    median = quantiles[:, MEDIAN]
    for index, level in enumerate(QUANTILES):
        if index != MEDIAN:
            factors[index] = np.nanquantile(
                (truth - median) / (quantiles[:, index] - median), max(level, 1 - level), axis=0
            )
    return factors


def platt_scaling(log_odds: Floats32, happened: Floats32) -> tuple[float, float]:
    """Return the slope and intercept that calibrate these log-odds against the outcomes."""
    from sklearn.linear_model import LogisticRegression

    known = ~np.isnan(happened)
    fitted = LogisticRegression(C=100).fit(log_odds[known, None].astype(float), happened[known])
    return float(fitted.coef_[0, 0]), float(fitted.intercept_[0])


def warning_scorer(people: Sequence[tuple[Timeline, Ints, Floats, Floats]]) -> Callable[[float], WarningScore]:
    """Return a function from a threshold to the pooled warning score of all the people.

    Each person is a timeline, the rows with a forecast, the score at each row, and the start times of the lows.
    """
    return lambda threshold: WarningScore.pooled(
        score_warnings(timeline, rows, scores >= threshold, lows_min) for timeline, rows, scores, lows_min in people
    )


def threshold_to_catch(score: Callable[[float], WarningScore], share: float, *, lowest: float, highest: float) -> float:
    """Return the highest threshold that still catches this share of the lows."""
    for _ in range(_BISECTION_STEPS):
        middle = (lowest + highest) / 2
        result = score(middle)
        lowest, highest = (middle, highest) if result.caught >= share * result.lows else (lowest, middle)
    return lowest
