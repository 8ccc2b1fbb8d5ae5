"""What comes with a file, or is marked on it, stays with the right person."""

import io
import zipfile
from dataclasses import replace

import pytest
from clinics import add_file, fortnight
from export_writers import zipped
from traces import MONDAY, at, clarity_csv, hours, series, table_csv

from glucoscope.analytics.errors import GlucoscopeError
from glucoscope.analytics.events.corrections import Correction, CorrectionKind
from glucoscope.analytics.events.detection import Tuning
from glucoscope.analytics.recording import Identity
from glucoscope.analytics.targets import PRESETS, STANDARD
from glucoscope.data.readers import ColumnMapping, ReadOptions
from glucoscope.data.store import imports, marks, people
from glucoscope.services.imports.batch import BatchFile, confirm_all, import_all, propose_all, still_waiting
from glucoscope.services.imports.match_record import RecordMatcher
from glucoscope.services.imports.record_zip import export_archive
from glucoscope.services.imports.reread import read_again
from glucoscope.services.imports.undo import remove_file

DAYS = fortnight(days=2)
LATER = series(DAYS.glucose_mgdl, start=at(24 * 20))
OWN = clarity_csv(DAYS, name="Simulated Aa", born="1980-01-02", transmitter="A")
AMBIGUOUS = "time,glucose\n" + "".join(f"03/04/2024 08:{minute:02},120\n" for minute in range(0, 60, 5))
TABLE = "id,time,glucose\n" + "".join(
    f"{who},{at(start + n / 12)},{100 + n}\n" for who, start in (("Aa", 0), ("Bb", 72)) for n in range(30)
)


def logbook(name=None):
    lines = clarity_csv(DAYS[:0], name=name or "Simulated Nobody").splitlines()
    kept = [line for line in lines if name or "Name," not in line]
    return "\n".join([*kept, f"9,{DAYS.time[100]},Carbs,,,,iOS G6,,,90,,,,", ""])


def dropped(workspace, *texts):
    contents = [text.encode() if isinstance(text, str) else text for text in texts]
    return [BatchFile(f"{n}.csv", workspace.pending_uploads.receive(io.BytesIO(one))) for n, one in enumerate(contents)]


def imported(workspace, *texts, meant_for=None):
    files = dropped(workspace, *texts)
    import_all(workspace, files, files, meant_for)
    return files


def proposed(workspace, *texts):
    files = dropped(workspace, *texts)
    propose_all(workspace, files, files)
    return files


@pytest.mark.parametrize("name", [None, "Simulated Aa"])
def test_a_logbook_joins_the_readings_that_it_came_with(workspace, name):
    log, readings = imported(workspace, logbook(name), OWN)
    assert log.person_ids == readings.person_ids != []


def test_a_logbook_under_another_name_joins_only_when_the_user_says_so(workspace):
    files = readings, log = imported(workspace, OWN, logbook("Simulated Bb"))
    assert log.asks("owner") and "Simulated Bb" in log.question["text"]
    assert imported(workspace, logbook("Simulated Bb"), meant_for=readings.person_ids[0])[0].asks("owner")
    log.answers["owner"] = readings.person_ids[0]
    import_all(workspace, files, [log], None)
    assert not log.person_ids and "Simulated Bb" in log.proposals[0].doubt.conflict
    log.choose(0, readings.person_ids[0])
    import_all(workspace, files, [log], None)
    assert log.person_ids == readings.person_ids


@pytest.mark.parametrize("rest", [[logbook("Simulated Bb")], [logbook(), AMBIGUOUS], [logbook(), "%PDF-1.7"]])
def test_no_owner_is_proposed_against_a_name_or_beside_an_unread_file(workspace, rest):
    assert proposed(workspace, OWN, *rest)[1].proposals[0].choice is None


@pytest.mark.parametrize("other", [AMBIGUOUS, "%PDF-1.7"])
def test_a_logbook_asks_beside_a_file_that_waits_failed_or_was_skipped(workspace, other):
    files = imported(workspace, OWN, logbook(), other)
    assert files[1].asks("owner")
    files = still_waiting(files, skipped=files[2].token)
    import_all(workspace, files, [], None)
    assert any(file.asks("owner") for file in files)


def test_a_logbook_follows_readings_that_the_user_sent_elsewhere(workspace, upload):
    upload(OWN)
    other = upload(table_csv(series(DAYS.glucose_mgdl, start=at(-2400)))).person_ids[0]
    files = proposed(workspace, clarity_csv(LATER, name="Simulated Aa", born="1980-01-02"), logbook())
    assert files[1].proposals[0].choice == files[0].proposals[0].choice != other
    files[0].choose(0, other)
    confirm_all(workspace, files)
    assert files[0].person_ids == files[1].person_ids == [other]


def test_reading_again_may_split_people_but_never_pool_them(workspace, upload):
    pooled = ReadOptions(columns=ColumnMapping(time=1, glucose=2))
    file_id = upload(TABLE, columns=pooled.columns).file_id
    apart = read_again(workspace, file_id, ReadOptions(columns=ColumnMapping(time=1, glucose=2, person=0)))
    with pytest.raises(GlucoscopeError, match="would be mixed"):
        read_again(workspace, file_id, pooled)
    assert [len(workspace.record(one).analysis.readings) for one in apart.person_ids] == [30, 30]


