import io
import json
import zipfile
from dataclasses import asdict
from pathlib import Path

import numpy as np
import pytest
import safetensors.numpy
from movements import routine, track_csv
from traces import MONDAY, at, clarity_csv, day, hours, series

import glucoscope
from glucoscope.analytics.errors import GlucoscopeError
from glucoscope.analytics.events.corrections import Correction, CorrectionKind
from glucoscope.analytics.events.detection import Tuning
from glucoscope.analytics.events.patterns import Pattern
from glucoscope.analytics.forecast.network import ensemble_to_arrays
from glucoscope.analytics.forecast.personal import PersonalisationResult
from glucoscope.analytics.history import ChartDetails, Marker, MarkerKind
from glucoscope.analytics.metrics.summary import measure
from glucoscope.analytics.places.register import PlaceChoice, PlaceEdit
from glucoscope.analytics.recording import EntryKind
from glucoscope.analytics.targets import custom_targets
from glucoscope.analytics.therapy.hand_entries import HandEntry
from glucoscope.analytics.units import Limit
from glucoscope.data.models.forecast import shipped_forecaster
from glucoscope.data.record_zip.manifest import VERSION
from glucoscope.data.store import (
    Role,
    accounts,
    entries,
    forecasters,
    history,
    locations,
    marks,
    people,
    preferences,
    schema,
)
from glucoscope.services import places
from glucoscope.services.imports.record_zip import export_archive, import_archive, is_archive
from glucoscope.services.settings import Settings
from glucoscope.services.workspace import Workspace

WEEK = series(np.tile(day((3, 60), (4, 110), (12, 110), (13, 200), (15, 110)), 7))
MANIFEST = "glucoscope-person.json"
WEIGHTS = safetensors.numpy.save({"bias": np.ones(3, np.float32)})
# What differs between two installations, or is no part of a person.
NOT_THEIRS = {"feeds", "preferences", "summaries", "jobs", "upload_chunks", "steps", "step_people"}
NOT_THEIRS |= {"carers", "reviews", "upload_links", "waiting_files"}
NOT_THEIRS |= {"accounts", "links", "logins", "attempts", "audit"}
LOCAL_COLUMNS = {"id", "person_id", "file_id", "import_id", "revision", "created_at", "import_ids"}


@pytest.fixture
def person_id(workspace, upload):
    """Someone with something of every kind."""
    (person_id,) = upload(clarity_csv(WEEK[:1500], name="Simulated Żółć"), zone="Europe/Berlin").person_ids
    upload(f"time,glucose (mmol/L),carbs\n{at(200)},5.5,40\n{at(200.25)},10.0,\n", meant_for=person_id)
    upload(track_csv(routine(7, {1})), meant_for=person_id)
    _, work, canteen = workspace.atlas(workspace.record(person_id)).location_history.places
    places.choose(workspace, person_id, canteen, PlaceEdit.NAME, "Canteen")
    places.choose(workspace, person_id, work, PlaceEdit.HIDE, "")
    with workspace.writing() as session:
        goals = {"in_range_pct": 60, "below_pct": 3, "above_pct": 30}
        people.set_targets(session, person_id, custom_targets(Limit(80, 4.4), Limit(160, 8.9), **goals))
        people.set_tuning(session, person_id, Tuning(20, 0.2))
        people.set_patterns(session, person_id, [Pattern("Own", "A ramp", tuple(np.linspace(0, 1, 24).tolist()))])
        locations.set_zone(session, person_id, "Europe/Berlin")
        locations.add_choice(session, person_id, PlaceChoice(canteen.anchor, PlaceEdit.TAG, "food"))
        marks.add_correction(session, person_id, Correction(CorrectionKind.MARKED, hours(11, 16), hours(12, 15)))
        marks.add_correction(session, person_id, Correction(CorrectionKind.NOTED, hours(11, 16), note="=Pizza"))
        marks.set_reviewed_day(session, person_id, MONDAY, [hours(11, 16)])
        marks.add_exclusion(session, person_id, hours(26, 28))
        entries.add(session, person_id, HandEntry(at(12), EntryKind.BOLUS, 2.5, "Pen"))
        history.add(session, person_id, Marker(MONDAY, MarkerKind.VISIT, plan="Review in spring"))
        people.set_details(session, person_id, ChartDetails("A-17"))
        fitted = {"person_id": person_id, "outcome": {"kept": True, "error": 1.5}, "weights": WEIGHTS}
        session.connection.execute(schema.forecasters.insert().values(**fitted))
    return person_id


@pytest.fixture
def elsewhere(tmp_path):
    return Workspace(Settings(tmp_path / "elsewhere"))


