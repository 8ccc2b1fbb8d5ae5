"""The wrong-patient check on real records: `python benchmarks/wrong_patient.py [fit]`.

`fit` prints the weights and the threshold, from training people. Without it, the shipped check meets test people.
"""

import sys
from collections.abc import Iterator, Sequence
from dataclasses import astuple, dataclass, fields, replace
from datetime import date, timedelta
from itertools import product

import numpy as np
from glucoprint_models import FOLDS, LONG_COHORTS, folds, people, share, show, space_without
from sklearn.linear_model import LogisticRegression

from glucoscope.analytics.arrays import Bools, Floats
from glucoscope.analytics.cohort import Subject
from glucoscope.analytics.glucoprint.days import Days
from glucoscope.analytics.glucoprint.evidence import WearerEvidence, Wearing
from glucoscope.analytics.glucoprint.wrong_patient import (
    ASK_BELOW,
    Fit,
    against_rivals,
    clear_winner,
    facing,
    fit_of,
    print_or_none,
)
from glucoscope.analytics.readings import Readings
from glucoscope.data.models.glucoprint import population

FILES_EACH = 10
MOST_PAIRS = 8000  # Of each kind, in fitting. There are more wrong pairs than this.
OTHER_SENSOR_SHARE = 0.15
QUESTIONED_SHARE = 0.02  # Of training people's right files, which leaves room under 3% for new people.
GLUCOPRINT_ALONE_BELOW = -2.75
START = date(2020, 1, 1)  # Every file is moved to this day, so that it follows anyone's record as it does its own.


@dataclass(frozen=True, eq=False)
class Case:
    """A file, and the record that its wearer had before it."""

    subject: Subject
    new: Wearing
    stored: Wearing
    other_sensor: bool


def cases_of(*, test: bool, days: int = 14, gaps: bool = True) -> list[Case]:
    random = np.random.default_rng(0)
    chosen = [subject for cohort in LONG_COHORTS for subject in people(cohort) if subject.is_test == test]
    return [case for subject in chosen for case in _cases(subject, days, gaps, random)]


def _cases(subject: Subject, days: int, gaps: bool, random: np.random.Generator) -> Iterator[Case]:
    """The record spans a week or more. A person with few windows gives each up to three times, after other gaps."""
    first = subject.readings.day.min().item()
    periods = [period for period in Days.of(subject.readings).windows(days) if (period.first - first).days > 7]
    for index in np.linspace(0, len(periods) - 1, min(FILES_EACH, (3 if gaps else 1) * len(periods))).round():
        period = periods[int(index)]
        gap_days = int(random.integers(1, min(60, (period.first - first).days - 7) + 1)) if gaps else 0
        shift = np.timedelta64((START - period.first).days, "D")
        readings = replace(subject.readings, time=subject.readings.time + shift)
        logbook = replace(subject.logbook, time=subject.logbook.time + shift)
        new = readings[period.holds(subject.readings.time)]
        if other_sensor := random.random() < OTHER_SENSOR_SHARE:
            new = _from_another_sensor(new, random)
        sides = facing(new, readings[readings.day < np.datetime64(START - timedelta(days=gap_days))])
        if all(prints := [print_or_none(side) for side in sides]):
            yield Case(subject, *(Wearing.of(*side, logbook) for side in zip(sides, prints, strict=True)), other_sensor)


def _from_another_sensor(readings: Readings, random: np.random.Generator) -> Readings:
    """Simulate one: a bias with an SD of 7%, noise, its own dropouts, and often another interval or rounding."""
    order = np.argsort(readings.clock_s, kind="stable")
    clock_s, glucose_mgdl = readings.clock_s[order], readings.glucose_mgdl[order]
    slow = (np.median(readings.interval_min) > 10) != (random.random() < 2 / 3)
    whole = ((glucose_mgdl % 1 == 0).mean() > 0.5) != (random.random() < 1 / 3)
    grid_s = np.arange(clock_s[0], clock_s[-1], 900 if slow else 300)
    measured = clock_s[np.searchsorted(clock_s, grid_s)] - grid_s < 900
    grid_s = grid_s[measured & (random.random(len(grid_s)) > random.uniform(0, 0.01))]
    values = np.interp(grid_s, clock_s, glucose_mgdl) * random.lognormal(0, 0.07) + random.normal(0, 2, len(grid_s))
    step_mgdl = 1 if whole else 1.8
    return Readings.of(grid_s.astype("datetime64[s]"), np.round(values / step_mgdl) * step_mgdl)


def _pairs(cases: Sequence[Case]) -> tuple[Bools, Bools, Bools]:
    """Mark the files (rows) and records (columns) that are right, wrong within a cohort, and wrong across cohorts."""
    ids, cohorts = np.array([(case.subject.id, case.subject.cohort) for case in cases]).T
    together = cohorts[:, None] == cohorts
    return np.eye(len(cases), dtype=bool), together & (ids[:, None] != ids), ~together


def _held_out_ratios(cases: Sequence[Case]) -> Floats:
    """Score each pair's glucoprints in a space that saw neither person."""
    fold, ratios = np.array([folds()[case.subject.id] for case in cases]), np.empty((len(cases), len(cases)))
    for a, b in product(set(fold), repeat=2):
        left_out = {a, b if b != a else (a + 1) % FOLDS}
        space = space_without(frozenset(person for person, own in folds().items() if own in left_out))
        rows, columns = np.flatnonzero(fold == a), np.flatnonzero(fold == b)
        prints = [cases[row].new.print for row in rows], [cases[column].stored.print for column in columns]
        ratios[np.ix_(rows, columns)] = replace(population(), space=space).log_ratios(*prints)
    return ratios


