"""The paper's table and elimination curve, for any cohort."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ..cohort import Subject
from ..metrics.wear import ENOUGH_WEAR_PCT
from .clinical import NAMES
from .days import Days
from .svm import MEASURES, SvmTrial, Tables, eliminate, mean_f1, measures, paper_tables, trials
from .windows import Window

LONG_RECORD_DAYS = 90  # The paper left out people with fewer.


@dataclass(frozen=True)
class Row:
    """One row of the table. Each person's percentages are averaged over seeds; the mean and SD are over people."""

    people: int
    train_windows: float
    test_windows: float
    mean_pct: dict[str, float]
    sd_pct: dict[str, float]


@dataclass(frozen=True)
class Step:
    """One step of recursive feature elimination."""

    features: int
    f1_pct: float  # On the split that chose the order, as in the paper. That flatters it.
    fresh_f1_pct: float  # On other splits of the same people.
    next_to_go: str


def has_long_record(subject: Subject) -> bool:
    worn_pct = 100 * np.isfinite(Days.of(subject.readings).log_mgdl).mean(axis=1)
    return int((worn_pct >= ENOUGH_WEAR_PCT).sum()) >= LONG_RECORD_DAYS


def table_row(windows: Sequence[Window], tables: Callable[[SvmTrial], Tables], *, seeds: int, by_time: bool) -> Row:
    runs = [trials(windows, seed=seed, by_time=by_time) for seed in range(seeds)]
    people_pct = 100 * np.mean([[measures(tables(trial)) for trial in run] for run in runs], axis=0)
    return Row(
        people=len(people_pct),
        train_windows=float(np.mean([len(trial.train) for trial in runs[0]])),
        test_windows=float(np.mean([len(trial.test) for trial in runs[0]])),
        mean_pct=dict(zip(MEASURES, people_pct.mean(axis=0).tolist(), strict=True)),
        sd_pct=dict(zip(MEASURES, people_pct.std(axis=0, ddof=1).tolist(), strict=True)),
    )


def elimination_curve(windows: Sequence[Window], *, fresh_seeds: int = 3) -> Iterator[Step]:
    choosing = [paper_tables(trial) for trial in trials(windows, seed=0)]
    fresh = [paper_tables(trial) for seed in range(fresh_seeds) for trial in trials(windows, seed=seed + 1)]
    kept = list(range(len(NAMES)))
    for column, f1 in eliminate(choosing):
        yield Step(len(kept), 100 * f1, 100 * mean_f1(fresh, kept), NAMES[column])
        kept.remove(column)
