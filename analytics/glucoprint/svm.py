"""One support vector machine for each person, and the trials by which Herrero et al. (2022) measured it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from sklearn import config_context
from sklearn.svm import SVC

from ..arrays import Bools, Floats
from ..errors import NotEnoughDataError
from .population import Space
from .windows import Window, grouped

MEASURES = ("accuracy", "sensitivity", "specificity", "precision", "f1")
LEAST_WINDOWS = 3  # Two to learn from and one to test.

_TRAIN_SHARE = 0.7
_GROUPS = 5


@dataclass(frozen=True, eq=False)
class SvmTrial:
    """One person's windows, then as many of other people's, to train on and to test on."""

    train: list[Window]
    test: list[Window]
    unseen: frozenset[str]  # The person, and those from whom their test impostors come.


Tables = tuple[Floats, Floats]  # The features of a trial's training windows, and of its test windows.


def trials(windows: Sequence[Window], *, seed: int, by_time: bool = False) -> list[SvmTrial]:
    """Split windows of one length 70/30, at random or with the latest to test. No test impostor is seen in training."""
    random = np.random.default_rng(seed)
    people = {
        key: own for key, own in grouped(windows, lambda window: window.subject.id).items() if len(own) >= LEAST_WINDOWS
    }
    if len(people) < 3:
        raise NotEnoughDataError(f"The trials need three people with {LEAST_WINDOWS} windows each.")
    train, test = {}, {}
    for person, own in people.items():
        ordered = sorted(own, key=lambda window: window.period.first) if by_time else _sample(own, len(own), random)
        cut = round(_TRAIN_SHARE * len(own))
        train[person], test[person] = ordered[:cut], ordered[cut:]
    groups = min(_GROUPS, len(people))
    group = dict(zip(people, random.permutation(len(people)) % groups, strict=True))
    result = []
    for person in people:
        unseen = frozenset(other for other in people if (group[other] - group[person]) % groups < 2)
        train_impostors = [window for other in people if other not in unseen for window in train[other]]
        test_impostors = [window for other in people if other in unseen and other != person for window in test[other]]
        result.append(
            SvmTrial(
                train[person] + _sample(train_impostors, len(train[person]), random),
                test[person] + _sample(test_impostors, len(test[person]), random),
                unseen,
            )
        )
    return result


def paper_tables(trial: SvmTrial) -> Tables:
    """The 40 features, standardised on the training windows. One that is missing is given their mean."""
    train, test = (np.ma.masked_invalid([window.clinical for window in side]) for side in (trial.train, trial.test))
    mean, sd = train.mean(axis=0), np.ma.masked_less(train.std(axis=0), 1e-9)
    return ((train - mean) / sd).filled(0), ((test - mean) / sd).filled(0)


def population_tables(trial: SvmTrial, space: Space) -> Tables:
    train, test = (
        space.weighted(space.project([window.print for window in side])) for side in (trial.train, trial.test)
    )
    return train, test


def measures(tables: Tables) -> Floats:
    """Train and test one person's SVM, and return `MEASURES` as shares."""
    train, test = tables
    accepted, is_own = _decision_values(train, _first_half(train), test) > 0, _first_half(test)
    hits = (accepted & is_own).sum()
    precision, f1 = hits / max(1, accepted.sum()), 2 * hits / (accepted.sum() + is_own.sum())
    return np.array([(accepted == is_own).mean(), accepted[is_own].mean(), (~accepted[~is_own]).mean(), precision, f1])


def mean_f1(tables: Sequence[Tables], columns: Sequence[int]) -> float:
    return float(np.mean([measures((train[:, columns], test[:, columns]))[-1] for train, test in tables]))


def eliminate(tables: Sequence[Tables]) -> Iterator[tuple[int, float]]:
    """Drop, one at a time, the feature whose loss costs the least F1. Yield it, and the F1 while it was still in."""
    kept = list(range(tables[0][0].shape[1]))
    f1 = mean_f1(tables, kept)
    while len(kept) > 1:
        without = {column: mean_f1(tables, [other for other in kept if other != column]) for column in kept}
        dropped = max(without, key=without.__getitem__)
        yield dropped, f1
        kept.remove(dropped)
        f1 = without[dropped]
    yield kept[0], f1


def _decision_values(train: Floats, is_own: Bools, test: Floats) -> Floats:
    with config_context(assume_finite=True, skip_parameter_validation=True):  # Checking takes longer than fitting.
        return SVC(kernel="rbf").fit(train, is_own).decision_function(test)


def _first_half(table: Floats) -> Bools:
    return np.arange(len(table)) < len(table) // 2


def _sample(windows: Sequence[Window], count: int, random: np.random.Generator) -> list[Window]:
    return [windows[index] for index in random.choice(len(windows), count, replace=count > len(windows))]
