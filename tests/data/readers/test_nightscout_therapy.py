"""The therapy in a Nightscout site's files."""

import json
from datetime import datetime, timedelta

import export_writers as write
import pytest
from export_checks import entries, read_all, read_one, skipped
from nightscout_site import entries as readings
from nightscout_site import iso, profile

from glucoscope.analytics.therapy.pump import settings_history
from glucoscope.analytics.therapy.totals import ALL_TIME, therapy_totals
from glucoscope.analytics.units import Unit
from glucoscope.data.readers import read_file

MIDNIGHT = datetime(2024, 5, 20)  # UTC


def at(hours, event, **more):
    return {"eventType": event, "created_at": iso(MIDNIGHT + timedelta(hours=hours)), **more}


def site(treatments=(), profiles=(), **options):
    """Read a zip whose pump log runs from 00:00 to 20:00 UTC."""
    files = {
        "entries.json": readings(MIDNIGHT + timedelta(hours=1), [100] * 13),
        "treatments.json": [at(0, "Bolus", insulin=1), *treatments, at(20, "Bolus", insulin=1)],
        "profile.json": profiles,
    }
    return read_one(write.zipped({name: json.dumps(records) for name, records in files.items() if records}), **options)


def totals(recording):
    return therapy_totals(recording.logbook, ALL_TIME)


# The schedule alone gives 12 h at 1 U/h and 8 h at 2 U/h: 28 U.
@pytest.mark.parametrize(
    ("treatments", "basal_u"),
    [
        ([], 28),
        ([at(1, "Temp Basal", absolute=3, duration=60)], 30),
        ([at(1, "Temp Basal", absolute=3, duration=60), at(1.5, "Temp Basal", absolute=0, duration=0)], 29),
        ([at(1, "Temp Basal", absolute=3, duration=60), at(1.5, "Temp Basal")], 29),
        ([at(1, "Temp Basal", absolute=3, amount=2.5, duration=60)], 29.5),
        ([at(11, "Temp Basal", percent=-50, duration=120)], 26.5),
        ([at(1, "Suspend Pump"), at(3, "Resume Pump")], 26),
        ([at(1, "Note", notes="PumpSuspend"), at(4, "Temp Basal", rate=1, duration=30)], 25),
        ([at(1, "Temp Basal", absolute=3, duration=60, isValid=False)], 28),
        ([at(1, "Temp Basal", absolute=3, duration=60, extendedEmulated={"relative": 2})], 28),
        ([at(2, "Profile Switch", profile="Ill", duration=120)], 32),
        ([at(12, "Profile Switch", profile="Ill")], 36),
        ([at(12, "Profile Switch", profile="x", percentage=150, profileJson='{"basal": 4}')], 60),
        ([at(2, "Profile Switch", profile="Usual", timeshift=2)], 26),
        ([at(12, "Profile Switch", profile="Not listed")], 12),
    ],
)
def test_basal_is_the_schedule_with_its_departures(treatments, basal_u):
    assert totals(site(treatments, [profile()])).basal_u == pytest.approx(basal_u)


@pytest.mark.parametrize("zone", [None, "Europe/Berlin", "America/New_York"])
def test_a_schedule_runs_in_its_own_zone_whichever_is_shown(zone):
    # Berlin's noon is 10:00 UTC: 10 h at 1 U/h and 10 h at 2 U/h.
    assert totals(site([], [profile(timezone="Europe/Berlin")], zone=zone)).basal_u == pytest.approx(30)


def test_without_a_profile_for_the_time_basal_is_said_to_be_incomplete():
    temporary = [at(hours, "Temp Basal", rate=2, duration=30) for hours in (1, 9)]
    assert "profile.json" in " ".join(note.text for note in site(temporary).assumptions)
    for profiles in ([], [profile("2024-06-01T00:00:00Z")], [profile(basal=[("00:00", 0.1)], sens=100)]):
        found = totals(site(temporary, profiles))
        assert (found.basal_u, "incomplete" in found.basal_note) == (2, True)


def test_someone_who_injects_gets_no_basal_from_their_profile():
    injections = '[{"insulin": "Tresiba", "units": 20}, {"insulin": "Fiasp", "units": 3}]'
    found = totals(site([at(1, "<none>", insulin=23, insulinInjections=injections)], [profile()]))
    assert (found.long_acting_u, found.bolus_u, found.basal_u) == (20, 5, None)


