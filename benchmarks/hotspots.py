"""Stays on a real track, and planted places on real glucose: `python benchmarks/hotspots.py [train|test]`."""

import sys
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import replace
from statistics import fmean

import numpy as np
from cohorts import REAL_DATA, people_with_type_1

from glucoscope.analytics.analysis import Analysis
from glucoscope.analytics.arrays import Floats, Ints
from glucoscope.analytics.metrics.wear import active_pct
from glucoscope.analytics.period import Period
from glucoscope.analytics.places.geometry import distance_m, to_cartesian
from glucoscope.analytics.places.hotspots import Atlas, VisitFilter
from glucoscope.analytics.places.location_history import LocationHistory
from glucoscope.analytics.places.response import PlaceEffect
from glucoscope.analytics.places.track import Fixes, StatedVisit, Track
from glucoscope.analytics.readings import Readings
from glucoscope.analytics.recording import Logbook
from glucoscope.data.models import reference_patterns
from glucoscope.data.readers import read_tracks

TAKEOUT = REAL_DATA / "locations" / "google-takeout"
DAY_S, DAYS, VISITS, REPEATS = 86_400, 39, 12, 10
MEAL_HOURS = (8, 12.5, 19)
# Planted rises of height 1, by minutes after arrival. None is the shape by which responses are weighted.
SHAPES: dict[str, Callable[[Floats], Floats]] = {
    "peak at 60 min, gone by 180": lambda minutes: np.interp(minutes, [0, 60, 180], [0, 1, 0]),
    "early: peak at 45, gone by 120": lambda minutes: np.interp(minutes, [0, 45, 120], [0, 1, 0]),
    "late: from 20, peak at 110, gone by 240": lambda minutes: np.interp(minutes, [20, 110, 240], [0, 1, 0]),
}
RISES = [*((60, shape) for shape in SHAPES), (40, next(iter(SHAPES)))]
PLANTED = "Planted"
Setting = Callable[[Readings, np.random.Generator], Track]


def records(split: str, days: int) -> Iterator[Readings]:
    """Yield each person's first run of days with 70% wear, so that every person counts once."""
    for readings in people_with_type_1(split).values():
        whole = Period.covering(readings.time)
        for last in whole.dates()[days - 1 :: 7]:
            period = Period.ending(last, days)
            if len(part := readings[period.holds(readings.time)]) and active_pct(part, period) >= 70:
                yield part
                break


def meal_visits(days: Ints, hour: float, lat: float, name: str, random: np.random.Generator) -> list[StatedVisit]:
    arrivals_s = days * DAY_S + random.normal(hour * 3600, 1200, len(days)).astype(int)
    return [StatedVisit(int(time_s), int(time_s) + 2700, lat, 10, name) for time_s in arrivals_s]


