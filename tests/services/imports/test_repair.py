"""One damaged value in the store: it is named, the rest goes on working, and it can be mended."""

import sqlite3
from contextlib import closing

import numpy as np
import pytest
from clinics import add_file, fortnight, rows_of
from traces import at, clarity_csv, series, table_csv

from glucoscope.analytics.errors import GlucoscopeError
from glucoscope.cli import main
from glucoscope.data.store import codec, imports, marks
from glucoscope.services import records
from glucoscope.services.clinic import triage
from glucoscope.services.imports import record_zip, repair, undo

NAME = "Simulated Qqone"
READINGS, REPORT, TRACK, ORIGINAL = (
    ("imports", "columns"),
    ("imports", "report"),
    ("tracks", "columns"),
    ("file_chunks", "content"),
)


def damage(workspace, table, column, *, row=1, byte=None):
    """Invert one byte in the middle of a stored value."""
    with closing(sqlite3.connect(workspace.settings.database_path)) as connection, connection:
        query = f'SELECT rowid, CAST("{column}" AS BLOB), typeof("{column}") FROM {table} ORDER BY rowid'
        rowid, content, kind = connection.execute(query).fetchall()[row - 1]
        spoilt = bytearray(content)
        # In a zip, this is inside the first member. Some bytes of a member's header are never read.
        spoilt[(90 if content.startswith(b"PK") else len(content) // 4) if byte is None else byte] ^= 0xFF
        connection.execute(f'UPDATE {table} SET "{column}" = CAST(? AS {kind}) WHERE rowid = ?', (spoilt, rowid))
        connection.execute("UPDATE people SET revision = lower(hex(randomblob(8)))")  # As after a restart.


@pytest.mark.parametrize("where", [READINGS, REPORT, ("imports", "placement")])
def test_a_damaged_record_is_named_and_the_others_go_on_working(clinic, where):
    staff, client, person_id = clinic.users["clinician"], clinic.clients["clinician"], clinic.records["patient"]
    damage(staff, *where)
    triage.summarise_outdated(clinic.base, at_most_s=60)
    listed = client.see("/patients")
    assert "Damaged" in listed and NAME in listed and "in range" in listed and "still being" not in listed
    same_days = series(np.random.default_rng(0).integers(70, 250, 4000))
    assert "imported=" in client.drop(clarity_csv(same_days, name="Simulated Five", transmitter="five"))
    page = client.see(f"/overview?person={person_id}")
    assert f"“{NAME}” is damaged" in page and "Rebuild" in page
    assert NAME not in clinic.clients["neighbour"].see(f"/repair?person={person_id}")
    records.delete(staff, person_id)
    assert "Damaged" not in client.see("/patients")


@pytest.mark.parametrize("where", [READINGS, REPORT, TRACK, ("tracks", "report")])
def test_rebuilding_gives_back_the_same_rows_and_keeps_the_marks(clinic, where):
    patient, person_id = clinic.users["patient"], clinic.records["patient"]
    before = rows_of(clinic.base, without=["people", "audit", "summaries", "logins"])
    damage(patient, *where)
    assert f"“{NAME}” is damaged" in clinic.clients["patient"].see("/map" if where == TRACK else "/record")
    (found,) = repair.examine(patient, person_id)
    clinic.clients["patient"].press("rebuild", found.import_id)
    assert rows_of(clinic.base, without=["people", "audit", "summaries", "logins"]) == before


def test_people_of_one_file_with_the_same_times_are_told_apart(workspace):
    rows = [f"{name},{at(n / 12)},{level + n % 7}" for name, level in (("a", 90), ("b", 200)) for n in range(300)]
    _, second = add_file(workspace, "\n".join(["id,time,glucose (mg/dL)", *rows])).person_ids
    damage(workspace, *REPORT, row=2)
    damage(workspace, *READINGS, row=2)
    repair.rebuild(workspace, repair.examine(workspace, second)[0].import_id)
    assert workspace.record(second).analysis.readings.glucose_mgdl.min() == 200


def test_without_its_original_an_import_is_removed_and_its_marks_stay(clinic):
    staff, patient, person_id = clinic.users["clinician"], clinic.users["patient"], clinic.records["patient"]
    damage(staff, *READINGS)
    damage(staff, *ORIGINAL)
    (found,) = repair.examine(staff, person_id)
    assert not found.can_be_rebuilt
    with pytest.raises(GlucoscopeError, match="damaged"):
        repair.rebuild(staff, found.import_id)
    with pytest.raises(GlucoscopeError, match="only your clinic"):
        repair.discard(patient, found.import_id)
    repair.discard(staff, found.import_id)
    add_file(staff, clarity_csv(fortnight(), name=NAME, transmitter="patient"), meant_for=person_id)
    assert len(staff.record(person_id).analysis.excluded) == 13
    with staff.reading() as session:
        assert [correction.note for correction in marks.corrections_of(session, person_id)] == ["qqnote"]


@pytest.mark.parametrize("where", [TRACK, ORIGINAL])
def test_discarding_a_track_or_an_original_keeps_the_readings(clinic, where):
    patient, person_id = clinic.users["patient"], clinic.records["patient"]
    readings = len(patient.record(person_id).analysis.all_readings)
    damage(patient, *where, row=0)  # The file with both readings and places.
    with pytest.raises(GlucoscopeError, match=NAME):
        record_zip.export_archive(patient, person_id)
    assert repair.examine(clinic.users["clinician"], person_id) == []  # The places are not shared.
    repair.discard(patient, repair.examine(patient, person_id)[0].import_id)
    assert repair.examine(patient, person_id) == [] and record_zip.export_archive(patient, person_id)
    assert len(patient.record(person_id).analysis.all_readings) == readings


def test_a_file_with_a_damaged_original_can_be_undone(clinic):
    staff = clinic.users["clinician"]
    damage(staff, *ORIGINAL, byte=0)
    assert "Files" in clinic.clients["patient"].see("/record")
    with staff.reading() as session:
        file_id = imports.of_person(session, clinic.records["patient"])[0].file_id
    undo.remove_file(staff, file_id)
    assert repair.examine(staff, clinic.records["patient"]) == []


def test_what_is_intact_cannot_be_discarded(clinic):
    with clinic.users["clinician"].reading() as session:
        import_id = imports.of_person(session, clinic.records["patient"])[0].id
    with pytest.raises(GlucoscopeError, match="not damaged"):
        repair.discard(clinic.users["clinician"], import_id)


def test_a_damaged_line_of_the_list_is_worked_out_again(clinic):
    before = clinic.clients["clinician"].see("/patients")
    with closing(sqlite3.connect(clinic.base.settings.database_path)) as connection, connection:
        connection.execute("UPDATE summaries SET content = substr(content, 2)")
    assert clinic.clients["clinician"].see("/patients") == before


def test_no_damaged_byte_changes_a_reading_unnoticed(workspace):
    (person_id,) = add_file(workspace, table_csv(series(range(80, 180)))).person_ids
    with workspace.reading() as session:
        recording = imports.of_person(session, person_id)[0].recording
    report, columns, refused = codec.pack_report(recording), codec.pack_columns(recording), 0
    for position in range(0, len(columns), 3):
        spoilt = bytearray(columns)
        spoilt[position] ^= 1 << position % 8
        try:
            unpacked = codec.unpack(report, bytes(spoilt))
        except Exception:
            refused += 1
        else:
            assert codec.pack_columns(unpacked) == columns
    assert refused


@pytest.mark.parametrize("where", [READINGS, REPORT, TRACK, ORIGINAL])
def test_a_backup_is_kept_but_fails_and_names_the_damaged_record(clinic, where, tmp_path, capsys):
    damage(clinic.base, *where)
    for words in (
        ("backup", tmp_path / "copy", "--data-dir", clinic.base.settings.data_dir),
        ("restore", tmp_path / "copy", "--data-dir", tmp_path / "new"),
    ):
        with pytest.raises(SystemExit) as ended:
            main(list(map(str, words)))
        printed = capsys.readouterr()
        assert ended.value.code == 2 and "3 records" in printed.out
        assert NAME in printed.err and "Simulated Two" not in printed.err
