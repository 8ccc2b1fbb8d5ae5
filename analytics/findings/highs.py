"""Findings about highs that recur."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, datetime
from statistics import median

import numpy as np

from ..arrays import Floats, Ints, Times
from ..events.detection import MIN_RISE_MGDL
from ..grid import STEP_MIN
from ..metrics.wear import minutes_around
from ..recording import EntryKind
from ..targets import HIGH, LOW, NIGHT_ENDS_HOUR
from .finding import LEAST_DAYS, Finding, Search, Urgency, with_hours

MEALS = (("breakfast", 6, 11), ("lunch", 11, 16), ("dinner", 17, 23))
# In grid points: a meal's rise is half done in 30 minutes and complete in two hours, and is followed for three.
_ONSET_POINTS, _RISE_POINTS, _FOLLOW_POINTS = 30 // STEP_MIN, 120 // STEP_MIN, 180 // STEP_MIN
_STAY_HIGH_POINTS = 30 // STEP_MIN
_MIN_SHARE_OF_DAYS = 0.5
_DAWN_RISE_MGDL = 30.0
_DAWN_ENDS_OVER_MGDL = 130.0  # The upper end of the usual fasting goal; a rise that stays under it is not reported.


@dataclass(frozen=True, eq=False)
class MealRises:
    """Each grid point from which glucose rises and stays above target. One rise has several in a row."""

    point: Ints
    day: Times
    hour: Floats
    peak_mgdl: Floats
    high_at: Times  # When it is first above target, once the rise is under way.

    def between(self, from_hour: int, to_hour: int) -> Ints:
        return np.flatnonzero((self.hour >= from_hour) & (self.hour < to_hour))

    def onsets(self, from_hour: int, to_hour: int) -> Iterator[tuple[date, datetime]]:
        """Yield the day of each rise that begins in these hours, and when it went high."""
        rows = self.between(from_hour, to_hour)
        firsts = rows[np.diff(self.point[rows], prepend=-np.inf) > _ONSET_POINTS]
        return zip(self.day[firsts].tolist(), self.high_at[firsts].tolist(), strict=True)


def meal_rises(search: Search) -> MealRises:
    """Find the rises that a meal may be behind. Meals need not be logged.

    This goes by rises, not by events: after a high lunch, the rise at dinner is part of the same event.
    """
    grid, targets = search.analysis.grid, search.analysis.targets
    starts = np.flatnonzero(search.period.holds(grid.points.time[:-_FOLLOW_POINTS]))
    starts = starts[grid.slot[starts + _FOLLOW_POINTS] - grid.slot[starts] == _FOLLOW_POINTS]
    starts = starts[grid.glucose_mgdl[starts + _ONSET_POINTS] - grid.glucose_mgdl[starts] >= MIN_RISE_MGDL / 2]
    windows = starts[:, None] + np.arange(_FOLLOW_POINTS + 1)
    curves = grid.glucose_mgdl[windows]
    rises = curves[:, : _RISE_POINTS + 1].max(axis=1) - curves[:, 0] >= MIN_RISE_MGDL
    high = grid.points.above(targets.high)[windows]
    kept = rises & (high.sum(axis=1) >= _STAY_HIGH_POINTS)
    starts = starts[kept]
    high_at = grid.points.time[starts + _ONSET_POINTS + high[kept, _ONSET_POINTS:].argmax(axis=1)]
    hour = grid.points.minute_of_day[starts] / 60
    return MealRises(starts, grid.points.day[starts], hour, curves[kept].max(axis=1), high_at)


def meal_highs(search: Search) -> Iterator[Finding]:
    """Find meal times after which glucose rises and stays above target."""
    rises, targets = meal_rises(search), search.analysis.targets
    for meal, from_hour, to_hour in MEALS:
        rows = rises.between(from_hour, to_hour)
        days, first_of_day = np.unique(rises.day[rows], return_index=True)
        measured_days = len(search.days_measured(from_hour, to_hour) | set(days.tolist()))
        if len(days) < max(LEAST_DAYS, _MIN_SHARE_OF_DAYS * measured_days):
            continue
        peak_mgdl = float(np.median(np.maximum.reduceat(rises.peak_mgdl[rows], first_of_day)))
        evidence = (
            f"On {len(days)} of {measured_days} days, glucose rose at {meal} time, "
            f"typically to {search.unit.text(peak_mgdl)}."
        )
        strength = len(days) / measured_days * peak_mgdl / targets.high.mgdl
        yield Finding(f"{meal}_highs", Urgency.HIGH, f"Highs after {meal}", evidence, tuple(days.tolist()), strength)


def lasting_highs(search: Search, *, min_share: float = _MIN_SHARE_OF_DAYS) -> Iterator[Finding]:
    """Find highs that last, whether or not a rise leads to them."""
    limit = search.analysis.targets.high
    for key, title, to_hour, min_hours, days in (
        ("long_highs", "High for much of the day", 24, 8, "days"),
        ("night_highs", "Highs at night", NIGHT_ENDS_HOUR, 3, "nights"),
    ):
        hours, means_mgdl = {}, []
        for day, readings in search.days.items():
            high = readings.above(limit) & (readings.minute_of_day < to_hour * 60)
            if high.any() and (high_hours := minutes_around(readings)[high].sum() / 60) >= min_hours:
                hours[day] = high_hours
                means_mgdl.append(readings.glucose_mgdl[high].mean())
        measured_days = len(search.days_measured(0, to_hour) | set(hours))
        if len(hours) >= max(LEAST_DAYS, min_share * measured_days):
            evidence = (
                f"On {len(hours)} of {measured_days} {with_hours(days, 0, to_hour)}, "
                f"typically for {median(hours.values()):.0f} hours at about {search.unit.text(median(means_mgdl))}."
            )
            strength = (
                len(hours) / measured_days * median(means_mgdl) / limit.mgdl * (0.75 + median(hours.values()) / to_hour)
            )
            yield Finding(key, Urgency.HIGH, title, evidence, tuple(hours), strength)


def dawn_rise(search: Search) -> Iterator[Finding]:
    """Find a rise before waking that no low and no logged meal explains."""
    targets, meals = search.analysis.targets, search.analysis.logbook.only(EntryKind.CARBS)
    # A tighter target range comes with a lower fasting goal.
    ends_over_mgdl = _DAWN_ENDS_OVER_MGDL * targets.high.mgdl / HIGH.mgdl
    meal_day = meals.time.astype("datetime64[D]")
    meal_hour = (meals.time - meal_day) / np.timedelta64(1, "h")
    ate_early = set(meal_day[(meal_hour >= 1) & (meal_hour <= 6.5)].tolist())
    rises: dict[date, float] = {}
    nights, measured_days = search.days_measured(0, 7), 0
    for day, readings in search.days.items():
        hour, glucose_mgdl = readings.minute_of_day / 60, readings.glucose_mgdl
        early, waking = (
            glucose_mgdl[(hour >= 2) & (hour <= 4)].tolist(),
            glucose_mgdl[(hour >= 6) & (hour <= 6.5)].tolist(),
        )
        if day not in nights or not early or not waking:
            continue
        measured_days += 1
        rise_mgdl = median(waking) - median(early)
        if rise_mgdl < _DAWN_RISE_MGDL or median(waking) <= ends_over_mgdl:
            continue
        if day not in ate_early and not (readings.below(targets.low) | readings.below(LOW))[hour <= 6.5].any():
            rises[day] = rise_mgdl
    if len(rises) >= max(LEAST_DAYS, _MIN_SHARE_OF_DAYS * measured_days):
        evidence = (
            f"Up by about {search.unit.text(median(rises.values()))} before 06:30 on {len(rises)} of "
            f"{measured_days} days, with no low or logged meal before it."
        )
        yield Finding(
            "dawn_rise", Urgency.HIGH, "Glucose rises at dawn", evidence, tuple(rises), len(rises) / measured_days
        )
