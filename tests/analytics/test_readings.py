import numpy as np
import pytest

from glucoscope.analytics.period import Span
from glucoscope.analytics.readings import ReadingFlag, Readings
from glucoscope.analytics.units import Limit, Unit


def at(*minutes):
    return np.datetime64("2024-10-27T00:00") + np.array(minutes, "timedelta64[m]")


def steady(*minutes, **options):
    return Readings.of(at(*minutes), [100] * len(minutes), **options)


def test_readings_are_sorted_with_their_values():
    assert Readings.of(at(10, 0, 5), [3, 1, 2]).glucose_mgdl.tolist() == [1, 2, 3]


def test_a_limit_is_tested_in_the_unit_that_the_device_reported():
    # 10.0 mmol/L is 180.16 mg/dL, and still in range.
    assert Readings.of(at(0, 5), [10.0, 10.1], unit=Unit.MMOL).above(Limit(180, 10.0)).tolist() == [False, True]
    assert Readings.of(at(0, 5), [69, 70]).below(Limit(70, 3.9)).tolist() == [True, False]


def test_each_reading_has_the_interval_of_its_own_sensor():
    readings = steady(*range(0, 150, 15), *range(200, 250, 5), *range(300, 310))

    assert readings.interval_min.tolist() == [15] * 10 + [5] * 10 + [1] * 10


def test_dropouts_do_not_pass_for_a_slower_sensor():
    assert set(steady(*range(0, 50, 5), 60, 75, 85, 100).interval_min) == {5}


def test_a_silence_over_45_minutes_ends_a_stretch():
    starts, stops = steady(0, 45, 91).stretches()

    assert (starts.tolist(), stops.tolist()) == ([0, 2], [2, 3])


@pytest.mark.parametrize("after_the_change", [20, 12, 4])
def test_a_second_pass_follows_the_first_and_elapsed_time_runs_on(after_the_change):
    minutes = [*range(60, 180, 5), *range(120, 120 + 5 * after_the_change, 5)]
    flags = [ReadingFlag.SECOND_PASS if row >= 24 and minute < 180 else 0 for row, minute in enumerate(minutes)]

    readings = Readings.of(at(*minutes)[::-1], np.arange(len(minutes))[::-1], flags=flags[::-1])

    assert readings.glucose_mgdl.tolist() == list(range(len(minutes)))
    assert set(np.diff(readings.elapsed_s)) == {300}


@pytest.mark.parametrize("drift_s", [-2, 2])
def test_a_second_or_two_of_drift_does_not_change_the_set_back(drift_s):
    time = np.r_[at(*range(0, 180, 15)), at(*range(120, 240, 15)) + np.timedelta64(drift_s, "s")]

    readings = Readings.of(time, [100] * 20, flags=[0] * 12 + [ReadingFlag.SECOND_PASS] * 4 + [0] * 4)

    assert set(np.diff(readings.elapsed_s)) == {900, 900 + drift_s}


def test_known_offsets_give_the_order_and_mark_the_whole_second_pass():
    readings = Readings.of(at(120, 150, 120, 150, 180), [3, 4, 1, 2, 5], utc_offset_min=[60, 60, 120, 120, 60])

    assert readings.glucose_mgdl.tolist() == [1, 2, 3, 4, 5]
    assert readings.has(ReadingFlag.SECOND_PASS).tolist() == [False, False, True, True, False]
    assert readings.moment(2).isoformat() == "2024-10-27T02:00:00+01:00"


def test_no_readings():
    readings = Readings.concatenate([])

    assert (len(readings), readings.zone_known, len(readings.elapsed_s)) == (0, False, 0)


def test_a_span_of_the_clock_finds_both_passes_over_it_and_nothing_between():
    readings = steady(30, 60, 90, 60, 90, 120, utc_offset_min=[60, 60, 60, 0, 0, 0])
    spans = [Span(*at(*ends).tolist()) for ends in ((0, 60), (90, 120), (65, 85), (180, 240))]

    assert [readings.rows_in(span).tolist() for span in spans] == [[0, 1, 3], [2, 4, 5], [], []]
