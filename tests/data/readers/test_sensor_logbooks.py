"""Clarity, LibreView, Apple Health and Jaeb: their logbooks, in any language and after a user's edits."""

from datetime import datetime, timedelta

import export_writers as write
import numpy as np
import pytest
from export_checks import entries, pairs, read_all, read_one, said
from export_writers import START, Locale, trace

from glucoscope.analytics.recording import EntryKind
from glucoscope.data.readers import ReadOptions, read_file

AT = "2024-05-20 22:02:00"
WHEN = datetime.fromisoformat(AT)
save = Locale().save

LIBRE_ENTRIES = [
    write.libre_row(AT, *row)
    for row in [(2, {14: 99}), (4, {7: 3}), (4, {12: 14}), (5, {9: 40}), (6, {13: "Soup"}), (6, {13: "Exercise"})]
]
LIBRE_LOGBOOK = [("bolus", 3), ("carbs", 40), ("exercise", None), ("finger_stick", 99), ("long_insulin", 14)]


def untitled(header):
    """Replace each title by a word of no language, keeping its unit."""
    units = ("mg/dL", "mmol/L", "(units)")
    return [f"Sõna {'x' * at} {next((unit for unit in units if unit in title), '')}" for at, title in enumerate(header)]


@pytest.mark.parametrize(
    "edit",
    [
        list,
        untitled,
        lambda header: [title.replace("mg/dL", "мг/дл").replace("mmol/L", "ммоль/л") for title in untitled(header)],
        lambda header: [title.replace("Non-numeric", "Icke-numeriskt") for title in header],
        lambda header: [*untitled(header), 2000, "Mean mg/dL"],
    ],
)
def test_libreview_gives_one_logbook_whatever_its_titles(edit):
    rows = write.libre_rows(trace(), extra=LIBRE_ENTRIES)
    rows[1] = edit(rows[1])

    recording = read_one(save(rows))

    assert (recording.source, pairs(recording), entries(recording)) == ("libre", trace(), LIBRE_LOGBOOK)
    assert recording.logbook.only(EntryKind.CARBS).text.tolist() == ["Soup"]


def test_libreview_values_and_meals_that_a_user_moved_keep_their_meaning():
    rows = write.libre_rows(trace(), extra=[write.libre_row(AT, 5, {4: 333, 9: 20}), write.libre_row(AT, 1, {4: 333})])
    rows[1].append("My bolus")
    rows[2][9] = 15
    rows[2].append(2)

    recording = read_one(save(rows))

    assert (pairs(recording), entries(recording)) == (trace(), [("carbs", 15), ("carbs", 20)])
    assert '"My bolus"' in said(recording, "columns")


def test_a_strip_is_converted_by_the_unit_of_its_column():
    export = write.libre(trace(), Locale(mmol=True), extra=[write.libre_row(AT, 2, {14: 5.5})])

    assert entries(read_one(export)) == [("finger_stick", pytest.approx(99.1, abs=0.05))]


def test_stacked_libreview_exports_keep_each_persons_doses_and_share_no_serial():
    header, *first = write.libre_rows(trace(), extra=LIBRE_ENTRIES)[1:]
    second = write.libre_rows(trace(level=100))[2:]

    one, other = read_all(
        save([["Subject", *header], *(["A", *row] for row in first), *(["B", *row] for row in second)])
    )

    assert (entries(one), entries(other), pairs(other)) == (LIBRE_LOGBOOK, [], trace(level=100))
    assert one.identity.serials == ()


def test_clarity_in_an_unknown_language_tells_the_insulins_apart_and_says_so():
    doses = [
        write.dexcom_row(f"2024-05-{day} {hour}:00:00", "Aaa", kind, insulin=units)
        for day in (20, 21)
        for hour, kind, units in [(10, "Bbb", 2), (13, "Bbb", 7), (18, "Bbb", 4), (22, "Ccc", 18)]
    ]
    rows = write.dexcom_rows(trace(), extra=[*doses, write.dexcom_row(AT, "Ddd", glucose=99)])
    rows[0] = untitled(rows[0])
    rows[0][1], rows[0][10] = "Время (ГГГГ-ММ-ДДTчч:мм:сс)", "Срок (чч:мм:сс)"

    recording = read_one(save(rows))

    assert pairs(recording) == trace()
    assert totals(recording) == {"bolus": (6, 26), "long_insulin": (2, 36), "finger_stick": (1, 99)}
    assert '"Ccc" was taken to be long-acting' in said(recording, "other")


