from dataclasses import replace
from datetime import datetime

import numpy as np
import pytest
from movements import LON, fixes, lat_at, routine, second, stated, visit
from scipy.spatial import Delaunay
from traces import series

from glucoscope.analytics.places.geometry import EARTH_RADIUS_M, hull, to_cartesian
from glucoscope.analytics.places.identity import cluster
from glucoscope.analytics.places.location_history import LocationHistory
from glucoscope.analytics.places.register import PlaceChoice, PlaceEdit
from glucoscope.analytics.places.track import Fixes, StatedTrip, StatedVisit, Tag, Track, TravelMode
from glucoscope.analytics.readings import ReadingFlag


def where(track_fixes, *visits, **options):
    return LocationHistory.of([Track(track_fixes, visits)], **options)


def visits_and_hours(whereabouts):
    return [(len(place.arrive_s), round(place.hours, 2)) for place in whereabouts.places]


@pytest.mark.parametrize(
    ("legs", "expected"),
    [
        ([(0, 8 / 60, 0)], []),
        ([(0, 10 / 60, 0)], [(1, 0.17)]),
        ([(0, 1, 0, 5000)], []),
        ([(0, 1, 0), (13, 14, 50)], [(1, 14)]),
        ([(0, 1, 0), (13.1, 14.1, 50)], [(2, 2)]),
        ([(0, 1, 0), (5, 7, 900)], [(1, 2), (1, 1)]),
        ([(0, 1, 0), (1.03, 1.03, 900), (1.1, 2.1, 0)], [(1, 2.1)]),
    ],
    ids=[
        "8 min",
        "10 min",
        "moving",
        "12 h silent",
        "over 12 h silent",
        "silence that ends elsewhere",
        "one stray fix",
    ],
)
def test_a_stay_is_ten_minutes_within_100_m(legs, expected):
    assert visits_and_hours(where(fixes(*legs))) == expected


def test_fixes_worse_than_200_m_make_no_place():
    vague = fixes((0, 1, 0))
    assert where(replace(vague, accuracy_m=np.full(len(vague), 201.0))).places == []
    assert len(where(replace(vague, accuracy_m=np.full(len(vague), 200.0))).places) == 1


def test_each_instant_belongs_to_one_visit_with_the_inner_stated_one_first():
    whereabouts = where(fixes((0, 10, 9000)), visit(2, 8, 0, "Mall"), visit(4, 5, 400, "Cafe"))
    visited = whereabouts.place_index(np.array([second(hour) for hour in (1, 3, 4.5, 6)]))
    assert [whereabouts.places[index].name for index in visited] == ["Place 1", "Mall", "Cafe", "Mall"]
    assert sum(place.hours for place in whereabouts.places) == 10


def test_the_same_history_twice_counts_once():
    track = Track(fixes((0, 2, 0)), (visit(3, 4, 900),))
    assert visits_and_hours(LocationHistory.of([track, track])) == [(1, 2), (1, 1)]


def test_clusters_are_those_of_dbscan_with_haversine_distance():
    from sklearn.cluster import DBSCAN

    random = np.random.default_rng(0)
    # Steps well clear of 100 m, since we round positions to 5 m first.
    lat = lat_at(np.cumsum(random.choice([20, 90, 110, 500], 200)))
    points = np.radians(np.column_stack([lat, np.full(200, LON)]))
    theirs = DBSCAN(eps=100 / EARTH_RADIUS_M, min_samples=1, metric="haversine").fit_predict(points)
    ours = cluster(to_cartesian(lat, np.full(200, LON)))
    assert np.array_equal(ours[:, None] == ours, theirs[:, None] == theirs)


@pytest.mark.parametrize("north_m", [[0], [0, 50], list(range(60))])
def test_an_outline_has_an_area_around_all_its_points_even_if_they_lie_on_one_line(north_m):
    lat, lon = lat_at(north_m), np.full(len(north_m), LON)
    assert (Delaunay(hull(lat, lon)).find_simplex(np.column_stack([lon, lat])) >= 0).all()


def test_a_stay_on_the_date_line_is_one_small_place():
    (place,) = where(Fixes.of(second(0) + np.arange(20) * 60, -16.8, [179.9998, -179.9998] * 10)).places
    assert np.ptp([lon for lon, _ in place.hull]) < 0.01


