from dataclasses import replace
from datetime import date, datetime

import pytest

from glucoscope.analytics.metrics.ranges import Ranges
from glucoscope.analytics.triage import Summary, TriageFlag
from glucoscope.analytics.units import Unit
from glucoscope.components.patient_list import patient_row

SUMMARY = Summary(datetime(2025, 3, 8, 12), Ranges(0, 0, 100, 0, 0), None, 100, (), None, "Standard", 0)


def row_on(day=10, **changes):
    return patient_row("Simulated", "/", "/", replace(SUMMARY, **changes), Unit.MGDL, date(2025, 3, day), 14)


@pytest.mark.parametrize(("wear_pct", "text"), [(62.9, "63%"), (70.6, "71%"), (69.6, "69.6%")])
def test_wear_is_rounded_as_on_the_overview_and_never_up_to_its_goal(wear_pct, text):
    assert row_on(wear_pct=wear_pct)["wear"] == text


def test_a_graver_flag_stands_for_the_milder_one_of_its_kind_only():
    assert row_on(flags=(TriageFlag.VERY_LOW, TriageFlag.LOW, TriageFlag.HIGH))["flags"] == ["Very low", "High"]
    assert row_on(flags=(TriageFlag.LOW, TriageFlag.VERY_HIGH, TriageFlag.HIGH))["flags"] == ["Low", "Very high"]
    assert row_on(23, flags=(TriageFlag.LOW,))["flags"] == ["No recent data", "Low"]
    assert row_on()["flags"] == []


def test_the_last_data_is_counted_in_days_for_a_week():
    texts = [row_on(day)["last"] for day in (7, 8, 9, 14, 15)]
    assert texts == ["8 Mar 2025", "today", "yesterday", "6 days ago", "8 Mar 2025"]
