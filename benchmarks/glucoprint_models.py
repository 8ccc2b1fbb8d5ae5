"""Population models that never saw the people whom they score. They are fitted on training people only."""

from collections.abc import Sequence
from functools import cache
from itertools import combinations_with_replacement

import numpy as np
from cohorts import subjects
from learn_glucoprint import CREDITS

from glucoscope.analytics.arrays import Floats
from glucoscope.analytics.cohort import Subject
from glucoscope.analytics.glucoprint.features import Glucoprint
from glucoscope.analytics.glucoprint.fitting import LENGTHS, fit_population, fit_space
from glucoscope.analytics.glucoprint.population import Population, Space
from glucoscope.analytics.glucoprint.windows import Window, grouped, windows_of

FOLDS = 10
LONG_COHORTS = ("brist1d", "t1d_uom", "azt1d", "hupa_ucm", "nl_adolescents")

Owned = tuple[Subject, Glucoprint]


@cache
def windows() -> list[Window]:
    return windows_of([subject for subject in subjects() if subject.cohort in CREDITS], LENGTHS)


def people(cohort: str) -> list[Subject]:
    return [subject for subject in subjects() if subject.cohort == cohort]


def training(without: frozenset[str]) -> list[Window]:
    return [window for window in windows() if not window.subject.is_test and window.subject.id not in without]


@cache
def space_without(ids: frozenset[str]) -> Space:
    return fit_space(training(ids))


@cache
def model_without(ids: frozenset[str]) -> Population:
    return fit_population(training(ids))


@cache
def folds() -> dict[str, int]:
    own = grouped(windows(), lambda window: window.subject.id)
    order = sorted(subjects(), key=lambda subject: (subject.cohort, -len(own.get(subject.id, ())), subject.id))
    return {subject.id: rank % FOLDS for rank, subject in enumerate(order)}


def model_for(first: int, second: int) -> Population:
    """Leave two folds out, even for a pair within one, so that every model learns from as many people."""
    left_out = {first, second if second != first else (first + 1) % FOLDS}
    return model_without(frozenset(subject_id for subject_id, fold in folds().items() if fold in left_out))


def held_out_ratios(first: Sequence[Owned], second: Sequence[Owned]) -> Floats:
    """Score every pair by a model that saw neither person."""
    first_folds, second_folds = (np.array([folds()[subject.id] for subject, _ in side]) for side in (first, second))
    ratios = np.empty((len(first), len(second)))
    for pair in combinations_with_replacement(range(FOLDS), 2):
        for a, b in {pair, pair[::-1]}:
            if len(rows := np.flatnonzero(first_folds == a)) and len(columns := np.flatnonzero(second_folds == b)):
                prints = [first[index][1] for index in rows], [second[index][1] for index in columns]
                ratios[np.ix_(rows, columns)] = model_for(a, b).log_ratios(*prints)
    return ratios


def same_person(first: Sequence[Owned], second: Sequence[Owned]) -> np.ndarray:
    return np.array([[a is b for b, _ in second] for a, _ in first])


def share(hits: Sequence[bool] | np.ndarray) -> str:
    return f"{100 * np.mean(hits):.1f}% of {len(hits):,}" if len(hits) else "none"


def show(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)
