import re
from dataclasses import replace
from types import SimpleNamespace

import pytest
from calls import downloads, readable
from clients import Client, app_of
from clinics import log_in
from movements import LAT, LON
from street_files import pmtiles

from glucoscope.analytics.errors import GlucoscopeError
from glucoscope.data.street_file import StreetFile
from glucoscope.data.towns import nearest_town_name
from glucoscope.server.base_map import STREETS_URL
from glucoscope.services.settings import Settings


@pytest.fixture
def path(tmp_path, monkeypatch):
    path = tmp_path / "streets.pmtiles"
    monkeypatch.setenv("GLUCOSCOPE_BASEMAP", str(path))
    return path


def test_the_zoom_and_bounds_are_read_from_the_file(path):
    path.write_bytes(pmtiles())
    assert Settings.from_environment().basemap == StreetFile(path, max_zoom=1, bounds=(-10, -20, 30, 40))


@pytest.mark.parametrize(
    ("content", "reason"),
    [
        (None, "cannot be read: No such file"),
        (b"", "is not a PMTiles file"),
        (b"SQLite format 3" * 20, "is not a PMTiles file"),
        (pmtiles(version=2), "is not PMTiles version 3"),
        (pmtiles(tile_type=2), "does not hold vector tiles"),
        (pmtiles(compression=4), "must be compressed with gzip"),
        (pmtiles()[:-1], "is cut short"),
        (pmtiles()[:127].ljust(len(pmtiles()), b"x"), "is damaged"),
        (pmtiles(layers=["water", "transportation"]), "is not a Protomaps base map"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_file_that_cannot_be_drawn_stops_the_start_with_the_reason(path, content, reason):
    if content is not None:
        path.write_bytes(content)
    with pytest.raises(GlucoscopeError, match=re.escape(f"GLUCOSCOPE_BASEMAP: {path} {reason}")):
        Settings.from_environment()


def test_streets_are_served_in_ranges_and_only_to_those_signed_in(clinic, path):
    path.write_bytes(content := pmtiles())
    app = app_of(replace(clinic.base.settings, basemap=StreetFile.open(path)))
    user, wanted = log_in(Client(app), app, clinic.users["patient"]), {"Range": "bytes=130-139"}

    answer = user.get(STREETS_URL, headers=wanted)

    assert (answer.status_code, answer.content) == (206, content[130:140])
    assert Client(app).get(STREETS_URL, headers=wanted).status_code == 401
    assert user.get(STREETS_URL).status_code == 416
    assert clinic.clients["patient"].get(STREETS_URL, headers=wanted).status_code == 404
    path.unlink()
    assert user.get(STREETS_URL, headers=wanted).status_code == 503


def test_the_nearest_town_is_on_screen_and_in_no_download(clinic):
    patient, town = clinic.clients["patient"], nearest_town_name(LAT, LON)
    it = SimpleNamespace(person=clinic.records["patient"])

    assert f"near {town}" in str(patient.draw(f"/map?person={it.person}").json())
    files = [readable(patient.get(address).raise_for_status().content) for address in downloads(it)]

    assert any("Zyxwv Street" in text for text in files)
    assert not any(town in text for text in files)
