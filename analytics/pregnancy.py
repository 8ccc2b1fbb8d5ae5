"""A pregnancy week by week: time in its range, and glucose when fasting and an hour after meals."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta

import numpy as np

from .analysis import Analysis
from .arrays import nearest
from .history import DiabetesType
from .metrics.ranges import Ranges, time_in_ranges
from .metrics.wear import covers_a_day, minutes_around
from .period import Period
from .readings import Readings
from .recording import EntryKind
from .targets import PRESETS, Targets
from .therapy.meal_groups import is_snack
from .therapy.meal_review import MealReview
from .units import Limit

TYPE_1_TARGETS, TYPE_2_TARGETS = PRESETS["pregnancy"], PRESETS["pregnancy_type_2"]
# The American Diabetes Association's Standards of Care, section 15.
FASTING_GOAL = Limit(95, 5.3)
ONE_HOUR_GOAL = Limit(140, 7.8)

DUE_WEEK = 40
LAST_WEEK = 41  # The day of the birth is not known, and few pregnancies last longer.
BREAKFAST_FROM, BREAKFAST_UNTIL, WITHOUT_BREAKFAST_AT = time(4), time(10), time(6)
FAST_HOURS = 6
_READING_WITHIN_S = 15 * 60


@dataclass(frozen=True)
class SpotValues:
    """Single readings, as finger-sticks would give them."""

    median_mgdl: float
    count: int
    in_goal: int  # Under the goal, and not low.


@dataclass(frozen=True)
class PregnancyWeek:
    number: int  # Completed weeks: 24 runs from 24+0 to 24+6.
    days: Period
    ranges: Ranges
    measured_min: float
    covers_a_day: bool
    fasting: SpotValues | None
    one_hour: SpotValues | None
    from_likely_meals: bool


def week_days(due_date: date, number: int) -> Period:
    first = due_date + timedelta(weeks=number - DUE_WEEK)
    return Period(first, first + timedelta(days=6))


def pregnancy_days(due_date: date) -> Period:
    return Period(week_days(due_date, 0).first, week_days(due_date, LAST_WEEK).last)


def uses_pregnancy_range(targets: Targets) -> bool:
    low, high = TYPE_1_TARGETS.low, TYPE_1_TARGETS.high
    # Custom limits are typed in one unit, and rounded in the other.
    return (targets.low.mmol, targets.high.mmol) == (low.mmol, high.mmol)


def fitting_targets(diabetes_type: DiabetesType | None) -> tuple[Targets, ...]:
    """Return the pregnancy targets for a type of diabetes, or both sets where the type does not settle it."""
    if diabetes_type is DiabetesType.TYPE_1:
        return (TYPE_1_TARGETS,)
    if diabetes_type in (DiabetesType.TYPE_2, DiabetesType.GESTATIONAL):
        return (TYPE_2_TARGETS,)
    return TYPE_1_TARGETS, TYPE_2_TARGETS


def pregnancy_weeks(analysis: Analysis, due_date: date) -> list[PregnancyWeek]:
    """Return the weeks that have readings, in order. They go by the pregnancy range, whatever the person's targets."""
    weeks = (_week(analysis, number, week_days(due_date, number)) for number in range(LAST_WEEK + 1))
    return [week for week in weeks if week]


def _week(analysis: Analysis, number: int, days: Period) -> PregnancyWeek | None:
    readings = analysis.within(days)
    if not len(readings):
        return None
    review = MealReview(analysis, days)
    meals = [*analysis.meals, *(analysis.likely_meals if review.is_inferred else ())]
    meal_times = sorted(meal.time for meal in meals if meal.time.date() in days)
    # Sugar for a low is no meal, but it ends a fast.
    eaten = np.array(
        [*(meal.time for meal in meals), *analysis.logbook.only(EntryKind.CARBS).time.tolist()], dtype="datetime64[s]"
    )
    mornings = [_morning(day, meal_times) for day in days.dates()]
    fasted = [
        moment
        for moment in np.array(mornings, dtype="datetime64[s]")
        if not ((eaten < moment) & (eaten > moment - np.timedelta64(FAST_HOURS, "h"))).any()
    ]
    after_meals = [np.datetime64(meal.time + timedelta(hours=1)) for meal in review.meals if not is_snack(meal)]
    # The hour after the last day's last meal may end on the next day.
    around = analysis.within(Period(days.first, days.last + timedelta(days=1)))
    return PregnancyWeek(
        number,
        days,
        time_in_ranges(readings, TYPE_1_TARGETS),
        float(minutes_around(readings).sum()),
        covers_a_day(readings),
        _spot_values(around, fasted, FASTING_GOAL),
        _spot_values(around, after_meals, ONE_HOUR_GOAL),
        review.is_inferred,
    )


def _morning(day: date, meal_times: Sequence[datetime]) -> datetime:
    """Return the moment of a day's fasting value."""
    earliest, latest = datetime.combine(day, BREAKFAST_FROM), datetime.combine(day, BREAKFAST_UNTIL)
    breakfasts = (moment for moment in meal_times if earliest <= moment <= latest)
    return next(breakfasts, datetime.combine(day, WITHOUT_BREAKFAST_AT))


def _spot_values(readings: Readings, moments: Sequence[np.datetime64], goal: Limit) -> SpotValues | None:
    """Sum up the readings nearest to some moments. A moment in a gap gives none."""
    if not moments:
        return None
    by_clock = readings[np.argsort(readings.clock_s, kind="stable")]
    wanted_s = np.array(moments, dtype="datetime64[s]").view(np.int64)
    rows = nearest(by_clock.clock_s, wanted_s)
    values = by_clock[rows[np.abs(by_clock.clock_s[rows] - wanted_s) <= _READING_WITHIN_S]]
    if not len(values):
        return None
    in_goal = values.below(goal) & ~values.below(TYPE_1_TARGETS.low)
    return SpotValues(float(np.median(values.glucose_mgdl)), len(values), int(in_goal.sum()))
