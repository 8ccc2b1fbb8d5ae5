from datetime import timedelta

import pytest
from traces import MONDAY, at, series

from glucoscope.analytics.period import Period
from glucoscope.analytics.readings import Readings
from glucoscope.analytics.stray_dates import check_dates

DAY = 288


def readings_on(sizes):
    """So many readings from each day on, counted from Monday."""
    return Readings.concatenate([series([110] * size, start=at(24 * day)) for day, size in sizes.items()]).in_order()


@pytest.mark.parametrize(
    ("sizes", "today", "strays"),
    [
        ({0: 14 * DAY, 27_000: 1}, 14, 1),
        ({0: 14 * DAY, 44: 1}, 14, 1),
        ({0: 14 * DAY, 44: 1}, 900, 1),  # That day has since passed.
        ({0: 14 * DAY, 44: 1, 45: 2}, None, 3),
        ({0: 14 * DAY, 44: 2 * DAY}, 14, 2 * DAY),
        ({0: 14 * DAY, 27_000: 14 * DAY}, 14, 14 * DAY),
        ({-8_000: 200, 0: 14 * DAY}, 14, 200),  # A clock that was reset.
        ({0: 14 * DAY, 200: 10 * DAY, 600: 2 * DAY}, 900, 0),  # Sensors worn months apart.
        ({0: 90 * DAY, 200: 72}, 900, 0),  # A sensor that failed after six hours.
        ({0: 14 * DAY, 44: 4}, 44, 0),  # A new sensor's first readings.
        ({27_000: 14 * DAY, 27_200: 14 * DAY}, 14, 0),  # All shifted into the future.
        ({0: 14 * DAY}, 12, 0),  # Shifted to run through today.
        ({0: 14 * DAY, 200: 14 * DAY}, 100, 0),
        ({0: 14 * DAY, 200: 2 * DAY}, None, 0),  # Made-up dates.
        (dict.fromkeys(range(0, 300, 10), 1), 900, 0),  # Nothing but single readings.
    ],
)
def test_only_a_few_distant_readings_or_a_misdated_future_are_strays(sizes, today, strays):
    readings = readings_on(sizes)
    dates = check_dates(readings, today and MONDAY + timedelta(today))
    assert sum(stray.readings for stray in dates.strays) == strays
    assert dates.extent.holds(readings.time).sum() == len(readings) - strays


def test_a_record_in_the_future_is_questioned_until_it_is_confirmed():
    dates = check_dates(readings := readings_on({100: DAY}), MONDAY)
    assert dates.in_future and not check_dates(readings, MONDAY, [dates.extent]).in_future


def test_confirming_one_stray_leaves_a_later_one_in_question():
    confirmed = MONDAY + timedelta(44)
    dates = check_dates(readings_on({0: 14 * DAY, 44: 1, 27_000: 1}), MONDAY, [Period(confirmed, confirmed)])
    assert (dates.extent.last, len(dates.strays)) == (confirmed, 1)