@pytest.mark.parametrize(
    ("change", "value"),
    [(people.set_targets, next(one for one in PRESETS.values() if one != STANDARD)), (people.set_tuning, Tuning())],
)
def test_a_record_with_its_own_settings_outlives_its_only_file_and_is_suggested_again(workspace, upload, change, value):
    first = upload(OWN)
    with workspace.writing() as session:
        change(session, first.person_ids[0], value)
    remove_file(workspace, first.file_id)
    again = upload(OWN)
    with workspace.reading() as session:
        person = people.get(session, first.person_ids[0])
        assert value in (person.targets, person.tuning)
        assert imports.of_file(session, again.file_id)[0].placement.perhaps_person_id == person.id


def test_a_moved_file_takes_its_own_marks_along(workspace, upload):
    first = upload(OWN)
    (source,) = first.person_ids
    upload(table_csv(LATER), meant_for=source)
    with workspace.writing() as session:
        for span in (hours(5, 6), hours(485, 486)):
            marks.add_exclusion(session, source, span)
        marks.add_correction(session, source, Correction(CorrectionKind.NOTED, hours(12, 15), note="Lunch"))
        marks.set_reviewed_day(session, source, MONDAY, [hours(12, 15)])
        other = people.create(session, "Simulated Cc")
        imports.move(session, imports.of_file(session, first.file_id)[0].id, other)
        held = [
            (
                list(marks.exclusions_of(session, one).values()),
                [correction.note for correction in marks.corrections_of(session, one)],
                list(marks.reviewed_days_of(session, one)),
            )
            for one in (source, other)
        ]
    assert held == [([hours(485, 486)], [], []), ([hours(5, 6)], ["Lunch"], [MONDAY])]


def originals_in(content):
    with zipfile.ZipFile(io.BytesIO(content)) as record:
        return [record.read(name) for name in record.namelist() if name.startswith("originals/")]


@pytest.mark.parametrize("uploader", ["clinician", "neighbour"])
@pytest.mark.parametrize("kind", ["zip", "table"])
def test_an_original_with_unread_parts_goes_only_to_the_patient_who_uploaded_it(clinic, uploader, kind):
    person_id = clinic.records["neighbour"]
    own = "".join(f"Simulated Two,{at(480 + n / 12)},{100 + n}\n" for n in range(30))
    content = {
        "zip": zipped({"own.csv": table_csv(LATER), "photo.jpg": b"\xff\xd8\xff taken at home"}),
        "table": f"id,time,glucose\n{own}Simulated Bb,unknown,n/a\n".encode(),
    }[kind]
    assert imported(clinic.users[uploader], content, meant_for=person_id)[0].person_ids == [person_id]
    for who in ("neighbour", "clinician"):
        originals = originals_in(record := export_archive(clinic.users[who], person_id))
        given = who == uploader == "neighbour"
        assert (content in originals, len(originals)) == (given, 1 + given)
    assert imported(clinic.users["clinician"], record)[0].person_ids == [person_id]


def test_someone_with_only_unreadable_rows_is_counted_and_stays_out_of_the_others_zip(workspace, upload):
    own = "".join(line for line in TABLE.splitlines(keepends=True) if not line.startswith("Bb"))
    stored = upload(f"{own}Bb,{at(1)},error\nBb,{at(2)},error\n")
    with workspace.reading() as session:
        (one,) = imports.of_file(session, stored.file_id)
    assert [(skip.rows, "someone else" in skip.reason) for skip in one.recording.skipped] == [(2, True)]
    assert originals_in(export_archive(workspace, one.person_id)) == []
    remove_file(workspace, stored.file_id)
    assert originals_in(export_archive(workspace, upload(own).person_ids[0])) == [own.encode()]


def test_a_patient_undoes_only_their_own_uploads(clinic):
    person_id, patient, client = clinic.records["neighbour"], clinic.users["neighbour"], clinic.clients["neighbour"]
    assert "Remove it" not in client.see("/record")
    own = add_file(patient, table_csv(LATER), meant_for=person_id)
    with patient.reading() as session:
        clinics = imports.of_person(session, person_id)[0].file_id
    assert "Remove it" in client.see("/record") and "only your clinic" in client.press("undo", clinics)
    client.press("undo", own.file_id)
    with patient.reading() as session:
        assert [one.file_id for one in imports.of_person(session, person_id)] == [clinics]


def test_for_staff_a_serial_number_alone_only_suggests_a_record(clinic, workspace):
    for user, joins in ((workspace, True), (clinic.users["clinician"], False)):
        first = add_file(user, table_csv(series(DAYS.glucose_mgdl, start=at(-2400))))
        with user.writing() as session:
            (one,) = imports.of_file(session, first.file_id)
            held = replace(one.recording, identity=Identity(serials=("reader",)))
            imports.replace(session, one.id, held)
            new = replace(held, readings=series(DAYS.glucose_mgdl, start=at(-2000)))
            place = RecordMatcher([new]).look(session).choose(new, ())
        expected = (one.person_id, None) if joins else (None, one.person_id)
        assert (place.person_id, place.placement.perhaps_person_id) == expected
