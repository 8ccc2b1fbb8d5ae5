import json

import numpy as np
import pytest
from movements import LAT, LON, routine, track_csv
from traces import at, day, series, table_csv

import glucoscope
from glucoscope.cli import main


@pytest.fixture
def places(capsys):
    def command(*words):
        with pytest.raises(SystemExit) as stopped:
            main(["places", *map(str, words)])
        out, err = capsys.readouterr()
        return stopped.value.code, json.loads(out) if out and "--json" in words else out, err

    return command


@pytest.fixture
def track(tmp_path):
    (tmp_path / "track.csv").write_text(track_csv(routine(7, {1})))
    return tmp_path / "track.csv"


def test_places_come_with_hulls_of_longitude_then_latitude(places, track):
    _, result, _ = places(track, "--json")
    home = result["places"][0]
    assert list(home) == ["name", "lat", "lon", "hull", "visits", "hours"]
    assert (result["first"], result["stated_visits"], home["visits"]) == ("2024-01-14T23:00:00Z", 0, 6)
    assert np.mean(home["hull"], axis=0) == pytest.approx([LON, LAT], abs=1e-3)
    assert glucoscope.find_places(track)["places"][0]["hull"] == home["hull"]


def test_glucose_joins_with_cgm_and_days_narrow_it(places, track, tmp_path):
    (tmp_path / "cgm.csv").write_text(table_csv(series(np.tile(day(), 7))))
    (home,) = places(track, "--cgm", tmp_path / "cgm.csv", "--days", "2", "--json")[1]["places"]
    assert (home["mean_mgdl"], home["in_range_pct"], home["effect_mgdl"], home["verdict"]) == (
        110,
        100,
        None,
        "too_few_visits",
    )
    assert "No verdict: too few visits" in places(track, "--cgm", tmp_path / "cgm.csv")[1]


def test_readings_from_another_time_are_refused_with_both_ranges(places, track, tmp_path):
    (tmp_path / "cgm.csv").write_text(table_csv(series(day(), start=at(24 * 40))))
    code, _, err = places(track, "--cgm", tmp_path / "cgm.csv")
    assert code == 2 and "15 Jan – 21 Jan 2024" in err and "24 Feb 2024" in err


def test_a_file_without_locations_says_so(places, tmp_path):
    (tmp_path / "cgm.csv").write_text(table_csv(series(day())))
    code, _, err = places(tmp_path / "cgm.csv")
    assert code == 2 and "holds no locations" in err


def test_every_real_sample_gives_its_counts_through_the_command(places, real_data):
    for name, expected in json.loads((real_data / "locations" / "expected.json").read_text()).items():
        _, result, _ = places(real_data / "locations" / name, "--json")
        found = [result[key] for key in ("fixes", "stated_visits", "first", "last")]
        assert found == [expected[key] for key in ("fixes", "visits", "first", "last")], name


def test_the_real_everyday_track_spends_650_hours_at_places(real_data):
    found = glucoscope.find_places(real_data / "locations" / "google-takeout" / "Records.json")
    assert sum(place["hours"] for place in found["places"]) >= 650
