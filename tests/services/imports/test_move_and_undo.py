"""Moving, reading again and undoing: marks stay with their readings, and Undo takes back one step."""

import json
import re
from dataclasses import replace
from datetime import UTC, date, datetime, timedelta

import numpy as np
import pytest
from clients import Client, app_of
from traces import START, at, clarity_csv, day, hours, series, table_csv

from glucoscope.analytics.errors import GlucoscopeError
from glucoscope.analytics.events.corrections import Correction, CorrectionKind
from glucoscope.analytics.events.detection import Tuning
from glucoscope.analytics.period import Span
from glucoscope.data.readers import ColumnMapping, ReadOptions, UnknownTableError
from glucoscope.data.store import NotAllowedError, imports, marks, originals, people, preferences
from glucoscope.services import events, records
from glucoscope.services.imports import move, undo
from glucoscope.services.imports.reread import read_again, use_zone_for_companions

LUNCHES = series(np.tile(day((12, 110), (13, 220), (15, 110)), 2))
NIGHTS = series(np.tile(day((2, 290), (3, 380), (6, 290), level=290), 2))
UNKNOWN_TABLE = "a,b,c\n" + "".join(f"{at(n / 12)},{100 + n},{150 + n}\n" for n in range(30))


def in_utc(readings):
    rows = zip(readings.clock_s.tolist(), readings.glucose_mgdl.tolist(), strict=True)
    return json.dumps([{"type": "sgv", "sgv": value, "date": seconds * 1000} for seconds, value in rows])


def import_id(workspace, imported):
    with workspace.reading() as session:
        return imports.of_file(session, imported.file_id)[0].id


def note(workspace, person_id, span, text):
    events.correct(workspace, person_id, Correction(CorrectionKind.NOTED, span, note=text))


def notes(workspace, person_id):
    return [correction.note for correction in workspace.record(person_id).analysis.corrections]


def test_pooling_two_people_must_be_confirmed_and_marks_part_again(workspace, upload):
    first, second = upload(table_csv(LUNCHES)), upload(table_csv(NIGHTS))
    (host,), moving = first.person_ids, import_id(workspace, second)
    note(workspace, host, hours(12, 15), "the host's")
    events.exclude(workspace, host, hours(20, 22))
    note(workspace, second.person_ids[0], hours(2, 6), "the guest's")
    with pytest.raises(move.OtherPersonError, match="different glucose"):
        move.move_import(workspace, moving, host)
    move.move_import(workspace, moving, host, confirmed=True)
    guest = move.move_import(workspace, moving, None).person_id
    assert (notes(workspace, host), notes(workspace, guest)) == (["the host's"], ["the guest's"])
    assert [len(workspace.record(person).analysis.exclusions) for person in (host, guest)] == [1, 0]


def test_a_refused_file_is_not_offered_as_the_same_person_and_move_warns(workspace, upload):
    (host,) = upload(table_csv(LUNCHES)).person_ids
    refused, client = upload(table_csv(NIGHTS), meant_for=host), Client(app_of(workspace.settings))
    (guest,) = refused.person_ids
    assert guest != host and "move it there" not in client.see(f"/record?person={guest}")
    address = re.search(r"/record\?[\w=&]+", client.press("move", import_id(workspace, refused), to=host))[0]
    assert "so it was not moved" in client.see(address) and len(workspace.record(guest).analysis.readings)


def test_undo_after_a_move_brings_back_the_emptied_record_and_keeps_the_file(workspace, upload):
    first = upload(clarity_csv(LUNCHES))
    later = upload(table_csv(series(LUNCHES.glucose_mgdl, start=START + timedelta(days=9))))
    records.rename(workspace, later.person_ids[0], "Simulated Two")
    moved = move.move_import(workspace, import_id(workspace, later), first.person_ids[0])
    with pytest.raises(GlucoscopeError, match="moved or read again since"):
        undo.undo_upload(workspace, later.file_id)
    assert undo.undo_step(workspace, moved.step_id) == list(later.person_ids)
    record = workspace.record(later.person_ids[0])
    assert (record.person.name, len(record.analysis.readings)) == ("Simulated Two", len(LUNCHES))