def test_home_and_work_are_guessed_from_the_hours():
    places = where(routine(14, {1, 3})).places
    assert [(place.name, place.tag) for place in places] == [("Home", Tag.HOME), ("Work", Tag.WORK), ("Place 3", None)]


def test_choices_hold_when_more_days_arrive():
    home, work, canteen = where(routine(7, {1})).places
    choices = [
        PlaceChoice(canteen.anchor, PlaceEdit.MERGE, into=work.anchor),
        PlaceChoice(work.anchor, PlaceEdit.NAME, "Campus"),
        PlaceChoice(home.anchor, PlaceEdit.TAG, ""),
        PlaceChoice(home.anchor, PlaceEdit.HIDE),
    ]
    home, campus = where(routine(28, {1, 9, 15}), choices=choices).places
    assert (home.hidden, home.tag, campus.name, len(campus.arrive_s)) == (True, None, "Campus", 20)


@pytest.mark.parametrize(
    ("km_in_20_min", "mode"), [(1.6, TravelMode.ON_FOOT), (6, TravelMode.CYCLING), (15, TravelMode.VEHICLE)]
)
def test_speed_tells_how_a_trip_was_made(km_in_20_min, mode):
    far_m = km_in_20_min * 1000
    (trip,) = where(fixes((0, 1, 0), (1, 4 / 3, 0, far_m), (4 / 3, 2, far_m), every_min=1)).trips
    assert trip.mode is mode and 17 <= (trip.end_s - trip.start_s) / 60 <= 20


def test_what_the_file_says_about_a_trip_wins_over_speed():
    run = fixes((0, 0.5, 0, 6000), every_min=1)
    assert where(replace(run, mode=np.full(len(run), TravelMode.ON_FOOT, np.uint8))).trips[0].mode is TravelMode.ON_FOOT
    bus = StatedTrip(second(0), second(0.5), TravelMode.VEHICLE)
    assert LocationHistory.of([Track(run, trips=(bus,))]).trips == [bus]


def utc_s(text):
    return int(np.datetime64(text, "s").astype(int))


def utc_of(zones, clock, flags=0):
    (instant_s,) = zones.utc_of(series([100], start=datetime.fromisoformat(clock), flags=flags))
    return str(np.datetime64(int(instant_s), "s"))[:16]


def test_readings_join_across_both_clock_changes():
    zones = where(Fixes.of([utc_s("2024-03-01"), utc_s("2024-11-30")], 52.5, 13.4)).zones
    assert zones.names == ("Europe/Berlin",)
    assert utc_of(zones, "2024-03-31T01:55") == "2024-03-31T00:55"
    assert utc_of(zones, "2024-03-31T03:00") == "2024-03-31T01:00"
    assert utc_of(zones, "2024-10-27T02:30") == "2024-10-27T00:30"
    assert utc_of(zones, "2024-10-27T02:30", ReadingFlag.SECOND_PASS) == "2024-10-27T01:30"


def test_readings_join_across_a_flight_unless_the_user_names_one_zone():
    flight = Fixes.of([utc_s("2024-06-01T08:00"), utc_s("2024-06-01T18:00")], [52.5, 40.75], [13.4, -73.98])
    zones = where(flight).zones
    assert zones.names == ("Europe/Berlin", "America/New_York")
    assert utc_of(zones, "2024-06-01T10:00") == "2024-06-01T08:00"
    assert utc_of(zones, "2024-06-01T21:00") == "2024-06-02T01:00"
    assert utc_of(where(flight, zone="Europe/Berlin").zones, "2024-06-01T21:00") == "2024-06-01T19:00"


def test_a_stated_offset_wins_over_the_position_and_a_readings_own_offset_over_both():
    at_sea = StatedVisit(utc_s("2024-06-01T08:00"), utc_s("2024-06-01T09:00"), 0, -140, utc_offset_min=600)
    zones = LocationHistory.of([stated(at_sea)]).zones
    assert utc_of(zones, "2024-06-01T18:30") == "2024-06-01T08:30"
    assert zones.utc_of(series([100], start=datetime(2024, 6, 1, 12), utc_offset_min=60)) == utc_s("2024-06-01T11:00")


def test_positions_on_the_readings_own_clock_land_on_those_readings():
    readings = series([100] * 24)
    whereabouts = LocationHistory.of([Track(Fixes.of(readings.clock_s, 35.68, 139.7), clock_times=True)])
    assert np.array_equal(whereabouts.fixes.time_s, whereabouts.zones.utc_of(readings))
