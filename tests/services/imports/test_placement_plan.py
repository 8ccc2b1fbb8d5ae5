"""Other users act while an import works outside the write lock."""

import sqlite3
from contextlib import closing

import numpy as np
import pytest
from clinics import add_file, fortnight, rows_of
from sqlalchemy import event
from traces import at, clarity_csv, series

from glucoscope.data.readers import ReadOptions
from glucoscope.data.store import StoreError, audit, imports, originals, people
from glucoscope.services.imports import placement_plan, record_zip
from glucoscope.services.imports.importer import import_file
from glucoscope.services.imports.match_record import RecordMatcher
from glucoscope.services.settings import Settings
from glucoscope.services.workspace import Workspace

WEEK = fortnight(days=7)
EARLY, OVERLAPPING = WEEK[:576], WEEK[300:900]


def table(numbers, rows=30):
    glucose = {number: np.random.default_rng(number).integers(60, 300, rows) for number in numbers}
    return "id,time,gl\n" + "".join(
        f"P{number},{at(row / 12)},{values[row]}\n" for number, values in glucose.items() for row in range(rows)
    )


def names(workspace):
    with workspace.reading() as session:
        return list(people.names(session).values())


@pytest.fixture(params=["sqlite", "postgresql"])
def either(request, tmp_path):
    url = request.getfixturevalue("postgresql") if request.param == "postgresql" else None
    return Workspace(Settings(tmp_path / "data", database_url=url))


def meanwhile(workspace, act, times=1):
    """Return a workspace that lets `act` go first, each time that it is about to take the lock."""
    overtaken, turns = workspace.for_user(workspace.user), iter(range(times))

    def writing():
        if next(turns, None) is not None:
            act()
        return workspace.writing()

    overtaken.writing = writing
    return overtaken


def test_people_whom_another_import_has_just_stored_are_joined_and_not_started_twice(either):
    late = meanwhile(either, lambda: add_file(either, table([2, 3, 4])))
    person_ids = add_file(late, table([1, 2, 3])).person_ids
    with either.reading() as session:
        held = [[stored.recording.id for stored in imports.of_person(session, key)] for key in person_ids]
    assert held == [["P1"], ["P2", "P2"], ["P3", "P3"]] and len(names(either)) == 4


def test_the_same_file_imported_meanwhile_is_a_repeat(either):
    late = meanwhile(either, lambda: add_file(either, table([1, 2])))
    assert add_file(late, table([1, 2])).repeated and len(names(either)) == 2


def test_a_record_that_has_just_become_someone_elses_is_not_joined(either):
    with either.writing() as session:
        empty = people.create(session, "Bed 4")
    late = meanwhile(either, lambda: add_file(either, clarity_csv(series(EARLY.glucose_mgdl + 90)), meant_for=empty))
    assert add_file(late, clarity_csv(EARLY), meant_for=empty).person_ids != (empty,)


def test_a_file_follows_readings_that_were_moved_meanwhile(either):
    first = add_file(either, clarity_csv(EARLY))
    with either.writing() as session:
        other, (stored,) = people.create(session, "Other"), imports.of_file(session, first.file_id)

    def move():
        with either.writing() as session:
            imports.move(session, stored.id, other)

    assert add_file(meanwhile(either, move), clarity_csv(OVERLAPPING)).person_ids == (other,)


def test_an_import_ends_although_records_never_stop_changing(workspace):
    def add_person():
        with workspace.writing() as session:
            people.create(session, "export")

    add_file(meanwhile(workspace, add_person, times=1000), table([1, 2]))
    assert len(set(names(workspace))) == len(names(workspace)) < 10


def test_a_zip_restored_meanwhile_is_a_repeat(workspace, tmp_path):
    source, path = Workspace(Settings(tmp_path / "source")), tmp_path / "record.zip"
    path.write_bytes(record_zip.export_archive(source, add_file(source, clarity_csv(EARLY)).person_ids[0]))
    late = meanwhile(workspace, lambda: record_zip.import_archive(workspace, path))
    assert record_zip.import_archive(late, path).repeated and len(names(workspace)) == 1


def test_a_failure_at_the_last_step_stores_nothing(workspace, monkeypatch):
    def fail(*_):
        raise StoreError("The disk is full.")

    before = rows_of(workspace)
    monkeypatch.setattr(audit, "note_many", fail)
    with pytest.raises(StoreError):
        add_file(workspace, table(range(3)))
    assert rows_of(workspace) == before


def test_the_slow_work_is_done_while_others_can_write(workspace, monkeypatch, tmp_path):
    add_file(workspace, clarity_csv(EARLY))
    done = set()

    def watch(owner, name):
        work = getattr(owner, name)

        def unlocked(*args, **options):
            with closing(sqlite3.connect(workspace.settings.database_path, timeout=0)) as other:
                other.execute("BEGIN IMMEDIATE")
            done.add(name)
            return work(*args, **options)

        monkeypatch.setattr(owner, name, unlocked)

    slow = {
        "choose": RecordMatcher,
        "fit_to_record": placement_plan,
        "pack_columns": imports,
        "compress": originals.zlib,
    }
    for name, owner in slow.items():
        watch(owner, name)
    (path := tmp_path / "later.csv").write_text(clarity_csv(OVERLAPPING))
    (person_id,) = import_file(workspace, path, path.name, ReadOptions(), check=True).person_ids
    assert done == set(slow)
    path.write_bytes(record_zip.export_archive(workspace, person_id))
    assert not record_zip.import_archive(workspace.for_user("visitor:another"), path).repeated


def test_many_people_take_no_more_statements_than_two(workspace):
    statements = []
    event.listen(workspace.store._engine, "before_cursor_execute", lambda *_: statements.append(1))
    add_file(workspace.for_user("visitor:few"), table(range(2)))
    for_two = len(statements)
    add_file(workspace.for_user("visitor:many"), table(range(40)))
    assert len(statements) - for_two <= for_two
