"""Meals, doses, exercise and notes that are added by hand."""

import json
import zipfile

import numpy as np
import pytest
from clinics import add_file, rows_of
from traces import at, day, series, table_csv

import glucoscope
from glucoscope.analytics.errors import GlucoscopeError
from glucoscope.analytics.recording import EntryKind, Logbook
from glucoscope.analytics.therapy.hand_entries import HandEntry, with_hand_entries
from glucoscope.data.store import NotAllowedError, imports
from glucoscope.data.store import entries as stored_entries
from glucoscope.services import entries, records
from glucoscope.services.imports import move, undo
from glucoscope.services.imports.record_zip import export_archive, import_archive
from glucoscope.services.settings import Settings
from glucoscope.services.workspace import Workspace

LUNCHES = series(np.tile(day((12, 110), (13, 220), (15, 110)), 2))
WITH_A_GAP = table_csv(LUNCHES[np.r_[0:100, 200:576]])  # From 08:20 to 16:40.
PIZZA = HandEntry(at(12), EntryKind.CARBS, 60, "qqpizza")


def texts(workspace, person_id):
    return workspace.record(person_id).analysis.logbook.text.tolist()


def last_import(workspace, person_id):
    with workspace.reading() as session:
        return imports.of_person(session, person_id)[-1].id


def test_an_entry_reaches_the_meals_and_can_be_changed_and_removed(workspace, upload):
    (person_id,) = upload(table_csv(LUNCHES)).person_ids
    entry_id = entries.save(workspace, person_id, PIZZA)
    assert [meal.carbs_g for meal in workspace.record(person_id).analysis.meals] == [60]
    with pytest.raises(GlucoscopeError, match="already added"):
        entries.save(workspace, person_id, PIZZA)
    entries.save(workspace, person_id, HandEntry(at(13), EntryKind.CARBS, None, "soup"), replacing=entry_id)
    assert [(meal.carbs_g, meal.text) for meal in workspace.record(person_id).analysis.meals] == [(None, "soup")]
    entries.remove(workspace, person_id, entry_id)
    assert texts(workspace, person_id) == []


@pytest.mark.parametrize(
    ("fields", "reason"),
    [
        ({"kind": "bolus", "amount": "151"}, "at most 150 U"),
        ({"kind": "bolus", "amount": ""}, "number of units"),
        ({"amount": "-5"}, "over 0"),
        ({"amount": "1,000"}, "as a number"),
        ({"amount": "nan"}, "as a number"),
        ({"kind": "note"}, "needs some words"),
        ({"kind": "basal"}, "Choose a meal"),
        ({"text": "x" * 501}, "at most 500"),
        ({"text": "a\0b"}, "cannot be shown"),
        ({"time": ""}, "a date and a time"),
        ({"day": "2024-01-29"}, "outside this record"),
    ],
)
def test_the_form_refuses_what_is_impossible(clinic, fields, reason):
    before = rows_of(clinic.base)["hand_entries"]
    typed = {"kind": "carbs", "day": "2024-01-28", "time": "12:00", "amount": "40", "text": ""} | fields
    assert reason in clinic.clients["clinician"].press("entry", clinic.records["patient"], **typed)
    assert rows_of(clinic.base)["hand_entries"] == before


def test_what_a_file_holds_too_counts_once_and_keeps_the_typed_words():
    file = Logbook.of([at(12.25), at(12.25), at(18)], ["carbs", "bolus", "carbs"], [60, 4, np.nan])
    doses = [HandEntry(at(hour), EntryKind.BOLUS, units) for hour, units in ((12.1, 4), (12.2, 4), (12.3, 5))]
    merged = with_hand_entries(file, [PIZZA, *doses, HandEntry(at(18), EntryKind.CARBS, 30)])
    meals = merged.only(EntryKind.CARBS)
    assert (meals.amount.tolist(), meals.text.tolist()) == ([60, 30], ["qqpizza", ""])
    # The file's one dose of 4 U stands for the nearer of the two that were typed.
    assert merged.only(EntryKind.BOLUS).time.tolist() == [at(12.1), at(12.25), at(12.3)]
    assert len(with_hand_entries(file, [HandEntry(at(11.9), EntryKind.CARBS, 60)])) == 4