def test_a_timed_clarity_alert_is_neither_a_finger_stick_nor_exercise():
    alert = write.dexcom_row(AT, "Alert", "High", glucose=250, duration="00:20:00")

    assert entries(read_one(write.dexcom(trace(), extra=[alert]))) == []


def test_clarity_with_renamed_columns_and_ids_as_patient_details_is_not_pooled():
    header = [
        "",
        "timestamp",
        "Event Type",
        "Event Subtype",
        "Patient Info",
        "Device Info",
        "Source Device ID",
        "glucose",
    ]
    people = {"S-1": trace(), "S-2": trace(start=START + timedelta(days=5), level=100)}
    rows = [[0, time, "EGV", "", who, "", "", value] for who in people for time, value in people[who]]

    assert {one.id: pairs(one) for one in read_all(save([header, *rows]))} == people


def test_apple_health_keeps_workouts_foods_and_who_gave_a_bolus():
    automatic = {"HKInsulinDeliveryReason": 2, "com.loopkit.InsulinKit.MetadataKeyAutomaticallyIssued": 1}
    extra = [
        write.health_record("InsulinDelivery", WHEN, 0.3, "IU", metadata=automatic),
        write.health_record("DietaryCarbohydrates", WHEN, 30, "g", metadata={"HKFoodType": "Toast"}),
        '<Workout workoutActivityType="HKWorkoutActivityTypeCrossTraining" duration="31.5" durationUnit="min" '
        f'startDate="{AT} +0200"/>',
    ]

    recording = read_one(write.apple_health(trace(), extra=extra))

    assert entries(recording) == [("auto_bolus", 0.3), ("carbs", 30), ("exercise", 31.5)]
    assert set(recording.logbook.text) == {"", "Toast", "Cross training"}


def test_a_jaeb_calibration_goes_to_its_own_person():
    rows = [[who, time, "CGM", value] for who in (1, 2) for time, value in trace()]

    one, other = read_all(save([["PtID", "DeviceDtTm", "RecordType", "Value"], *rows, [2, AT, "Calibration", 99]]))

    assert (entries(one), entries(other)) == ([], [("finger_stick", 99)])


def totals(recording):
    logbook = recording.logbook
    kinds = {kind: logbook.amount[logbook.kind == kind] for kind in set(logbook.kind.tolist()) - {"note"}}
    return {kind: (len(amounts), round(float(np.nansum(amounts)), 1)) for kind, amounts in kinds.items()}


# Counted and summed from the files' own columns with pandas.
REAL_TOTALS = {
    "dexcom/clarity_g5_tabs.txt": {"exercise": (1, 30), "finger_stick": (12, 1299)},
    "dexcom/clarity_g6_french_mmol.csv": {"finger_stick": (1, 124.3)},
    "dexcom/clarity_g6_mgdl_events.csv": {"bolus": (114, 391), "long_insulin": (33, 842), "finger_stick": (6, 810)},
    "libre/freestyle_desktop_mmol.txt": {"exercise": (1, 0), "carbs": (11, 0), "finger_stick": (4, 230.6)},
    "libre/libreview_uk_mmol.csv": {"bolus": (96, 256), "carbs": (88, 2277), "long_insulin": (52, 551)},
    "libre/libreview_us_patient_report.csv": {"carbs": (65, 386), "finger_stick": (19, 1731)},
}


@pytest.mark.parametrize("name", REAL_TOTALS)
def test_real_exports_give_the_totals_of_their_columns(real_data, name):
    (recording,) = read_file(real_data / "exports" / name, ReadOptions())

    assert totals(recording) == REAL_TOTALS[name]
