import json

import numpy as np
import pytest
from traces import at, first_days, series

import glucoscope
from glucoscope.analytics.errors import GlucoscopeError, NotEnoughDataError
from glucoscope.analytics.grid import on_grid
from glucoscope.analytics.metrics.episodes import low_episodes
from glucoscope.analytics.metrics.profile import glucose_profile
from glucoscope.analytics.metrics.ranges import Ranges, time_in_ranges
from glucoscope.analytics.metrics.summary import measure
from glucoscope.analytics.readings import ReadingFlag, Readings
from glucoscope.analytics.targets import LOW, PRESETS, custom_targets
from glucoscope.analytics.units import Limit, Unit


@pytest.mark.parametrize(
    ("unit", "values"),
    [
        (Unit.MGDL, [53, 54, 69, 70, 120, 180, 181, 250, 251, 400]),
        (Unit.MMOL, [2.9, 3.0, 3.8, 3.9, 6.0, 10.0, 10.1, 13.9, 14.0, 22.2]),
    ],
)
def test_each_side_of_every_limit_falls_in_its_range_in_the_devices_unit(unit, values):
    assert time_in_ranges(series(values, unit=unit)) == Ranges(10, 20, 30, 20, 20)


def test_pregnancy_range_runs_from_63_to_140():
    assert time_in_ranges(series([62, 63, 140, 141]), PRESETS["pregnancy"]) == Ranges(0, 25, 50, 25, 0)


def test_custom_limits_must_leave_room_for_the_five_ranges():
    with pytest.raises(GlucoscopeError, match="lower limit must be under"):
        custom_targets(Limit.of(150, Unit.MGDL), LOW, in_range_pct=70, below_pct=4, above_pct=25)


def test_gri_follows_its_formula_and_stops_at_100():
    # 3 x (1 + 0.8 x 5) + 1.6 x (4 + 0.5 x 20) = 37.4
    assert Ranges(1, 5, 70, 20, 4).gri == pytest.approx(37.4)
    assert Ranges(50, 0, 50, 0, 0).gri == 100


def test_an_hour_of_each_sensor_weighs_the_same():
    slow = series([200] * 8, every_min=15, start=at(2))
    metrics = measure(Readings.concatenate([series([100] * 24), slow]))
    assert (metrics.mean_mgdl, metrics.in_range_pct) == (150, 50)


def test_wear_counts_missing_days_at_the_ends_of_the_period():
    readings = series([100] * 288)
    assert measure(readings).active_pct == 100
    assert measure(readings, first_days(4)).active_pct == 25


def test_two_devices_worn_together_do_not_double_the_wear():
    both = Readings.concatenate([series([100] * 144), series([105] * 144, start=at(2.5 / 60))]).in_order()
    assert measure(both, first_days(1)).active_pct == pytest.approx(50, abs=0.5)


def test_one_reading_has_a_mean_and_no_variability():
    metrics = measure(series([100]))
    assert metrics.gmi_pct == pytest.approx(5.702)
    assert {metrics.sd_mgdl, metrics.mage_mgdl, metrics.mag_mgdl_per_h, metrics.modd_mgdl} == {None}


def test_a_period_without_readings_is_an_error_and_not_zero():
    with pytest.raises(NotEnoughDataError):
        measure(series([100] * 5, start=at(48)), first_days(1))


@pytest.mark.parametrize(
    ("values", "kind", "expected"),
    [
        ([69] * 2, "low_l1", 0),
        ([69] * 3, "low_l1", 1),
        ([70] * 9, "low_l1", 0),
        ([69] * 3 + [70] * 2 + [69] * 3, "low_l1", 1),
        ([69] * 3 + [70] * 3 + [69] * 3, "low_l1", 2),
        ([69] * 3 + [None] * 8 + [69] * 3, "low_l1", 1),
        ([69] * 3 + [None] * 9 + [69] * 3, "low_l1", 2),
        ([53] * 3 + [60] * 3 + [53] * 3, "low_l2", 2),
        ([53] * 3 + [60] * 3 + [53] * 3, "low_l1", 1),
        ([69] * 24, "low_extended", 0),
        ([69] * 25, "low_extended", 1),
        ([180] * 9, "high_l1", 0),
        ([251] * 23, "high_extended", 0),
        ([251] * 24 + [200] * 6 + [251] * 24, "high_extended", 1),
        ([251] * 24 + [180] * 3 + [251] * 24, "high_extended", 2),
    ],
)
def test_episodes_begin_and_end_as_the_consensus_says(values, kind, expected):
    assert measure(series([100] * 4 + values + [100] * 4)).episodes[kind] == expected


def test_a_low_at_the_sensors_floor_says_that_it_may_be_deeper():
    readings = series([100, 60, 40, 60, 100], flags=[0, 0, ReadingFlag.BELOW_RANGE, 0, 0])
    (low,) = low_episodes(on_grid(readings))
    assert (low.minutes, low.very_low, low.lowest_text(Unit.MGDL)) == (15, True, "40 mg/dL or less")


def test_profile_smooths_one_four_one_around_midnight_and_leaves_empty_hours_empty():
    one_day = np.repeat([160.0] + [100] * 11 + [np.nan] + [100] * 11, 12)
    median = glucose_profile(series(np.tile(one_day, 2)))[2]
    assert median[[23, 0, 1, 11]].tolist() == [110, 140, 110, 100]
    assert np.isnan(median[12])


def test_profile_needs_a_day_of_readings():
    with pytest.raises(NotEnoughDataError, match="24 hours"):
        glucose_profile(series([100] * 200))


def test_metrics_match_r_iglu(real_data):
    expected = json.loads((real_data / "reference" / "iglu_expected.json").read_text())["subjects"]
    raw = {"mean_mgdl": "mean", "sd_mgdl": "sd", "cv_pct": "cv", "gmi_pct": "gmi", "active_pct": "active_percent"}
    raw |= {"in_range_pct": "in_range_70_180", "tight_range_pct": "in_range_70_140", "very_high_pct": "above_250"}
    raw |= {"very_low_pct": "below_54"} | {key: key for key in ("gri", "lbgi", "hbgi", "adrr", "j_index", "grade")}
    gridded = {"mag_mgdl_per_h": "mag", "conga_1h_mgdl": "conga_1", "modd_mgdl": "modd", "mage_mgdl": "mage"}
    recordings = glucoscope.read(real_data / "reference" / "iglu_5_subjects.csv")
    assert {recording.id for recording in recordings} == set(expected)
    for recording in recordings:
        ours, iglu = glucoscope.summarize(recording), expected[recording.id]
        for keys, tolerance in ((raw, 0.001), (gridded, 1e-6)):
            assert {key: ours[key] for key in keys} == pytest.approx(
                {k: iglu[v] for k, v in keys.items()}, rel=tolerance
            )
        kinds = {"low_l1": "hypo_lv1", "low_l2": "hypo_lv2", "low_extended": "hypo_extended"}
        for kind, name in (kinds | {"high_l1": "hyper_lv1", "high_l2": "hyper_lv2"}).items():
            assert ours["episodes"][kind] == iglu["episodes"][name]["count"]
