from datetime import date, timedelta
from itertools import pairwise
from statistics import median
from types import SimpleNamespace

import numpy as np
import pytest

from glucoscope.analytics.analysis import Analysis
from glucoscope.analytics.findings.ranking import all_findings, top_findings
from glucoscope.analytics.glucoprint.changes import find_changes
from glucoscope.analytics.glucoprint.days import Days
from glucoscope.analytics.metrics.summary import measure
from glucoscope.analytics.period import Period
from glucoscope.analytics.recording import EntryKind
from glucoscope.analytics.therapy.basal import basal_rates, suspensions
from glucoscope.analytics.therapy.meals import BolusTiming, logged_meals, treats_a_low
from glucoscope.analytics.therapy.pump import settings_history
from glucoscope.analytics.therapy.totals import therapy_totals
from glucoscope.analytics.triage import TriageFlag, summarise
from glucoscope.analytics.units import Unit
from glucoscope.data.demo import LISTED_PATIENTS, PERSONAS, simulate, simulate_track
from glucoscope.data.demo.routine import plan_day
from glucoscope.data.models import reference_patterns

LAST = date(2025, 3, 9)
THROUGH_A_YEAR = [LAST + timedelta(days=57 * step) for step in range(7)]  # One of each weekday.


def analysed(key, last):
    recording = simulate(PERSONAS[key], last_day=last)
    return Analysis(recording.readings, recording.logbook, reference_patterns())


def leading(analysis):
    return top_findings(all_findings(analysis, Period.ending(analysis.latest.date(), 14), Unit.MGDL))


def test_the_same_seed_gives_the_same_90_days():
    first, second = (simulate(PERSONAS["steady"], last_day=LAST).readings for _ in range(2))
    assert np.array_equal(first.glucose_mgdl, second.glucose_mgdl)
    assert Period.covering(first.time).days == 90
    assert 95 < measure(first).active_pct < 100


def test_the_same_dates_give_the_same_log():
    first, second = (simulate(PERSONAS["night-lows"], last_day=LAST).logbook for _ in range(2))
    np.testing.assert_equal(vars(first), vars(second))


@pytest.mark.parametrize("persona", [*PERSONAS.values(), LISTED_PATIENTS[0].persona], ids=lambda persona: persona.key)
def test_a_days_plan_asks_nothing_of_its_date_but_the_weekday(persona):
    for day in Period.ending(LAST, 7).dates():
        real, blind = (
            plan_day(persona, one, np.random.default_rng(0)) for one in (day, SimpleNamespace(weekday=day.weekday))
        )
        assert (real.stays, real.meals) == (blind.stays, blind.meals)


def relative(persona, last, days):
    """Return all that is simulated, with times counted from the last day."""
    recording, fixes = (
        simulate(persona, last_day=last, days=days),
        simulate_track(persona, last_day=last, days=days).fixes,
    )
    readings, logbook, end = recording.readings, recording.logbook, np.datetime64(last, "s")
    return [
        *(readings.time - end, np.diff(readings.elapsed_s), readings.glucose_mgdl),
        *(logbook.time - end, logbook.kind, logbook.amount, logbook.text),
        *(fixes.time_s - end.astype(np.int64), fixes.lat, fixes.lon),
    ]


@pytest.mark.parametrize("key", PERSONAS)
def test_the_same_weekday_gives_the_same_record_all_through_a_year(key):
    """These spans follow one another for a year, with its clock changes, its leap day and its end."""
    first, *others = (relative(PERSONAS[key], date(2024, 3, 3) + timedelta(91 * step), 91) for step in range(5))
    for other in others:
        np.testing.assert_equal(other, first)


@pytest.mark.parametrize("key", PERSONAS)
def test_a_single_day_can_be_simulated(key):
    recording = simulate(PERSONAS[key], last_day=LAST, days=1)
    assert set(recording.logbook.time.astype("datetime64[D]").tolist()) <= set(recording.readings.day.tolist())


@pytest.mark.parametrize("last", THROUGH_A_YEAR)
def test_steady_has_no_log_no_finding_and_no_flag(last):
    analysis = analysed("steady", last)
    assert (len(analysis.logbook), leading(analysis), summarise(analysis, 14).flags) == (0, [], ())