@pytest.fixture
def save(tmp_path):
    def zipped(members):
        with zipfile.ZipFile(path := tmp_path / "record.zip", "w") as archive:
            for name, content in members.items():
                archive.writestr(name, content)
        return path

    return zipped


def members_of(workspace, person_id):
    with zipfile.ZipFile(io.BytesIO(export_archive(workspace, person_id))) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def stored(workspace):
    """Every row of every table that holds a part of a person, so that a table that is added later is not forgotten."""
    tables = [table for table in schema.metadata.sorted_tables if table.name not in NOT_THEIRS]
    with workspace.reading() as session:
        rows = {table.name: session.connection.execute(table.select()).mappings().all() for table in tables}
    return {
        name: [{key: value for key, value in row.items() if key not in LOCAL_COLUMNS} for row in found]
        for name, found in rows.items()
    }


def test_an_export_and_import_reproduces_a_person_exactly(workspace, person_id, elsewhere, save):
    members = members_of(workspace, person_id)
    copy_id = import_archive(elsewhere, save(members)).person_id
    assert all(stored(workspace).values()) and stored(elsewhere) == stored(workspace)
    assert members_of(elsewhere, copy_id) == members
    record, copy = workspace.record(person_id), elsewhere.record(copy_id)
    assert copy.analysis.events == record.analysis.events and any(event.note for event in copy.analysis.events)
    assert [(one.name, one.hidden) for one in elsewhere.atlas(copy).location_history.places] == [
        ("Home", False),
        ("Work", True),
        ("Canteen", False),
    ]


def test_a_personalised_forecast_works_in_the_copy(workspace, person_id, elsewhere, save):
    trial, bands = (
        PersonalisationResult(at(0), at(90), at(120), 1000, 20.5, 19.25, kept=True),
        shipped_forecaster().bands,
    )
    with workspace.writing() as session:
        forecasters.put(session, person_id, trial, bands)
    copy_id = import_archive(elsewhere, save(members_of(workspace, person_id))).person_id
    with elsewhere.reading() as session:
        copy = forecasters.get(session, copy_id)
    assert copy.trial == trial
    np.testing.assert_equal(ensemble_to_arrays(copy.bands, "own"), ensemble_to_arrays(bands, "own"))


def test_a_clinic_takes_a_zip_whole_and_has_its_places_only_while_shared(workspace, person_id, elsewhere, save):
    def account(name, role, person_id=None):
        with elsewhere.writing() as session:
            operator = accounts.as_operator(session, accounts.clinic_key("main"))
            return elsewhere.for_user(accounts.create(operator, name, role, person_id).id)

    clinician, path = account("clinician", Role.CLINICIAN), save(members := members_of(workspace, person_id))
    copy_id = import_archive(clinician, path).person_id
    assert import_archive(clinician, path).repeated
    patient = account("patient", Role.PATIENT, copy_id)
    without_plan = members[MANIFEST].replace(b"Review in spring", b"")  # The visit is not shared with the patient.
    assert members_of(patient, copy_id) == members | {MANIFEST: without_plan}
    with pytest.raises(GlucoscopeError, match="Ask your clinic"):
        import_archive(patient, path)
    for shared in (True, False):
        with patient.writing() as session:
            people.share_places(session, copy_id, shared=shared)
        seen = members_of(clinician, copy_id)
        assert set(members) - set(seen) == (set() if shared else {"imports/2.npz", "tracks/2.npz", "originals/2.csv"})
        assert (b"Canteen" in seen[MANIFEST]) == shared


def test_a_zip_of_version_1_opens(elsewhere):
    """The file holds the simulated person above. It must never be made anew."""
    record = elsewhere.record(import_archive(elsewhere, Path(__file__).with_name("person-1.zip")).person_id)
    assert (record.person.name, record.person.targets.low.mgdl) == ("Simulated Żółć", 80)
    assert (len(record.analysis.all_readings), len(record.analysis.excluded)) == (1502, 25)
    assert [event.note for event in record.analysis.events if event.note] == ["=Pizza"]
    assert len(elsewhere.atlas(record).location_history.places) == 3


def test_the_same_zip_again_changes_nothing_and_a_changed_record_is_never_overwritten(workspace, person_id, save):
    path = save(members_of(workspace, person_id))
    assert asdict(import_archive(workspace, path)) == {"person_id": person_id, "repeated": True}
    with workspace.writing() as session:
        marks.add_exclusion(session, person_id, hours(50, 51))
    copy_id = import_archive(workspace, path).person_id
    assert workspace.record(copy_id).person.name == "Simulated Żółć (2)"
    assert [len(workspace.record(one).analysis.exclusions) for one in (person_id, copy_id)] == [2, 1]
    assert import_archive(workspace, path).person_id == copy_id


