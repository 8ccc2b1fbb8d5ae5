"""Distances and outlines on the globe."""

import numpy as np
import scipy  # Its parts are loaded at their first use, which keeps them out of the app's start.
from numpy.typing import ArrayLike

from ..arrays import Floats

EARTH_RADIUS_M = 6_371_000.0
METRES_PER_DEGREE = EARTH_RADIUS_M * np.pi / 180
_BUFFER_M = 20.0
_BUFFER = _BUFFER_M * np.column_stack([np.cos(np.arange(8) * np.pi / 4), np.sin(np.arange(8) * np.pi / 4)])


def to_cartesian(lat: ArrayLike, lon: ArrayLike) -> Floats:
    """Convert latitudes and longitudes to Earth-centred x, y and z in metres.

    Over a few kilometres, a straight line between these is the haversine distance. Unlike degrees, they can be
    averaged and compared anywhere, across the date line too.
    """
    lat, lon = np.radians(lat), np.radians(lon)
    return EARTH_RADIUS_M * np.stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)], axis=-1)


def to_lat_lon(points: Floats) -> tuple[Floats, Floats]:
    """Convert Earth-centred x, y and z to latitudes and longitudes."""
    x, y, z = points.T
    return np.degrees(np.arctan2(z, np.hypot(x, y))), np.degrees(np.arctan2(y, x))


def distance_m(first: Floats, second: Floats) -> Floats:
    return np.linalg.norm(first - second, axis=-1)


def hull(lat: Floats, lon: Floats) -> tuple[tuple[float, float], ...]:
    """Return the convex hull as (lon, lat) corners, buffered so that one or two points still give an area."""
    metres_per_degree = METRES_PER_DEGREE * np.array([max(np.cos(np.radians(lat[0])), 1e-6), 1])
    points = np.column_stack([(lon - lon[0] + 180) % 360 - 180, lat - lat[0]]) * metres_per_degree
    # Two more points, a centimetre away, let Qhull cope where all the others lie on one line.
    points = np.vstack([points, points[0] + np.eye(2) / 100])
    points = points[scipy.spatial.ConvexHull(points).vertices]
    buffered = (points[:, None] + _BUFFER).reshape(-1, 2)
    corners = buffered[scipy.spatial.ConvexHull(buffered).vertices] / metres_per_degree + [lon[0], lat[0]]
    return tuple((round(east, 6), round(north, 6)) for east, north in corners.tolist())
