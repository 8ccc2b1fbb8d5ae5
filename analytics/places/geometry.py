"""Distances and outlines on the globe."""

from collections.abc import Sequence

import numpy as np
import scipy  # Its parts are loaded at their first use, which keeps them out of the app's start.
from numpy.typing import ArrayLike

from ..arrays import Floats

EARTH_RADIUS_M = 6_371_000.0
METRES_PER_DEGREE = EARTH_RADIUS_M * np.pi / 180
_BUFFER_M = 20.0
_BUFFER = _BUFFER_M * np.column_stack([np.cos(np.arange(8) * np.pi / 4), np.sin(np.arange(8) * np.pi / 4)])

Position = tuple[float, float]  # Latitude and longitude.
Corner = tuple[float, float]  # Longitude and latitude, as in GeoJSON.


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


def hull(lat: Floats, lon: Floats) -> tuple[Corner, ...]:
    """Return the convex hull, anticlockwise, buffered so that one or two points still give an area.

    Its longitudes lie within 180° of the first point's, so that it can be drawn in one piece across the date line.
    """
    # An azimuthal equidistant plane around the first point, which is as true at a pole as anywhere else.
    up, east = (to_cartesian(*towards) / EARTH_RADIUS_M for towards in ((lat[0], lon[0]), (0, lon[0] + 90)))
    axes, on_globe = np.array([east, np.cross(up, east)]), to_cartesian(lat, lon)
    flat = on_globe @ axes.T
    across_m = np.maximum(np.linalg.norm(flat, axis=1), 1e-9)
    points = flat * (EARTH_RADIUS_M * np.arctan2(across_m, on_globe @ up) / across_m)[:, None]
    # Two more points, a centimetre away, let Qhull cope where all the others lie on one line.
    points = np.vstack([points, points[0] + np.eye(2) / 100])
    points = points[scipy.spatial.ConvexHull(points).vertices]
    buffered = (points[:, None] + _BUFFER).reshape(-1, 2)
    corners = buffered[scipy.spatial.ConvexHull(buffered).vertices] / EARTH_RADIUS_M
    angle = np.linalg.norm(corners, axis=1, keepdims=True)
    corner_lat, corner_lon = to_lat_lon(np.cos(angle) * up + np.sinc(angle / np.pi) * (corners @ axes))
    corner_lon = lon[0] + (corner_lon - lon[0] + 180) % 360 - 180
    return tuple(zip(corner_lon.round(6).tolist(), corner_lat.round(6).tolist(), strict=True))


def wrapped(outline: Sequence[Corner]) -> list[Corner]:
    """Return an outline with every longitude within ±180."""
    return [(lon if abs(lon) <= 180 else round((lon + 180) % 360 - 180, 6), lat) for lon, lat in outline]


def closed_rings(outline: Sequence[Corner]) -> list[list[Corner]]:
    """Return an outline as GeoJSON wants it (RFC 7946, 3.1.9): cut at the date line, and closed over a pole."""
    lon, lat = np.transpose([*outline, outline[0]])
    lon = np.unwrap(lon, period=360)
    if abs(lon[-1] - lon[0]) > 180:  # It goes once around a pole.
        edge_lat, pole_lat = float(np.interp(180, lon[:-1], lat[:-1], period=360)), 90.0 if lat[0] > 0 else -90.0
        ring = [(-180.0, edge_lat), *sorted(wrapped(outline)), (180.0, edge_lat), (180.0, pole_lat), (-180.0, pole_lat)]
        rings = [ring if pole_lat > 0 else ring[::-1]]
    else:
        turns = [turn for turn in (-360, 0, 360) if lon.min() + turn < 180 and lon.max() + turn > -180]
        rings = [_clipped((lon + turn).tolist(), lat.tolist()) for turn in turns]
    return [[(round(east, 6), round(north, 6)) for east, north in (*ring, ring[0])] for ring in rings]


def _clipped(lon: list[float], lat: list[float]) -> list[Corner]:
    """Return the part of a closed ring that lies within ±180, as an open one."""
    ring = []
    for from_lon, from_lat, to_lon, to_lat in zip(lon, lat, lon[1:], lat[1:], strict=False):
        if abs(from_lon) <= 180:
            ring.append((from_lon, from_lat))
        for edge in (-180.0, 180.0):
            if (from_lon - edge) * (to_lon - edge) < 0:
                ring.append((edge, from_lat + (to_lat - from_lat) * (edge - from_lon) / (to_lon - from_lon)))
    return ring
