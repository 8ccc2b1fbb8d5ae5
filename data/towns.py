"""Find the town nearest to a position, in the list that the base map draws its names from."""

import gzip
import json
from functools import cache
from pathlib import Path

import numpy as np

from ..analytics.arrays import Floats
from ..analytics.places.geometry import METRES_PER_DEGREE, distance_m, to_cartesian

_FILE = Path(__file__).parents[1] / "assets" / "basemap" / "towns.json.gz"
_NEAR_M = 30_000


def nearest_town_name(lat: float, lon: float) -> str | None:
    """Return the name of the town whose centre is nearest, or None if there is none within 30 km."""
    names, lats, centres = _towns_by_latitude()
    reach = _NEAR_M / METRES_PER_DEGREE
    first, last = np.searchsorted(lats, [lat - reach, lat + reach])
    metres = distance_m(centres[first:last], to_cartesian(lat, lon))
    return names[first + metres.argmin()] if (metres <= _NEAR_M).any() else None


@cache
def _towns_by_latitude() -> tuple[list[str], Floats, Floats]:
    towns = json.loads(gzip.decompress(_FILE.read_bytes()))
    order = np.argsort(towns["lat"], kind="stable")
    lat, lon = (np.array(towns[column])[order] / towns["stepsPerDegree"] for column in ("lat", "lon"))
    return [towns["names"][index] for index in order.tolist()], lat, to_cartesian(lat, lon)