def test_a_patient_changes_only_their_own_entries(clinic):
    patient, clinician, person_id = clinic.users["patient"], clinic.users["clinician"], clinic.records["patient"]
    entry_id = entries.save(clinician, person_id, PIZZA)
    with pytest.raises(NotAllowedError), patient.writing() as session:
        stored_entries.remove(session, person_id, entry_id)
    with pytest.raises(NotAllowedError):
        entries.save(patient, person_id, PIZZA, replacing=entry_id)
    own_id = entries.save(patient, person_id, HandEntry(at(20), EntryKind.EXERCISE, 30))
    authors = {row.id: row.added_by for row in rows_of(clinic.base)["hand_entries"]}
    assert (authors[entry_id], authors[own_id]) == (clinician.user, patient.user)
    entries.remove(patient, person_id, own_id)


def test_a_patients_entry_stays_when_the_file_under_it_moves(clinic):
    patient, clinician, person_id = clinic.users["patient"], clinic.users["clinician"], clinic.records["patient"]
    add_file(clinician, table_csv(series(day(), start=at(24 * 15))), meant_for=person_id)
    for user, text in ((patient, "mine"), (clinician, "on the file")):
        entries.save(user, person_id, HandEntry(at(24 * 15 + 9), EntryKind.NOTE, text=text))
    moved = move.move_import(clinician, last_import(clinician, person_id), None)
    assert (texts(clinician, moved.person_id), texts(patient, person_id)[-1]) == (["on the file"], "mine")


def test_an_entry_in_a_gap_is_hidden_with_its_file_and_returns_only_with_those_readings(workspace, upload):
    first = upload(WITH_A_GAP)
    (person_id,) = first.person_ids
    entries.save(workspace, person_id, PIZZA)
    undo.remove_file(workspace, first.file_id)
    other = upload(table_csv(series(day(level=200), start=at(24))), meant_for=person_id)
    assert texts(workspace, person_id) == []
    undo.remove_file(workspace, other.file_id)
    upload(WITH_A_GAP, meant_for=person_id)
    assert texts(workspace, person_id) == ["qqpizza"]
    records.delete(workspace, person_id)
    assert not rows_of(workspace)["hand_entries"]


def test_an_entry_between_files_never_leaves_with_one_that_came_later(workspace, upload):
    (person_id,) = upload(table_csv(series(day()))).person_ids
    upload(table_csv(series(day(), start=at(96))), meant_for=person_id)
    entries.save(workspace, person_id, HandEntry(at(60), EntryKind.NOTE, text="ill"))
    upload(table_csv(series(day(level=120), start=at(48))), meant_for=person_id)
    moved = move.move_import(workspace, last_import(workspace, person_id), None)
    assert (texts(workspace, person_id), texts(workspace, moved.person_id)) == (["ill"], [])


def test_the_zip_carries_entries_to_the_commands_and_refuses_an_impossible_one(workspace, upload, tmp_path):
    (person_id,) = upload(table_csv(LUNCHES)).person_ids
    entries.save(workspace, person_id, PIZZA)
    (path := tmp_path / "record.zip").write_bytes(export_archive(workspace, person_id))
    (recording,) = glucoscope.read(path)
    assert recording.logbook.text.tolist() == ["qqpizza"]
    with zipfile.ZipFile(path) as source, zipfile.ZipFile(edited := tmp_path / "edited.zip", "w") as target:
        manifest = json.loads(source.read(name := "glucoscope-person.json"))
        manifest["entries"][0]["amount"] = 5000
        for member in source.namelist():
            target.writestr(member, json.dumps(manifest) if member == name else source.read(member))
    with pytest.raises(GlucoscopeError, match="“entries”"):
        import_archive(Workspace(Settings(tmp_path / "elsewhere")), edited)


def test_the_research_file_holds_no_typed_words(clinic):
    client, person_id = clinic.clients["clinician"], clinic.records["patient"]
    assert "qqnote meal" in client.see(f"/events?person={person_id}&day=2024-01-16")
    research = client.get(f"/download/research?person={person_id}").text
    assert research.count("\n") > 1000 and "qqnote" not in research
