"""A place stays itself while tracks are added and removed."""

import json

import numpy as np
import pytest
from movements import LON, fixes, lat_at, second, track_csv
from traces import clarity_csv, day, series

from glucoscope.analytics.errors import GlucoscopeError
from glucoscope.analytics.places.hotspots import VisitFilter
from glucoscope.analytics.places.register import PlaceChoice, PlaceEdit
from glucoscope.data.exports.tables import places_geojson
from glucoscope.data.readers import ReadOptions
from glucoscope.data.store import locations
from glucoscope.services import places
from glucoscope.services.imports.importer import import_file
from glucoscope.services.imports.undo import remove_file

LOW_AT_TEN = series(day((10, 110), (10.1, 45), (10.6, 45), (11, 110)))


class Person:
    """Stops are (hour, metres north), and last an hour."""

    def __init__(self, workspace, upload):
        self.workspace, self.upload = workspace, upload
        (self.id,) = upload(clarity_csv(LOW_AT_TEN)).person_ids

    def add(self, *stops):
        legs = [(hour, hour + 1, north_m) for hour, north_m in sorted(stops)]
        return self.upload(track_csv(fixes(*legs, every_min=10)), meant_for=self.id).file_id

    def add_stated(self, hour, north_m, hours=1):
        start, end = (f"{np.datetime64(second(at), 's')}Z" for at in (hour, hour + hours))
        where = {"latitudeE7": round(lat_at(north_m) * 1e7), "longitudeE7": round(LON * 1e7)}
        visit = {"location": where, "duration": {"startTimestamp": start, "endTimestamp": end}}
        return self.upload(json.dumps({"timelineObjects": [{"placeVisit": visit}]}), meant_for=self.id).file_id

    @property
    def atlas(self):
        return self.workspace.atlas(self.workspace.record(self.id))

    @property
    def shown(self):
        return sorted(place.name for place in places.places_of(self.workspace, self.id) if not place.hidden)

    def at(self, hour):
        history = self.atlas.location_history
        (index,) = history.place_index(np.array([second(hour + 0.5)]))
        assert index >= 0
        return history.places[index]

    def choose(self, hour, change, text=""):
        places.choose(self.workspace, self.id, self.at(hour), change, text)

    def choose_by_position(self, north_m, change, text=""):
        with self.workspace.writing() as session:
            locations.add_choice(session, self.id, PlaceChoice((float(lat_at(north_m)), LON), change, text))


@pytest.fixture
def person(workspace, upload):
    return Person(workspace, upload)


@pytest.mark.parametrize("shift_m", [101, 400])
def test_a_hidden_place_stays_hidden_when_its_centre_shifts_or_its_files_are_replaced(workspace, person, shift_m):
    def assert_hidden():
        assert (person.at(10).name, person.shown) == ("Clinic", ["Place 2"])
        features = places_geojson(person.atlas.hotspots(VisitFilter()))["features"]
        assert len(features) == 1 and person.atlas.low_starts(VisitFilter()) == []

    first = person.add((10, 0), (14, 5000))
    person.add((40, 5000))
    person.choose(10, PlaceEdit.NAME, "Clinic")
    person.choose(10, PlaceEdit.HIDE)
    shifted = person.add_stated(10, shift_m)
    assert_hidden()
    remove_file(workspace, first)
    assert_hidden()
    remove_file(workspace, shifted)
    person.add((10, 30))
    assert_hidden()


def test_a_hidden_visit_stays_hidden_when_another_file_makes_it_longer_and_further_on(person):
    person.add((10, 0), (34, 0))
    person.choose(10, PlaceEdit.HIDE)
    person.add_stated(10, 270, hours=4)
    assert person.shown == []


def test_a_low_on_the_way_is_not_marked_near_a_hidden_place_whose_file_is_gone(workspace, person):
    person.upload(track_csv(fixes((10, 11, 0, 4000), every_min=1)), meant_for=person.id)
    stop = person.add((30, 100))
    assert len(person.atlas.low_starts(VisitFilter())) == 1
    person.choose(30, PlaceEdit.HIDE)
    remove_file(workspace, stop)
    assert person.atlas.low_starts(VisitFilter()) == []


def test_choices_by_position_hold_for_a_place_that_has_shifted_already(person):
    person.add((10, 101), (14, 5000))
    person.choose_by_position(0, PlaceEdit.NAME, "Clinic")
    person.choose_by_position(0, PlaceEdit.HIDE)
    assert (person.at(10).name, person.shown) == ("Clinic", ["Place 2"])
    person.add_stated(10, 300)
    assert (person.at(10).name, person.shown) == ("Clinic", ["Place 2"])


@pytest.mark.parametrize("by_position", [False, True])
@pytest.mark.parametrize(("change", "shown"), [(PlaceEdit.NAME, ["Bakery", "Gym"]), (PlaceEdit.HIDE, ["Bakery"])])
def test_stops_between_two_places_do_not_fuse_them(person, change, shown, by_position):
    person.add((10, 0), (14, 167))
    for hour, north_m, edit, text in ((10, 0, PlaceEdit.NAME, "Bakery"), (14, 167, change, "Gym")):
        if by_position:
            person.choose_by_position(north_m, edit, text)
        else:
            person.choose(hour, edit, text)
    for number, north_m in enumerate((83, 45, 125, 25)):
        person.add((40 + 24 * number, north_m))
    person.add((200, 0), (224, 167))
    assert person.shown == shown
    assert [person.at(hour).number for hour in (10, 14, 200, 224)] == [1, 2, 1, 2]