def test_a_shared_file_and_its_other_people_stay_behind(workspace, upload):
    rows = [f"{who},{at(n / 12)},{value}\n" for who, value in (("ours", 100), ("theirs", 222)) for n in range(20)]
    members = members_of(workspace, upload("id,time,gl\n" + "".join(rows)).person_ids[0])
    assert set(members) == {MANIFEST, "imports/0.npz"} and b"theirs" not in members[MANIFEST]


def test_the_users_own_tuning_goes_along_as_the_persons(workspace, upload, elsewhere, save):
    (person_id,) = upload(clarity_csv(WEEK)).person_ids
    with workspace.writing() as session:
        preferences.set_tuning(session, Tuning(30, 0.3))
    copy_id = import_archive(elsewhere, save(members_of(workspace, person_id))).person_id
    assert elsewhere.record(copy_id).analysis.tuning == Tuning(30, 0.3)


def test_a_zip_that_a_browser_unpacked_and_the_user_packed_again_opens(workspace, person_id, elsewhere, save):
    members = {f"record/{name}": content for name, content in members_of(workspace, person_id).items()}
    import_archive(elsewhere, save(members | {"__MACOSX/record/._x": b"", "record/.DS_Store": b""}))
    assert stored(elsewhere) == stored(workspace)


def test_commands_read_the_readings_that_count_in_the_app(workspace, person_id, save):
    (recording,) = glucoscope.read(save(members_of(workspace, person_id)))
    assert measure(recording.readings) == measure(workspace.record(person_id).analysis.readings)
    assert (len(recording.readings), recording.skipped[0].rows) == (1477, 25)


def test_a_record_inside_another_zip_is_refused_rather_than_read_in_part(workspace, person_id, save):
    path = save({"record.zip": export_archive(workspace, person_id)})
    assert not is_archive(path)
    with pytest.raises(GlucoscopeError, match="whole record"):
        glucoscope.read(path)


def edited(**changes):
    return MANIFEST, lambda content: json.dumps(json.loads(content) | changes)


def with_column(member, name, change):
    def rewrite(content):
        columns, packed = dict(np.load(io.BytesIO(content))), io.BytesIO()
        np.savez(packed, **columns | {name: change(columns[name])})
        return packed.getvalue()

    return member, rewrite


def test_a_damaged_or_forged_zip_is_refused_and_stores_nothing(workspace, person_id, elsewhere, save):
    members = members_of(workspace, person_id)
    for (name, change), cause in (
        (edited(version=VERSION + 1), "newer Glucoscope"),
        (edited(tuning={"smoothing_min": 1e9, "slope_mgdl_per_min": 0.1}), "tuning"),
        (edited(patterns=[{"name": "a", "description": "", "shape": [1]}]), "patterns"),
        (edited(exclusions=[{"start": "2024-01-01T00:00:00Z", "end": "2024-01-02T00:00:00Z"}]), "exclusions"),
        (edited(place_choices=[{"at": [95, 0], "change": "hide"}]), "place_choices"),
        (
            edited(
                place_register={"places": [{"number": 1, "footprint": [[0, 0]], "merged_into": 1}], "last_number": 1}
            ),
            "place_register",
        ),
        (edited(track_zone="Mars/Olympus"), "time zone"),
        (edited(owner="someone"), MANIFEST),
        (edited(files=[]), MANIFEST),
        ((MANIFEST, lambda content: content[:99]), MANIFEST),
        (with_column("imports/0.npz", "glucose_mgdl", lambda values: values[1:]), "imports/0"),
        (with_column("imports/0.npz", "glucose_mgdl", lambda values: values * np.nan), "imports/0"),
        (with_column("imports/0.npz", "flags", lambda values: values.astype(object)), "imports/0"),
        (with_column("tracks/2.npz", "lat", lambda values: values + 90), "tracks/2"),
        (("forecaster.safetensors", lambda _: b"not tensors"), "forecaster"),
        (("originals/2.csv", lambda _: None), "originals/2.csv is missing"),
    ):
        changed = {key: value for key, value in (members | {name: change(members[name])}).items() if value}
        with pytest.raises(GlucoscopeError, match=cause):
            import_archive(elsewhere, save(changed))
    assert not any(stored(elsewhere).values()) and not list((elsewhere.settings.data_dir / "inbox").iterdir())


def test_a_zip_that_unpacks_far_past_the_upload_limit_is_refused(workspace, person_id, tmp_path, save):
    small = Workspace(Settings(tmp_path / "small", max_upload_bytes=1000))
    with pytest.raises(GlucoscopeError, match="once unpacked"):
        import_archive(small, save(members_of(workspace, person_id)))
