"""How often findings name a factor that was planted in real glucose, and how often they invent one.

Usage: python benchmarks/factors.py [train|test]
"""

import sys
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime, time, timedelta

import numpy as np
from cohorts import subjects

from glucoscope.analytics.analysis import Analysis
from glucoscope.analytics.cohort import Subject
from glucoscope.analytics.findings.finding import Search
from glucoscope.analytics.findings.lows import lows_by_day
from glucoscope.analytics.findings.with_factors import with_factors
from glucoscope.analytics.period import Period
from glucoscope.analytics.recording import EntryKind, Logbook
from glucoscope.analytics.therapy.factors import Factor
from glucoscope.analytics.units import Unit

RECORD_DAYS, LEAST_LOW_NIGHTS, LEAST_SHIFTED_DAYS = 90, 12, 28
BEFORE_LOW_NIGHTS, BEFORE_OTHERS = 0.75, 0.15
PLANTINGS, SHIFTS = 3, 8
# Each planted factor: its kind of entry, its amount, and the least and most hours before the low of each entry.
PLANTED = {
    Factor.EXERCISE: (EntryKind.EXERCISE, 45, [(4, 9)]),
    Factor.CORRECTION: (EntryKind.BOLUS, 3, [(1, 3)]),
    Factor.STACKED_BOLUSES: (EntryKind.BOLUS, 2, [(1, 1.5), (2, 3)]),
}


def records(split: str) -> Iterator[tuple[Subject, Search]]:
    """Cut each person with type 1 diabetes into records of up to 90 days."""
    for subject in subjects():
        if subject.diabetes_type == "T1D" and subject.is_test == (split == "test"):
            whole = Period.covering(subject.readings.time)
            for first in whole.dates()[::RECORD_DAYS]:
                period = Period(first, min(whole.last, first + timedelta(days=RECORD_DAYS - 1)))
                if len(readings := subject.readings[period.holds(subject.readings.time)]):
                    yield subject, Search(Analysis(readings, Logbook.of([], []), ()), period, Unit.MGDL)


def factors_found(search: Search, logbook: Logbook, period: Period | None = None) -> dict[str, Factor | None]:
    analysis = replace(search.analysis, logbook=logbook)
    vars(analysis).update(grid=search.analysis.grid, lows=search.analysis.lows)  # They do not depend on the log.
    findings = with_factors([], Search(analysis, period or search.period, Unit.MGDL))
    return {finding.key: finding.factor for finding in findings}


def planted_log(search: Search, factor: Factor, random: np.random.Generator) -> Logbook:
    """Three meals a day with their boluses, and the factor before each night by the throw of a die."""
    onsets = {day: lows[0].span.start for day, lows in lows_by_day(search, 0, 6).items()}
    kind, amount, hours_before = PLANTED[factor]
    meals, planted = [], []
    for day in search.period.dates():
        midnight = datetime.combine(day, time.min)
        meals += [midnight + timedelta(hours=hour) for hour in (7.5, 12.5, 18)]
        if random.random() < (BEFORE_LOW_NIGHTS if day in onsets else BEFORE_OTHERS):
            onset = onsets.get(day, midnight + timedelta(hours=random.uniform(0, 6)))
            planted += [onset - timedelta(hours=random.uniform(*hours)) for hours in hours_before]
    parts = ((meals, EntryKind.CARBS, 50), (meals, EntryKind.BOLUS, 5), (planted, kind, amount))
    return Logbook.concatenate([Logbook.of(*part) for part in parts])


def shifted_log(logbook: Logbook, period: Period, days: int) -> Logbook:
    """Move a log by whole days. What passes the period's end comes round to its start."""
    logbook, start = logbook[period.holds(logbook.time)], np.datetime64(period.span.start, "s")
    times = start + (logbook.time - start + np.timedelta64(days, "D")) % np.timedelta64(period.days, "D")
    return Logbook.of(times, logbook.kind, logbook.amount)


def report(name: str, outcomes: list[bool]) -> None:
    print(f"{name}: {sum(outcomes)} of {len(outcomes)} ({100 * np.mean(outcomes):.1f}%)")


def main(split: str) -> None:
    random, cut = np.random.default_rng(0), list(records(split))
    with_lows = [(who, search) for who, search in cut if len(lows_by_day(search, 0, 6)) >= LEAST_LOW_NIGHTS]
    print(f"Planted in {len(with_lows)} records of {len({who.id for who, _ in with_lows})} people")
    for factor in PLANTED:
        found = [
            factors_found(search, planted_log(search, factor, random)).get("night_lows") is factor
            for _, search in with_lows
            for _ in range(PLANTINGS)
        ]
        report(f"  {factor} found", found)

    logged = [
        (who, search)
        for who, search in cut
        if search.period.days >= LEAST_SHIFTED_DAYS and search.period.holds(who.logbook.time).sum() >= RECORD_DAYS
    ]
    print(f"Real logs of {len(logged)} records of {len({who.id for who, _ in logged})} people")
    shifted = [
        (search, shifted_log(who.logbook, search.period, int(days)))
        for who, search in logged
        for days in random.integers(3, search.period.days - 2, SHIFTS)
    ]
    for name, days in (("whole record", None), ("last 14 days", 14)):
        invented = [
            set(factors_found(search, logbook, Period.ending(search.period.last, days) if days else None).values())
            for search, logbook in shifted
        ]
        report(f"  shifted, {name}: any factor", [bool(factors) for factors in invented])
        # A low before a high is read from the glucose, which is not shifted.
        report("    any from the log", [bool(factors - {Factor.TREATED_LOW}) for factors in invented])
    real = [set(factors_found(search, who.logbook).values()) for who, search in logged]
    report("  not shifted: any factor", [bool(factors) for factors in real])
    print("   ", dict(Counter(str(factor) for factors in real for factor in factors)))


if __name__ == "__main__":
    main(sys.argv[1] if len(sys.argv) > 1 else "test")
