"""Where a rise begins. Glucose often drifts for hours after its trough before it moves."""

import numpy as np

from ..arrays import Floats, Ints
from ..grid import STEP_MIN

# Chosen on the training people, against their logged meals.
SMOOTHING_MIN = 5.0  # Less than for finding events, since smoothing makes a rise seem to begin early.
RISING_SHARE = 0.5  # Of the steepest slope. Smoothing leaves half of a slope at the corner where it begins.
MOST_LEFT_OUT = 2 / 3  # Of the height from trough to peak.
BRISK_MGDL_PER_MIN = 0.7  # A climb that is never this steep has no clear beginning, and counts whole.


def rise_begins(smooth_mgdl: Floats, first_high: int) -> int:
    """Return the grid point, counted from the trough, that begins the steepest part of a rise.

    Where that part begins above range or far up the rise, the climb before it is searched instead.
    """
    slope = np.diff(smooth_mgdl) / STEP_MIN
    while len(slope) and slope.max() >= BRISK_MGDL_PER_MIN:
        steepest = int(slope.argmax())
        gentle = np.flatnonzero(slope[:steepest] < RISING_SHARE * slope[steepest])
        if not len(gentle):
            break
        begins = int(gentle[-1]) + 1
        left_out_mgdl, height_mgdl = smooth_mgdl[[begins, -1]] - smooth_mgdl[0]
        if begins < first_high and left_out_mgdl <= MOST_LEFT_OUT * height_mgdl:
            return begins
        slope = slope[: min(begins, first_high)]
    return 0


def last_at_lowest_level(levels: Ints) -> int:
    """Return the last reading in the lowest range among these, so that a rise out of a low begins in that low."""
    return len(levels) - 1 - int(levels[::-1].argmin())