def test_a_mmol_profile_opens_in_mmol_and_its_settings_are_converted():
    recording = site([], [profile(units="mmol", sens=2, target_low=5)])
    ((_, settings),) = settings_history(recording.logbook)
    assert (recording.unit, recording.readings.glucose_mgdl[0]) == (Unit.MMOL, 100)
    assert (settings.sensitivity_mgdl_per_u, settings.target_low_mgdl) == (((0, 36.032),), ((0, 90.08),))


def test_a_profile_is_given_to_nobody_when_a_zip_holds_two_peoples_readings():
    files = {f"{value}.json": json.dumps(readings(MIDNIGHT, [value] * 13)) for value in (100, 200)}
    people = read_all(write.zipped(files | {"profile.json": json.dumps([profile(units="mmol")])}))
    assert [(person.unit, len(person.logbook)) for person in people if len(person.readings)] == [(Unit.MGDL, 0)] * 2


@pytest.mark.parametrize(
    ("fields", "wanted"),
    [
        ({"eventType": "SMB", "insulin": 1}, [("auto_bolus", 1)]),
        ({"insulin": 1, "type": "SMB"}, [("auto_bolus", 1)]),
        ({"insulin": 1, "automatic": True}, [("auto_bolus", 1)]),
        ({"insulin": 1, "bolus": {"isSMB": True}}, [("auto_bolus", 1)]),
        ({"insulin": 1, "type": "PRIMING"}, []),
        ({"insulin": 9, "notes": "Levemir"}, [("long_insulin", 9)]),
        ({"insulin": 9, "notes": "Forgot Levemir"}, [("bolus", 9)]),
        ({"eventType": "Combo Bolus", "insulin": 1, "relative": 2, "duration": 90}, [("bolus", 1), ("bolus", 3)]),
        ({"eventType": "BG Check", "glucose": 5.5}, [("finger_stick", 99)]),
        ({"eventType": "BG Check", "glucose": 30, "units": "mg/dl"}, [("finger_stick", 30)]),
        ({"glucose": 120, "glucoseType": "Sensor", "carbs": 5}, [("carbs", 5)]),
        ({"eventType": "Exercise", "duration": 45}, [("exercise", 45)]),
        ({"eventType": "Exercise", "duration": 45, "enteredBy": "Trio"}, []),
    ],
)
def test_a_treatment_is_logged_as_what_it_is(fields, wanted):
    assert entries(read_one(json.dumps([at(1, "Correction Bolus") | fields]))) == wanted


def test_fat_and_protein_are_not_carbohydrate_and_entities_are_decoded():
    meal = at(1, "Carb Correction", carbs=40, fat=30, id="a", enteredBy="Trio", notes="Fish &amp; chips")
    later = [at(hours, "Carb Correction", carbs=9, fat=0, id="b", enteredBy="Trio") for hours in (2, 3)]
    recording = read_one(json.dumps([meal, *later]))
    assert (entries(recording), skipped(recording, "fat and protein")) == ([("carbs", 40)], 2)
    assert recording.logbook.text.tolist() == ["Fish & chips"]


@pytest.mark.parametrize(
    ("values", "kept"),
    [
        ([120, 38, 118], 0),
        ([70, 48, 38, 38, 45], 2),
        ([70, 48, 38], 1),
        ([58, *[38] * 12, 130], 0),
        ([41, *[38] * 12, 40], 12),
    ],
)
def test_38_is_an_error_unless_it_is_part_of_a_low(values, kept):
    recording = read_one(json.dumps(readings(MIDNIGHT, values)[::-1]))
    assert (recording.readings.glucose_mgdl == 38).sum() == kept


def test_the_real_treatments_agree_with_an_independent_sum(real_data):
    found = totals(read_file(real_data / "exports/nightscout/treatments.json")[0])
    wanted = (77, 38.1, 228, 40.79)
    assert (found.bolus_u, found.auto_bolus_u, found.carbs_g, found.basal_u) == pytest.approx(wanted, abs=0.01)
    assert "incomplete" in found.basal_note


def test_a_schedule_with_an_unreadable_step_is_not_used_and_is_named():
    recording = site([], [profile(basal=[("00:00", 1), ("noon", 2)])])
    assert totals(recording).basal_u is None
    assert any("cannot be read" in note.text for note in recording.assumptions)
