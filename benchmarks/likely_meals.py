"""How many logged meals are found from glucose alone, in test people: `python benchmarks/likely_meals.py`.

A meal counts if it has 30 g or more (any size in Shanghai, which logs no grams) and the sensor was reading. It is found
if a likely meal lies within 45 minutes. A likely meal is false if no logged meal of any size does, so meals that were
not logged count as false. Only days with a logged meal count.
"""

import time
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np
import pandas as pd
from cohorts import REAL_DATA, subjects

from glucoscope.analytics.arrays import Bools, Floats, Ints, nearest
from glucoscope.analytics.cohort import Subject
from glucoscope.analytics.grid import STEP_MIN, Grid, on_grid
from glucoscope.analytics.recording import BOLUSES, EntryKind, Logbook
from glucoscope.analytics.therapy.likely_meals import UNCERTAIN_MIN, likely_meals, meal_times_s
from glucoscope.analytics.therapy.meal_scores import meal_scores
from glucoscope.analytics.therapy.meal_weights import HIDDEN, OUTPUT, THRESHOLD
from glucoscope.analytics.therapy.meals import logged_meals
from glucoscope.data.cohorts import read_cohorts

LEAST_G, LEAST_MEALS, DAY_S = 30, 5, 86400
NO_INSULIN, TYPE_1, TYPE_2_ON_INSULIN = "no insulin logged", "type 1", "type 2 on insulin"


@dataclass(frozen=True)
class Diary:
    subject: Subject
    group: str
    grid: Grid
    meal_s: Ints  # Of any size.
    wanted_s: Ints

    def on_logged_days(self, times_s: Ints) -> Bools:
        return np.isin(times_s // DAY_S, self.meal_s // DAY_S)


@cache
def _shanghai_events(cohort: str) -> pd.DataFrame:
    return pd.read_parquet(REAL_DATA / "cohorts" / f"{cohort}.events.parquet")


def _logbook(subject: Subject) -> Logbook:
    """Add what a study's reader leaves out: Shanghai's meals without grams, and its basal insulin."""
    if not subject.cohort.startswith("shanghai"):
        return subject.logbook
    events = _shanghai_events(subject.cohort)
    events = events[events["subject"] == subject.id]
    kinds = {"meal": EntryKind.CARBS, "long_acting_u": EntryKind.LONG_INSULIN, "basal_u_per_h": EntryKind.BASAL}
    missing = (name for name in kinds if not len(subject.logbook.only(kinds[name])))
    added = (Logbook.of(events["time"][events["kind"] == name], kinds[name]) for name in missing)
    return Logbook.concatenate([subject.logbook, *added])


def diaries(people: Sequence[Subject]) -> list[Diary]:
    found = []
    for subject in people:
        logbook = _logbook(subject)
        meals = logged_meals(logbook, subject.readings)
        meal_s = np.array([meal.time for meal in meals], dtype="datetime64[s]").view(np.int64)
        wanted = [(meal.carbs_g or LEAST_G) >= LEAST_G and meal.response.start_mgdl is not None for meal in meals]
        if sum(wanted) >= LEAST_MEALS:
            doses = logbook.only(*BOLUSES, EntryKind.LONG_INSULIN, EntryKind.BASAL)
            group = TYPE_1 if subject.diabetes_type == "T1D" else TYPE_2_ON_INSULIN if len(doses) else NO_INSULIN
            found.append(Diary(subject, group, on_grid(subject.readings), meal_s, meal_s[wanted]))
    return found


def minutes_from(sorted_s: Ints, times_s: Ints) -> Floats:
    if not len(sorted_s):
        return np.full(len(times_s), np.inf)
    return np.abs(sorted_s[nearest(sorted_s, times_s)] - times_s) / 60


def measure(scored: Sequence[tuple[Diary, Floats]], threshold: float) -> tuple[float, float]:
    """Return the share of meals found, and the false ones a day."""
    found = wanted = false = days = 0
    for diary, scores in scored:
        likely_s = meal_times_s(diary.grid, scores, threshold)
        found += np.sum(minutes_from(likely_s, diary.wanted_s) <= UNCERTAIN_MIN)
        wanted += len(diary.wanted_s)
        false += np.sum(diary.on_logged_days(likely_s) & (minutes_from(diary.meal_s, likely_s) > UNCERTAIN_MIN))
        days += diary.on_logged_days(diary.grid.points.clock_s).sum() * STEP_MIN / 1440
    return found / wanted, false / days


def threshold_for(false_a_day: float, *groups: Sequence[tuple[Diary, Floats]]) -> float:
    """Return the lowest threshold at which the groups average no more than this many false meals a day."""
    low, high = -16.0, 16.0
    for _ in range(11):
        middle = (low + high) / 2
        is_too_low = np.mean([measure(group, middle)[1] for group in groups]) > false_a_day
        low, high = (middle, high) if is_too_low else (low, middle)
    return high


def report(name: str, scored: Sequence[tuple[Diary, Floats]], threshold: float) -> None:
    found, false = measure(scored, threshold)
    curve = (measure(scored, threshold_for(rate, scored)) for rate in (1, 2))
    print(
        f"{name}: {len(scored)} people, {sum(len(diary.wanted_s) for diary, _ in scored)} meals; "
        f"{found:.1%} found at {false:.2f} false a day; curve:",
        ", ".join(f"{share:.1%} at {rate:.2f}" for share, rate in curve),
    )


def main() -> None:
    people = [subject for subject in subjects() if subject.is_test]
    if (folder := REAL_DATA / "cohorts-noncommercial").is_dir():
        people += read_cohorts([folder])  # Nothing is fitted on these, so all of them are test people.
    scored = [(diary, meal_scores(diary.grid, HIDDEN, OUTPUT)) for diary in diaries(people)]
    for group in (NO_INSULIN, TYPE_2_ON_INSULIN, TYPE_1):
        members = [pair for pair in scored if pair[0].group == group]
        report(group, members, THRESHOLD)
        for cohort in sorted({diary.subject.cohort for diary, _ in members}):
            report(f"  {cohort}", [pair for pair in members if pair[0].subject.cohort == cohort], THRESHOLD)
    longest = max(people, key=lambda subject: len(subject.readings))
    grid = on_grid(longest.readings[: 90 * 1440 // longest.interval_min])
    start = time.process_time()
    likely_meals(grid, longest.logbook)
    print(f"{len(grid.slot) * STEP_MIN / 1440:.0f} days take {time.process_time() - start:.3f} s of CPU")


if __name__ == "__main__":
    main()