def test_a_step_is_not_undone_over_later_work(workspace, upload):
    imported = upload(in_utc(LUNCHES), zone="Etc/UTC")
    done = read_again(workspace, imported.file_id, ReadOptions(zone="Asia/Tokyo"))
    note(workspace, imported.person_ids[0], hours(21, 24), "later")
    with pytest.raises(GlucoscopeError, match="has changed since"):
        undo.undo_step(workspace, done.step_id)


def test_marks_and_reviewed_days_follow_their_readings_to_another_zone(workspace, upload):
    imported = upload(in_utc(LUNCHES), zone="Etc/UTC")
    (person,) = imported.person_ids
    events.exclude(workspace, person, hours(36, 38))
    events.correct(workspace, person, Correction(CorrectionKind.MARKED, hours(12, 15)))
    excluded = workspace.record(person).analysis.excluded.glucose_mgdl
    read_again(workspace, imported.file_id, ReadOptions(zone="Pacific/Auckland"))
    analysis = workspace.record(person).analysis
    np.testing.assert_array_equal(analysis.excluded.glucose_mgdl, excluded)
    assert [correction.span for correction in analysis.corrections] == [hours(25, 28)]
    with workspace.reading() as session:
        assert marks.reviewed_days_of(session, person) == {at(25).date(): [hours(25, 28)]}


def test_an_exclusion_over_two_days_follows_both_when_day_and_month_are_swapped(workspace, upload):
    rows = [
        f"{day:02}/04/2024 {hour:02}:{minute:02},{100 + 10 * day + hour}"
        for day in (1, 2, 3)
        for hour in range(24)
        for minute in range(0, 60, 5)
    ]
    imported = upload("\n".join(["time,glucose", *rows]), date_order="dmy")
    (person,) = imported.person_ids
    events.exclude(workspace, person, Span(datetime(2024, 4, 1, 22), datetime(2024, 4, 2, 2)))
    excluded = workspace.record(person).analysis.excluded.glucose_mgdl
    read_again(workspace, imported.file_id, ReadOptions(date_order="mdy"))
    after = workspace.record(person).analysis.excluded
    np.testing.assert_array_equal(after.glucose_mgdl, excluded)
    assert set(after.day.tolist()) == {date(2024, 1, 4), date(2024, 2, 4)}


def test_a_zone_that_only_labels_clock_times_leaves_marks_where_they_are(workspace, upload):
    imported = upload(table_csv(LUNCHES), zone="Europe/Berlin")
    events.exclude(workspace, imported.person_ids[0], hours(12, 13))
    read_again(workspace, imported.file_id, ReadOptions(zone="Asia/Tokyo"))
    assert workspace.record(imported.person_ids[0]).analysis.exclusions == [hours(12, 13)]


def test_a_corrected_zone_is_offered_for_the_files_that_came_with_it(workspace, upload):
    readings = upload(in_utc(LUNCHES), zone="Etc/UTC")
    meal = [{"eventType": "Meal Bolus", "carbs": 40, "created_at": at(12).replace(tzinfo=UTC).isoformat()}]
    upload(json.dumps(meal), zone="Etc/UTC", meant_for=(person := readings.person_ids[0]))
    read_again(workspace, readings.file_id, ReadOptions(zone="Asia/Tokyo"))
    page = Client(app_of(workspace.settings)).see(f"/overview?person={person}&imported={readings.file_id}")
    assert "Use Asia/Tokyo for those too" in page
    use_zone_for_companions(workspace, readings.file_id)
    assert workspace.record(person).analysis.logbook.time.tolist() == [at(21)]


