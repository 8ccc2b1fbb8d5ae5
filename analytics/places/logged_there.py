"""The meals and boluses that were logged at a place."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Bools, Ints, nearest
from ..recording import EntryKind, Logbook
from ..therapy.meals import Meal, meal_times_s
from .hotspots import Atlas, VisitFilter
from .places import Place

ON_THE_WAY_MIN = 15  # A bolus is often given just before arriving.


@dataclass(frozen=True, eq=False)
class LoggedThere:
    meals: list[Meal]
    boluses: Logbook  # Those given by hand.


def logged_there(atlas: Atlas, place: Place, when: VisitFilter) -> LoggedThere:
    meals, boluses = atlas.analysis.meals, atlas.analysis.logbook.only(EntryKind.BOLUS)
    clock_s = np.r_[meal_times_s(meals), boluses.time.view(np.int64)]
    there = _was_at(atlas, place, clock_s) & when.holds(clock_s)
    return LoggedThere([meals[row] for row in np.flatnonzero(there[: len(meals)])], boluses[there[len(meals) :]])


def _was_at(atlas: Atlas, place: Place, clock_s: Ints) -> Bools:
    history, readings = atlas.location_history, atlas.analysis.readings
    utc_s = history.zones.to_utc_s(clock_s)
    if len(readings):  # The log keeps the sensor's clock, whose own zone wins over the track's.
        order = np.argsort(readings.clock_s, kind="stable")
        rows = order[nearest(readings.clock_s[order], clock_s)]
        utc_s = utc_s + (history.zones.utc_of(readings[rows]) - history.zones.to_utc_s(readings.clock_s[rows]))
    index, at = history.places.index(place), history.place_index(utc_s)
    next_arrival_s = np.r_[place.arrive_s, np.inf][np.searchsorted(place.arrive_s, utc_s)]
    return (at == index) | ((at < 0) & (next_arrival_s - utc_s <= ON_THE_WAY_MIN * 60))
