"""How often the verdict on two periods invents a change, and how often it finds one that was planted.

Usage: python benchmarks/change.py [train|test]
"""

import sys
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from cohorts import people_with_type_1

from glucoscope.analytics.arrays import Ints
from glucoscope.analytics.change import ChangeVerdict, Direction, changed_hours, compare_periods
from glucoscope.analytics.metrics.wear import ENOUGH_WEAR_PCT
from glucoscope.analytics.readings import Readings

DAYS, TRIALS_A_PERSON, RAISED_BY = 28, 60, 1.2
HOURS_EVERY = 4  # The hours are slower to judge, so one trial in this many does.


def four_weeks(readings: Readings) -> list[list[Readings]]:
    """Return the days of each run of four weeks, none overlapping, in which every day was worn enough."""
    day_of = (readings.day - readings.day.min()).astype(int)
    worn = np.bincount(day_of, readings.interval_min) >= 1440 * ENOUGH_WEAR_PCT / 100
    runs, first = [], 0
    while first + DAYS <= len(worn):
        if worn[first : first + DAYS].all():
            runs.append([readings[day_of == day] for day in range(first, first + DAYS)])
            first += DAYS
        else:
            first += 1
    return runs


def joined(days: list[Readings], chosen: Ints, *, new_dates: bool) -> Readings:
    """Put days together, on their own dates with gaps between, or moved so that they follow each other."""
    moves = np.arange(len(chosen)) - chosen if new_dates else np.zeros_like(chosen)
    return Readings.concatenate(
        [
            replace(days[day], time=days[day].time + np.timedelta64(int(move), "D"))
            for day, move in zip(chosen, moves, strict=True)
        ]
    )


def raised(readings: Readings) -> Readings:
    return replace(readings, glucose_mgdl=readings.glucose_mgdl * RAISED_BY)


def deals(split: str, block_days: int = 2) -> Iterator[tuple[str, list[Readings], Ints, Ints]]:
    """Deal each person's runs of four weeks into two fortnights, in blocks of days. Everyone counts the same."""
    random, blocks = np.random.default_rng(0), np.arange(DAYS).reshape(-1, block_days)
    for person, readings in people_with_type_1(split).items():
        runs = four_weeks(readings)
        for trial in range(TRIALS_A_PERSON if runs else 0):
            first, second = np.sort(random.permutation(blocks).reshape(2, -1))
            yield person, runs[trial % len(runs)], first, second


def main(split: str) -> None:
    outcomes: dict[str, list[bool]] = defaultdict(list)
    people = set()
    for trial, (person, days, first, second) in enumerate(deals(split)):
        people.add(person)
        for dates, new_dates in (("own dates", False), ("new dates", True)):
            before, after = (joined(days, chosen, new_dates=new_dates) for chosen in (first, second))
            same, higher = compare_periods(before, after), compare_periods(before, raised(after))
            found = {f"{key} gets a verdict": m.verdict is not Direction.UNCLEAR for key, m in same.measures.items()}
            found |= {f"the whole is {verdict}": same.verdict is verdict for verdict in ChangeVerdict}
            found["raised: in_range_pct is lower"] = higher.in_range_pct.verdict is Direction.LOWER
            found["raised: mean_mgdl is higher"] = higher.mean_mgdl.verdict is Direction.HIGHER
            found |= {f"raised: the whole is {verdict}": higher.verdict is verdict for verdict in ChangeVerdict}
            if trial % HOURS_EVERY == 0:
                found["any hour is marked"] = bool(changed_hours(before, after))
                found["raised: any hour is marked"] = bool(changed_hours(before, raised(after)))
            for name, happened in found.items():
                outcomes[f"{dates}, {name}"].append(happened)
    print(f"{len(people)} people with type 1 diabetes ({split}), four weeks dealt in pairs of days")
    for name, results in sorted(outcomes.items()):
        print(f"{name:48} {np.mean(results):6.1%} of {len(results)}")


if __name__ == "__main__":
    main(sys.argv[1] if len(sys.argv) > 1 else "test")
