"""Clock changes, travel, zones and copies."""

from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import export_writers as write
import numpy as np
import pytest
from export_checks import pairs, read_one, said, skipped
from export_writers import Locale, trace

from glucoscope.analytics.errors import GlucoscopeError
from glucoscope.analytics.readings import ReadingFlag

BERLIN = "Europe/Berlin"
AUTUMN_UTC = datetime(2024, 10, 26, 22, 2)
SPRING_UTC = datetime(2024, 3, 30, 22, 2)


def in_berlin(readings):
    return [
        (time.replace(tzinfo=UTC).astimezone(ZoneInfo(BERLIN)).replace(tzinfo=None), value) for time, value in readings
    ]


def shifted(readings, start, **by):
    return readings[:start] + [(time + timedelta(**by), value) for time, value in readings[start:]]


@pytest.mark.parametrize("zone", [None, BERLIN])
@pytest.mark.parametrize("start", [AUTUMN_UTC, SPRING_UTC])
@pytest.mark.parametrize("newest_first", [False, True])
@pytest.mark.parametrize("writer", [write.dexcom, write.libre, write.carelink, write.table])
def test_clock_changes_lose_no_reading(writer, newest_first, start, zone):
    readings = in_berlin(trace(72, start=start))

    recording = read_one(writer(readings, Locale(newest_first=newest_first)), zone=zone)

    assert pairs(recording) == readings
    assert recording.readings.zone_known == bool(zone)
    if zone or start == AUTUMN_UTC:
        assert set(np.diff(recording.readings.elapsed_s)) == {300}


@pytest.mark.parametrize("step_min", [5, 15])
@pytest.mark.parametrize("drift_s", [0, -2, 2, 60, -60, 140])
def test_the_autumn_hour_is_untangled_in_a_file_sorted_by_the_clock(step_min, drift_s):
    readings = shifted(
        in_berlin(trace(360 // step_min, start=AUTUMN_UTC, step_min=step_min)), 180 // step_min, seconds=drift_s
    )

    recording = read_one(write.table(sorted(readings)))

    assert pairs(recording) == readings
    assert recording.readings.has(ReadingFlag.SECOND_PASS).sum() == 60 // step_min


def test_a_clock_set_back_at_noon_is_told_from_two_sensors_side_by_side():
    rising = [(time, 80 + 4 * at) for at, (time, _) in enumerate(trace(48, start=datetime(2024, 6, 5, 10)))]
    set_back = shifted(rising, 24, hours=-1)
    second_sensor = [(time, value + 8) for time, value in rising[12:24]]

    assert pairs(read_one(write.table(sorted(set_back)))) == set_back
    assert pairs(read_one(write.table(sorted(rising + second_sensor)))) == rising


def test_transmitter_time_untangles_a_journey_west_in_a_sorted_file():
    readings = shifted(trace(200), 100, hours=-6)
    rows = write.dexcom_rows(readings)

    recording = read_one(Locale().save(rows[:5] + sorted(rows[5:], key=lambda row: row[1])))

    assert pairs(recording) == readings


@pytest.mark.parametrize("zone", [None, BERLIN])
def test_a_journey_west_and_back_loses_no_reading(zone):
    readings = shifted(shifted(trace(400), 100, hours=-6), 300, hours=6)

    recording = read_one(write.table(readings), zone=zone)

    assert pairs(recording) == readings
    assert not zone or set(np.diff(recording.readings.elapsed_s)) == {300}


def test_a_clock_that_was_put_forward_late_keeps_its_times_that_the_zone_skips():
    readings = shifted(trace(120, start=datetime(2024, 3, 31, 0, 2)), 100, hours=1)

    recording = read_one(write.table(readings), zone=BERLIN)

    assert pairs(recording) == readings
    assert set(np.diff(recording.readings.elapsed_s)) == {300}


def test_a_file_that_ends_inside_the_second_pass_keeps_its_order():
    readings = in_berlin(trace(40, start=AUTUMN_UTC))

    assert pairs(read_one(write.dexcom(readings))) == readings


def test_overlapping_exports_pasted_together_are_no_clock_change():
    recording = read_one(write.table(trace(60)[:40]) + write.table(trace(60)[28:]))

    assert (pairs(recording), skipped(recording, "repeat")) == (trace(60), 12)


def test_otherwise_the_first_row_wins_at_a_repeated_time():
    readings = trace()

    assert pairs(read_one(write.table([*readings[:10], (readings[9][0], 333), *readings[10:]]))) == readings


@pytest.mark.parametrize("lags_s", [[1], [20], [60], [15, 50]])
def test_uploaders_that_hold_the_same_reading_seconds_apart_count_once(lags_s):
    copies = [(time + timedelta(seconds=lag_s), value) for lag_s in lags_s for time, value in trace()]

    recording = read_one(write.nightscout(sorted(trace() + copies)))

    assert (pairs(recording), set(recording.readings.interval_min)) == (trace(), {5})


def test_a_steady_one_minute_sensor_has_no_copies():
    readings = [(time, 100) for at, (time, _) in enumerate(trace(90, step_min=1)) if at % 11]

    assert pairs(read_one(write.nightscout(readings))) == readings


def test_each_device_keeps_its_own_interval():
    fast = [
        write.libre_row(str(time), 0, {4: value}, "EF56-GH78") for time, value in trace(30, start=datetime(2024, 6, 1))
    ]

    recording = read_one(write.libre(trace(20, step_min=15), extra=fast))

    assert recording.readings.interval_min.tolist() == [15] * 20 + [5] * 30


def test_a_device_with_a_few_scattered_readings_is_no_slow_sensor():
    scattered = trace(4, start=datetime(2024, 6, 1), step_min=200)
    watch = [write.dexcom_row(str(time), "EGV", device="watch", glucose=value) for time, value in scattered]

    assert read_one(write.dexcom(trace(), extra=watch)).readings.interval_min.tolist() == [5] * 52


def test_a_utc_file_without_evidence_stays_in_utc_unconfirmed():
    recording = read_one(write.nightscout(trace()))

    assert set(recording.readings.utc_offset_min) == {0}
    assert [(note.topic, note.unconfirmed) for note in recording.assumptions] == [("zone", True)]


def test_a_utc_file_is_shown_in_the_chosen_zone_through_a_clock_change():
    readings = trace(72, start=AUTUMN_UTC)

    recording = read_one(write.nightscout(readings), zone=BERLIN)

    assert pairs(recording) == in_berlin(readings)
    assert not any(note.unconfirmed for note in recording.assumptions)


def test_a_files_own_offsets_are_used_unless_a_zone_is_chosen():
    content = write.as_json(write.nightscout_entries(trace(), utcOffset=-300))

    assert pairs(read_one(content)) == shifted(trace(), 0, hours=-5)
    assert "-05:00" in said(read_one(content), "zone")
    assert pairs(read_one(content, zone="asia/tokyo")) == shifted(trace(), 0, hours=9)


@pytest.mark.parametrize("zone", ["Mars/Olympus", "Europe", "../zone"])
def test_an_unknown_zone_is_refused(zone):
    with pytest.raises(GlucoscopeError, match="not a known time zone"):
        read_one(write.table(trace()), zone=zone)
