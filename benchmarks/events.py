"""Events and findings on people with type 1 diabetes: `python benchmarks/events.py`."""

import time
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import date, timedelta
from statistics import fmean, median

import numpy as np
from cohorts import REAL_DATA, people_with_type_1, subjects

from glucoscope.analytics.analysis import Analysis
from glucoscope.analytics.cohort import Subject
from glucoscope.analytics.findings.contrasts import change, weekends
from glucoscope.analytics.findings.finding import Search
from glucoscope.analytics.metrics.ranges import time_in_ranges
from glucoscope.analytics.metrics.wear import minutes_around
from glucoscope.analytics.period import Period
from glucoscope.analytics.readings import Readings
from glucoscope.analytics.recording import Logbook
from glucoscope.analytics.targets import HIGH
from glucoscope.analytics.therapy.meals import logged_meals
from glucoscope.analytics.units import Unit
from glucoscope.data.cohorts import read_cohorts
from glucoscope.data.models import reference_patterns

LEAST_DAYS_IN_A_MONTH = 14
HOUR = timedelta(hours=1)
WITHOUT_INSULIN = ("bigideas", "cgmacros")
People = Sequence[Analysis]


def analyse(readings: Readings) -> Analysis:
    return Analysis(readings, Logbook.of([], []), reference_patterns())


def days_measured(readings: Readings) -> float:
    return float(minutes_around(readings).sum() / 1440)


def monthly_correlations(people: People) -> str:
    months = []
    for person in people:
        month_of = person.readings.time.astype("datetime64[M]")
        for month in np.unique(month_of):
            readings = person.readings[month_of == month]
            severities = [event.severity for event in person.events if month_of[event.first_row] == month]
            if severities and days_measured(readings) >= LEAST_DAYS_IN_A_MONTH:
                ranges = time_in_ranges(readings)
                months.append((fmean(severities), ranges.in_range_pct, ranges.gri))
    _, in_range, gri = np.corrcoef(np.transpose(months))[0]
    return f"{in_range:.3f}; {gri:.3f} ({len(months)} months)"


def events_a_day(people: People) -> str:
    days = sum(days_measured(person.readings) for person in people)
    return f"{sum(len(person.events) for person in people) / days:.2f}"


def high_time_held(people: People) -> str:
    held_min = all_min = 0.0
    for person in people:
        high_min = minutes_around(person.readings) * person.readings.above(HIGH)
        inside = np.zeros(len(high_min), dtype=bool)
        for event in person.events:
            inside[event.rows] = True
        held_min, all_min = held_min + high_min[inside].sum(), all_min + high_min.sum()
    return f"{held_min / all_min:.1%}"


def starts_against_meals(people: Sequence[Subject]) -> list[str]:
    """Compare starts with meals, in the events with one logged meal from an hour before the trough to the peak.

    That window does not depend on the start, so a late start cannot drop its event from the count.
    """
    rows = []
    for person in people:
        analysis = Analysis(person.readings, person.logbook, reference_patterns())
        times = [meal.time for meal in logged_meals(person.logbook, person.readings)]
        for event in analysis.events if times else []:
            meals = times[bisect_left(times, event.trough - HOUR) : bisect_right(times, event.peak)]
            if len(meals) == 1:
                from_low = event.begin_level in ("L", "VL")
                rows.append(((event.trough - meals[0]) / HOUR, (event.start - meals[0]) / HOUR, from_low))
    trough_h, start_h, from_low = np.transpose(rows)
    shares = (trough_h < -1, start_h < -1, start_h[from_low == 0] < -1, start_h > 1)
    return [f"{len(rows):,}", *(f"{share.mean():.1%}" for share in shares)]


