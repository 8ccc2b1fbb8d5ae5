"""Imports that earlier readers made get today's logbook, and keep their readings."""

import re
import sqlite3
from contextlib import closing
from dataclasses import replace

import numpy as np
import pytest
from clients import Client, app_of, person_in
from traces import at

from glucoscope.analytics.errors import GlucoscopeError
from glucoscope.analytics.period import Span
from glucoscope.analytics.readings import Readings
from glucoscope.analytics.recording import EntryKind, Logbook, Recording, Skipped
from glucoscope.analytics.therapy.contents import logbook_text
from glucoscope.data.readers import ReadOptions
from glucoscope.data.store import imports, marks, originals, people
from glucoscope.services import records
from glucoscope.services.imports import compare, move, record_zip, refresh, repair, reread, undo
from glucoscope.services.imports.importer import import_file
from glucoscope.services.settings import Settings

TIMES = [at(n / 12) for n in range(40)]
TABLE = "time,glucose,carbs\n" + "".join(f"{t},{100 + n},{'40' if n == 3 else ''}\n" for n, t in enumerate(TIMES))
TWO_PEOPLE = "id,time,glucose,carbs\n" + "".join(
    f"{name},{t},{base + n},{grams if n == 3 else ''}\n"
    for name, base, grams in (("a", 100, 40), ("b", 200, 70))
    for n, t in enumerate(TIMES)
)
MEALS_ONLY = "time,glucose,carbs\n" + "".join(f"{t},,30\n" for t in TIMES[:4])
STORED = Readings.of(TIMES, 100 + np.arange(40))


def old_recording(readings=STORED):
    skipped = (Skipped(1, "meals are not kept"),)
    return Recording("patient", "generic", None, readings, format_name="Table", skipped=skipped, reader_version=1)


def store_old(workspace, text, readings=STORED):
    """Store a file as readers would have that found these readings and no logbook."""
    (path := workspace.settings.data_dir / "old.csv").write_text(text)
    with workspace.writing() as session:
        file_id, person_id = originals.add(session, path.name, path, ReadOptions()), people.create(session, "Old")
        imports.add(session, file_id, person_id, old_recording(readings), imports.Placement("It started this record."))
        marks.add_exclusion(session, person_id, Span(TIMES[1], TIMES[2]))
    return person_id, file_id


def make_old(workspace, file_id):
    with workspace.writing() as session:
        for one in imports.of_file(session, file_id):
            imports.replace(session, one.id, replace(one.recording, logbook=Logbook.of([], []), reader_version=1))


def stored(workspace, person_id):
    with workspace.reading() as session:
        return imports.of_person(session, person_id)[0]


def grams(workspace, person_id):
    return workspace.record(person_id).analysis.logbook.only(EntryKind.CARBS).amount.tolist()


def sql(workspace, statement):
    with closing(sqlite3.connect(workspace.settings.database_path)) as connection, connection:
        connection.execute(statement)


@pytest.mark.parametrize("how", ["opened", "exported", "housekeeping"])
def test_only_the_logbook_and_notes_are_renewed(workspace, how):
    person_id, _ = store_old(workspace, TABLE)
    {
        "opened": lambda: workspace.record(person_id),
        "exported": lambda: record_zip.export_archive(workspace, person_id),
        "housekeeping": lambda: refresh.refresh_everyone(workspace, at_most_s=60),
    }[how]()
    recording = stored(workspace, person_id).recording
    assert recording.logbook.amount.tolist() == [40] and not recording.skipped and not recording.reads_differently
    assert recording.readings.glucose_mgdl.tolist() == list(range(100, 140))
    assert workspace.record(person_id).analysis.exclusions == [Span(TIMES[1], TIMES[2])]


def test_each_person_of_a_file_gets_their_own_logbook_and_a_move_can_still_be_undone(workspace, upload):
    done = upload(TWO_PEOPLE)
    make_old(workspace, done.file_id)
    moved = move.move_import(workspace, stored(workspace, done.person_ids[0]).id, None)
    assert [grams(workspace, key) for key in (moved.person_id, done.person_ids[1])] == [[40], [70]]
    undo.undo_step(workspace, moved.step_id)
    assert grams(workspace, done.person_ids[0]) == [40]


def test_a_users_new_answers_win_over_a_refresh_in_progress(workspace, monkeypatch):
    person_id, file_id = store_old(workspace, TABLE)
    read = refresh.read_parts

    def overtaken(*arguments):
        reread.read_again(workspace, file_id, ReadOptions(zone="Asia/Tokyo"))  # It needs the write lock.
        return read(*arguments)

    monkeypatch.setattr(refresh, "read_parts", overtaken)
    assert workspace.record(person_id).analysis.all_readings.zone_known


