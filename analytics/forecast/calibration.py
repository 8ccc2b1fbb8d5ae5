"""Calibrating bands, probabilities and warning thresholds, on people whom the networks were not trained on."""

from collections.abc import Callable, Sequence

import numpy as np

from ..arrays import Floats, Ints
from .features import Floats32
from .network import MEDIAN, QUANTILES
from .past_errors import probability
from .timeline import Timeline
from .warnings import REPEAT_MARGIN, WarningScore, score_warnings, warn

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


def offset_weights(log_odds: Floats, predictors: Floats, happened: Floats32) -> Floats:
    """Return the weights of a logistic regression that adds the predictors to these log-odds."""
    from scipy.optimize import minimize

    known = ~np.isnan(happened)
    log_odds, predictors, happened = log_odds[known], predictors[known], happened[known]

    def loss(weights: Floats) -> tuple[float, Floats]:
        total = log_odds + predictors @ weights
        return (np.logaddexp(0, total) - happened * total).sum(), (probability(total) - happened) @ predictors

    weights: Floats = minimize(loss, np.zeros(predictors.shape[1]), jac=True, method="L-BFGS-B").x
    return weights


def warning_scorer(
    people: Sequence[tuple[Timeline, Ints, Floats, Floats]], repeat_margin: float = REPEAT_MARGIN
) -> Callable[[float], WarningScore]:
    """Return a function from a threshold to the pooled warning score of all the people.

    Each person is a timeline, the rows with a forecast, the urgency at each row, and the start times of the lows.
    """
    return lambda threshold: WarningScore.pooled(
        score_warnings(timeline, rows, warn(timeline, rows, urgency, threshold, margin=repeat_margin), lows_min)
        for timeline, rows, urgency, lows_min in people
    )


def threshold_to_catch(score: Callable[[float], WarningScore], share: float, *, lowest: float, highest: float) -> float:
    """Return the highest threshold that still catches this share of the lows."""
    for _ in range(_BISECTION_STEPS):
        middle = (lowest + highest) / 2
        result = score(middle)
        lowest, highest = (middle, highest) if result.caught >= share * result.lows else (lowest, middle)
    return lowest
