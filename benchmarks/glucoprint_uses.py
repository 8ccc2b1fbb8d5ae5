"""The change detector and the export for research, on real records."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from unittest.mock import patch

import numpy as np
from glucoprint_models import LONG_COHORTS, folds, held_out_ratios, model_for, people, share, show

from glucoscope.analytics.arrays import Floats
from glucoscope.analytics.cohort import Subject
from glucoscope.analytics.glucoprint.changes import LEAST_STRETCH_DAYS, find_changes
from glucoscope.analytics.glucoprint.days import QUARTERS, Days
from glucoscope.analytics.glucoprint.disguise import Disguise, disguised, exposure
from glucoscope.analytics.glucoprint.wrong_patient import print_or_none
from glucoscope.analytics.metrics.summary import measure
from glucoscope.analytics.period import Period
from glucoscope.analytics.readings import Readings

DISGUISES = {
    "Dates shifted only": Disguise(),
    "Days shuffled": Disguise(shuffle=True),
    "Noise of 10 mg/dL": Disguise(noise_mgdl=10),
    "Noise of 20 mg/dL": Disguise(noise_mgdl=20),
    "Smoothed, 40 min": Disguise(smoothing_min=40),
    "Smoothed, 160 min": Disguise(smoothing_min=160),
    "All three, at their strongest": Disguise(True, 20, 160),
}
NIGHT = np.exp(-0.5 * ((np.arange(QUARTERS) - 14) / 10) ** 2)  # A bell around 03:30, with an SD of 2.5 hours.
PLANTED: dict[str, Callable[[Floats], Floats]] = {
    "Glucose 10% higher": lambda days: days + np.log(1.1),
    "Glucose 20% higher": lambda days: days + np.log(1.2),
    "Glucose 30% higher": lambda days: days + np.log(1.3),
    "Nights 20% higher": lambda days: days + np.log(1.2) * NIGHT,
    "Nights 30% higher": lambda days: days + np.log(1.3) * NIGHT,
    "Nights 40% higher": lambda days: days + np.log(1.4) * NIGHT,
    "Nights 50% higher": lambda days: days + np.log(1.5) * NIGHT,
    "Swings 30% larger": lambda days: np.nanmean(days) + 1.3 * (days - np.nanmean(days)),
    "The day 3 hours later": lambda days: np.roll(days, 12),
}
SHUFFLES = 20
HIT_WITHIN_DAYS = 7
LOWER_THRESHOLDS = (5, 4, 3)
NOTHING = "Nothing (any mark is false)"


@dataclass(frozen=True, eq=False)
class Shuffle:
    """One person's days in a random order, and the days from `cut` on as each planted change leaves them."""

    subject: Subject
    days: Floats
    cut: int
    afters: dict[str, Floats]

    def is_marked(self, planted: str) -> bool:
        if planted == NOTHING:
            return bool(_marks(self.days))
        marks = _marks(np.r_[self.days[: self.cut], self.afters[planted]])
        return any(abs(mark - self.cut) <= HIT_WITHIN_DAYS for mark in marks)


def changes() -> None:
    print(f"Records of {4 * LEAST_STRETCH_DAYS} full days or more, shuffled {SHUFFLES} times. A change is planted in")
    print(f"the middle third, and is hit by a mark within {HIT_WITHIN_DAYS} days.")
    records = {
        subject: full
        for cohort in LONG_COHORTS
        for subject in people(cohort)
        if len(full := _full_days(subject.readings)) >= 4 * LEAST_STRETCH_DAYS
    }
    shuffles = list(_shuffles(records))
    show("Planted", "Training people", "Test people")
    for planted in (NOTHING, *shuffles[0].afters):
        show(planted, *_marked(shuffles, planted))
    for threshold in LOWER_THRESHOLDS:
        with patch("glucoscope.analytics.glucoprint.changes._LEAST_EVIDENCE", threshold):
            for planted in (NOTHING, "Nights 30% higher"):
                show(f"{planted}, at a threshold of {threshold}", *_marked(shuffles, planted))
    marks = [len(find_changes(Days.of(subject.readings))) for subject in records]
    years = sum(map(len, records.values())) / 365
    print(f"As recorded, {np.count_nonzero(marks)} of {len(marks)} have a mark: {sum(marks) / years:.1f} a year.")


def _shuffles(records: dict[Subject, Floats]) -> Iterator[Shuffle]:
    random = np.random.default_rng(0)
    for subject, full in records.items():
        others = [days for other, days in records.items() if other.cohort == subject.cohort and other is not subject]
        for _ in range(SHUFFLES):
            days, cut = random.permutation(full), int(random.integers(len(full) // 3, 2 * len(full) // 3))
            afters = {name: change(days[cut:]) for name, change in PLANTED.items()}
            afters["Another person"] = random.permutation(others[random.integers(len(others))])[: len(days) - cut]
            yield Shuffle(subject, days, cut, afters)


def _marked(shuffles: list[Shuffle], planted: str) -> list[str]:
    """Return the share that is marked, of training people and of test people."""
    return [
        share([shuffle.is_marked(planted) for shuffle in shuffles if shuffle.subject.is_test == test])
        for test in (False, True)
    ]


def _full_days(readings: Readings) -> Floats:
    table = Days.of(readings).log_mgdl
    return table[np.isfinite(table).mean(axis=1) >= 0.7]


def _marks(log_mgdl: Floats) -> list[int]:
    days = np.datetime64("2020-01-01") + np.arange(len(log_mgdl))
    return [(day - days[0].item()).days for day in find_changes(Days(days, log_mgdl))]


def sharing() -> None:
    print("Each person's last 15 days are exported, and looked for among the 15 days before of their whole cohort.")
    show("Export", "Found", "Found, knowing the disguise", "Days matched", "In range", "Under 70", "CV", "MAG")
    pairs = {
        cohort: [
            (subject, windows[-2:])
            for subject in people(cohort)
            if len(windows := Days.of(subject.readings).windows(15)) > 1
        ]
        for cohort in LONG_COHORTS
    }
    for name, disguise in DISGUISES.items():
        naive, informed, matched, moved = [], [], [], []
        for members in pairs.values():
            exported, plain, alike = [], [], []
            for subject, (before, last) in members:
                known, original = _within(subject.readings, before), _within(subject.readings, last)
                shared = disguised(original, disguise).readings
                exported.append((subject, print_or_none(shared)))
                plain.append((subject, print_or_none(known)))
                alike.append((subject, print_or_none(disguised(known, disguise).readings)))
                exposed = exposure(model_for(*[folds()[subject.id]] * 2), original, last, disguise)
                matched.append(exposed.days_matched / exposed.days_tried)
                moved.append(np.abs(_metrics(shared) - _metrics(original)))
            for hits, gallery in ((naive, plain), (informed, alike)):
                hits += list(held_out_ratios(exported, gallery).argmax(axis=1) == np.arange(len(members)))
        shifts = (f"{value:.1f}" for value in np.median(moved, axis=0))
        show(name, share(naive), share(informed), f"{100 * np.mean(matched):.0f}%", *shifts)
    print(f"Chance finds {100 * len(pairs) / sum(map(len, pairs.values())):.0f}%. The last four columns are the median")
    print("change in the metric: in points, and for MAG in mg/dL an hour.")


def _metrics(readings: Readings) -> Floats:
    metrics = measure(readings)
    return np.array(
        [metrics.in_range_pct, metrics.low_pct + metrics.very_low_pct, metrics.cv_pct, metrics.mag_mgdl_per_h]
    )


def _within(readings: Readings, period: Period) -> Readings:
    return readings[period.holds(readings.time)]
