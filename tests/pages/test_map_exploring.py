"""What the Map sends for a day, for onsets and for two places."""

import re
from dataclasses import replace
from datetime import datetime

import numpy as np
import pytest
from clients import Client, app_of, person_in
from movements import LAT, fixes, track_csv
from traces import day, series, table_csv

from glucoscope.analytics.places.geometry import METRES_PER_DEGREE
from glucoscope.services.settings import Settings

# A low at home, another 500 m into the way, and a long high at work.
LOWS = (2, 110), (2.2, 60), (3, 60), (3.2, 110), (8.01, 110), (8.08, 60), (8.6, 60), (8.8, 110)
READINGS = table_csv(series(np.tile(day(*LOWS, (11, 110), (12, 320), (15, 320), (16, 110)), 2)))
DIP = (2, 110), (2.2, 60), (2.8, 60), (3, 110)
LEGS = (0, 8, 0), (8, 9, 0, 6600), (9, 17, 6600), (17, 18, 6600, 0), (18, 32, 0)


@pytest.fixture
def client(tmp_path):
    return Client(app_of(Settings(tmp_path)))


@pytest.fixture
def person_id(client):
    person_id = person_in(client.drop(READINGS))
    client.drop(track_csv(fixes(*LEGS, every_min=1)), f"/map?person={person_id}", "track.csv")
    return person_id


def place_keys(client, person_id):
    """Return the keys of home and of work, which are in the order of their first visits."""
    return sorted(set(re.findall(r"place=(\w+)", client.see(f"/map?person={person_id}"))))


def nearest_to_home_m(page):
    return min(abs(float(lat) - LAT) for lat in re.findall(r"\b52\.\d{3,}", page)) * METRES_PER_DEGREE


def test_no_coordinate_near_a_hidden_place_is_sent(client, person_id):
    home, _ = place_keys(client, person_id)
    addresses = [f"/map?person={person_id}&lows=on{more}" for more in ("", "&frame=all", "&route=2024-01-15")]
    assert all(nearest_to_home_m(client.see(address)) < 50 for address in addresses)
    client.press("hide-place", f"{person_id} {home}")
    for address in addresses:
        page = client.see(address)
        assert nearest_to_home_m(page) > 700
        assert "1 severe event began at" in page
        assert "low began" not in page
    assert "day-path" in page


@pytest.mark.parametrize("route", ["2024-03-01", "2024-02-31", "soon"])
def test_a_day_without_data_or_no_day_at_all_draws_no_path(client, person_id, route):
    page = client.see(f"/map?person={person_id}&route={route}")
    assert ("day-path" in page, "There is no path to show" in page) == (False, route == "2024-03-01")


def test_two_places_are_compared_unless_one_is_hidden(client, person_id):
    home, work = place_keys(client, person_id)
    address = f"/map?person={person_id}&place={home}&versus={work}"
    page = client.see(address)
    for text in ("Lows per 24 h there", "compared-arrivals", "may well be chance", "Too few visits to tell: 2 days"):
        assert text in page
    client.press("hide-place", f"{person_id} {work}")
    assert "Lows per 24 h there" not in client.see(address)


def test_a_path_across_the_date_line_is_drawn_in_one_piece(client):
    person_id = person_in(client.drop(READINGS))
    walk = fixes((0, 1, 0), every_min=1)
    walk = replace(walk, lat=np.full(61, -16.8), lon=(np.linspace(179.96, 180.06, 61) + 180) % 360 - 180)
    client.drop(track_csv(walk), f"/map?person={person_id}", "track.csv")
    page = client.see(f"/map?person={person_id}&route=2024-01-15")
    lons = [float(lon) for lon in re.findall(r"-16\.8, ?(-?\d+\.\d+)", page)]
    assert max(lons) - min(lons) == pytest.approx(0.1, abs=0.001)


def test_trips_are_listed_only_once_some_have_readings(client):
    person_id = person_in(client.drop(table_csv(series([140] * 288, start=datetime(2023, 6, 1)))))
    address = f"/map?person={person_id}"
    client.drop(track_csv(fixes(*LEGS, every_min=1)), address, "track.csv")
    page = client.see(address)
    assert "No readings match these locations." in page and "Hour after" not in page


def test_lows_are_called_more_than_elsewhere_only_where_they_cluster(client):
    every_four_hours = day(*((hour + after, level) for hour in range(0, 24, 4) for after, level in DIP))
    person_id = person_in(client.drop(table_csv(series(np.tile(every_four_hours, 2)))))
    client.drop(track_csv(fixes(*LEGS)), f"/map?person={person_id}", "track.csv")
    page = client.see(f"/map?person={person_id}")
    assert "Many lows" in page and "More lows than elsewhere" not in page