@pytest.mark.parametrize(
    ("text", "meals", "readings_after"),
    [(TABLE, [40], [40]), (TWO_PEOPLE, [], [40, 40]), (MEALS_ONLY, [], [0])],
    ids=["an error code", "two people", "no readings"],
)
def test_other_readings_are_flagged_and_one_click_takes_them(tmp_path, text, meals, readings_after):
    app = app_of(Settings(tmp_path))
    client, workspace = Client(app), app.extensions["glucoscope"]
    person_id, file_id = store_old(workspace, text, Readings.of([*TIMES, at(4)], [*range(100, 140), 38]))
    for address in (f"/overview?person={person_id}", f"/record?person={person_id}", "/patients"):
        assert "may have been misread" in client.see(address)
    assert (len(workspace.record(person_id).analysis.all_readings), grams(workspace, person_id)) == (41, meals)

    pressed = client.press("read-anew", file_id)
    with workspace.reading() as session:
        assert [len(one.recording.readings) for one in imports.of_file(session, file_id)] == readings_after
    page = client.see(re.search(r"/\w+\?person=[^\"]+", pressed)[0])
    assert "Undo" in page and "misread" not in page and not workspace.record(person_in(pressed)).reads_differently

    client.press("undo-step", re.search(r"step=(\w+)", pressed)[1])
    assert workspace.record(person_id).reads_differently and len(stored(workspace, person_id).recording.readings) == 41


@pytest.mark.parametrize("text", ["\x00\x01 no table", "time,glucose\n03/04/2024 08:00,120\n03/04/2024 08:05,121\n"])
def test_a_refusal_or_a_question_keeps_the_readings_and_says_what_to_do(workspace, text):
    person_id, file_id = store_old(workspace, text)
    record = workspace.record(person_id)
    assert record.reads_differently and len(record.analysis.all_readings) == 40
    with pytest.raises(GlucoscopeError, match=r"Nothing was changed\. .*Record page"):
        reread.read_with_same_answers(workspace, file_id)


def test_a_part_that_was_taken_for_a_person_goes_only_when_the_user_asks(workspace):
    person_id, file_id = store_old(workspace, TABLE)
    with workspace.writing() as session:
        meter, meter_id = replace(old_recording(STORED[:3]), id="meter"), people.create(session, "Meter")
        imports.add(session, file_id, meter_id, meter, imports.Placement("It started this record."))
    assert workspace.record(meter_id).reads_differently and grams(workspace, person_id) == []
    assert reread.read_with_same_answers(workspace, file_id).person_ids == (person_id,)
    assert grams(workspace, person_id) == [40]


def test_finger_sticks_that_are_stored_as_readings_do_not_count_twice():
    kinds, amounts = [EntryKind.FINGER_STICK] * 40 + [EntryKind.BOLUS], [*range(100, 140), 4]
    diary = Recording("patient", "generic", None, Readings.of([], []), Logbook.of([*TIMES, TIMES[0]], kinds, amounts))
    (result,) = compare.refreshed([old_recording()], [diary])
    assert result.reads_differently and len(result.readings) == 40 and result.logbook.amount.tolist() == [4]


@pytest.mark.parametrize(
    "loss", ["UPDATE file_chunks SET content = x'00'", "DELETE FROM file_chunks", "UPDATE files SET sha256 = NULL"]
)
def test_without_its_original_a_file_says_so_and_adding_it_again_brings_the_rest(tmp_path, loss):
    app = app_of(Settings(tmp_path))
    client, workspace = Client(app), app.extensions["glucoscope"]
    person_id, _ = store_old(workspace, TABLE)
    sql(workspace, loss)
    page = client.see(f"/record?person={person_id}")
    assert "add the same file" in page and "misread" not in page
    import_file(workspace, tmp_path / "old.csv", "old.csv", ReadOptions())
    assert grams(workspace, person_id) == [40] and len(workspace.record(person_id).analysis.all_readings) == 40
    assert "add the same file" not in client.see(f"/record?person={person_id}")


def test_a_damaged_import_stops_nobody_else_in_its_file_and_can_be_rebuilt(workspace, upload):
    done = upload(TWO_PEOPLE)
    make_old(workspace, done.file_id)
    import_id = stored(workspace, done.person_ids[0]).id
    sql(workspace, f"UPDATE imports SET columns = x'00', count = 41 WHERE id = '{import_id}'")
    assert grams(workspace, done.person_ids[1]) == [70] and not workspace.record(done.person_ids[1]).reads_differently
    repair.rebuild(workspace, import_id)
    assert grams(workspace, done.person_ids[0]) == [40]


def test_an_old_zip_is_renewed_and_still_known_when_it_comes_again(workspace, tmp_path, monkeypatch):
    person_id, _ = store_old(workspace, TABLE)
    with monkeypatch.context() as earlier_version:
        earlier_version.setattr(record_zip, "refresh_record", lambda *_: None)
        (path := tmp_path / "old.zip").write_bytes(record_zip.export_archive(workspace, person_id))
    records.delete(workspace, person_id)
    restored = record_zip.import_archive(workspace, path)
    assert grams(workspace, restored.person_id) == [40]
    assert record_zip.import_archive(workspace, path) == replace(restored, repeated=True)


def test_a_diary_added_to_an_empty_record_says_what_it_holds_and_can_be_undone(tmp_path):
    app = app_of(Settings(tmp_path))
    client, person_id = Client(app), records.create(app.extensions["glucoscope"], "New")
    assert "It has 4 meals." in client.drop(MEALS_ONLY)
    page = client.see(re.search(r"/record\?person=[^\"]+", client.drop(MEALS_ONLY, f"/?for={person_id}"))[0])
    assert "This record has 4 meals, but no sensor readings" in page and "Undo" in page


def test_basal_is_named_and_not_counted():
    logbook = Logbook.of(TIMES, [EntryKind.CARBS] * 2 + [EntryKind.AUTO_BOLUS] + [EntryKind.BASAL] * 37, 1)
    assert logbook_text(logbook) == "2 meals, 1 automatic dose and basal insulin"
