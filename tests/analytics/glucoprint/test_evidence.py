from dataclasses import replace

import numpy as np
import pytest
from wearers import worn

from glucoscope.analytics.glucoprint.wrong_patient import Fit, against_rivals, evidence_for, fit_of, judge
from glucoscope.analytics.readings import Readings
from glucoscope.analytics.recording import EntryKind, Logbook, Recording
from glucoscope.data.models.glucoprint import population


def recording(readings, *, bolus_u=None, devices=()):
    times = readings.time[:: 288 // 3] if bolus_u else []
    logbook = Logbook.of(times, EntryKind.BOLUS.value, bolus_u or 0)
    return Recording("patient", "generic", None, readings, logbook, devices=devices)


def evidence(readings, **options):
    record = recording(worn("steady", 0, 30), bolus_u=4, devices=("G6",))
    return evidence_for(population(), recording(readings, **options), record)


def test_only_enough_readings_of_someone_else_are_doubted():
    held = worn("steady", 0, 30)

    def fit(readings):
        return judge(population(), recording(readings), recording(held), list)

    assert fit(worn("meal-peaks", 30, 14)) is Fit.UNLIKE
    assert fit(worn("steady", 30, 14)) is Fit.FITS
    assert fit(worn("meal-peaks", 30, 1)) is Fit.FITS
    assert fit(Readings.concatenate([held[-300:], worn("meal-peaks", 30, 30)])) is Fit.FITS


def test_other_doses_count_against_a_file_and_no_logbook_counts_for_nothing():
    same, none, double = (evidence(worn("steady", 40, 14), bolus_u=units) for units in (4, None, 8))
    assert double.entry_size == pytest.approx(np.log(2))
    assert double.log_ratio < none.log_ratio < same.log_ratio
    assert (same.objections, double.objections) == ([], ["Meals or insulin are logged differently."])


def test_another_interval_rounding_or_device_is_another_sensor():
    new = worn("steady", 40, 14)
    slower, in_mmol = (
        Readings.of(new.time[::3], new.glucose_mgdl[::3]),
        replace(new, glucose_mgdl=new.glucose_mgdl + 0.2),
    )
    assert not evidence(new).other_sensor and not evidence(new, devices=("G6", "Phone")).other_sensor
    assert all(found.other_sensor for found in (evidence(slower), evidence(in_mmol), evidence(new, devices=("G7",))))


def test_a_jump_counts_only_where_the_files_meet():
    def starting_at(factor, first):
        new = worn("steady", first, 14)
        start_mgdl = factor * worn("steady", 0, 30).glucose_mgdl[-1]
        return evidence(replace(new, glucose_mgdl=np.r_[start_mgdl, new.glucose_mgdl[1:]]))

    assert starting_at(1.4, 30).jump == pytest.approx(np.log(1.4))
    assert starting_at(1.4, 30).log_ratio < starting_at(1, 30).log_ratio - 1
    assert not starting_at(1.4, 31).meet


def test_a_rival_that_fits_adds_doubt_and_none_takes_it_away():
    # The rivals' mean ratio is (18 + 0) / 2 = 9, and an unknown person's is 1: together, 5.
    assert against_rivals(0, [np.log(18), -50]) == pytest.approx(-np.log(5))
    assert against_rivals(-1, [-9]) == against_rivals(-1, []) == -1


def test_a_glucoprint_that_compare_calls_unlike_is_never_stored_in_silence():
    assert [fit_of(1, 0), fit_of(1, -1.2), fit_of(-0.5, 0)] == [Fit.FITS, Fit.SOMEWHAT_UNLIKE, Fit.SOMEWHAT_UNLIKE]
