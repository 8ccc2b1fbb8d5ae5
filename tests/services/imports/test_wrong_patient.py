import io
import json
from dataclasses import asdict

import pytest
from traces import clarity_csv, table_csv
from wearers import days, worn

from glucoscope.analytics.glucoprint import wrong_patient
from glucoscope.data.readers import ReadOptions
from glucoscope.data.store import NotFoundError, imports, marks, people
from glucoscope.services.imports.batch import BatchFile, confirm_all, import_all, propose_all
from glucoscope.services.imports.importer import NEW_RECORD, PatientMismatchError, import_file
from glucoscope.services.imports.placement_plan import SLIGHT_DOUBT
from glucoscope.services.imports.proposals import preview
from glucoscope.services.imports.record_zip import export_archive
from glucoscope.services.imports.wrong_patient import MismatchSearch

MEALS = json.dumps([{"eventType": "Meal Bolus", "created_at": "2025-01-07T07:00:00Z", "carbs": 40}])


def export(key, first, *, name=None):
    return clarity_csv(worn(key, first, 14), name=name or f"Simulated {key}", born="1980-02-03")


def dropped(workspace, *texts):
    contents = [text.encode() if isinstance(text, str) else text for text in texts]
    return [
        BatchFile(f"{at}.csv", workspace.pending_uploads.receive(io.BytesIO(one))) for at, one in enumerate(contents)
    ]


def checked(workspace, text, **options):
    path = workspace.pending_uploads.path(dropped(workspace, text)[0].token)
    return import_file(workspace, path, "new.csv", ReadOptions(), check=True, **options)


def held_days(workspace):
    with workspace.reading() as session:
        names = people.names(session)
    return {name: len(set(workspace.record(one).analysis.readings.day)) for one, name in names.items()}


@pytest.fixture
def steady(upload):
    return upload(export("steady", 0)).person_ids[0]


@pytest.fixture
def peaks(upload):
    return upload(export("meal-peaks", 0)).person_ids[0]


def test_the_right_upload_joins_without_a_question(workspace, steady):
    assert checked(workspace, export("steady", 14)).person_ids == (steady,)


@pytest.mark.parametrize("by_name", [True, False])
def test_the_wrong_upload_is_held_back_and_its_owner_suggested(workspace, steady, peaks, by_name):
    text = export("meal-peaks", 14, name="Simulated steady")
    with pytest.raises(PatientMismatchError) as asked:
        checked(workspace, text) if by_name else checked(
            workspace, table_csv(worn("meal-peaks", 14, 14)), meant_for=steady
        )
    doubt = asked.value.doubts[0]
    assert (doubt.person_id, doubt.better_id) == (steady, peaks) and "in the file" in doubt.differs
    assert set(held_days(workspace).values()) == {14}


@pytest.mark.parametrize(
    ("choice", "expected"), [("steady", [28, 14]), ("peaks", [14, 28]), (NEW_RECORD, [14, 14, 14])]
)
def test_the_user_decides(workspace, steady, peaks, choice, expected):
    files = dropped(workspace, table_csv(worn("meal-peaks", 14, 14)))
    import_all(workspace, files, files, steady)
    files = [BatchFile.of(json.loads(json.dumps(asdict(files[0]))))]  # As it comes back from the browser.
    import_all(workspace, files, files, steady)
    assert files[0].error == "Choose whose this is."
    files[0].choose(0, {"steady": steady, "peaks": peaks}.get(choice, choice))
    import_all(workspace, files, files, steady)
    assert list(held_days(workspace).values()) == expected


def note_of(workspace, imported):
    with workspace.reading() as session:
        return imports.of_file(session, imported.file_id)[0].placement.reason


def test_only_a_file_stored_in_doubt_has_a_note_that_says_so(workspace, steady, monkeypatch):
    right = checked(workspace, table_csv(worn("steady", 14, 14)), meant_for=steady)
    assert note_of(workspace, right) == "Added to this record, as requested."
    wrong = table_csv(worn("meal-peaks", 60, 14))
    assert "after a warning" in note_of(workspace, checked(workspace, wrong, meant_for=steady, doubted_before=[steady]))
    monkeypatch.setattr(wrong_patient, "_NOTE_BELOW", 99)
    assert SLIGHT_DOUBT in note_of(workspace, checked(workspace, table_csv(worn("steady", 28, 14)), meant_for=steady))


