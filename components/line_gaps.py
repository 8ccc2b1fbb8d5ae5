"""Finding the gaps at which a drawn glucose line must break."""

import numpy as np

from ..analytics.arrays import Ints
from ..analytics.readings import MAX_BRIDGED_GAP_MIN, Readings


def line_breaks(readings: Readings) -> Ints:
    """Return the rows before which the line breaks: at a gap, or a clock that was set back."""
    step_s = np.diff(readings.clock_s)
    # Readings that were excluded for under 45 minutes are no gap to a metric, but must not be drawn as measured.
    longest_s = np.minimum(MAX_BRIDGED_GAP_MIN, np.maximum(20, 2.5 * readings.interval_min[1:])) * 60
    return np.flatnonzero((step_s > longest_s) | (step_s < 0)) + 1
