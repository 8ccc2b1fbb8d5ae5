import io

import numpy as np
import pytest
from movements import LAT, LON, routine, track_csv
from traces import clarity_csv, day, series

from glucoscope.analytics.errors import GlucoscopeError
from glucoscope.analytics.places.places import PlaceEdit
from glucoscope.data.readers import OpenQuestionError, ReadOptions
from glucoscope.data.store import Store, imports, locations, originals
from glucoscope.services import places
from glucoscope.services.imports.importer import OwnerUnknownError
from glucoscope.services.imports.reread import read_again
from glucoscope.services.imports.undo import remove_file
from glucoscope.services.settings import Tiles

WEEK = series(np.tile(day((12, 110), (13, 200), (15, 110)), 7))
MIXED = "time,glucose,latitude,longitude\n" + "".join(
    f"{time},{value:.0f},{LAT},{LON}\n" for time, value in zip(WEEK.time, WEEK.glucose_mgdl, strict=True)
)


@pytest.fixture
def person_id(upload):
    return upload(clarity_csv(WEEK)).person_ids[0]


def names(workspace, person_id):
    atlas = workspace.atlas(workspace.record(person_id))
    return atlas and [place.name for place in atlas.location_history.places]


def test_a_location_history_never_picks_its_own_person(upload, person_id):
    with pytest.raises(OwnerUnknownError, match="location history"):
        upload(track_csv(routine(7, {1})))


def test_a_table_of_positions_without_a_zone_asks_for_it(upload, person_id):
    with pytest.raises(OpenQuestionError, match="zone"):
        upload(track_csv(routine(2, {1})).replace("Z,", ","), meant_for=person_id)


def test_a_route_without_times_says_why_it_is_no_use(upload, person_id):
    with pytest.raises(GlucoscopeError, match="time"):
        upload('<gpx><trk><trkseg><trkpt lat="52" lon="13"/></trkseg></trk></gpx>', meant_for=person_id)


def test_names_and_merges_survive_a_new_upload_and_undo_takes_a_track_back(workspace, upload, person_id):
    upload(track_csv(routine(7, {1})), meant_for=person_id)
    _, work, canteen = workspace.atlas(workspace.record(person_id)).location_history.places
    places.choose(workspace, person_id, canteen, PlaceEdit.NAME, "Canteen")
    later = upload(track_csv(routine(14, {1, 8})), meant_for=person_id)
    assert names(workspace, person_id) == ["Home", "Work", "Canteen"]
    places.merge(workspace, person_id, work, canteen)
    remove_file(workspace, later.file_id)
    assert names(workspace, person_id) == ["Home", "Work"]


def test_choices_follow_a_moved_track_and_outlast_it_until_locations_are_deleted(workspace, upload, person_id):
    imported = upload(track_csv(routine(7, {1})), meant_for=person_id)
    home = workspace.atlas(workspace.record(person_id)).location_history.places[0]
    places.choose(workspace, person_id, home, PlaceEdit.HIDE, "")
    (other_id,) = upload(clarity_csv(WEEK, name="Simulated Two")).person_ids
    with workspace.writing() as session:
        imports.move(session, imports.of_file(session, imported.file_id)[0].id, other_id)
        assert not locations.remembers_places(session, person_id)
    assert workspace.atlas(workspace.record(other_id)).location_history.places[0].hidden
    remove_file(workspace, imported.file_id)
    with workspace.reading() as session:
        assert [place.hidden for place in locations.register_of(session, other_id).places] == [True]
    places.delete_locations(workspace, other_id)
    with workspace.reading() as session:
        assert not locations.remembers_places(session, other_id)


def test_deleting_locations_also_removes_a_copy_that_was_left_waiting(workspace, person_id):
    workspace.pending_uploads.receive(io.BytesIO(track_csv(routine(1, set())).encode()))
    places.delete_locations(workspace, person_id)
    assert list((workspace.settings.data_dir / "inbox").iterdir()) == []


def test_another_user_gets_no_tracks_or_place_names(workspace, upload, person_id):
    upload(track_csv(routine(2, {1})), meant_for=person_id)
    places.choose(
        workspace,
        person_id,
        workspace.atlas(workspace.record(person_id)).location_history.places[0],
        PlaceEdit.NAME,
        "X",
    )
    with Store(workspace.settings.database_path).reading("visitor:other") as session:
        assert locations.tracks_of(session, person_id) == locations.choices_of(session, person_id) == []
        assert locations.reports_of(session, person_id) == {} and not locations.remembers_places(session, person_id)


def test_deleting_locations_leaves_the_readings_and_no_place_name(workspace, upload, person_id):
    upload(track_csv(routine(7, {1})), meant_for=person_id)
    home = workspace.atlas(workspace.record(person_id)).location_history.places[0]
    places.choose(workspace, person_id, home, PlaceEdit.NAME, "Zyxwv Street")
    places.delete_locations(workspace, person_id)
    assert names(workspace, person_id) is None
    assert b"Zyxwv" not in b"".join(path.read_bytes() for path in workspace.settings.data_dir.glob("*.sqlite*"))
    with workspace.reading() as session:
        assert [len(one.recording.readings) for one in imports.of_person(session, person_id)] == [len(WEEK)]


def test_a_mixed_original_loses_its_coordinates_and_can_still_be_read_again(workspace, upload, tmp_path):
    imported = upload(MIXED)
    (person_id,) = imported.person_ids
    assert names(workspace, person_id) == ["Home"]
    places.delete_locations(workspace, person_id)
    with workspace.reading() as session:
        originals.write_to(session, imported.file_id, tmp_path / "kept")
    assert str(LAT) not in (tmp_path / "kept").read_text() and str(LON) not in (tmp_path / "kept").read_text()
    read_again(workspace, imported.file_id, ReadOptions())
    assert names(workspace, person_id) is None
    assert len(workspace.record(person_id).analysis.readings) == len(WEEK)


def test_unreadable_glucose_beside_positions_is_an_error_and_not_a_location_history(upload, person_id):
    with pytest.raises(GlucoscopeError) as refusal:
        upload(MIXED.replace(",110,", ",oops,"), meant_for=person_id)
    assert "location history" not in str(refusal.value)


@pytest.mark.parametrize(
    "url", ["https://{s}.example/{z}/{x}/{y}.png", "https://tiles.example/map.png", "ftp://x/{z}{x}{y}"]
)
def test_a_tile_address_that_the_policy_cannot_admit_is_refused(monkeypatch, url):
    monkeypatch.setenv("GLUCOSCOPE_TILE_URL", url)
    with pytest.raises(GlucoscopeError, match="GLUCOSCOPE_TILE_URL"):
        Tiles.from_environment()
