"""The areas around hidden places, in which no path or marker is drawn."""

import hashlib
import math
from dataclasses import dataclass

import numpy as np

from ..arrays import Bools, Floats
from .geometry import distance_m, to_cartesian
from .register import PlaceChoice, Register

MARGIN_M = 500.0  # The least distance from a hidden place's outline to anything that is drawn.
_MAX_SHIFT_M = 500.0
_BEYOND_FOOTPRINT_M = 270.0  # A stay may lie 150 m from it, and its outline 120 m further.
_SIZE_STEP_M = 250.0  # An outline grows a little with each upload, and the circle must not follow it.


@dataclass(frozen=True, eq=False)
class HiddenAreas:
    """A circle over each hidden place.

    Three cut ends give away a circle's centre, so the circle is shifted off the place. The shift stays the same, since
    shifts that changed from day to day would average out.
    """

    centres: Floats  # Earth-centred x, y and z.
    radii_m: Floats

    @classmethod
    def of(cls, register: Register) -> "HiddenAreas":
        """Cover every hidden place, those at which no track stops at present included."""
        centres, radii_m = [], []
        for place in (place for place in register.places if place.hidden):
            footprint = to_cartesian(*np.array(place.footprint).T)
            reach_m = float(distance_m(footprint, footprint[0]).max()) + _BEYOND_FOOTPRINT_M
            centres.append(_shifted(place.hiding))
            radii_m.append(math.ceil(reach_m / _SIZE_STEP_M) * _SIZE_STEP_M + _MAX_SHIFT_M + MARGIN_M)
        return cls(np.array(centres).reshape(-1, 3), np.array(radii_m))

    def hold(self, points: Floats) -> Bools:
        return self.are_crossed(points, points)

    def are_crossed(self, starts: Floats, ends: Floats) -> Bools:
        """Mark the straight lines that reach into an area."""
        steps, crossed = ends - starts, np.zeros(len(starts), dtype=bool)
        squared_lengths = np.maximum((steps**2).sum(axis=-1), 1e-9)
        for centre, radius_m in zip(self.centres, self.radii_m, strict=True):
            along = np.clip(((centre - starts) * steps).sum(axis=-1) / squared_lengths, 0, 1)
            crossed |= distance_m(starts + along[:, None] * steps, centre) <= radius_m
        return crossed


def _shifted(hiding: PlaceChoice) -> Floats:
    """Draw a point evenly from the disc around a place. The seed holds a random secret, which no page shows."""
    seed = hashlib.sha256(f"{hiding.id} {hiding.at[0]:.6f} {hiding.at[1]:.6f}".encode()).digest()
    area_share, turn = (int.from_bytes(part, "big") / 2**128 for part in (seed[:16], seed[16:]))
    point, lon = to_cartesian(*hiding.at), math.radians(hiding.at[1])
    east = np.array([-math.sin(lon), math.cos(lon), 0.0])
    north = np.cross(point / np.linalg.norm(point), east)
    direction = math.cos(math.tau * turn) * east + math.sin(math.tau * turn) * north
    return point + _MAX_SHIFT_M * math.sqrt(area_share) * direction
