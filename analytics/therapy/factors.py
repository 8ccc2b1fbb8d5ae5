"""What can come before a low or a high, when each happened, and when the log is able to tell."""

from dataclasses import dataclass
from datetime import datetime
from enum import StrEnum

import numpy as np

from ..analysis import Analysis
from ..arrays import Bools, Ints, joined_runs
from ..recording import BOLUSES, EntryKind, Logbook
from ..targets import LOW
from .basal import basal_rates
from .meals import SAME_MEAL_MIN, BolusTiming
from .spans import Steps

HOUR_S, DAY_S = 3600, 86_400
DOSES_WITHIN_H, EXERCISE_WITHIN_H = 4, 12
LEAST_EXERCISE_MIN = 20
# A high is timed from when it passes the limit, which is about an hour after its rise begins.
_HIGH_WITHIN_H = 3
_STACKED_WITHIN_H = 3
_SAME_BOLUS_MIN = 5  # A dose that was given in two parts is not stacked.
_LEAST_SUSPENSION_MIN = 60
_LARGE_MEAL_G, _LARGE_MEAL_RANK = 60, 0.75
_LOGGED_WITHIN_H = 12  # With no entry this near, the day has no log.


class Factor(StrEnum):
    """The values are public."""

    EXERCISE = "exercise"
    STACKED_BOLUSES = "stacked_boluses"
    CORRECTION = "correction"
    MISSED_BOLUS = "missed_bolus"
    LATE_BOLUS = "late_bolus"
    LARGE_MEAL = "large_meal"
    TREATED_LOW = "treated_low"
    SUSPENSION = "suspension"


BEFORE_LOWS = (Factor.EXERCISE, Factor.STACKED_BOLUSES, Factor.CORRECTION)
BEFORE_HIGHS = tuple(factor for factor in Factor if factor not in BEFORE_LOWS)


@dataclass(frozen=True, eq=False)
class Stretches:
    """Stretches of clock time, in the order of their starts. They may overlap."""

    start_s: Ints
    end_s: Ints

    def hold(self, times_s: Ints) -> Bools:
        return self.start_s.searchsorted(times_s, side="right") > np.sort(self.end_s).searchsorted(times_s)


@dataclass(frozen=True, eq=False)
class Occurrences:
    """Each time that one factor happened."""

    time_s: Ints
    after: Stretches  # For each, the time in which a low or a high is said to follow it.
    logs: tuple[Stretches, ...] = ()  # Outside any one of these, it is unknown whether the factor happened.

    def is_known(self, times_s: Ints) -> Bools:
        known = np.ones(times_s.shape, dtype=bool)
        for log in self.logs:
            known &= log.hold(times_s)
        return known

    def latest_before(self, time_s: int) -> datetime | None:
        """Return the last occurrence that an episode at this time would follow."""
        found_s = self.time_s[(self.after.start_s <= time_s) & (time_s <= self.after.end_s)]
        return clock_time(found_s[-1]) if len(found_s) else None


def factor_occurrences(analysis: Analysis) -> dict[Factor, Occurrences]:
    logbook, meals, readings = analysis.logbook, analysis.meals, analysis.readings
    doses_and_meals = (_logged(logbook.only(*BOLUSES)), _logged(logbook.only(EntryKind.CARBS)))
    correction_s = _corrections_s(logbook)
    apart_s = np.diff(correction_s)
    stacked_s = correction_s[1:][(apart_s > 60 * _SAME_BOLUS_MIN) & (apart_s <= _STACKED_WITHIN_H * HOUR_S)]
    meal_s = np.array([meal.time for meal in meals], dtype="datetime64[s]").view(np.int64)
    missed, late = (
        np.array([meal.bolus is timing for meal in meals], dtype=bool)
        for timing in (BolusTiming.MISSED, BolusTiming.LATE)
    )
    large = _is_large([meal.carbs_g or 0 for meal in meals])
    rates = basal_rates(logbook)
    stops = basal_stops(rates)
    return {
        Factor.EXERCISE: _exercise(logbook),
        Factor.STACKED_BOLUSES: _moments(stacked_s, DOSES_WITHIN_H, doses_and_meals),
        Factor.CORRECTION: _moments(correction_s, DOSES_WITHIN_H, doses_and_meals),
        Factor.MISSED_BOLUS: _moments(meal_s[missed], _HIGH_WITHIN_H, doses_and_meals),
        Factor.LATE_BOLUS: _moments(meal_s[late], _HIGH_WITHIN_H, doses_and_meals),
        Factor.LARGE_MEAL: _moments(meal_s[large], _HIGH_WITHIN_H, doses_and_meals[1:]),
        Factor.TREATED_LOW: _moments(np.sort(readings.clock_s[readings.below(LOW)]), _HIGH_WITHIN_H, ()),
        Factor.SUSPENSION: Occurrences(
            stops.start_s,
            Stretches(stops.start_s + 60 * _LEAST_SUSPENSION_MIN, stops.end_s + _HIGH_WITHIN_H * HOUR_S),
            (Stretches(rates.start_s, rates.end_s + _HIGH_WITHIN_H * HOUR_S),),
        ),
    }


