import json
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from traces import at, clarity_csv, day, series, table_csv

from glucoscope.analytics.errors import GlucoscopeError
from glucoscope.analytics.readings import Readings
from glucoscope.analytics.recording import Recording
from glucoscope.analytics.units import Unit
from glucoscope.data.readers import ColumnMapping, OpenQuestionError, ReadOptions, UnknownTableError
from glucoscope.data.store import NotFoundError, imports, originals, people
from glucoscope.services import records as records_service
from glucoscope.services.imports.importer import OwnerUnknownError, import_file
from glucoscope.services.imports.match_record import RecordMatcher
from glucoscope.services.imports.reread import read_again
from glucoscope.services.imports.undo import remove_file

WEEK = series(np.tile(day((7, 110), (8, 210), (10, 110), (13, 110), (14, 230), (16, 110)), 7))
EARLY, LATE, OVERLAPPING = WEEK[:576], WEEK[1000:], WEEK[300:900]
SOMEONE_ELSE = series(np.roll(WEEK.glucose_mgdl[:576], 60) + 90)
TREATMENTS = json.dumps([{"eventType": "Meal Bolus", "created_at": "2024-01-15T07:00:00Z", "carbs": 40, "insulin": 4}])
TWO_PEOPLE = "id,time,gl\n" + "".join(f"{who},{at(n / 12)},{100 + n}\n" for who in ("Alpha", "Beta") for n in range(30))


def counts(workspace):
    with workspace.reading() as session:
        everyone = people.everyone(session)
    return [len(workspace.record(person.id).analysis.readings) for person in everyone]


def the_import(workspace, imported):
    with workspace.reading() as session:
        return imports.of_file(session, imported.file_id)[0]


def test_overlapping_uploads_count_once_and_undo_restores_what_was_there(workspace, upload):
    upload(table_csv(EARLY))
    second = upload(table_csv(OVERLAPPING))
    assert counts(workspace) == [900]
    assert "same readings" in the_import(workspace, second).placement.reason
    remove_file(workspace, second.file_id)
    assert counts(workspace) == [576]


def test_the_same_file_twice_changes_nothing(workspace, upload):
    first, second = upload(table_csv(EARLY)), upload(table_csv(EARLY))
    assert (second.file_id, second.repeated, counts(workspace)) == (first.file_id, True, [576])


@pytest.mark.parametrize(
    ("readings", "details", "records", "suggested"),
    [
        (LATE, {"born": "1980-02-03", "transmitter": "8B0002"}, 1, False),
        (LATE, {"born": "2/3/80"}, 1, False),
        (LATE, {}, 1, False),
        (LATE, {"transmitter": "8B0002"}, 2, True),
        (series(LATE.glucose_mgdl, start=at(24 * 70)), {}, 2, True),
        (LATE, {"born": "1991-05-06"}, 2, False),
        (LATE, {"name": "Simulated Two"}, 2, False),
        (OVERLAPPING, {"name": "Simulated Two"}, 2, True),
        (SOMEONE_ELSE, {"born": "1980-02-03"}, 2, False),
    ],
)
def test_a_file_joins_a_record_only_on_more_than_a_name(workspace, upload, readings, details, records, suggested):
    upload(clarity_csv(EARLY, born="1980-02-03"))
    second = upload(clarity_csv(readings, **details))
    assert len(counts(workspace)) == records
    assert bool(the_import(workspace, second).placement.perhaps_person_id) == suggested


def test_a_search_for_copies_unpacks_in_full_only_the_record_that_holds_them(workspace, upload):
    (own,) = upload(table_csv(WEEK), zone="Europe/Berlin").person_ids
    upload(table_csv(SOMEONE_ELSE))
    stored = workspace.record(own).analysis.readings
    # A clock in London shows the same instants as Berlin's, 60 minutes earlier.
    in_london = Readings.of(stored.time - np.timedelta64(1, "h"), stored.glucose_mgdl, utc_offset_min=0)
    for copy in (WEEK[84:96], WEEK[1::3], in_london[84:110]):
        recording = Recording("patient", "generic", Unit.MGDL, copy)
        with workspace.reading() as session:
            placer = RecordMatcher([recording]).look(session)
        assert list(placer.held) == [own] and placer.choose(recording, ()).person_id == own


def test_nameless_files_with_nothing_in_common_stay_apart_until_moved(workspace, upload):
    first, second = upload(table_csv(EARLY)), upload(table_csv(LATE))
    assert counts(workspace) == [576, 1016]
    moving = the_import(workspace, second)
    with workspace.writing() as session:
        imports.move(session, moving.id, first.person_ids[0])
    assert counts(workspace) == [1592]


