from datetime import date

import numpy as np
from scipy.spatial import KDTree

from glucoscope.analytics.places.geometry import to_cartesian
from glucoscope.data.demo import PERSONAS, simulate_track
from glucoscope.data.demo.town import town_map


def test_a_simulated_patient_keeps_to_the_avenues_that_are_drawn():
    fixes = simulate_track(PERSONAS["night-lows"], last_day=date(2024, 3, 1), days=28).fixes
    lon, lat = np.vstack(town_map()["avenues"]).T

    metres, _ = KDTree(to_cartesian(lat, lon)).query(to_cartesian(fixes.lat, fixes.lon))

    # A place is at most half a block (85 m) from an avenue, and a fix has 11 m of noise.
    assert metres.max() < 85 + 4 * 11
