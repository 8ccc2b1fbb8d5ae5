"""Reports and overlays under a filter. Every trace starts on a Monday."""

from datetime import date, timedelta

import numpy as np
import pytest
from traces import MONDAY, analysis_of, at, curve, day, first_days, hours, series

from glucoscope.analytics.analysis import Analysis
from glucoscope.analytics.metrics.profile import glucose_profile
from glucoscope.analytics.overlay import overlay_of_finding, overlay_of_period
from glucoscope.analytics.period import Period
from glucoscope.analytics.readings import Readings
from glucoscope.analytics.recording import Logbook
from glucoscope.analytics.report import FilteredReport, Report
from glucoscope.analytics.time_filter import TimeFilter
from glucoscope.analytics.units import Unit
from glucoscope.components.glucose.overlay import day_path

NIGHTS = TimeFilter(from_hour=22, to_hour=6)


def flat(days, *stretches):
    """110 mg/dL, except in each (from hour, to hour, glucose)."""
    values = np.full(days * 288, 110.0)
    for start, end, glucose in stretches:
        values[round(start * 12) : round(end * 12)] = glucose
    return values


def report_of(values, time_filter=None, period=None, **choices):
    report = Report("", analysis_of(values, **choices), period or first_days(len(values) // 288), Unit.MGDL)
    return FilteredReport.of(report, time_filter) if time_filter else report


def test_friday_night_runs_into_saturday_morning():
    readings = report_of(flat(7), TimeFilter(frozenset({4}), 22, 6)).readings
    assert (readings.moment(0), readings.moment(-1)) == (at(4 * 24 + 22), at(5 * 24 + 6) - timedelta(minutes=5))
    assert len(readings) == 8 * 12


def test_ranges_and_wear_are_of_the_chosen_hours_only():
    # Of 16 night hours, 4 are missing, and 3 of the other 12 are high. The gap and the high by day do not count.
    report = report_of(flat(2, (0, 4, np.nan), (10, 14, np.nan), (15, 18, 300), (23, 26, 200)), NIGHTS)
    assert report.metrics.active_pct == 75
    assert (report.ranges.in_range_pct, report.ranges.high_pct, report.ranges.very_high_pct) == (75, 25, 0)
    assert report.metrics.mean_mgdl == 132.5
    assert [len(readings) for readings in report.by_day(report.period).values()] == [4 * 12, 8 * 12]


def test_the_period_before_has_the_same_filter():
    second_week = Period(MONDAY + timedelta(7), MONDAY + timedelta(13))
    report = report_of(flat(14, (0, 24, 60), (5 * 24, 6 * 24, 200)), TimeFilter(frozenset({5, 6})), second_week)
    assert (report.ranges.in_range_pct, report.before.ranges.in_range_pct) == (100, 50)
    assert report.metrics_before.active_pct == 100
    assert report.days_to_show(90) == [date(2024, 1, 27), date(2024, 1, 28)]


def test_an_episode_counts_whole_if_it_reaches_into_the_hours():
    # The first low has only 10 minutes before 06:00, and lasts 3 hours. The second lies in the day.
    report = report_of(flat(1, (5 + 50 / 60, 8 + 50 / 60, 60), (14, 15, 50)), NIGHTS)
    assert [report.metrics.episodes[name] for name in ("low_l1", "low_l2", "low_extended")] == [1, 0, 1]
    assert [low.minutes for low in report.lows] == [180]


def test_nothing_that_needs_whole_days_is_given():
    report = report_of(np.tile(day((2, 110), (3, 220), (5, 110)), 4), NIGHTS, exclusions=[hours(12, 13)])
    for name in ("gmi_pct", "adrr", "mage_mgdl", "modd_mgdl", "conga_1h_mgdl"):
        assert getattr(report.metrics, name) is None and getattr(report.whole.metrics, name) is not None
    assert (report.targets.in_range_over_pct, report.targets.below_under_pct, report.excluded) == (None, None, 0)
    assert np.flatnonzero(np.isfinite(glucose_profile(report.readings)[2])).tolist() == [0, 1, 2, 3, 4, 5, 22, 23]


@pytest.mark.parametrize(("key", "first_date"), [("night_lows", 1), ("evening_lows", 0)])
def test_a_low_across_midnight_is_drawn_in_one_piece(key, first_date):
    report = report_of(flat(7, *((24 * night + 23.5, 24 * night + 25, 60) for night in range(4))))
    (finding,) = (finding for finding in report.findings if finding.key == key)
    overlay = overlay_of_finding(report, finding)
    assert [(night.day - MONDAY).days for night in overlay.days] == list(range(first_date, first_date + 4))
    for night in overlay.days:  # 23:30 is 690 minutes after noon.
        assert night.minute[night.readings.glucose_mgdl == 60].tolist() == list(range(690, 780, 5))
        assert day_path(night).count("M") == 1
    assert [night.readings.glucose_mgdl.min() for night in overlay.others] == [110] * 3


def test_the_median_needs_three_days():
    median_mgdl = overlay_of_period(report_of(flat(3, (0, 1, 60), (24, 25, 90), (2, 3, np.nan)))).median_mgdl
    np.testing.assert_array_equal(median_mgdl[:7], [90, 90, 110, 110, np.nan, np.nan, 110])


def test_filtered_nights_share_an_axis_from_evening_to_morning():
    overlay = overlay_of_period(report_of(flat(14), TimeFilter(frozenset({4}), 22, 6)))
    assert [night.day for night in overlay.days] == [date(2024, 1, 20), date(2024, 1, 27)]
    assert overlay.days[0].minute.tolist() == list(range(0, 480, 5))


def test_only_the_latest_90_days_are_drawn():
    overlay = overlay_of_period(report_of(flat(100)))
    assert (len(overlay.days), overlay.days_in_all, overlay.days[0].day) == (90, 100, MONDAY + timedelta(10))


def path_of(readings):
    report = Report("", Analysis(readings, Logbook.of([], []), []), first_days(1), Unit.MGDL)
    return day_path(overlay_of_period(report).days[0])


def test_a_line_breaks_at_a_gap_and_where_the_clock_is_set_back():
    before = series(curve((0, 100), (3, 100)), utc_offset_min=120)
    after = series(flat(1, (4, 5, np.nan))[:120], start=at(2), utc_offset_min=60)
    pieces = path_of(Readings.concatenate([before, after])).split("M")[1:]
    assert [piece.split("l")[0] for piece in pieces] == ["0 100", "120 110", "420 110"]


def test_thinning_keeps_a_single_low_reading():
    values = np.full(1440, 110.0)
    values[604] = 50
    path = path_of(series(values, every_min=1))
    assert "-60" in path and path.count(" ") < 2 * 300
