"""Where a person was at given times of their clock."""

from collections.abc import Sequence
from datetime import datetime
from typing import TYPE_CHECKING

import numpy as np

if TYPE_CHECKING:  # These load SciPy.
    from .hotspots import Atlas
    from .places import Place


def places_at(atlas: "Atlas", times: Sequence[datetime]) -> dict[datetime, "Place"]:
    """Return the place of each time that was spent at one that is not hidden. The nearest reading gives its zone."""
    history, readings = atlas.location_history, atlas.analysis.readings
    clock_s = np.array(times, dtype="datetime64[s]").view(np.int64)
    rows = [int(np.abs(readings.clock_s - time_s).argmin()) for time_s in clock_s]
    utc_s = clock_s + (history.zones.utc_of(readings) - readings.clock_s)[rows]
    return {
        time: history.places[index]
        for time, index in zip(times, history.place_index(utc_s), strict=True)
        if index >= 0 and not history.places[index].hidden
    }