def test_marks_of_an_undone_file_return_with_its_readings_and_with_no_others(workspace, upload):
    imported = upload(table_csv(LUNCHES))
    (person,) = imported.person_ids
    note(workspace, person, hours(12, 15), "pizza")
    undo.remove_file(workspace, imported.file_id)
    other = upload(table_csv(NIGHTS), meant_for=person)
    assert other.person_ids == (person,) and notes(workspace, person) == []
    undo.remove_file(workspace, other.file_id)
    upload(table_csv(LUNCHES[:400]), meant_for=person)
    assert notes(workspace, person) == ["pizza"]


def test_marks_stay_when_another_file_holds_the_same_readings(workspace, upload):
    first = upload(table_csv(LUNCHES[:400]))
    note(workspace, first.person_ids[0], hours(12, 15), "pizza")
    upload(table_csv(LUNCHES))
    undo.remove_file(workspace, first.file_id)
    assert notes(workspace, first.person_ids[0]) == ["pizza"]


def test_a_column_answer_is_forgotten_with_its_file_or_its_step(workspace, upload):
    right, wrong = ColumnMapping(time=0, glucose=1), ColumnMapping(time=0, glucose=2)
    imported = upload(UNKNOWN_TABLE, columns=right)
    undo.undo_step(workspace, read_again(workspace, imported.file_id, ReadOptions(columns=wrong)).step_id)
    with workspace.reading() as session:
        assert list(preferences.column_mappings(session).values()) == [right]
    undo.undo_upload(workspace, imported.file_id)
    with pytest.raises(UnknownTableError):
        upload(UNKNOWN_TABLE)


def test_a_deleted_persons_name_leaves_the_title_of_a_shared_file(workspace, upload):
    rows = [f"{name},{at(n / 12)},{100 + n}" for name in ("Ann", "Bob") for n in range(30)]
    imported = upload("\n".join(["id,time,gl", *rows]))
    with workspace.writing() as session:
        originals.rename(session, imported.file_id, "Ann and Bob.csv")
    records.delete(workspace, imported.person_ids[0])
    with workspace.reading() as session:
        assert "Ann" not in originals.get(session, imported.file_id).name


def test_a_patient_cannot_read_the_clinics_file_again(clinic):
    patient = clinic.users["patient"]
    with clinic.users["clinician"].writing() as session:
        file_id = originals.add(session, "clinic.csv", None, ReadOptions())
        recording = imports.of_person(session, patient.rights.person_id)[0].recording
        imports.add(session, file_id, patient.rights.person_id, recording, imports.Placement(""))
    with pytest.raises(NotAllowedError, match="only your clinic"):
        read_again(patient, file_id, ReadOptions(zone="Asia/Tokyo"))
    with pytest.raises(NotAllowedError, match="only your clinic"), patient.writing() as session:
        originals.set_options(session, file_id, ReadOptions(zone="Asia/Tokyo"))


def test_the_tuning_for_everyone_is_the_clinics(clinic):
    tuning, patient = replace(Tuning(), smoothing_min=45), clinic.users["patient"]
    with clinic.users["clinician"].writing() as session:
        preferences.set_tuning(session, tuning)
    for name in ("admin", "patient"):
        assert clinic.users[name].record(patient.rights.person_id).analysis.tuning == tuning
    with pytest.raises(NotAllowedError):
        events.reset_tuning(patient, None)


def test_the_record_page_does_not_grow_with_its_files(workspace, upload):
    (person,), client = upload(table_csv(LUNCHES)).person_ids, Client(app_of(workspace.settings))
    sizes = []
    for week in range(1, 13):
        upload(table_csv(series(LUNCHES.glucose_mgdl, start=START + timedelta(weeks=week))), meant_for=person)
        sizes.append(len(client.see(f"/record?person={person}")))
    with workspace.reading() as session:
        assert list(people.names(session)) == [person]
    assert sizes[-1] - sizes[-2] < 500