def test_only_records_that_the_user_may_see_are_rivals(workspace, steady, upload, monkeypatch):
    monkeypatch.setattr(wrong_patient, "ASK_BELOW", -30)  # No record is ruled out by its own evidence.
    monkeypatch.setattr(wrong_patient, "against_rivals", lambda own, rivals: own - 99 * len(rivals))
    checked(workspace.for_user("visitor:other"), export("meal-peaks", 0))
    assert checked(workspace, table_csv(worn("meal-peaks", 70, 3)), meant_for=steady).person_ids == (steady,)
    upload(export("night-lows", 0))
    with pytest.raises(PatientMismatchError):
        checked(workspace, table_csv(worn("night-lows", 20, 14)), meant_for=steady)


def test_someone_elses_record_is_neither_suggested_nor_joined(workspace, steady):
    theirs = checked(workspace.for_user("visitor:other"), export("meal-peaks", 0)).person_ids[0]
    with pytest.raises(PatientMismatchError) as asked:
        checked(workspace, table_csv(worn("meal-peaks", 14, 14)), meant_for=steady)
    assert (asked.value.doubts[0].better_id, asked.value.doubts[0].others) == (None, 0)
    with pytest.raises(NotFoundError):
        checked(workspace, export("meal-peaks", 14), chosen={0: theirs})


def test_excluded_readings_are_no_ground_for_doubt(workspace, steady):
    with workspace.writing() as session:
        marks.add_exclusion(session, steady, days(0, 14).span)
    assert checked(workspace, table_csv(worn("meal-peaks", 14, 14)), meant_for=steady).person_ids == (steady,)


def test_a_search_that_runs_out_of_time_says_how_far_it_got(workspace, steady, peaks):
    path = workspace.pending_uploads.path(dropped(workspace, table_csv(worn("meal-peaks", 14, 14)))[0].token)
    (recording,) = preview(workspace, path, ReadOptions())
    with workspace.reading() as session:
        doubt = MismatchSearch(session, search_s=0).doubt(recording, steady)
    assert (doubt.better_id, doubt.searched, doubt.others) == (None, 0, 1)


def test_many_files_are_matched_and_stored_only_once_confirmed(workspace, steady):
    texts = export("steady", 14), export("meal-peaks", 0), export("meal-peaks", 14), export("steady", 0), "%PDF-1.7"
    files = dropped(workspace, *texts)
    propose_all(workspace, files, files)
    assert files[0].proposals[0].choice == steady and files[1].proposals[0].choice == files[2].proposals[0].choice
    assert "imported before" in files[3].settled and "PDF" in files[4].error
    assert held_days(workspace) == {"Simulated steady": 14}
    confirm_all(workspace, files)
    assert held_days(workspace) == {"Simulated steady": 28, "Simulated meal-peaks": 28}


def test_a_record_chosen_by_hand_is_checked_too_and_survives_another_drop(workspace, steady):
    files = dropped(workspace, table_csv(worn("meal-peaks", 14, 14)))
    propose_all(workspace, files, files)
    files[0].choose(0, steady)
    files += dropped(workspace, export("night-lows", 0))
    propose_all(workspace, files, files[1:])
    confirm_all(workspace, files)
    assert (files[0].proposals[0].doubt.person_id, files[0].proposals[0].choice) == (steady, None)
    assert list(held_days(workspace).values()) == [14, 14]


def test_meals_follow_the_readings_that_they_came_with(workspace):
    files = dropped(workspace, MEALS, export("steady", 0))
    files[0].answers["zone"] = "UTC"
    propose_all(workspace, files, files)
    confirm_all(workspace, files)
    assert len(workspace.record(files[1].person_ids[0]).analysis.logbook) == 1


def test_a_persons_zip_imports_whole(workspace, steady):
    with workspace.writing() as session:
        marks.add_exclusion(session, steady, days(0, 2).span)
    elsewhere, content = workspace.for_user("visitor:other"), export_archive(workspace, steady)
    assert [checked(elsewhere, content).repeated for _ in range(2)] == [False, True]
    assert held_days(elsewhere) == {"Simulated steady": 12}


@pytest.mark.parametrize(("held_every", "new_every"), [(1, 1), (1, 3), (3, 1)])
def test_a_nameless_copy_is_found_among_others_who_wore_a_sensor_then(workspace, upload, peaks, held_every, new_every):
    own = upload(table_csv(worn("steady", 0, 30)[::held_every])).person_ids
    assert own != (peaks,) and upload(table_csv(worn("steady", 0, 40)[6::new_every])).person_ids == own
