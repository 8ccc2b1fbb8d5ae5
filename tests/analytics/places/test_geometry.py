import numpy as np
import pytest
from movements import second

from glucoscope.analytics.places.geometry import closed_rings, distance_m, to_cartesian, wrapped
from glucoscope.analytics.places.location_history import LocationHistory
from glucoscope.analytics.places.track import Fixes, Track


@pytest.mark.parametrize(
    ("lat", "lon", "middle", "pieces"),
    [
        (52.5, [13.4002, 13.3998], (52.5, 13.4), 1),
        (-16.8, [179.9998, -179.9998], (-16.8, 180), 2),
        (89.9998, [0, 90, 180, -90], (90, 0), 1),
        (-89.9998, [10, 130, -110], (-90, 0), 1),
        (-90, [0], (-90, 0), 1),
    ],
)
def test_a_place_anywhere_has_a_small_outline_around_its_middle(lat, lon, middle, pieces):
    track = Track(Fixes.of(second(0) + np.arange(24) * 60, lat, np.resize(lon, 24)))
    (place,) = LocationHistory.of([track], zone="UTC").places
    assert distance_m(to_cartesian(*place.anchor), to_cartesian(*middle)) < 1
    corner_lon, corner_lat = np.transpose(wrapped(place.hull))
    from_middle_m = distance_m(to_cartesian(corner_lat, corner_lon), to_cartesian(*middle))
    assert from_middle_m.min() > 19 and from_middle_m.max() < 45 and np.abs(corner_lon).max() <= 180

    rings = closed_rings(place.hull)
    assert len(rings) == pieces
    for ring in rings:
        east, north = np.transpose(ring)
        assert ring[0] == ring[-1] and np.abs(east).max() <= 180 and np.abs(north).max() <= 90
        assert np.ptp(east) == 360 if abs(middle[0]) == 90 else np.ptp(east) < 0.01
        assert np.sum(-np.diff(east) * (north[1:] + north[:-1] - 2 * north[0])) > 0  # Anticlockwise.
