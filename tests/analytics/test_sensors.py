import numpy as np
import pytest
from traces import at, day, series

from glucoscope.analytics.merge import merge_readings
from glucoscope.analytics.sensors import Sensor, merge_sensors, one_at_a_time

VALUES = day((2, 110), (2.5, 50), (3.5, 50), (4, 110), (12, 110), (13, 200), (15, 110))
DENSE = series(VALUES)


def slow(minutes_later=2):
    return series(VALUES[::3] + 25, every_min=15, start=at(minutes_later / 60))


@pytest.mark.parametrize("minutes_later", [0, 2])
@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize("in_one_file", [False, True])
def test_the_denser_sensor_is_used_whole_and_the_other_can_be_chosen_whole(minutes_later, order, in_one_file):
    sources = [DENSE, slow(minutes_later)][::order]
    sources = [merge_sensors(sources)] if in_one_file else sources
    trace = one_at_a_time(sources)
    assert trace.readings.glucose_mgdl.tolist() == VALUES.tolist()
    (overlap,) = trace.overlaps
    assert (overlap.used.interval_min, overlap.unused.interval_min, len(overlap.readings)) == (5, 15, 96)
    chosen = one_at_a_time(sources, preferred=[overlap.unused]).readings
    assert chosen.glucose_mgdl[:96].tolist() == (VALUES[::3] + 25).tolist()


def test_the_other_sensor_fills_a_gap_but_not_a_dropout():
    keep = np.ones(288, bool)
    keep[[30, 31, *range(121, 144)]] = False  # Nothing between 10:00 and 12:00.
    trace = one_at_a_time([DENSE[keep], slow()])
    filled = trace.readings[trace.readings.interval_min == 15]
    assert filled.minute_of_day.tolist() == list(range(617, 720, 15))


@pytest.mark.parametrize("minutes_later", [0, 2])
def test_two_sensors_of_one_kind_stay_apart_in_one_file(minutes_later):
    second = series(VALUES[:200] + 25, start=at(minutes_later / 60))
    both = merge_sensors([second, DENSE])
    assert len(both) == 488
    assert one_at_a_time([both]).readings.glucose_mgdl.tolist() == VALUES.tolist()
    assert one_at_a_time([both], preferred=[Sensor("", 5, 0)]).readings.glucose_mgdl[:200].tolist() == (
        second.glucose_mgdl.tolist()
    )


def test_a_file_that_was_stored_interleaved_is_told_apart_by_its_intervals():
    assert one_at_a_time([merge_readings([DENSE, slow()])]).readings.glucose_mgdl.tolist() == VALUES.tolist()


def test_two_exports_of_one_sensor_fill_each_others_dropouts_even_beside_a_second_sensor():
    rows = np.arange(288)
    exports = [DENSE[rows % 20 != 3], DENSE[rows % 20 != 13]]
    assert (len((trace := one_at_a_time(exports)).readings), trace.overlaps) == (288, [])
    assert one_at_a_time([*exports, slow()], ["A", "B", "C"]).readings.glucose_mgdl.tolist() == VALUES.tolist()


def test_sensors_worn_in_turn_lose_nothing():
    trace = one_at_a_time([DENSE, slow(24 * 60)])
    assert (len(trace.readings), trace.overlaps) == (288 + 96, [])
