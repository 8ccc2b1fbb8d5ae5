from dataclasses import replace
from datetime import date, datetime

import numpy as np
import pytest
from traces import series
from wearers import days, wearer, worn

from glucoscope.analytics.glucoprint.disguise import SMOOTHINGS_MIN, Disguise, disguised, exposure
from glucoscope.analytics.metrics.ranges import time_in_ranges
from glucoscope.analytics.readings import Readings
from glucoscope.analytics.units import Unit
from glucoscope.data.models.glucoprint import population

ORIGINAL = worn("night-lows", 2, 14)  # From a Wednesday.


def test_dates_move_by_whole_weeks_and_seconds_and_zone_go():
    given = replace(ORIGINAL, time=ORIGINAL.time + 37, utc_offset_min=np.full(len(ORIGINAL), 60.0))
    shared = disguised(given, Disguise()).readings
    assert shared.day[0].item() == date(2000, 1, 5) and np.isnan(shared.utc_offset_min).all()
    assert np.array_equal(shared.clock_s % (7 * 86_400), ORIGINAL.clock_s % (7 * 86_400))
    assert np.array_equal(shared.glucose_mgdl, ORIGINAL.glucose_mgdl)


def test_an_hour_that_came_twice_is_exported_once():
    clock = np.datetime64(datetime(2024, 10, 27, 2)) + np.tile(np.arange(0, 60, 5), 2).astype("timedelta64[m]")
    readings = Readings.of(clock, [100] * 12 + [150] * 12, utc_offset_min=[120] * 12 + [60] * 12)
    assert disguised(readings, Disguise()).readings.glucose_mgdl.tolist() == [100] * 12


def test_readings_in_mmol_stay_in_their_ranges():
    readings = series([2.9, 3.0, 3.8, 3.9, 10.0, 10.1, 13.9, 14.0], unit=Unit.MMOL)
    assert time_in_ranges(disguised(readings, Disguise()).readings) == time_in_ranges(readings)


def test_shuffling_moves_whole_days():
    shared = disguised(ORIGINAL, Disguise(shuffle=True))
    assert (
        sorted(shared.real_day.values())
        == days(2, 14).dates()
        != [shared.real_day[one] for one in sorted(shared.real_day)]
    )
    for exported, real in shared.real_day.items():
        ours, theirs = shared.readings.day == np.datetime64(exported), ORIGINAL.day == np.datetime64(real)
        assert np.array_equal(shared.readings.glucose_mgdl[ours], ORIGINAL.glucose_mgdl[theirs])


def test_noise_has_its_size_and_cannot_be_averaged_or_subtracted_away():
    def noise(sd):
        return disguised(ORIGINAL, Disguise(noise_mgdl=sd)).readings.glucose_mgdl - ORIGINAL.glucose_mgdl

    assert noise(10).std() == pytest.approx(10, rel=0.05) and np.array_equal(noise(10), noise(10))
    assert abs(np.corrcoef(noise(10), noise(20))[0, 1]) < 0.1


@pytest.mark.parametrize("minutes", SMOOTHINGS_MIN[1:])
def test_smoothing_takes_out_shorter_swings_and_keeps_longer_ones(minutes):
    at = np.arange(0, 2880, 5)
    slow, fast = 150 + 50 * np.sin(2 * np.pi * at / (5 * minutes)), 20 * np.sin(2 * np.pi * at / (0.45 * minutes))
    smooth = disguised(series(slow + fast), Disguise(smoothing_min=minutes)).readings.glucose_mgdl
    assert np.abs(smooth - slow)[40:-40].mean() < 2


def test_smoothing_never_reaches_across_a_gap():
    readings = series([60] * 5 + [None] * 30 + [300] * 50)
    lone = Readings.of(np.r_[readings.time, readings.time[4] + 3700], np.r_[readings.glucose_mgdl, 150])
    assert np.array_equal(disguised(lone, Disguise(smoothing_min=160)).readings.glucose_mgdl, lone.glucose_mgdl)


def test_exposure_is_measured():
    plain, strong = (
        exposure(population(), wearer("steady"), days(30, 14), one) for one in (Disguise(), Disguise(True, 20, 160))
    )
    assert strong.log_ratio < plain.log_ratio > 3
    assert (plain.days_matched, plain.days_tried) == (14, 14) and strong.days_matched > 10
    hour = exposure(population(), worn("steady", 0, 1)[:12], days(0, 1), Disguise())
    assert (hour.log_ratio, hour.days_tried) == (None, 0)
