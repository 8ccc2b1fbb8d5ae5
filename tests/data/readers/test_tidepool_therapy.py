"""The therapy in Tidepool's API records and in its web export."""

import json
from datetime import datetime, time, timedelta

import export_writers as write
import pytest
from export_checks import entries, read_one, skipped

from glucoscope.analytics.therapy.pump import PumpSettings, settings_history
from glucoscope.analytics.therapy.totals import ALL_TIME, therapy_totals
from glucoscope.data.readers import read_file

NOON = datetime(2024, 5, 20, 12)
HOUR_MS = 3_600_000
SETTINGS = PumpSettings("Work", ((0, 1), (360, 2)), ((0, 10),), ((0, 36),), ((0, 90.1),), ((0, 126.1),))


def at(hours, kind, **more):
    return write.tidepool_record(kind, NOON + timedelta(hours=hours), **more)


def test_basal_and_time_in_automation():
    segments = [
        {"deliveryType": "scheduled", "rate": 1},
        {"deliveryType": "temp", "rate": 0.5, "percent": 0.5},
        {"deliveryType": "automated", "rate": 2},
        {"deliveryType": "suspend", "suppressed": {"deliveryType": "automated"}},
        {"deliveryType": "automated"},
    ]
    records = [at(hours, "basal", duration=HOUR_MS, **segment) for hours, segment in enumerate(segments)]
    found = therapy_totals(read_one(json.dumps(records)).logbook, ALL_TIME)
    assert (found.basal_u, found.basal_hours, found.automation_pct) == (3.5, 5, 60)


def test_doses_count_as_delivered_and_scans_are_not_finger_sticks():
    recording = read_one(
        json.dumps(
            [
                at(0, "bolus", normal=2, expectedNormal=5, extended=3, duration=2 * HOUR_MS),
                at(1, "bolus", subType="automated", normal=0.5),
                at(2, "insulin", dose={"total": 20}, formulation={"simple": {"actingType": "long"}}),
                at(3, "insulin", dose='{"total": 4}'),
                at(4, "smbg", subType="scanned", units="mmol/L", value=6),
                at(5, "smbg", units="mmol/L", value=5),
                at(6, "wizard", carbInput=45, carbUnits="exchanges"),
            ]
        )
    )
    boluses = [("auto_bolus", 0.5), ("bolus", 2), ("bolus", 3), ("bolus", 4)]
    assert entries(recording) == [*boluses, ("carbs", 45), ("finger_stick", 90.1), ("long_insulin", 20)]
    assert (recording.logbook.minutes[recording.logbook.amount == 3], skipped(recording, "scans")) == (120, 1)


def test_the_api_gives_the_active_schedule_in_mmol_whatever_its_label():
    record = at(
        0,
        "pumpSettings",
        activeSchedule="Work",
        units={"bg": "mg/dL", "carb": "grams"},
        basalSchedules={"Work": [{"start": 0, "rate": 1}, {"start": 6 * HOUR_MS, "rate": 2}], "Rest": []},
        carbRatios={"Work": [{"start": 0, "amount": 10}]},
        insulinSensitivity=[{"start": 0, "amount": 2}],
        bgTarget=[{"start": 0, "target": 6, "range": 1}],
    )
    assert settings_history(read_one(json.dumps([record])).logbook) == [(NOON, SETTINGS)]


def test_the_web_workbook_gives_minutes_and_settings_from_several_sheets():
    def sheet(kind, titles, *rows):
        return [
            ["Zulu Time", "Local Time", "Tidepool Data Type", *titles],
            *([NOON - timedelta(hours=2), NOON, kind, *row] for row in rows),
        ]

    active, midnight = "Active Schedule", datetime(1970, 1, 1)
    sheets = {
        "Basal": sheet("basal", ["Delivery Type", "Duration (mins)", "Rate"], ["scheduled", 90, 2]),
        "Physical Activity": sheet("physicalActivity", ["Name", "Duration"], ["Run", time(0, 45)]),
        "Basal Schedules": sheet(
            "pumpSettings.basalSchedules",
            [active, "Schedule Name", "Basal Schedule Start", "Basal Schedule Rate"],
            ["Work", "Work", midnight, 1],
            ["Work", "Work", midnight.replace(hour=6), 2],
            ["Work", "Rest", midnight, 9],
        ),
        "Carb Ratios": sheet(
            "pumpSettings.carbRatio", [active, "Carb Ratio Start", "Carb Ratio Amount"], ["Work", midnight, 10]
        ),
        "Insulin Sensitivities": sheet(
            "pumpSettings.insulinSensitivity",
            [active, "Insulin Sensitivity Start", "Insulin Sensitivity Amount", "Units"],
            ["Work", midnight, 36, "mg/dL"],
        ),
        "BG Targets": sheet(
            "pumpSettings.bgTarget",
            [active, "BG Target Start", "BG Low Target Setting", "BG High Target Setting"],
            ["Work", midnight, 90.1, 126.1],
        ),
    }
    logbook = read_one(write.workbook(sheets)).logbook
    found = therapy_totals(logbook, ALL_TIME)
    assert (found.basal_u, found.exercise_min, settings_history(logbook)) == (3, 45, [(NOON, SETTINGS)])


@pytest.mark.parametrize(
    ("name", "wanted"),
    [("tandem_g6.json", (93.36, 127.31, 756)), ("libre_omnipod_by_type.xlsx", (722.05, 1693.74, 1118))],
)
def test_the_real_exports_agree_with_an_independent_sum(real_data, name, wanted):
    found = therapy_totals(read_file(real_data / "exports/tidepool" / name)[0].logbook, ALL_TIME)
    assert (found.bolus_u, found.basal_u, found.carbs_g) == pytest.approx(wanted, abs=0.01)
