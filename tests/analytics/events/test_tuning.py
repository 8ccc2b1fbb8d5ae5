from datetime import timedelta

import numpy as np
import pytest
from traces import MONDAY, day, hours, series

from glucoscope.analytics.errors import NotEnoughDataError
from glucoscope.analytics.events.detection import Detector, Tuning
from glucoscope.analytics.events.tuning import Reviewed, tune

MEALS = ((7, 110), (8, 220), (10, 110), (13, 110), (14, 220), (16, 110))


def reviewed(one_day, days, seed=0):
    """Each day's true events are its two meals, by construction."""
    noise = np.random.default_rng(seed).normal(0, 2, 288 * days)
    truth = {
        MONDAY + timedelta(days=n): [hours(24 * n + 7, 24 * n + 10), hours(24 * n + 13, 24 * n + 16)]
        for n in range(days)
    }
    return Reviewed(series(np.tile(one_day, days) + noise), Tuning(), truth)


def test_tuning_learns_to_ignore_a_slow_drift_and_does_so_on_unseen_days():
    drifting = day(*MEALS, (17, 110), (20.5, 165))
    result = tune([reviewed(drifting, 12)], seed=0)
    assert (result.days, result.folds) == (12, 10)
    assert result.before_pct < 70 and result.after_pct > 95
    assert len(Detector(reviewed(drifting, 5, seed=1).readings, result.tuning).events()) == 10


def test_tuning_for_all_pools_the_days_and_keeps_the_default_where_it_is_right():
    result = tune([reviewed(day(*MEALS), 3), reviewed(day(*MEALS), 2, seed=1)], seed=0)
    assert (result.days, result.tuning, result.before_pct, result.improved) == (5, Tuning(), 100, False)


def test_a_tuning_that_fits_one_day_alone_earns_nothing_on_held_out_days():
    days = [day(*MEALS)] * 4 + [day(*MEALS, (17, 110), (20.5, 165))]
    person = Reviewed(series(np.concatenate(days)), Tuning(), reviewed(days[0], 5).days)
    result = tune([person], seed=0)
    assert result.tuning != Tuning()
    assert result.after_pct == result.before_pct < 100


def test_two_days_are_too_few():
    with pytest.raises(NotEnoughDataError, match="at least 3 days"):
        tune([reviewed(day(*MEALS), 2)], seed=0)
