"""A file is compared with the record's own name and birth date, on every route by which it enters."""

import io
from dataclasses import replace
from datetime import date

import numpy as np
import pytest
from clinics import add_account, add_file, fortnight, rows_of
from traces import at, clarity_csv, series, table_csv

from glucoscope.analytics.errors import GlucoscopeError
from glucoscope.analytics.matching import Likeness, match
from glucoscope.analytics.overlap import rise_and_fall_together
from glucoscope.analytics.recording import EntryKind, Identity, Logbook
from glucoscope.data.store import Role, imports, people
from glucoscope.services import records
from glucoscope.services.imports import batch
from glucoscope.services.imports.batch import BatchFile, confirm_all, import_all, propose_all, still_waiting
from glucoscope.services.imports.importer import NEW_RECORD
from glucoscope.services.imports.move import OtherPersonError, move_import
from glucoscope.services.imports.record_zip import export_archive

GLUCOSE = fortnight(days=2).glucose_mgdl
BORN = date(1980, 2, 3)


def export(name, week=0, **header):
    return clarity_csv(series(GLUCOSE, start=at(168 * week)), name=name, **header)


def dropped(workspace, texts):
    contents = [text.encode() if isinstance(text, str) else text for text in texts]
    return [BatchFile(f"{n}.csv", workspace.pending_uploads.receive(io.BytesIO(raw))) for n, raw in enumerate(contents)]


def imported(workspace, *texts, meant_for=None):
    import_all(workspace, files := dropped(workspace, texts), files, meant_for)
    return files


def proposed(workspace, *texts):
    propose_all(workspace, files := dropped(workspace, texts), files)
    return files


def stored_import(workspace, upload):
    with workspace.reading() as session:
        return imports.of_file(session, upload.file_id)[0]


@pytest.mark.parametrize("route", ["for the record", "in a batch"])
@pytest.mark.parametrize(
    ("text", "told"),
    [(export("Zelda Zimmer"), "Zelda Zimmer"), (export("Rita Roe", born="1955-06-07"), "1955-06-07")],
    ids=["name", "birth"],
)
def test_another_persons_file_waits_until_the_user_confirms_it(workspace, route, text, told):
    rita = records.create(workspace, "Rita Roe", BORN)
    if route == "in a batch":
        (file,) = proposed(workspace, text)
        file.choose(0, rita)
        confirm_all(workspace, [file])
    else:
        (file,) = imported(workspace, text, meant_for=rita)
    assert not file.file_id and told in file.proposals[0].doubt.conflict and file.proposals[0].choice is None
    file.choose(0, rita)
    confirm_all(workspace, [file])
    assert file.person_ids == [rita]


def test_a_patient_is_asked_and_nothing_is_stored_for_them_to_download(clinic):
    rita = records.create(clinic.users["clinician"], "Rita Roe")
    patient = add_account(clinic.base, "rita", Role.PATIENT, person_id=rita)
    before = rows_of(clinic.base)["files"]
    (file,) = imported(patient, export("Zelda Zimmer"), meant_for=rita)
    assert "Zelda Zimmer" in file.proposals[0].doubt.conflict
    with pytest.raises(GlucoscopeError, match="someone else"):
        add_file(patient, export("Zelda Zimmer"), meant_for=rita)
    assert rows_of(clinic.base)["files"] == before


def test_a_move_against_the_records_own_details_must_be_confirmed(workspace, upload):
    moving = stored_import(workspace, upload(export("Rita Roe", born="1955-06-07")))
    for other in (records.create(workspace, "Zelda Zimmer"), records.create(workspace, "Rita Roe", BORN)):
        with pytest.raises(OtherPersonError):
            move_import(workspace, moving.id, other)


def test_a_numbered_record_and_one_called_after_a_file_raise_no_question(workspace):
    records.create(workspace, "Rita Roe")
    numbered = records.create(workspace, "Rita Roe")
    (after_file,) = add_file(workspace, table_csv(series(GLUCOSE, start=at(-500))), "spring holiday.csv").person_ids
    assert imported(workspace, export("Roé Rita Maria"), meant_for=numbered)[0].person_ids == [numbered]
    assert imported(workspace, export("Zelda Zimmer", 5), meant_for=after_file)[0].person_ids == [after_file]


def test_a_typed_name_still_counts_when_a_file_has_it_as_its_title(workspace):
    rita = records.create(workspace, "Rita Roe")
    add_file(workspace, table_csv(series(GLUCOSE, start=at(-500))), "Rita Roe.csv", meant_for=rita)
    assert not imported(workspace, export("Zelda Zimmer"), meant_for=rita)[0].file_id


def test_a_batch_preselects_the_empty_record_of_that_name(workspace):
    quinn = records.create(workspace, "Quinn Quill")
    files = proposed(workspace, export("Quinn Quill"), export("Quinn Quill", 1, transmitter="B"))
    confirm_all(workspace, files)
    assert [file.person_ids for file in files] == [[quinn], [quinn]]


