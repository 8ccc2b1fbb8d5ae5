from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import pytest
from traces import MONDAY, analysis_of, at, day, hours, series

from glucoscope.analytics.period import Period
from glucoscope.analytics.pregnancy import SpotValues, pregnancy_days, pregnancy_weeks, uses_pregnancy_range
from glucoscope.analytics.recording import EntryKind, Logbook
from glucoscope.analytics.targets import STANDARD, TIGHT, custom_targets
from glucoscope.analytics.units import Limit, Unit

DUE = MONDAY + timedelta(weeks=16)  # The first Monday is day 24+0.


def breakfast(fasting, one_hour):
    return day((6, 80), (7, fasting), (8, fasting), (9, one_hour), (11, 80), level=80)


def carbs(*hours_and_grams):
    return Logbook.of([at(hour) for hour, _ in hours_and_grams], EntryKind.CARBS, [g for _, g in hours_and_grams])


def test_a_pregnancy_runs_from_280_days_before_the_due_date_to_13_after():
    assert pregnancy_days(date(2024, 10, 7)) == Period(date(2024, 1, 1), date(2024, 10, 20))


def test_weeks_go_by_the_pregnancy_range_with_both_limits_in_it_whatever_the_targets():
    week = np.tile([62, 63, 100, 140, 141, 141, 100, 100], 252)
    first, second = pregnancy_weeks(analysis_of(week, [150] * 72), DUE)
    assert (first.number, first.days, second.number) == (24, Period(MONDAY, date(2024, 1, 21)), 25)
    assert (first.ranges.below_pct, first.ranges.in_range_pct, first.ranges.above_pct) == (12.5, 62.5, 25)
    assert (second.ranges.above_pct, second.measured_min, second.covers_a_day) == (100, 360, False)


def test_fasting_is_at_breakfast_and_a_value_at_its_goal_misses_it():
    days = breakfast(94, 139), breakfast(95, 140), breakfast(100, 170)
    (week,) = pregnancy_weeks(analysis_of(*days, logbook=carbs((8, 40), (15, 10), (32, 40), (56, 40))), DUE)
    # The snack at 15:00 gives no one-hour value.
    assert (week.fasting, week.one_hour) == (SpotValues(95, 3, 1), SpotValues(140, 3, 1))
    assert not week.from_likely_meals


def test_food_in_the_night_or_an_exclusion_leaves_the_morning_out():
    logbook = carbs((8, 40), (27, 10), (32, 40), (56, 40), (80, 40))
    days = breakfast(90, 130), breakfast(120, 130), breakfast(120, 130), breakfast(92, 130)
    (week,) = pregnancy_weeks(analysis_of(*days, logbook=logbook, exclusions=[hours(55, 56.5)]), DUE)
    assert week.fasting == SpotValues(91, 2, 2)


def test_without_breakfast_fasting_is_at_six_and_a_low_is_not_in_goal():
    (week,) = pregnancy_weeks(analysis_of(day(level=60)), DUE)
    assert (week.fasting, week.one_hour) == (SpotValues(60, 1, 0), None)


def test_without_a_log_the_meals_are_the_likely_ones():
    (week,) = pregnancy_weeks(analysis_of(*[breakfast(80, 190)] * 4), DUE)
    assert week.from_likely_meals and (week.one_hour.count, week.one_hour.in_goal) == (4, 0)
    assert week.fasting.median_mgdl == pytest.approx(80, abs=10)


def test_a_reading_in_mmol_is_judged_by_the_goal_in_mmol():
    readings = series([5.2] * 288 + [5.3] * 288, unit=Unit.MMOL)
    (week,) = pregnancy_weeks(replace(analysis_of([100]), all_readings=readings), DUE)
    assert (week.fasting.count, week.fasting.in_goal) == (2, 1)


def test_custom_targets_with_the_same_limits_are_the_pregnancy_range():
    limits = Limit.of(3.5, Unit.MMOL), Limit.of(7.8, Unit.MMOL)
    own = custom_targets(*limits, in_range_pct=90, below_pct=4, above_pct=10)
    assert [uses_pregnancy_range(targets) for targets in (own, TIGHT, STANDARD)] == [True, False, False]