def fit() -> None:
    random, terms, labels, weights = np.random.default_rng(0), [], [], []
    for gaps, importance in ((True, 1), (False, 0.3)):
        cases = cases_of(test=False, gaps=gaps)
        ratios, groups = _held_out_ratios(cases), _pairs(cases)
        for group, label, weight in zip(groups, (True, False, False), (1, 0.8, 0.2), strict=True):
            pairs = random.permutation(np.argwhere(group))[:MOST_PAIRS]
            terms += [astuple(WearerEvidence.of(cases[a].new, cases[b].stored, ratios[a, b])) for a, b in pairs]
            labels += [label] * len(pairs)
            weights += [importance * weight * len(cases) / len(pairs)] * len(pairs)
    model = LogisticRegression(C=10, solver="newton-cholesky").fit(terms, labels, weights)
    named = zip(fields(WearerEvidence), model.coef_[0], strict=True)
    print(f"_INTERCEPT = {model.intercept_[0]:.2f}")
    print(f"_WEIGHTS = WearerEvidence({', '.join(f'{field.name}={weight:.2f}' for field, weight in named)})")
    right, within = np.split(model.decision_function(terms), [labels.index(False)])
    within = within[:MOST_PAIRS]
    print(f"ASK_BELOW = {np.quantile(right, QUESTIONED_SHARE):.2f}")
    show("Training people's right fortnights questioned", "Wrong, caught within a cohort with no other records")
    for questioned in (0.01, QUESTIONED_SHARE, 0.03, 0.05, 0.1):
        show(f"{questioned:.0%}", share(within < np.quantile(right, questioned)))


def _scores(cases: Sequence[Case], records: Sequence[Case]) -> tuple[Floats, Floats]:
    """Return the glucoprints' log ratio and that of all the evidence, for each file and each record."""
    ratios = population().log_ratios([case.new.print for case in cases], [case.stored.print for case in records])
    return ratios, np.array(
        [
            [
                WearerEvidence.of(case.new, record.stored, ratio).log_ratio
                for record, ratio in zip(records, row, strict=True)
            ]
            for case, row in zip(cases, ratios, strict=True)
        ]
    )


def _in_a_clinic(cases: Sequence[Case], alone: Floats, clinic: Sequence[Case], *, with_owner: bool) -> Floats:
    """Weigh each pair against a record of everyone else in the file's cohort, with or without its owner's."""
    scores, (_, rivals) = alone.copy(), _scores(cases, clinic)
    for row, case in enumerate(cases):
        others = {
            other.subject: score
            for other, score in zip(clinic, rivals[row], strict=True)
            if other.subject.cohort == case.subject.cohort and other.subject is not case.subject
        } | ({case.subject: alone[row, row]} if with_owner else {})
        for column, record in enumerate(cases):
            rest = [score for subject, score in others.items() if subject is not record.subject]
            scores[row, column] = against_rivals(alone[row, column], rest)
    return scores


def _owners_named(cases: Sequence[Case], clinic: Sequence[Case]) -> str:
    """The search for a better match, among a record of each person in the file's cohort."""
    winners = []
    for case in cases:
        others = [other for other in clinic if other.subject.cohort == case.subject.cohort]
        records = [case.stored.print, *(other.stored.print for other in others if other.subject is not case.subject)]
        winners.append(clear_winner(population().log_ratios([case.new.print], records)[0]))
    return f"the owner for {share([at == 0 for at in winners])}, and another for {share([bool(at) for at in winners])}"


def measure() -> None:
    clinic = list({case.subject: case for test in (False, True) for case in cases_of(test=test)}.values())
    for days, gaps in ((14, True), (14, False), (3, True), (7, True), (30, True)):
        cases = cases_of(test=True, days=days, gaps=gaps)
        groups, (ratios, alone) = _pairs(cases), _scores(cases, cases)
        settings = {
            "No other records": alone,
            "Others, but not the owner's": _in_a_clinic(cases, alone, clinic, with_owner=False),
            "The owner's among them": _in_a_clinic(cases, alone, clinic, with_owner=True),
        }
        print(f"\n{days} days, {'after a gap' if gaps else 'no gap'}: {len({case.subject for case in cases})} people")
        show("Check", "Right, questioned", "Wrong, caught within a cohort", "Across cohorts")
        show("The glucoprint alone", *(share(ratios[group] < GLUCOPRINT_ALONE_BELOW) for group in groups))
        for name, scores in settings.items():
            show(name, *(share(scores[group] < ASK_BELOW) for group in groups))
        if (days, gaps) != (14, True):
            continue
        for name, scores in settings.items():
            doubted = np.vectorize(lambda score, ratio: fit_of(score, ratio) is not Fit.FITS)(scores, ratios)
            show(f"{name}: questioned or noted", *(share(doubted[group]) for group in groups))
            for threshold in (-3, -2, -1, 0, 1):
                show(f"{name}: under {threshold}", *(share(scores[group] < threshold) for group in groups))
            swapped = np.diag(scores)[[case.other_sensor for case in cases]]
            show(f"{name}: from another sensor", share(swapped < ASK_BELOW))
        print(f"The search names {_owners_named(cases, clinic)}.")


if __name__ == "__main__":
    if sys.argv[1:] not in ([], ["fit"]):
        raise SystemExit("The only argument is `fit`.")
    fit() if sys.argv[1:] else measure()