@pytest.mark.parametrize("last", THROUGH_A_YEAR)
def test_night_lows_is_flagged_and_went_low_last_night(last):
    analysis = analysed("night-lows", last)
    assert (leading(analysis)[0].key, leading(analysis)[0].factor) == ("night_lows", "exercise")
    exercised = {time.date() + timedelta(days=1) for time in analysis.logbook.only(EntryKind.EXERCISE).time.tolist()}
    assert set(leading(analysis)[0].days) == exercised & set(Period.ending(last, 14).dates())
    assert TriageFlag.LOW in summarise(analysis, 14).flags
    assert any(low.span.start.hour < 6 for low in analysis.lows_in(Period(last, last)))


@pytest.mark.parametrize("last", THROUGH_A_YEAR)
def test_meal_peaks_are_higher_after_a_late_bolus(last):
    analysis = analysed("meal-peaks", last)
    (lunch_highs,) = (finding for finding in leading(analysis) if finding.key == "lunch_highs")
    assert lunch_highs.factor == "late_bolus"
    meals = logged_meals(analysis.logbook, analysis.readings)
    late_lunches = {meal.time.date() for meal in meals if meal.bolus is BolusTiming.LATE and 11 <= meal.time.hour < 16}
    assert set(lunch_highs.days) == late_lunches & set(Period.ending(last, 14).dates())
    late, on_time = (
        median(meal.response.peak_mgdl for meal in meals if meal.bolus is timing and meal.response.peak_mgdl)
        for timing in (BolusTiming.LATE, BolusTiming.ON_TIME)
    )
    assert on_time < 180 and late > 230


@pytest.mark.parametrize("last", THROUGH_A_YEAR)
def test_changed_fell_in_the_default_period_and_its_settings_changed_on_the_eve(last):
    analysis = analysed("changed", last)
    assert leading(analysis)[0].key == "change_in_range_pct"
    assert TriageFlag.LARGE_DROP in summarise(analysis, 14).flags
    _, (changed_at, _) = settings_history(analysis.logbook)
    assert changed_at.date() == last - timedelta(days=14)
    (found,) = find_changes(Days.of(analysis.readings))
    assert 0 <= (found - changed_at.date()).days <= 1


def test_the_automated_pump_follows_glucose():
    analysis = analysed("night-lows", LAST)
    logbook, readings = analysis.logbook, analysis.readings
    rate = basal_rates(logbook).at(readings.clock_s)
    assert np.median(rate[readings.glucose_mgdl < 60]) == 0 and np.median(rate[readings.glucose_mgdl > 200]) > 1.2
    totals = therapy_totals(logbook, Period.ending(LAST, 14).span)
    assert totals.basal_hours == 14 * 24 and 90 < totals.automation_pct < 100
    assert 0 < totals.auto_bolus_u < totals.bolus_u / 2
    assert len(suspensions(logbook)) and len(settings_history(logbook)) == 2


def test_a_log_has_named_meals_unlogged_ones_treated_lows_and_finger_sticks():
    analysis = analysed("night-lows", LAST)
    logbook = analysis.logbook
    meals = logged_meals(logbook, analysis.readings)
    assert all(meal.text for meal in meals) and len(meals) < len(logbook.only(EntryKind.BOLUS))
    assert treats_a_low(logbook.only(EntryKind.CARBS), logbook, analysis.readings).sum() > 20
    assert 10 < len(logbook.only(EntryKind.FINGER_STICK)) < 90


def test_injections_have_a_long_acting_dose_a_day_and_no_basal_rate():
    totals = therapy_totals(analysed("meal-peaks", LAST).logbook, Period.ending(LAST, 14).span)
    assert (totals.long_acting_u, totals.basal_u, totals.auto_bolus_u) == (14 * 24, None, None)


def test_a_simulated_person_is_in_one_place_at_a_time_and_eats_where_they_are():
    random = np.random.default_rng(0)
    for day in Period.ending(LAST, 60).dates():
        plan = plan_day(PERSONAS["night-lows"], day, random)
        assert all(before.to_min < after.from_min for before, after in pairwise(plan.stays))
        for meal in plan.meals:
            assert any(stay.place == meal.place and stay.from_min < meal.at_min < stay.to_min for stay in plan.stays)
