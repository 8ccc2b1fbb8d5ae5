"""The figures in docs/glucoprint.md: `python benchmarks/glucoprint.py [PART...]`."""

import sys

import numpy as np
from glucoprint_models import (
    LONG_COHORTS,
    folds,
    held_out_ratios,
    model_without,
    people,
    same_person,
    share,
    show,
    space_without,
    windows,
)
from glucoprint_uses import changes, sharing
from sklearn.metrics import roc_auc_score

from glucoscope.analytics.arrays import Bools, Floats
from glucoscope.analytics.glucoprint import personal_svm, study, svm
from glucoscope.analytics.glucoprint.days import WINDOW_DAYS
from glucoscope.analytics.glucoprint.population import Population, similarity
from glucoscope.analytics.glucoprint.windows import LEAST_TO_LEARN, Window, grouped
from glucoscope.data.models.glucoprint import population

SEEDS = 10

Scored = tuple[Floats, Bools]  # For all pairs of one group's windows: the log ratio, and whether they are one person's.


def paper() -> None:
    print(f"People with {study.LONG_RECORD_DAYS} full days, {SEEDS} seeds. Mean percentages over people.")
    long = {subject for cohort in LONG_COHORTS for subject in people(cohort) if study.has_long_record(subject)}
    features = {
        "The paper's 40": svm.paper_tables,
        "Ours": lambda trial: svm.population_tables(trial, space_without(trial.unseen)),
    }
    show("Days", "Features", "Split", "People", *svm.MEASURES)
    for days in WINDOW_DAYS:
        chosen = [window for window in windows() if window.subject in long and window.period.days == days]
        for name, split in ((name, split) for name in features for split in ("random", "by time")):
            row = study.table_row(chosen, features[name], seeds=SEEDS, by_time=split == "by time")
            means = [f"{value:.1f}" for value in row.mean_pct.values()]
            show(days, name, split, row.people, f"{means[0]} ± {row.sd_pct['accuracy']:.1f}", *means[1:])


def machine() -> None:
    print("The page's SVM: it learns a person's other windows against drawn impostors, and is shown the latest.")
    show("Days", "Own accepted", "Others of the cohort refused")
    for days in WINDOW_DAYS:
        own, others = [], []
        for cohort in LONG_COHORTS:
            members = grouped(_windows(cohort, days), lambda window: window.subject.id)
            for person, own_windows in members.items():
                # The impostors are seen by the space, but not by the SVM.
                space = space_without(
                    frozenset(subject_id for subject_id, fold in folds().items() if fold == folds()[person])
                )
                latest = [own_windows[-1], *(theirs[-1] for other, theirs in members.items() if other != person)]
                if len(own_windows) > LEAST_TO_LEARN:
                    passed = personal_svm.recognises(
                        space, [window.print for window in own_windows[:-1]], [window.print for window in latest]
                    )
                    own.append(passed[0])
                    others += list(~passed[1:])
        show(days, share(own), share(others))


def pairs() -> None:
    print("Pairs within one cohort. `Nearest` looks among all of its windows, from each whose person has another.")
    show("Pairs", "People", "Windows", "AUC", "Nearest is their own")
    by_cohort = {cohort: _windows(cohort, 15) for cohort in LONG_COHORTS}
    for cohort, group in by_cohort.items():
        _report(f"15 days, {cohort}", [group], [_held_out(group)])
    everyone = list(by_cohort.values())
    _report("15 days, all five", everyone, scored := [_held_out(group) for group in everyone])
    one_sensor = [
        part for group in everyone for part in grouped(group, lambda window: window.subject.interval_min).values()
    ]
    _report("15 days, the same sensor interval too", one_sensor, [_held_out(group) for group in one_sensor])
    apart = [_without_neighbours(group, group_scores) for group, group_scores in zip(everyone, scored, strict=True)]
    _report("15 days, one person's at least 30 days apart", everyone, apart)
    unseen = [model_without(frozenset(subject.id for subject in people(cohort))) for cohort in by_cohort]
    _report("15 days, the whole cohort unseen", everyone, list(map(_by_model, everyone, unseen)))
    tested = [[window for window in group if window.subject.is_test] for group in everyone]
    tested = [group for group in tested if len({window.subject for window in group}) > 1]
    _report("15 days, the shipped model, test people", tested, [_by_model(group, population()) for group in tested])
    for days in (3, 7, 30):
        groups = [_windows(cohort, days) for cohort in LONG_COHORTS]
        _report(f"{days} days, all five", groups, [_held_out(group) for group in groups])
    print("\nCalibration at 15 days, with pairs of one person and of two weighted equally.")
    show("Similarity", "Mean", "Share that are one person's")
    ratios, same = _pooled(scored)
    similarities, weights = similarity(ratios), 1 / np.where(same, same.sum(), (~same).sum())
    for low, high in ((0, 0.1), (0.1, 0.25), (0.25, 0.75), (0.75, 0.9), (0.9, 1)):
        rows = (similarities > low) & (similarities <= high)
        show(
            f"{low}–{high}",
            *(f"{np.average(values[rows], weights=weights[rows]):.2f}" for values in (similarities, same)),
        )


def _windows(cohort: str, days: int) -> list[Window]:
    """Each person's latest 24, so that the longest record does not decide everything."""
    chosen = [window for window in windows() if window.subject.cohort == cohort and window.period.days == days]
    return [window for own in grouped(chosen, lambda window: window.subject.id).values() for window in own[-24:]]


def _held_out(group: list[Window]) -> Scored:
    owned = [(window.subject, window.print) for window in group]
    return _without_self(held_out_ratios(owned, owned)), same_person(owned, owned)


def _by_model(group: list[Window], model: Population) -> Scored:
    owned, prints = [(window.subject, window.print) for window in group], [window.print for window in group]
    return _without_self(model.log_ratios(prints, prints)), same_person(owned, owned)


def _without_self(ratios: Floats) -> Floats:
    return np.where(np.eye(len(ratios), dtype=bool), np.nan, ratios)


def _without_neighbours(group: list[Window], scored: Scored) -> Scored:
    ratios, same = scored
    first = np.array([window.period.first.toordinal() for window in group])
    return np.where(same & (np.abs(first[:, None] - first) < 15 + 30), np.nan, ratios), same


def _pooled(scored: list[Scored]) -> Scored:
    ratios, same = (
        np.concatenate([matrix[np.triu_indices(len(matrix))] for matrix in side]) for side in zip(*scored, strict=True)
    )
    return ratios[np.isfinite(ratios)], same[np.isfinite(ratios)]


def _report(name: str, groups: list[list[Window]], scored: list[Scored]) -> None:
    nearest = [
        same[row, np.nanargmax(ratios[row])]
        for ratios, same in scored
        for row in np.flatnonzero((same & np.isfinite(ratios)).any(axis=1))
    ]
    ratios, same = _pooled(scored)
    members = {window.subject for group in groups for window in group}
    show(name, len(members), sum(map(len, groups)), f"{roc_auc_score(same, ratios):.3f}", share(nearest))


PARTS = {part.__name__: part for part in (paper, machine, pairs, changes, sharing)}

if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - set(PARTS):
        raise SystemExit(f"There is no part {unknown.pop()}. The parts are: {', '.join(PARTS)}.")
    for chosen in sys.argv[1:] or PARTS:
        print(f"\n## {chosen}")
        PARTS[chosen]()
