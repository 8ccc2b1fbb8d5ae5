import numpy as np

from glucoscope.analytics.merge import merge_logbooks, merge_readings, repeated_rows
from glucoscope.analytics.readings import ReadingFlag, Readings
from glucoscope.analytics.recording import Logbook
from glucoscope.analytics.units import Unit


def at(seconds):
    return np.datetime64("2024-10-27T00:00:00") + np.array(seconds, "timedelta64[s]")


def five_minutely(values, start_s=0, **options):
    return Readings.of(at(start_s + 300 * np.arange(len(values))), values, **options)


def test_an_overlap_counts_once():
    merged = merge_readings([five_minutely([100, 110, 120]), five_minutely([110, 120, 130], 340)])

    assert merged.glucose_mgdl.tolist() == [100, 110, 120, 130]


def test_the_earlier_source_wins_the_same_instant():
    assert merge_readings([five_minutely([100]), five_minutely([200])]).glucose_mgdl.tolist() == [100]


def test_a_copy_in_the_other_unit_counts_once():
    assert len(merge_readings([five_minutely([100, 110]), five_minutely([5.6, 6.1], 30, unit=Unit.MMOL)])) == 2


def test_another_sensors_value_is_no_copy():
    assert len(merge_readings([five_minutely([100, 110]), five_minutely([120, 130], 30)])) == 4


def test_a_copy_is_found_behind_a_nearer_reading_of_another_sensor():
    one, other = five_minutely([100, 110]), five_minutely([150, 160], 30)

    assert len(merge_readings([one, other, five_minutely([100, 110], 40)])) == 4


def test_sources_with_zones_are_compared_in_utc():
    in_utc, local = five_minutely([100, 110], utc_offset_min=0), five_minutely([100, 110], 7200, utc_offset_min=120)

    assert len(merge_readings([in_utc, local])) == 2


def test_the_autumn_hour_counts_twice_but_not_four_times_with_and_without_a_zone():
    time = at([*range(3600, 10800, 300), *range(7200, 14400, 300)])
    values = 100 + 2 * np.arange(48)
    zoned = Readings.of(time, values, utc_offset_min=[120] * 24 + [60] * 24)
    flagged = Readings.of(time, values, flags=[0] * 24 + [ReadingFlag.SECOND_PASS] * 12 + [0] * 12)

    for sources in ([zoned, flagged], [flagged, zoned], [zoned[:30], flagged]):
        assert merge_readings(sources).glucose_mgdl.tolist() == values.tolist()


def test_an_export_that_begins_inside_the_second_pass_adds_no_copies():
    time = at([*range(3600, 10800, 300), *range(7200, 14400, 300)])
    values = 100 + 2 * np.arange(48)
    whole = Readings.of(time, values, flags=[0] * 24 + [ReadingFlag.SECOND_PASS] * 12 + [0] * 12)

    assert len(merge_readings([whole, Readings.of(time[28:] + 20, values[28:])])) == 48


def test_within_one_source_the_first_row_wins_and_copies_go():
    moment_s = np.array([300, 0, 0, 40, 340, 600])

    repeats = repeated_rows(moment_s, np.array([110.0, 100, 999, 100, 150, 120]))

    assert repeats.tolist() == [False, False, True, True, False, False]


def test_logbook_entries_of_the_same_kind_and_amount_within_a_minute_count_once():
    held = Logbook.of(at([0, 0]), ["carbs", "bolus"], [30, 2])
    new = Logbook.of(at([30, 30, 120]), ["carbs", "bolus", "carbs"], [30, 3, 30])

    assert merge_logbooks([held, new]).amount.tolist() == [30, 2, 3, 30]


def test_nothing_merges_to_nothing():
    assert (len(merge_readings([])), len(merge_logbooks([]))) == (0, 0)
