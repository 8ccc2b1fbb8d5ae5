"""Making bands, chances and warnings mean what they say, on people whom the networks have not seen."""

from collections.abc import Callable, Sequence

import numpy as np

from ..arrays import Floats, Ints
from .features import Singles
from .network import MEDIAN, QUANTILES
from .timeline import Timeline
from .warnings import WarningScore, score_warnings

_HALVINGS = 18


def conformal_widening(quantiles: Singles, truth: Singles) -> Floats:
    """Return the factor on each quantile's distance from the median that leaves the right share beyond it."""
    factors = np.ones(quantiles.shape[1:])
    median = quantiles[:, MEDIAN]
    for place, level in enumerate(QUANTILES):
        if place != MEDIAN:
            factors[place] = np.nanquantile(
                (truth - median) / (quantiles[:, place] - median), max(level, 1 - level), axis=0
            )
    return factors


def platt_scaling(log_odds: Singles, happened: Singles) -> tuple[float, float]:
    """Return the slope and intercept that make these log-odds true."""
    from sklearn.linear_model import LogisticRegression

    known = ~np.isnan(happened)
    fitted = LogisticRegression(C=100).fit(log_odds[known, None].astype(float), happened[known])
    return float(fitted.coef_[0, 0]), float(fitted.intercept_[0])


def warning_scorer(people: Sequence[tuple[Timeline, Ints, Floats, Floats]]) -> Callable[[float], WarningScore]:
    """Take each person's timeline, rows, score at each row and lows. Return what a threshold would give them all."""
    return lambda threshold: WarningScore.pooled(
        score_warnings(timeline, rows, scores >= threshold, lows_min) for timeline, rows, scores, lows_min in people
    )


def threshold_to_catch(score: Callable[[float], WarningScore], share: float, *, lowest: float, highest: float) -> float:
    """Return the highest threshold that still catches this share of the lows."""
    for _ in range(_HALVINGS):
        middle = (lowest + highest) / 2
        found = score(middle)
        lowest, highest = (middle, highest) if found.caught >= share * found.lows else (lowest, middle)
    return lowest
