import numpy as np
import pytest

from glucoscope.analytics.glucoprint.changes import find_changes
from glucoscope.analytics.glucoprint.days import QUARTERS, Days

FIRST = np.datetime64("2020-01-01")


def unrelated_days(seed, count=160):
    """Log glucose around 140 mg/dL, with swings of 30% that last about three hours."""
    noise = np.random.default_rng(seed).normal(size=(count, QUARTERS + 11))
    return np.log(140) + 0.3 * np.lib.stride_tricks.sliding_window_view(noise, 12, axis=1).sum(axis=2) / np.sqrt(12)


def marks(log_mgdl):
    found = find_changes(Days(FIRST + np.arange(len(log_mgdl)), log_mgdl))
    return [(day - FIRST.item()).days for day in found]


@pytest.mark.parametrize(("quarters", "rise"), [(slice(None), 1.1), (slice(24), 1.2)], ids=["all day", "at night"])
def test_a_rise_of_about_one_day_to_day_sd_is_mostly_found(quarters, rise):
    hits = 0
    for seed in range(20):
        rows = unrelated_days(seed)
        rows[80:, quarters] += np.log(rise)
        hits += marks(rows) == pytest.approx([80], abs=7)
    assert hits >= 13


def test_a_few_wild_nights_do_not_hide_a_rise_at_night():
    hits = 0
    for seed in range(20):
        rows = unrelated_days(seed)
        rows[np.random.default_rng(100 + seed).random(len(rows)) < 0.1, :24] += np.log(2.5)
        rows[80:, 8:24] += np.log(1.25)
        hits += marks(rows) == pytest.approx([80], abs=7)
    assert hits >= 9


def test_days_that_resemble_their_neighbours_are_seldom_taken_for_a_change():
    marked = 0
    for seed in range(20):
        spells = np.repeat(np.random.default_rng(100 + seed).normal(0, 0.1, 40), 4)
        marked += bool(marks(unrelated_days(seed) + spells[:, None]))
    assert marked <= 3


def test_identical_days_are_marked_only_where_they_step():
    rows = np.full((60, QUARTERS), np.log(100))
    assert marks(rows) == []
    rows[25:] = np.log(150)
    assert marks(rows) == [25]