def print_starts() -> None:
    measured_only = REAL_DATA / "cohorts-noncommercial"  # Nothing that ships may be tuned on these people.
    everyone = subjects() + (read_cohorts([measured_only]) if measured_only.is_dir() else [])
    groups = {
        "Type 1": [person for person in everyone if person.diabetes_type == "T1D"],
        "No insulin": [person for person in everyone if person.cohort in WITHOUT_INSULIN],
    }
    print("\n| People | Events | Trough early | Start early | Start early, lows aside | Start late |")
    print("|---|---|---|---|---|---|")
    for name, people in groups.items():
        for split, is_test in (("training", False), ("test", True)):
            cells = starts_against_meals([person for person in people if person.is_test == is_test])
            print(f"| {name}, {split} |", " | ".join(cells), "|", flush=True)


def kept_when_thinned(people: People) -> str:
    """An event is kept if one in the thinned record overlaps it by half, and is within a point of its severity."""
    kept = []
    for person in people:
        if (person.readings.interval_min == 5).all():
            every_third = person.readings[::3]
            thinned = analyse(Readings.of(every_third.time, every_third.glucose_mgdl)).events
            others = [(other.span, other.severity) for other in thinned]
            for event in (event for event in person.events if event.severity >= 3):
                span = event.span
                kept.append(
                    any(abs(s - event.severity) <= 1 and span.touches(o) and span.overlap(o) >= 0.5 for o, s in others)
                )
    return f"{fmean(kept):.1%} of {len(kept):,}"


def false_contrasts(people: People) -> str:
    """Shuffle each person's days, so that no weekend or period truly differs, and count what is still reported."""
    random, found = np.random.default_rng(0), []
    for person in people:
        days, day = np.unique(person.readings.day, return_inverse=True)
        moved = person.readings.time + (random.permutation(days) - days)[day]
        shuffled = analyse(replace(person.readings, time=moved).in_order())
        for last in days[27::14].tolist():
            search = Search(shuffled, Period.ending(last, 14), Unit.MGDL)
            found.append((any(change(search)), any(weekends(search))))
    changes, weeks = np.mean(found, axis=0)
    return f"{changes:.1%}; {weeks:.1%} ({len(found)} periods)"


def suspect_spans(people: People) -> str:
    kinds = [span.kind for person in people for span in person.suspect_spans]
    days = sum(days_measured(person.readings) for person in people)
    return "; ".join(f"{100 * kinds.count(kind) / days:.1f}" for kind in ("compression", "stuck"))


def seconds_for_a_year(people: People) -> float:
    """Time a year of real 5-minute readings, made by laying the people's records end to end."""
    fast = [person.readings.glucose_mgdl for person in people if (person.readings.interval_min == 5).all()]
    glucose_mgdl = np.concatenate(fast)[: 365 * 288]
    times = np.datetime64(date(2024, 1, 1)) + np.arange(365 * 288) * np.timedelta64(5, "m")
    runs = []
    for _ in range(5):
        year = analyse(Readings.of(times, glucose_mgdl))
        started = time.perf_counter()
        assert year.events[0].pattern
        runs.append(time.perf_counter() - started)
    return median(runs)


MEASURES: dict[str, Callable[[People], object]] = {
    "People": len,
    "Monthly mean severity: r against time in range; against GRI": monthly_correlations,
    "Events a day": events_a_day,
    "Time over 180 that lies in an event": high_time_held,
    "Events of severity 3 or more kept at 15 minutes": kept_when_thinned,
    "Shuffled days: a false change, counting falls that “may be chance”; a false weekend finding": false_contrasts,
    "Flags in 100 days: compression; stuck": suspect_spans,
}


def main() -> None:
    train, test = (
        [analyse(readings) for readings in people_with_type_1(split).values()] for split in ("train", "test")
    )
    print("| | Training people | Test people | All |\n|---|---|---|---|")
    for name, measure in MEASURES.items():
        print(
            f"| {name} |", " | ".join(str(measure(people)) for people in (train, test, train + test)), "|", flush=True
        )
    print_starts()
    print(f"\nA year detected, coded and matched: {seconds_for_a_year(train):.3f} s (median of 5)")


if __name__ == "__main__":
    main()
