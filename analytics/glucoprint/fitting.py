"""Fitting the population model. The settings were chosen by cross-validation on training people."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import scipy.linalg
from sklearn.linear_model import LogisticRegression

from ..arrays import Bools, Floats
from .clinical import stabilise_variance
from .days import WINDOW_DAYS
from .population import LONGEST_DAYS, Population, SimilarityVerdict, Space
from .windows import Window, grouped

LENGTHS = (*WINDOW_DAYS, LONGEST_DAYS)
FOLDS = 5

_MOST_WINDOWS = 12  # Of one person and length, so that the longest records do not decide everything.
_LENGTH_WEIGHTS = {3: 1.0, 7: 1.0, 15: 1.0, 30: 0.3}
_DIAGONAL_SHRINKAGE = 0.45
_BETWEEN_FLOOR = 2.5  # New people differ in directions in which the training people did not.
_FITTED_AXES = 40  # Far fewer than there are people, so that the axes cannot be solved for any one of them.
_NOT_TYPE_1_WEIGHT = 0.3  # The weight of people without type 1 diabetes, whose records are short.
_SENSOR_WEIGHT = 10.0


@dataclass(frozen=True, eq=False)
class _WindowPairs:
    """Pairs of windows of two given lengths, within one cohort."""

    lengths: tuple[int, int]
    terms: Floats
    same: Bools
    weights: Floats


def fit_population(windows: Sequence[Window]) -> Population:
    """Fit on windows of all `LENGTHS`. Calibration and error rates come from people held out of the space."""
    windows = _thinned(windows)
    pairs = list(_held_out_pairs(windows))
    terms, same, weights = (
        np.concatenate([getattr(group, name) for group in pairs]) for name in ("terms", "same", "weights")
    )
    regression = LogisticRegression(C=1e4, fit_intercept=False, solver="newton-cholesky")
    calibration = regression.fit(terms, same, weights).coef_[0]
    shares = [_verdict_shares([group for group in pairs if group.lengths == (n, n)], calibration) for n in WINDOW_DAYS]
    usual_sd = [_usual_sd([window for window in windows if window.period.days == n]) for n in WINDOW_DAYS]
    return Population(fit_space(windows), calibration, np.array(shares), np.array(usual_sd))


def folds_of(windows: Sequence[Window]) -> dict[str, int]:
    """Assign people to folds, stratified by cohort and length of record."""
    people = grouped(windows, lambda window: window.subject.id)
    order = sorted(people, key=lambda person: (people[person][0].subject.cohort, -len(people[person]), person))
    return {person: rank % FOLDS for rank, person in enumerate(order)}


def fit_space(windows: Sequence[Window]) -> Space:
    windows = _thinned(windows)
    by_length = {
        n: _within_person_covariance([window for window in windows if window.period.days == n]) for n in _LENGTH_WEIGHTS
    }
    scaled = [covariance / np.mean(np.diag(covariance) / np.diag(by_length[15])) for covariance in by_length.values()]
    within = np.average(scaled, axis=0, weights=list(_LENGTH_WEIGHTS.values()))
    within += _DIAGONAL_SHRINKAGE * (np.diag(np.diag(within)) - within)

    people = [
        [window for window in own if window.period.days == 7] or own
        for own in grouped(windows, lambda window: window.subject.id).values()
    ]
    means = np.array([_features(own).mean(axis=0) for own in people])
    weights = np.sqrt([min(1, sum(window.print.days for window in own) / 30) for own in people])
    weights *= [1 if own[0].subject.diabetes_type == "T1D" else _NOT_TYPE_1_WEIGHT for own in people]
    between = np.cov(means.T, aweights=weights) + _BETWEEN_FLOOR * within

    # What sets 15-minute sensors apart is counted as varying within a person, so that it is no evidence.
    sensor = _sensor_difference(people, means)
    within += _SENSOR_WEIGHT * np.outer(sensor, sensor)
    variances, axes = scipy.linalg.eigh(between, within)
    variances, axes = variances[:0:-1].copy(), axes[:, :0:-1].copy()  # The weakest axis is the sensor's.
    # The remaining axes get one common variance, and are rotated so that they say nothing about the people.
    axes[:, _FITTED_AXES:] = np.linalg.qr(axes[:, _FITTED_AXES:].T).R.T
    variances[_FITTED_AXES:] = variances[_FITTED_AXES:].mean()
    return Space(np.average(means, axis=0, weights=weights), axes, variances)


def _thinned(windows: Sequence[Window]) -> list[Window]:
    """Keep at most `_MOST_WINDOWS` evenly spaced windows of each person and length."""
    groups = grouped(windows, lambda window: (window.subject.id, window.period.days)).values()
    return [
        own[index]
        for own in groups
        for index in np.unique(np.linspace(0, len(own) - 1, _MOST_WINDOWS).round().astype(int))
    ]


def _features(windows: Sequence[Window]) -> Floats:
    return np.array([window.print.features for window in windows])


def _within_person_covariance(windows: Sequence[Window]) -> Floats:
    people = [_features(own) for own in grouped(windows, lambda window: window.subject.id).values() if len(own) > 1]
    return np.average([np.cov(own.T) for own in people], axis=0, weights=[len(own) - 1 for own in people])


def _sensor_difference(people: Sequence[Sequence[Window]], means: Floats) -> Floats:
    """Compare slow and fast sensors within the cohorts that have both."""
    cohort = np.array([own[0].subject.cohort for own in people])
    slow = np.array([own[0].subject.interval_min > 10 for own in people])
    mixed = sorted(set(cohort[slow]) & set(cohort[~slow]))
    return np.mean(
        [means[(cohort == name) & slow].mean(0) - means[(cohort == name) & ~slow].mean(0) for name in mixed], 0
    )


def _held_out_pairs(windows: Sequence[Window]) -> Iterator[_WindowPairs]:
    fold = folds_of(windows)
    spaces = [
        fit_space([window for window in windows if fold[window.subject.id] != held_out]) for held_out in range(FOLDS)
    ]
    for members in grouped(windows, lambda window: window.subject.cohort).values():
        groups = grouped(members, lambda window: (fold[window.subject.id], window.period.days))
        for lengths in ((short, long) for short in LENGTHS for long in LENGTHS if short <= long):
            by_fold = [
                _pairs(space, groups[held_out, lengths[0]], groups[held_out, lengths[1]])
                for held_out, space in enumerate(spaces)
                if all((held_out, length) in groups for length in lengths)
            ]
            if not by_fold:
                continue
            terms, same = (np.concatenate(column) for column in zip(*by_fold, strict=True))
            if same.any() and not same.all():
                # One person and two count equally, which is what makes the fitted log odds a log likelihood ratio.
                weight = min(same.sum(), (~same).sum()) ** 0.5
                yield _WindowPairs(lengths, terms, same, weight / np.where(same, same.sum(), (~same).sum()))


def _pairs(space: Space, first: Sequence[Window], second: Sequence[Window]) -> tuple[Floats, Bools]:
    same = np.array([[a.subject is b.subject for b in second] for a in first])
    apart = np.array(
        [[a.period.last < b.period.first or b.period.last < a.period.first for b in second] for a in first]
    )
    terms = space.terms([window.print for window in first], [window.print for window in second])
    return terms[apart | ~same], same[apart | ~same]


def _verdict_shares(pairs: Sequence[_WindowPairs], calibration: Floats) -> list[list[float]]:
    given = np.array([SimilarityVerdict.of(ratio) for group in pairs for ratio in group.terms @ calibration])
    same, weights = np.concatenate([group.same for group in pairs]), np.concatenate([group.weights for group in pairs])
    return [
        [np.average(given[rows] == verdict, weights=weights[rows]) for verdict in SimilarityVerdict]
        for rows in (same, ~same)
    ]


def _usual_sd(windows: Sequence[Window]) -> Floats:
    people = [own for own in grouped(windows, lambda window: window.subject.id).values() if len(own) > 1]
    variances = np.ma.masked_invalid(
        [stabilise_variance(np.array([window.clinical for window in own])).var(0, ddof=1) for own in people]
    )
    return np.sqrt(np.asarray(np.ma.average(variances, axis=0, weights=[len(own) - 1 for own in people])))