@pytest.mark.parametrize("to_new", [False, True])
def test_between_namesakes_a_choice_is_required_and_later_files_follow_it(workspace, to_new):
    first, second = (records.create(workspace, "Quinn Quill", born) for born in (BORN, date(1999, 9, 9)))
    files = proposed(workspace, export("Quinn Quill"), export("Quinn Quill", 1))
    assert "3 Feb 1980" in files[0].proposals[0].reason and "9 Sep 1999" in files[0].proposals[0].reason
    confirm_all(workspace, files)
    assert not any(file.file_id for file in files)
    files[0].choose(0, NEW_RECORD if to_new else second)
    files[1].choose(0, batch.WITH_LEADER)
    confirm_all(workspace, files)
    assert files[0].person_ids == files[1].person_ids != [first]
    assert (files[1].person_ids == [second]) is not to_new


def test_a_follower_whose_leader_is_skipped_keeps_its_own_proposal(workspace):
    quinn = records.create(workspace, "Quinn Quill")
    files = proposed(workspace, export("Quinn Quill"), export("Quinn Quill", 1))
    confirm_all(workspace, rest := still_waiting(files, skipped=files[0].token))
    assert rest[0].person_ids == [quinn]


def test_a_birth_date_tells_namesakes_apart(workspace):
    _, second = (records.create(workspace, "Quinn Quill", born) for born in (date(1999, 9, 9), BORN))
    assert proposed(workspace, export("Quinn Quill", born="02/03/1980"))[0].proposals[0].choice == second


def test_a_plain_drop_asks_once_about_an_empty_namesake(workspace):
    quinn = records.create(workspace, "Quinn Quill")
    files = imported(workspace, export("Quinn Quill"), export("Quinn Quill", 1, transmitter="B"))
    assert all(file.proposals[0].doubt.only_namesake for file in files)
    files[0].choose(0, quinn)
    import_all(workspace, files, files[:1], None)
    assert [file.person_ids for file in files] == [[quinn], [quinn]]


def test_namesakes_are_listed_with_the_birth_dates_in_their_files(workspace, upload):
    upload(export("Quinn Quill", born="1955-06-07"))
    records.create(workspace, "Quinn Quill", BORN)
    with workspace.reading() as session:
        labels = list(people.labels(session).values())
    assert labels == ["Quinn Quill, born 1955-06-07", "Quinn Quill (2), born 3 Feb 1980"]


def test_an_impossible_birth_date_starts_no_record(workspace):
    with pytest.raises(GlucoscopeError, match="between 1900 and today"):
        records.create(workspace, "Rita Roe", date(2999, 1, 1))
    with workspace.reading() as session:
        assert people.names(session) == {}


@pytest.mark.parametrize(("days", "likeness"), [(10, Likeness.SAME), (365, Likeness.PERHAPS)])
def test_notes_join_by_serial_number_only_when_close_in_time(workspace, upload, days, likeness):
    held = replace(stored_import(workspace, upload(export("Rita Roe"))).recording, identity=Identity(serials=("A",)))
    notes = replace(held, readings=held.readings[:0], logbook=Logbook.of([at(24 * days)], EntryKind.NOTE, text="Ill"))
    assert match(notes, [held]).likeness is likeness


def test_later_files_join_the_source_of_a_zip_restored_beside_it(workspace, upload):
    (source,) = upload(export("Rita Roe")).person_ids
    archive = export_archive(workspace, source)
    upload(export("Rita Roe", 1))
    assert imported(workspace, archive)[0].person_ids not in ([], [source])
    assert upload(export("Rita Roe", 2)).person_ids == (source,)


def test_a_fault_in_one_file_leaves_the_batch_saying_which_were_stored(workspace, monkeypatch):
    import_file = batch.import_file

    def failing(workspace, path, name, *arguments, **options):
        if name == "1.csv":
            raise RuntimeError
        return import_file(workspace, path, name, *arguments, **options)

    monkeypatch.setattr(batch, "import_file", failing)
    files = imported(workspace, export("Rita Roe"), export("Zelda Zimmer", 1), export("Quinn Quill", 2))
    assert [bool(file.file_id) for file in files] == [True, False, True] and "not stored" in files[1].error


def test_movement_and_not_level_tells_two_sensors_from_two_people(workspace, upload):
    hour = np.arange(576) / 12
    own = series(150 + 25 * np.sin(hour))
    second_sensor, other_person = series(105 + 18 * np.sin(hour - 0.2)), series(150 + 25 * np.sin(1.4 * hour))
    held = stored_import(workspace, upload(table_csv(own))).recording
    assert match(replace(held, readings=second_sensor), [held]).likeness is Likeness.UNKNOWN
    assert match(replace(held, readings=other_person), [held]).likeness is Likeness.DIFFERENT
    assert rise_and_fall_together(own[:72], other_person) is None
    assert rise_and_fall_together(series([100] * 576), series([104] * 576)) is None
