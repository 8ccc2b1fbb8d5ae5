"""Fitting the population model. The settings were chosen by cross-validation on training people."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import scipy.linalg
from sklearn.linear_model import LogisticRegression

from ..arrays import Bools, Floats
from .clinical import steadied
from .days import WINDOW_DAYS
from .population import LONGEST_DAYS, Population, SimilarityVerdict, Space
from .windows import Window, grouped

LENGTHS = (*WINDOW_DAYS, LONGEST_DAYS)
FOLDS = 5

_MOST_WINDOWS = 12  # Of one person and length, so that the longest records do not decide everything.
_LENGTH_WEIGHTS = {3: 1.0, 7: 1.0, 15: 1.0, 30: 0.3}
_TOWARDS_DIAGONAL = 0.45
_BETWEEN_FLOOR = 2.5  # New people differ in directions in which the training people did not.
_OWN_AXES = 40  # Far fewer than there are people, so that the axes cannot be solved for any one of them.
_OTHER_KINDS_WEIGHT = 0.3  # Of people without type 1 diabetes, whose records are short.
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
        np.concatenate([getattr(one, name) for one in pairs]) for name in ("terms", "same", "weights")
    )
    regression = LogisticRegression(C=1e4, fit_intercept=False, solver="newton-cholesky")
    calibration = regression.fit(terms, same, weights).coef_[0]
    shares = [_verdict_shares([one for one in pairs if one.lengths == (n, n)], calibration) for n in WINDOW_DAYS]
    usual_sd = [_usual_sd([one for one in windows if one.period.days == n]) for n in WINDOW_DAYS]
    return Population(fit_space(windows), calibration, np.array(shares), np.array(usual_sd))


def folds_of(windows: Sequence[Window]) -> dict[str, int]:
    """Deal people out in turn, by cohort and length of record, so that the folds are alike."""
    people = grouped(windows, lambda one: one.subject.id)
    order = sorted(people, key=lambda person: (people[person][0].subject.cohort, -len(people[person]), person))
    return {person: place % FOLDS for place, person in enumerate(order)}


def fit_space(windows: Sequence[Window]) -> Space:
    windows = _thinned(windows)
    by_length = {n: _within([one for one in windows if one.period.days == n]) for n in _LENGTH_WEIGHTS}
    scaled = [one / np.mean(np.diag(one) / np.diag(by_length[15])) for one in by_length.values()]
    within = np.average(scaled, axis=0, weights=list(_LENGTH_WEIGHTS.values()))
    within += _TOWARDS_DIAGONAL * (np.diag(np.diag(within)) - within)

    people = [
        [one for one in own if one.period.days == 7] or own
        for own in grouped(windows, lambda one: one.subject.id).values()
    ]
    means = np.array([_features(own).mean(axis=0) for own in people])
    weights = np.sqrt([min(1, sum(one.print.days for one in own) / 30) for own in people])
    weights *= [1 if own[0].subject.diabetes_type == "T1D" else _OTHER_KINDS_WEIGHT for own in people]
    between = np.cov(means.T, aweights=weights) + _BETWEEN_FLOOR * within

    # What sets 15-minute sensors apart is counted as varying within a person, so that it is no evidence.
    sensor = _sensor_difference(people, means)
    within += _SENSOR_WEIGHT * np.outer(sensor, sensor)
    variances, axes = scipy.linalg.eigh(between, within)
    variances, axes = variances[:0:-1].copy(), axes[:, :0:-1].copy()  # The weakest axis is the sensor's.
    # The rest become one even cloud, with axes that say nothing about the people.
    axes[:, _OWN_AXES:] = np.linalg.qr(axes[:, _OWN_AXES:].T).R.T
    variances[_OWN_AXES:] = variances[_OWN_AXES:].mean()
    return Space(np.average(means, axis=0, weights=weights), axes, variances)


def _thinned(windows: Sequence[Window]) -> list[Window]:
    groups = grouped(windows, lambda one: (one.subject.id, one.period.days)).values()
    return [
        own[at] for own in groups for at in np.unique(np.linspace(0, len(own) - 1, _MOST_WINDOWS).round().astype(int))
    ]


def _features(windows: Sequence[Window]) -> Floats:
    return np.array([one.print.features for one in windows])


def _within(windows: Sequence[Window]) -> Floats:
    people = [_features(own) for own in grouped(windows, lambda one: one.subject.id).values() if len(own) > 1]
    return np.average([np.cov(own.T) for own in people], axis=0, weights=[len(own) - 1 for own in people])


def _sensor_difference(people: Sequence[Sequence[Window]], means: Floats) -> Floats:
    """Compare slow and fast sensors within the cohorts that have both."""
    cohort = np.array([own[0].subject.cohort for own in people])
    slow = np.array([own[0].subject.interval_min > 10 for own in people])
    mixed = sorted(set(cohort[slow]) & set(cohort[~slow]))
    return np.mean([means[(cohort == one) & slow].mean(0) - means[(cohort == one) & ~slow].mean(0) for one in mixed], 0)


def _held_out_pairs(windows: Sequence[Window]) -> Iterator[_WindowPairs]:
    fold = folds_of(windows)
    spaces = [fit_space([one for one in windows if fold[one.subject.id] != held]) for held in range(FOLDS)]
    for members in grouped(windows, lambda one: one.subject.cohort).values():
        groups = grouped(members, lambda one: (fold[one.subject.id], one.period.days))
        for lengths in ((short, long) for short in LENGTHS for long in LENGTHS if short <= long):
            found = [
                _pairs(space, groups[held, lengths[0]], groups[held, lengths[1]])
                for held, space in enumerate(spaces)
                if all((held, length) in groups for length in lengths)
            ]
            if not found:
                continue
            terms, same = (np.concatenate(column) for column in zip(*found, strict=True))
            if same.any() and not same.all():
                # One person and two count equally, which is what makes the fitted log odds a log likelihood ratio.
                weight = min(same.sum(), (~same).sum()) ** 0.5
                yield _WindowPairs(lengths, terms, same, weight / np.where(same, same.sum(), (~same).sum()))


def _pairs(space: Space, first: Sequence[Window], second: Sequence[Window]) -> tuple[Floats, Bools]:
    same = np.array([[a.subject is b.subject for b in second] for a in first])
    apart = np.array(
        [[a.period.last < b.period.first or b.period.last < a.period.first for b in second] for a in first]
    )
    terms = space.terms([one.print for one in first], [one.print for one in second])
    return terms[apart | ~same], same[apart | ~same]


def _verdict_shares(pairs: Sequence[_WindowPairs], calibration: Floats) -> list[list[float]]:
    given = np.array([SimilarityVerdict.of(ratio) for one in pairs for ratio in one.terms @ calibration])
    same, weights = np.concatenate([one.same for one in pairs]), np.concatenate([one.weights for one in pairs])
    return [
        [np.average(given[rows] == one, weights=weights[rows]) for one in SimilarityVerdict] for rows in (same, ~same)
    ]


def _usual_sd(windows: Sequence[Window]) -> Floats:
    people = [own for own in grouped(windows, lambda one: one.subject.id).values() if len(own) > 1]
    variances = np.ma.masked_invalid(
        [steadied(np.array([one.clinical for one in own])).var(0, ddof=1) for own in people]
    )
    return np.sqrt(np.asarray(np.ma.average(variances, axis=0, weights=[len(own) - 1 for own in people])))