def six_places(readings: Readings, random: np.random.Generator) -> Track:
    """Six places with twelve visits each, two at each meal time."""
    days, planted, visits = np.unique(readings.clock_s // DAY_S), random.integers(6), []
    for meal, hour in enumerate(MEAL_HOURS):
        for half, own in enumerate(random.permutation(days)[: 2 * VISITS].reshape(2, -1)):
            number = 2 * meal + half
            visits += meal_visits(own, hour, 50 + number / 100, PLANTED if number == planted else "", random)
    return Track(Fixes.of([], [], []), tuple(visits))


def real_track(track: Track) -> Setting:
    """Move the track, by its wearer's clock, onto a record's dates, and add a place with twelve meal visits."""
    clock_s = LocationHistory.of([track]).zones.to_clock_s(track.fixes.time_s)

    def setting(readings: Readings, random: np.random.Generator) -> Track:
        moved_s = clock_s + (readings.clock_s[0] // DAY_S - clock_s[0] // DAY_S + random.integers(-2, 3)) * DAY_S
        days = random.permutation(np.unique(readings.clock_s // DAY_S))[:VISITS]
        visits = meal_visits(days, random.choice(MEAL_HOURS), 50, PLANTED, random)
        return Track(replace(track.fixes, time_s=moved_s), tuple(visits))

    return setting


def judged(readings: Readings, location_history: LocationHistory) -> dict[str, tuple[PlaceEffect, float | None]]:
    """Judge the places as the map and the command do. The tracks run on the readings' clock, hence UTC."""
    spots = Atlas(Analysis(readings, Logbook.of([], []), reference_patterns()), location_history).hotspots(
        VisitFilter()
    )
    return {spot.place.name: (spot.verdict, spot.comparison and spot.comparison.effect_mgdl) for spot in spots}


def trial(people: list[Readings], setting: Setting) -> dict[str, str]:
    random, outcomes, effects = np.random.default_rng(0), defaultdict(list), defaultdict(list)
    for readings in people * REPEATS:
        location_history = LocationHistory.of([setting(readings, random)], zone="UTC")
        found = {verdict for verdict, _ in judged(readings, location_history).values()}
        outcomes["Nothing planted: any hotspot"].append(bool(found & {PlaceEffect.HIGHER, PlaceEffect.LOWER}))
        arrive_s = next(place.arrive_s for place in location_history.places if place.name == PLANTED)
        for height_mgdl, shape in RISES:
            rise = SHAPES[shape]((readings.clock_s[:, None] - arrive_s) / 60).sum(axis=1)
            raised = replace(readings, glucose_mgdl=readings.glucose_mgdl + height_mgdl * rise)
            verdict, effect_mgdl = judged(raised, location_history)[PLANTED]
            name = f"{height_mgdl} mg/dL, {shape}: found (mean effect)"
            outcomes[name].append(verdict is PlaceEffect.HIGHER)
            effects[name] += [] if effect_mgdl is None else [effect_mgdl]
    shares = {name: f"{fmean(hits):.1%}" for name, hits in outcomes.items()}
    return (
        {"People": str(len(people))}
        | shares
        | {name: f"{shares[name]} ({fmean(e):.0f})" for name, e in effects.items()}
    )


def against_google(records: Track, month: Track) -> None:
    ours, google = LocationHistory.of([records]), LocationHistory.of([month])
    print(f"Hours in stays: {sum(stay.end_s - stay.start_s for stay in ours.stays) / 3600:.0f}")
    minutes_s = np.arange(max(ours.extent_s[0], google.extent_s[0]), min(ours.extent_s[1], google.extent_s[1]), 60)
    indices = [history.place_index(minutes_s) for history in (ours, google)]
    at = [
        to_cartesian(*np.transpose([place.anchor for place in history.places]))[index]
        for history, index in zip((ours, google), indices, strict=True)
    ]
    same = (indices[0] >= 0) & (indices[1] >= 0) & (distance_m(*at) <= 200)
    inside = [(minutes_s >= visit.start_s) & (minutes_s < visit.end_s) for visit in month.visits]
    found = [same[minutes].mean() >= 0.5 for minutes in inside if minutes.any()]
    print(f"Google's visit time at which we have a stay within 200 m: {same.sum() / (indices[1] >= 0).sum():.1%}")
    print(f"Our stay time at which Google has a visit within 200 m: {same.sum() / (indices[0] >= 0).sum():.1%}")
    print(f"Google's visits that we match for at least half their time: {sum(found)} of {len(found)}\n")


def main(split: str = "test") -> None:
    (track,), (month,) = (read_tracks(TAKEOUT / name) for name in ("Records.json", "2022_MARCH.json"))
    against_google(track, month)
    people = list(records(split, DAYS))
    columns = trial(people, six_places), trial(people, real_track(track))
    print(f"| {split.capitalize()} people | Six places | The real track |\n|---|---|---|")
    for name in columns[0]:
        print(f"| {name} | {columns[0][name]} | {columns[1][name]} |")


if __name__ == "__main__":
    main(*sys.argv[1:])