def test_two_names_by_position_part_a_cluster(person):
    person.add((10, 0), (34, 167), (58, 83))
    person.choose_by_position(0, PlaceEdit.NAME, "Bakery")
    person.choose_by_position(167, PlaceEdit.NAME, "Gym")
    assert person.shown == ["Bakery", "Gym"]


def test_a_split_holds_for_later_visits_and_one_spot_cannot_be_split(workspace, person):
    person.add((10, 0), (34, 80), (58, 5), (82, 85), (90, 5000))
    person.choose(10, PlaceEdit.NAME, "Bakery")
    places.split(workspace, person.id, person.at(10))
    person.add((130, 10), (154, 75))
    assert [person.at(hour).name for hour in (10, 34, 58, 82, 130, 154)] == ["Bakery", "Place 3"] * 3
    with pytest.raises(GlucoscopeError, match="one spot"):
        places.split(workspace, person.id, person.at(90))


def test_undoing_a_merge_after_a_rename_keeps_both_names(workspace, person):
    person.add((10, 0), (14, 900))
    person.choose(10, PlaceEdit.NAME, "Bakery")
    person.choose(14, PlaceEdit.NAME, "Gym")
    places.merge(workspace, person.id, person.at(14), person.at(10))
    person.choose(10, PlaceEdit.NAME, "Sports centre")
    assert person.shown == ["Sports centre"]
    person.choose(10, PlaceEdit.MERGE, None)
    assert (person.at(10).name, person.at(14).name) == ("Bakery", "Sports centre")


def test_a_number_is_kept_and_never_given_again_and_a_removed_files_positions_go(workspace, person):
    person.add((50, 0), (54, 900), (58, 1800))
    earlier = person.add((10, 7000))
    places.merge(workspace, person.id, person.at(50), person.at(54))
    assert [person.at(hour).name for hour in (10, 50, 58)] == ["Place 4", "Place 1", "Place 3"]
    remove_file(workspace, earlier)
    person.add((12, 9000))
    assert person.shown == ["Place 1", "Place 3", "Place 5"]
    with workspace.reading() as session:
        assert list(locations.register_of(session, person.id).by_number) == [1, 2, 3]


@pytest.mark.parametrize("seed", range(4))
def test_any_run_of_uploads_removals_and_choices_keeps_every_identity(workspace, person, seed):
    random = np.random.default_rng(seed)
    sites_m = [0, 167, 2000, 2167, 4000, 6000]
    free_hours = iter(10 + 24 * random.permutation(200))
    files, site_of_number, names, hidden = {}, {}, {}, set()

    def add(sites, *others_m):
        stops = {next(free_hours): site for site in sites}
        jittered = [(hour, site + random.uniform(-4, 4)) for hour, site in stops.items()]
        files[person.add(*jittered, *((next(free_hours), north_m) for north_m in others_m))] = stops

    add(sites_m[:4])
    permanent = next(iter(files))  # A stop midway is ambiguous only while both its neighbours are there.
    numbers = {}
    for step in range(16):
        visits = {site: hour for stops in files.values() for hour, site in stops.items()}
        site, roll = random.choice(list(visits)), random.random()
        if roll < 0.4:
            add(random.choice(sites_m, 2), random.choice([0, 2000]) + random.uniform(70, 97))
        elif roll < 0.6 and (removable := [file_id for file_id in files if file_id != permanent]):
            remove_file(workspace, file_id := removable[random.integers(len(removable))])
            del files[file_id]
        elif roll < 0.8:
            names[site] = f"Name {step}"
            person.choose(visits[site], PlaceEdit.NAME, names[site])
        else:
            hidden ^= {site}
            person.choose(visits[site], PlaceEdit.HIDE, "" if site in hidden else None)

        found = [(site, person.at(hour)) for stops in files.values() for hour, site in stops.items()]
        numbers = {site: number for site, number in numbers.items() if site in dict(found)}
        for site, place in found:
            assert site_of_number.setdefault(place.number, site) == site
            assert numbers.setdefault(site, place.number) == place.number
            assert place.hidden == (site in hidden)
            assert place.name == names.get(site, "Work" if place.tag else f"Place {place.number}")
        assert len(places.places_of(workspace, person.id)) == len(numbers)


def test_a_real_place_stays_hidden_when_googles_own_visits_are_added(workspace, person, real_data):
    takeout = real_data / "locations" / "google-takeout"
    import_file(workspace, takeout / "Records.json", "Records.json", ReadOptions(), meant_for=person.id)
    history = person.atlas.location_history
    arrival_s = history.zones.to_utc_s(np.array(["2022-04-01T18:15"], "datetime64[s]").view(np.int64))
    (index,) = history.place_index(arrival_s)
    assert index >= 0
    places.choose(workspace, person.id, history.places[index], PlaceEdit.NAME, "Private")
    places.choose(workspace, person.id, history.places[index], PlaceEdit.HIDE, "")
    import_file(workspace, takeout / "takeout-french.zip", "takeout.zip", ReadOptions(), meant_for=person.id)
    history = person.atlas.location_history
    place = history.places[history.place_index(arrival_s)[0]]
    assert (place.name, place.hidden) == ("Private", True)
