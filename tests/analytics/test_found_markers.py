"""Weeks, and the markers that are found in a record's data."""

from dataclasses import replace
from datetime import date

import pytest
from traces import at, series

from glucoscope.analytics.analysis import Analysis
from glucoscope.analytics.found_markers import pump_changes, sensor_changes
from glucoscope.analytics.readings import Readings
from glucoscope.analytics.recording import EntryKind, Logbook, Recording
from glucoscope.analytics.therapy.pump import PumpSettings
from glucoscope.analytics.units import Unit
from glucoscope.analytics.weekly_ranges import weekly_ranges

SETTINGS = PumpSettings("A", basal_u_per_h=((0, 1.0),), sensitivity_mgdl_per_u=((0, 50),))
RAISED = replace(SETTINGS, basal_u_per_h=((0, 1.0), (180, 1.025)))


def changes_after(*later):
    hours, settings = zip((0, SETTINGS), *later, strict=True)
    logbook = Logbook.of(list(map(at, hours)), EntryKind.SETTINGS, text=[one.to_text() for one in settings])
    return [(marker.day.day, marker.text) for marker in pump_changes(logbook)]


def test_the_smallest_step_of_a_basal_rate_is_a_change():
    assert changes_after((30, RAISED)) == [(16, "The pump's basal rates changed.")]


@pytest.mark.parametrize(
    "later",
    [
        [(30, replace(SETTINGS, name="B"))],
        [(30, replace(SETTINGS, basal_u_per_h=((0, 1.0), (600, 1.0))))],
        [(30, replace(SETTINGS, sensitivity_mgdl_per_u=((0, 50.4),)))],
        [(30, replace(SETTINGS, basal_u_per_h=())), (60, SETTINGS)],
        [(30, RAISED), (32, SETTINGS)],
    ],
    ids=["renamed", "split", "rounded", "omitted", "taken back"],
)
def test_the_same_settings_written_otherwise_are_no_change(later):
    assert changes_after(*later) == []


def worn(number, source, device="", every_min=5):
    readings = series([110] * (5 * 1440 // every_min), every_min=every_min, start=at(number * 5 * 24))
    return Recording("patient", source, Unit.MGDL, readings, devices=(device,))


def test_a_sensors_maker_model_and_interval_are_followed_but_not_the_file_that_carries_it():
    files = [
        worn(0, "libre", every_min=15),
        worn(1, "dexcom", "Android G6"),
        worn(2, "dexcom", "iOS G6"),
        worn(3, "dexcom", "iOS G7"),
        worn(4, "nightscout"),
        worn(5, "generic", every_min=1),
    ]
    found = sensor_changes(Readings.concatenate([file.readings for file in files]), files)
    assert [(marker.day, marker.text) for marker in found] == [
        (date(2024, 1, 20), "The sensor changed from FreeStyle Libre to Dexcom."),
        (date(2024, 1, 30), "The sensor changed from G6 to G7."),
        (date(2024, 2, 9), "The time between readings went from 5 to 1 min."),
    ]


def test_weeks_count_back_from_the_last_reading_and_an_empty_one_is_left_out():
    readings = series([200] * 2 * 288 + [None] * 7 * 288 + [100, 100, 100, 60] * 7 * 72)
    stub, latest = weekly_ranges(Analysis(readings, Logbook.of([], []), ()))
    assert (stub.period.days, stub.ranges.in_range_pct, stub.is_limited) == (2, 0, True)
    assert (latest.period.first, latest.ranges.in_range_pct, latest.is_limited) == (date(2024, 1, 24), 75, False)
