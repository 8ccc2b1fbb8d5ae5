from itertools import pairwise

import numpy as np
import pytest
from traces import at, series

from glucoscope.analytics.arrays import turning_points
from glucoscope.analytics.grid import on_grid
from glucoscope.analytics.metrics.mage import mage_mgdl

# The first long mean is above the first short one, so a trace that opens with this begins with a nadir of 100.
OPENING = [100] * 5 + [101] * 35


def mage(values, **options):
    return mage_mgdl(on_grid(series(values, **{"start": at(1)} | options)))


def waves(height, count):
    """Six-hour waves from a nadir of 100 to a nadir of 100."""
    return list(100 + height / 2 * (1 - np.cos(np.arange(72 * count + 1) / 72 * 2 * np.pi)))


def test_even_swings_give_their_height_on_any_sensor():
    assert mage(waves(100, 8)) == pytest.approx(100)
    assert mage(waves(100, 8)[::3], every_min=15) == pytest.approx(100)


@pytest.mark.parametrize("values", [[], [100], [100, 200], [100] * 15 + [200] * 16, [100.1] * 300])
def test_a_short_or_flat_trace_has_none(values):
    assert mage(values) is None


def test_rises_and_falls_count_equally_however_many_there_are():
    rises, fall = (100, 120), 80
    assert mage(OPENING + [200] * 40 + [120] * 40 + [240] * 40) == pytest.approx((np.mean(rises) + fall) / 2)


def test_a_peak_counts_although_the_means_cross_after_it():
    # The nadir is 40. The short mean is still low at the one reading of 220, and crosses on the level of 150.
    trace = [150] * 5 + [149] * 35 + [40] * 4 + [220] + [150] * 10
    assert mage(trace) == pytest.approx(((150 - 40) + (220 - 40)) / 2)


def test_pieces_split_at_over_three_empty_hours_and_are_weighted_by_duration():
    small, large = waves(20, 6), waves(200, 2)
    assert mage(small + [None] * 37 + large) == pytest.approx((20 * 6 + 200 * 2) / 8)
    assert mage(small + [None] * 36 + large) == pytest.approx(200)  # The small waves are under the shared SD.


def test_a_piece_is_long_enough_by_its_duration_and_not_by_its_points():
    assert mage([100] * 5 + [200] * 5 + [None] * 17 + [90] * 5) == pytest.approx((100 + 110) / 2)


def test_a_first_reading_at_midnight_is_left_out_as_in_iglu():
    trace = [60, *OPENING] + [200] * 40
    assert mage(trace, start=at(1)) == pytest.approx(140)
    assert mage(trace, start=at(0)) == pytest.approx(100)


def mage_point_by_point(values):
    """The method without shortcuts, for one piece with NaN in its gaps."""

    def mean(row, width):
        stop = max(row + 1, width)
        return np.nanmean(values[stop - width : stop])

    sides = [np.nan if np.isnan(value) else np.sign(mean(row, 5) - mean(row, 32)) for row, value in enumerate(values)]
    side, found = sides[0], [0]
    for row in range(1, len(values) + 1):
        at_end = row == len(values)
        if at_end or (not np.isnan(sides[row - 1]) and -sides[row] in {side, sides[row - 1]} - {0}):
            found.append(found[-1] + np.nanargmax(values[found[-1] : row + 1] * side))
            side = side if at_end else sides[row]
    swings = [abs(b - a) for a, b in pairwise(turning_points(list(values[found[1:]]), np.nanstd(values, ddof=1)))]
    return (np.mean(swings[::2]) + np.mean(swings[1::2])) / 2


@pytest.mark.parametrize("seed", range(12))
def test_noisy_traces_with_gaps_give_what_the_method_gives_point_by_point(seed):
    random = np.random.RandomState(seed)
    values = (200 + random.normal(0, 2, 500).cumsum() + random.normal(0, 15, 500)).round()
    for start in range(20, 450, 45):
        values[start : start + random.randint(9, 37)] = np.nan
    assert mage(values) == pytest.approx(mage_point_by_point(values))