def basal_stops(rates: Steps) -> Stretches:
    """Return the stretches of an hour or more in which the pump gave no basal."""
    if not len(rates):
        return Stretches(rates.start_s, rates.end_s)
    # Rates are running sums of small doses, so a zero may not be exact.
    firsts, lasts = joined_runs(rates.value < 1e-6, rates.end_s[:-1] == rates.start_s[1:])
    start_s, end_s = rates.start_s[firsts], rates.end_s[lasts]
    is_long = end_s - start_s >= 60 * _LEAST_SUSPENSION_MIN
    return Stretches(start_s[is_long], end_s[is_long])


def clock_time(seconds: int) -> datetime:
    moment: datetime = np.datetime64(int(seconds), "s").item()
    return moment


def clock_seconds(moment: datetime) -> int:
    return int(np.datetime64(moment.replace(tzinfo=None), "s").astype(np.int64))


def _moments(time_s: Ints, within_h: int, logs: tuple[Stretches, ...]) -> Occurrences:
    return Occurrences(time_s, Stretches(time_s, time_s + within_h * HOUR_S), logs)


def _logged(entries: Logbook) -> Stretches:
    time_s = entries.time.view(np.int64)
    return Stretches(time_s - _LOGGED_WITHIN_H * HOUR_S, time_s + _LOGGED_WITHIN_H * HOUR_S)


def _corrections_s(logbook: Logbook) -> Ints:
    bolus_s, carbs_s = (logbook.only(kind).time.view(np.int64) for kind in (EntryKind.BOLUS, EntryKind.CARBS))
    with_a_meal = Stretches(carbs_s - 60 * SAME_MEAL_MIN, carbs_s + 60 * SAME_MEAL_MIN).hold(bolus_s)
    return bolus_s[~with_a_meal]


def _is_large(meals_g: list[float]) -> Bools:
    carbs_g = np.array(meals_g, dtype=float)
    in_order = np.sort(carbs_g[carbs_g > 0])
    # Meals of one size share their middle rank, so a usual size is never large.
    rank = (in_order.searchsorted(carbs_g) + in_order.searchsorted(carbs_g, side="right")) / 2
    return (carbs_g >= _LARGE_MEAL_G) & (rank >= _LARGE_MEAL_RANK * len(in_order))


def _exercise(logbook: Logbook) -> Occurrences:
    """A watch logs a session in pieces, so entries count together until they reach 20 minutes."""
    entries = logbook.only(EntryKind.EXERCISE)
    start_s, minutes = entries.time.view(np.int64), np.nan_to_num(entries.amount, nan=LEAST_EXERCISE_MIN)
    so_far = np.r_[0, np.cumsum(minutes)]
    # For each entry, the latest one from which the minutes up to it are enough.
    first = np.minimum(so_far.searchsorted(so_far[1:] - LEAST_EXERCISE_MIN, side="right") - 1, np.arange(len(minutes)))
    until_s = start_s[first] + (60 * minutes[first]).astype(np.int64) + EXERCISE_WITHIN_H * HOUR_S
    enough = (first >= 0) & (until_s >= start_s)
    # People log exercise only when they take some, so a day without an entry counts, from the log's first to its last.
    days = logbook.time[logbook.kind != EntryKind.SETTINGS.value].view(np.int64) // DAY_S
    log = Stretches(days[:1] * DAY_S, (days[-1:] + 1) * DAY_S + EXERCISE_WITHIN_H * HOUR_S)
    return Occurrences(start_s[first][enough], Stretches(start_s[enough], until_s[enough]), (log,))
