"""Finger-sticks never pass for a sensor, a side sheet never for the workbook, and a logbook finds its wearer."""

from datetime import timedelta

import export_writers as write
import numpy as np
import pytest
from export_checks import entries, pairs, read_all, read_one, said
from export_writers import START, trace

from glucoscope.analytics.recording import EntryKind


def by_hand(count, shortest_min, longest_min, start=START):
    steps_min = np.random.default_rng(1).integers(shortest_min, longest_min, count)
    return [(start + timedelta(minutes=int(at)), 100 + int(at) % 90) for at in np.cumsum(steps_min)]


DIARY = by_hand(30, 120, 500)


@pytest.mark.parametrize("writer", [write.table, write.nightscout])
@pytest.mark.parametrize(
    "values",
    [
        DIARY,
        trace(8, step_min=300),
        by_hand(200, 5, 90),
        sorted([*DIARY, *((time + timedelta(minutes=3), value + 9) for time, value in DIARY)]),
    ],
    ids=["diary", "by the clock", "scans", "each test done twice"],
)
def test_sparse_values_are_finger_sticks_in_any_format(writer, values):
    recording = read_one(writer(values))

    assert len(recording.readings) == 0
    assert recording.logbook.only(EntryKind.FINGER_STICK).amount.tolist() == [value for _, value in values]
    assert "kept as finger-sticks" in said(recording, "other")


@pytest.mark.parametrize(
    "values",
    [
        trace(3),
        trace(6),
        trace(step_min=30),
        trace(step_min=60),
        [one for at, one in enumerate(trace(400, step_min=15)) if at % 7 in (0, 1, 4)],
        [one for day in range(5) for one in trace(4, start=START + timedelta(days=day))],
    ],
    ids=["three", "six", "half-hourly", "hourly", "dropouts", "short stretches"],
)
def test_a_sensor_with_gaps_or_thinned_stays_a_sensor(values):
    assert pairs(read_one(write.table(values))) == values


def test_the_days_of_a_sensor_within_a_long_diary_stay_readings():
    diary = by_hand(200, 120, 500, START + timedelta(days=1))

    recording = read_one(write.table([*trace(), *diary]))

    assert (pairs(recording), len(recording.logbook)) == (trace(), 200)


def test_a_meter_beside_a_sensor_is_judged_on_its_own():
    meter = [write.libre_row(str(time), 0, {4: value}, serial="METER-12") for time, value in DIARY]

    recording = read_one(write.libre(trace(), extra=meter))

    assert (pairs(recording), len(recording.logbook)) == (trace(), len(DIARY))


SIDE_SHEET = [["type", "date", "dateString", "sgv"], ["sgv", 1716242400000, "2024-05-20T22:00:00Z", 300]]


@pytest.mark.parametrize("main", [[["time", "glucose"], *trace()], write.libre_rows(trace())])
@pytest.mark.parametrize("side", [SIDE_SHEET, write.dexcom_rows(trace(1))])
def test_a_side_sheet_is_named_and_never_takes_over(main, side):
    recording = read_one(write.workbook({"Side": side, "Main": main}))

    assert pairs(recording) == trace()
    assert 'not read: "Side"' in said(recording, "other")


@pytest.mark.parametrize(("serial", "people"), [("AB12-CD34", 1), ("EF56-GH78", 2)])
def test_a_vendors_sheets_are_one_person_only_if_something_ties_them(serial, people):
    later = write.libre_rows(trace(start=START + timedelta(days=5)))
    for row in later[2:]:
        row[1] = serial

    assert len(read_all(write.workbook({"A": write.libre_rows(trace()), "B": later}))) == people


def test_a_nameless_logbook_joins_the_only_wearer_of_a_zip():
    recording = read_one(write.zipped({"sensor": write.dexcom(trace(200)), "meter": write.table(DIARY)}))

    assert (pairs(recording), len(entries(recording))) == (trace(200), len(DIARY))
    assert "names nobody" in said(recording, "other")


@pytest.mark.parametrize(
    "others",
    [
        [write.table(by_hand(30, 120, 500, START + timedelta(days=90)))],
        [write.table(DIARY), write.table(DIARY[1:])],
        [write.table(DIARY), write.table(trace(level=100))],
    ],
    ids=["other days", "two diaries", "two wearers"],
)
def test_a_logbook_that_could_be_anyones_stays_apart(others):
    members = {f"file {at}": content for at, content in enumerate([write.dexcom(trace(200)), *others])}

    assert len(read_all(write.zipped(members))) == len(members)