def test_a_file_uploaded_for_a_person_joins_them_unless_it_names_someone_else(workspace, upload):
    (person_id,) = upload(clarity_csv(EARLY)).person_ids
    assert upload(table_csv(LATE), meant_for=person_id).person_ids == (person_id,)
    stranger = upload(clarity_csv(WEEK[600:900], name="Simulated Two"), meant_for=person_id)
    assert stranger.person_ids != (person_id,)
    assert "the names differ" in the_import(workspace, stranger).placement.reason


def test_people_in_one_table_are_never_pooled_even_with_equal_readings(workspace, upload):
    upload(TWO_PEOPLE)
    assert counts(workspace) == [30, 30]


def test_treatments_ask_for_the_zone_then_the_person_and_then_join(workspace, upload):
    (person_id,) = upload(table_csv(EARLY)).person_ids
    with pytest.raises(OpenQuestionError, match="time zone"):
        upload(TREATMENTS)
    with pytest.raises(OwnerUnknownError, match="no sensor readings"):
        upload(TREATMENTS, zone="Europe/Berlin")
    upload(TREATMENTS, zone="Europe/Berlin", meant_for=person_id)
    logbook = workspace.record(person_id).analysis.logbook
    assert (sorted(logbook.amount), logbook.time[0].item()) == ([4, 40], at(8))


def test_an_answer_can_be_changed_later_from_the_original(workspace, upload):
    text = "time,glucose\n" + "".join(f"03/04/2024 08:{minute:02},6.{minute // 10}\n" for minute in range(0, 60, 5))
    imported = upload(text, date_order="dmy")
    assert workspace.record(imported.person_ids[0]).analysis.readings.moment(0).month == 4
    read_again(workspace, imported.file_id, ReadOptions(date_order="mdy"))
    record = workspace.record(imported.person_ids[0])
    assert (record.analysis.readings.moment(0).month, record.file_unit) == (3, Unit.MMOL)


def test_a_column_mapping_is_remembered_for_the_next_table_of_its_kind(workspace, upload):
    def odd_table(readings):
        return "aa,bb,cc\n" + "".join(
            f"{t},{v + 7:.0f},{v:.0f}\n" for t, v in zip(readings.time, readings.glucose_mgdl, strict=True)
        )

    with pytest.raises(UnknownTableError):
        upload(odd_table(EARLY))
    upload(odd_table(EARLY), columns=ColumnMapping(time=0, glucose=2))
    (person_id,) = upload(odd_table(LATE)).person_ids
    assert workspace.record(person_id).analysis.readings.glucose_mgdl.max() == 230


def test_an_export_without_readings_says_so_and_stores_nothing(workspace, upload):
    with pytest.raises(GlucoscopeError, match="holds no sensor readings"):
        upload(clarity_csv(WEEK[:0]))
    assert counts(workspace) == []


def test_two_uploads_at_once_for_one_person_both_arrive(workspace, tmp_path):
    def send(part):
        path = tmp_path / f"{len(part)}.csv"
        path.write_text(clarity_csv(part))
        import_file(workspace, path, path.name, ReadOptions())

    with ThreadPoolExecutor() as pool:
        list(pool.map(send, [EARLY, LATE]))
    assert counts(workspace) == [1592]


def test_deleting_a_person_leaves_no_trace_of_them_on_disk(workspace, upload):
    def on_disk():
        return b"".join(path.read_bytes() for path in workspace.settings.data_dir.rglob("*") if path.is_file())

    imported = upload(clarity_csv(EARLY, name="Simulated Zyxwv"))
    workspace.record(imported.person_ids[0])
    assert b"Zyxwv" in on_disk()
    records_service.delete(workspace, imported.person_ids[0])
    assert b"Zyxwv" not in on_disk()
    with pytest.raises(NotFoundError):
        workspace.record(imported.person_ids[0])
    with pytest.raises(NotFoundError), workspace.reading() as session:
        originals.get(session, imported.file_id)


def test_deleting_one_person_of_a_table_erases_the_shared_original_and_keeps_the_others(workspace, upload):
    imported = upload(TWO_PEOPLE)
    records_service.delete(workspace, imported.person_ids[0])
    assert counts(workspace) == [30]
    with pytest.raises(GlucoscopeError, match="not kept"):
        read_again(workspace, imported.file_id, ReadOptions())
