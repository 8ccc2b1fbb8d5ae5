from datetime import date

import numpy as np
import pytest
from clinics import add_file
from traces import analysis_of, clarity_csv, day, series

from glucoscope.analytics.metrics.ranges import Ranges
from glucoscope.analytics.targets import PRESETS, STANDARD
from glucoscope.analytics.triage import TriageFlag, flags_of, summarise
from glucoscope.data.store import people
from glucoscope.services.clinic import triage

DAY_15 = date(2024, 1, 29)


@pytest.mark.parametrize(
    ("shares", "change_points", "wear_pct", "flags"),
    [
        ((1, 3, 71, 20, 5), -15, 70, []),  # Each exactly on its limit.
        ((1.1, 0, 98.9, 0, 0), None, 100, [TriageFlag.VERY_LOW]),
        ((0.5, 3.6, 95.9, 0, 0), None, 100, [TriageFlag.LOW]),
        ((0, 0, 100, 0, 0), -15.1, 69.9, [TriageFlag.LARGE_DROP, TriageFlag.LOW_WEAR]),
        ((0, 0, 69, 25.9, 5.1), 20, 100, [TriageFlag.VERY_HIGH, TriageFlag.HIGH, TriageFlag.UNDER_GOAL]),
    ],
)
def test_a_flag_is_raised_only_beyond_its_limit(shares, change_points, wear_pct, flags):
    assert flags_of(Ranges(*shares), STANDARD, change_points=change_points, wear_pct=wear_pct) == tuple(flags)


def test_a_patients_own_goals_decide():
    ranges, rest = Ranges(0, 2, 58, 32, 8), {"change_points": None, "wear_pct": 100}
    assert flags_of(ranges, STANDARD, **rest) == (TriageFlag.VERY_HIGH, TriageFlag.HIGH, TriageFlag.UNDER_GOAL)
    assert flags_of(ranges, PRESETS["high_risk"], **rest) == (TriageFlag.LOW,)


def test_the_change_is_against_the_days_before_and_a_low_is_worse_than_any_high():
    quarter_high = np.r_[np.full(72, 300), np.full(216, 110)]
    summary = summarise(analysis_of(*[day()] * 7, *[quarter_high] * 6, day((3, 110), (3.5, 50), (4, 50), (5, 110))), 7)
    # Six quarter days are high, and 11 readings low (03:25 to 04:15): 2016 - 432 - 11 = 1573 of 2016 are in range.
    assert summary.change_points == pytest.approx(100 * 1573 / 2016 - 100)
    assert (summary.worst.glucose_mgdl, summary.worst.very_low, summary.wear_pct) == (50, True, 100)


def test_the_list_has_lows_first_and_follows_a_change_of_targets(workspace, monkeypatch):
    monkeypatch.setattr(triage, "_WORK_AT_MOST_S", 60)
    ids = {}
    for name, level, readings, days in (
        ("Fine", 150, 144, 14),
        ("Silent", 50, 100, 1),
        ("High", 200, 100, 14),
        ("Low", 60, 20, 14),
        ("Lower", 60, 40, 14),
        ("Verylow", 50, 6, 14),
    ):
        values = np.tile(np.r_[np.full(readings, level), np.full(288 - readings, 110 + 3 * len(ids))], days)
        start = np.datetime64("2024-01-15T00:00") - np.timedelta64(30 if days == 1 else 0, "D")
        (ids[name],) = add_file(
            workspace, clarity_csv(series(values, start=start), name=f"Simulated {name}")
        ).person_ids

    def order():
        return [line.name.split()[1] for line in triage.triage_list(workspace, 14, DAY_15)[0]]

    assert order() == ["Verylow", "Lower", "Low", "High", "Silent", "Fine"]
    with workspace.writing() as session:
        people.set_targets(session, ids["Fine"], PRESETS["pregnancy"])  # 150 is above its range, half of the time.
    assert order() == ["Verylow", "Lower", "Low", "Fine", "High", "Silent"]
