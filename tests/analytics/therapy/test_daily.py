"""Means a day, and the sentence that states them."""

import pytest
from traces import analysis_of, at, day, first_days

from glucoscope.analytics.recording import EntryKind, Logbook
from glucoscope.analytics.therapy.daily import daily_therapy
from glucoscope.components.text.therapy import insulin_line


def entries(kind, amount, days, hours, minutes=float("nan")):
    return Logbook.of([at(24 * number + hour) for number in days for hour in hours], kind, amount, minutes=minutes)


def boluses(days, hours=(8, 13, 19)):
    return entries(EntryKind.BOLUS, 6, days, hours)


def daily(*parts):
    analysis = analysis_of(*[day()] * 7, logbook=Logbook.concatenate(parts))
    return daily_therapy(analysis.logbook, analysis.readings, first_days(7))


def test_days_without_a_log_and_part_days_do_not_lower_a_mean():
    found = daily(boluses([0], [19]), boluses([1, 2, 4]), boluses([5], [8]))
    assert (found.bolus_u, found.insulin_days, found.carbs_g) == (18, 3, None)
    assert insulin_line(found) == "Boluses averaged 18.0 U a day over 3 logged days; no basal is recorded."


def test_a_pumps_basal_and_boluses_add_up():
    rates = entries(EntryKind.BASAL, 1, range(3), [0], minutes=1440)
    found = daily(boluses(range(3)), entries(EntryKind.AUTO_BOLUS, 6, range(3), [23]), rates)
    assert (found.insulin_u, found.auto_bolus_pct) == pytest.approx((24 + 18 + 6, 25))
    assert insulin_line(found) == "Insulin averaged 48.0 U a day over 3 logged days: 50% basal, 50% bolus."


def test_a_day_whose_injection_was_not_logged_is_not_a_day_without_basal():
    found = daily(boluses(range(4)), entries(EntryKind.LONG_INSULIN, 12, [0, 1, 3], [22]))
    assert (found.insulin_u, found.basal_pct, found.insulin_days) == (30, 40, 3)


def test_incomplete_basal_is_said_and_gives_no_share():
    found = daily(boluses(range(3)), entries(EntryKind.TEMP_BASAL, 1, range(3), [3], minutes=120))
    assert (found.basal_u, found.basal_pct, found.insulin_u) == (None, None, None)
    assert insulin_line(found).endswith("basal is incomplete.")


def test_no_log_gives_no_sentence():
    assert insulin_line(daily()) == ""
