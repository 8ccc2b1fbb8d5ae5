"""The invented town where the simulated patients live: its map, and the way from one place to another.

It is planned on a square grid, which is then bent and turned. A point of the grid is a complex number of metres, and so
is a point on the ground, east and north of home. Avenues cross at each place, and every journey keeps to them.
"""

from functools import cache
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ...analytics.arrays import Floats
from ...analytics.places.geometry import METRES_PER_DEGREE
from .routine import PLACES_M

TOWN_NAME = "Sampleton"
# At Reykjavík's position, because its clock is UTC all year, like the simulated sensor's.
_HOME_LAT, _HOME_LON = 64.134, -21.905
_TURN = np.exp(-1j * np.radians(28))
_BLOCK_M, _STEP_M = 170, 60
# A patch is a rough ellipse: its centre, and half its length and width.
_Patch = tuple[complex, float, float]
_ISLAND: _Patch = (2400 - 2500j, 9500, 5300)
_BUILT_UP: _Patch = (2400 + 250j, 4600, 2000)
_PARKS: list[_Patch] = [
    (-950 - 60j, 480, 380),
    (900 - 1150j, 420, 260),
    (4150 + 800j, 520, 230),
    (3900 - 1150j, 600, 330),
    (1000 + 330j, 230, 170),
    (-1500 - 2900j, 1900, 900),
    (5600 - 3000j, 2000, 1000),
]
_LAKES: list[_Patch] = [(-1120 - 200j, 170, 100), (4000 - 1170j, 260, 130), (1750 - 3700j, 800, 480)]
_NAMES = {
    TOWN_NAME: 1300 + 1550j,
    "The Common": -1000 - 620j,
    "Mill Pond": 4000 - 1600j,
    "Long Lake": 1750 - 3700j,
    "Sample Bay": 2400 + 3400j,
}
_Points = NDArray[np.complex128]


def degrees(east_m: Floats, north_m: Floats) -> tuple[Floats, Floats]:
    """Convert metres from home to latitudes and longitudes."""
    lon = _HOME_LON + east_m / METRES_PER_DEGREE / np.cos(np.radians(_HOME_LAT))
    return _HOME_LAT + north_m / METRES_PER_DEGREE, lon


@cache
def route_m(origin: str, destination: str) -> Floats:
    """Return the way along the avenues, as rows of metres east and north of home."""
    start, end = _junction(origin), _junction(destination)
    corner = complex(end.real, start.imag) if origin < destination else complex(start.real, end.imag)
    streets = _on_ground(np.r_[_line(start, corner), _line(corner, end)])
    way = np.r_[complex(*PLACES_M[origin]), streets, complex(*PLACES_M[destination])]
    return np.column_stack([way.real, way.imag])


@cache
def town_map() -> dict[str, Any]:
    """Return the shapes of each kind as lists of [longitude, latitude], and the names with their positions."""
    north_m = np.arange(-3700, 3200, _STEP_M)
    river = 2080 + 170 * np.sin(north_m / 520) + 60 * np.sin(north_m / 210) + 1j * north_m
    avenues_x, avenues_y = _avenues()
    shapes = {
        "land": [_outline(_ISLAND)],
        "builtUp": [_outline(_BUILT_UP)],
        "streets": _side_streets(),
        "parks": list(map(_outline, _PARKS)),
        "lakes": list(map(_outline, _LAKES)),
        "rivers": [river],
        "avenues": [_within(_BUILT_UP, _line(x - 3000j, x + 3000j)) for x in avenues_x]
        + [_within(_BUILT_UP, _line(-3000 + 1j * y, 8000 + 1j * y)) for y in avenues_y]
        + [_outline(_BUILT_UP)],
    }
    positions = _lon_lat(list(_NAMES.values()))
    names = [{"name": name, "lon": lon, "lat": lat} for name, (lon, lat) in zip(_NAMES, positions, strict=True)]
    return {"names": names, **{kind: list(map(_lon_lat, lines)) for kind, lines in shapes.items()}}


def _bend(grid: _Points) -> _Points:
    x, y = grid.real, grid.imag
    return 110 * np.sin(y / 800 + x / 2100) + 1j * (150 * np.sin(x / 950) + 50 * np.sin(y / 600 + x / 500))


def _on_ground(grid: _Points) -> _Points:
    return (grid + _bend(grid)) * _TURN


def _on_grid(place: str) -> complex:
    grid = unturned = np.array(complex(*PLACES_M[place])) / _TURN
    for _ in range(12):  # The bend is gentle, so this converges.
        grid = unturned - _bend(grid)
    return complex(grid)


@cache
def _avenues() -> tuple[list[float], list[float]]:
    """Return where avenues cross each axis of the grid. Places that are nearly in line share one."""
    places = np.array([_on_grid(place) for place in PLACES_M])

    def spaced(positions: Floats) -> list[float]:
        kept: list[float] = []
        for position in positions:
            if all(abs(position - other) > _BLOCK_M / 2 for other in kept):
                kept.append(float(position))
        return sorted(kept)

    return spaced(places.real), spaced(places.imag)


def _junction(place: str) -> complex:
    at, (avenues_x, avenues_y) = _on_grid(place), _avenues()
    return complex(min(avenues_x, key=lambda x: abs(x - at.real)), min(avenues_y, key=lambda y: abs(y - at.imag)))


def _side_streets() -> list[_Points]:
    """Divide the land between avenues into blocks, and leave some streets out so that the blocks differ."""
    x, y = (
        np.concatenate(
            [
                np.linspace(first, last, max(1, round((last - first) / _BLOCK_M)), endpoint=False)
                for first, last in pairwise([-3000, *avenues, 8000])
            ]
        )
        for avenues in _avenues()
    )
    junctions = x[:, None] + 1j * y
    starts = np.r_[junctions[:-1].ravel(), junctions[:, :-1].ravel()]
    ends = np.r_[junctions[1:].ravel(), junctions[:, 1:].ravel()]
    kept = _inside(_BUILT_UP, starts) & _inside(_BUILT_UP, ends) & (np.random.default_rng(0).random(len(ends)) < 0.8)
    return list(np.column_stack([starts, ends])[kept])


def _line(start: complex, end: complex) -> _Points:
    return start + (end - start) * np.linspace(0, 1, 2 + int(abs(end - start) / _STEP_M))


def _radius(patch: _Patch, angle: Floats) -> Floats:
    phase = patch[1]  # So that no two patches have the same shape.
    return 1 + 0.04 * np.sin(3 * angle + phase) + 0.025 * np.sin(7 * angle + phase) + 0.01 * np.sin(17 * angle)


def _outline(patch: _Patch) -> _Points:
    centre, half_length, half_width = patch
    angle = np.linspace(0, 2 * np.pi, 240 if half_length > 1000 else 60)
    return centre + _radius(patch, angle) * (half_length * np.cos(angle) + 1j * half_width * np.sin(angle))


def _inside(patch: _Patch, points: _Points) -> NDArray[np.bool_]:
    centre, half_length, half_width = patch
    x, y = (points - centre).real / half_length, (points - centre).imag / half_width
    return np.hypot(x, y) < _radius(patch, np.arctan2(y, x))


def _within(patch: _Patch, line: _Points) -> _Points:
    return line[_inside(patch, line)]


def _lon_lat(grid: ArrayLike) -> list[list[float]]:
    ground = _on_ground(np.asarray(grid))
    lat, lon = degrees(ground.real, ground.imag)
    return np.column_stack([lon, lat]).round(5).tolist()
