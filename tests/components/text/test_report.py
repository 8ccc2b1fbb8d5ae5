from datetime import timedelta

import numpy as np
import pytest
from traces import MONDAY, analysis_of, day, first_days, hours

from glucoscope.analytics.report import Report
from glucoscope.analytics.units import Unit
from glucoscope.components.text.metrics import wear_text
from glucoscope.components.text.report import days_left_out, lead, shortfall


def report_of(worn, **choices):
    """Build a report from one character a day: x for a day with readings, a dot for one without."""
    days = [day() if letter == "x" else np.full(288, np.nan) for letter in worn]
    return Report("Simulated", analysis_of(*days, **choices), first_days(len(worn)), Unit.MGDL)


def test_a_fortnight_is_enough_from_70_percent_wear_although_days_are_missing():
    assert shortfall(report_of("xxxxx....xxxxx")) == ""  # 10 / 14 = 71%
    assert "only 9 days, for 64% of the period" in shortfall(report_of("xxxxx.....xxxx"))
    assert "only 13 days." in shortfall(report_of("x" * 13))


@pytest.mark.parametrize(
    ("low", "high", "ending"),
    [
        (0, 72, "75.0% of the time, which meets the 70% goal."),
        (0, 144, "50.0% of the time, short of the 70% goal."),
        (36, 0, "87.5% of the time, but too often low (12.5%)."),
        (36, 108, "50.0% of the time, short of the 70% goal, and too often low (12.5%)."),
    ],
)
def test_the_lead_judges_time_in_range_and_never_praises_it_beside_too_many_lows(low, high, ending):
    values = np.repeat([60.0, 110.0, 200.0], [low, 288 - low - high, high])
    report = Report("Simulated", analysis_of(values, values), first_days(2), Unit.MGDL)
    assert lead(report) == [f"Glucose was in range {ending}"]


def test_wear_just_short_of_the_goal_is_not_rounded_up_to_it():
    assert [wear_text(share) for share in (69.4, 69.6, 69.99, 70)] == ["69%", "69.6%", "69.9%", "70%"]


@pytest.mark.parametrize(
    ("worn", "shown", "remark"),
    [
        ("..x.x..", [2, 3, 4], ""),
        ("xxxxx.x", [3, 4, 5, 6], "The last 4 days."),
        ("xx......x", [0, 1, 8], "Days without readings are left out."),
        ("xxxx......x", [1, 2, 3, 10], "The last 4 days with readings."),
    ],
)
def test_strips_show_a_missing_day_but_skip_a_long_gap(worn, shown, remark):
    days = (report := report_of(worn)).days_to_show(4)
    assert [(date - MONDAY).days for date in days] == shown and days_left_out(report, days) == remark


def test_an_excluded_day_is_not_called_one_without_data():
    report = report_of("xx.x", exclusions=[hours(24, 48)])
    assert [report.why_empty(MONDAY + timedelta(days=n)) for n in (1, 2)] == ["excluded", "no data"]
