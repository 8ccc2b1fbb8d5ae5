"""The filter in the address, on the overview and the overlay."""

import re

import numpy as np
import pytest
from clients import Client, app_of, person_in
from traces import day, series, table_csv

from glucoscope.analytics.time_filter import NO_FILTER, TimeFilter
from glucoscope.pages.common.filter_params import read_filter
from glucoscope.pages.common.view import Address
from glucoscope.services.settings import Settings

LOW_NIGHT = day((1, 110), (1.01, 60), (2.99, 60), (3, 110))


@pytest.fixture(scope="module")
def see(tmp_path_factory):
    """Two weeks from a Monday, low for about two hours of each weekday's night."""
    client = Client(app_of(Settings(tmp_path_factory.mktemp("filters"))))
    person_id = person_in(client.drop(table_csv(series(np.concatenate([*[LOW_NIGHT] * 5, day(), day()] * 2)))))
    return lambda path, query="": client.see(f"{path}?person={person_id}&{query}")


@pytest.mark.parametrize("params", [{"on": "sat,noday"}, {"on": ""}, {"between": "24-3"}, {"between": "²-x"}])
def test_an_invalid_filter_is_no_filter(params):
    assert read_filter(params, real_dates=True) == NO_FILTER


def test_weekdays_are_ignored_where_the_dates_are_not_real():
    assert read_filter({"on": "sat", "between": "22-6"}, real_dates=False) == TimeFilter(from_hour=22, to_hour=6)


def test_only_links_between_the_two_pages_keep_the_filter():
    address = Address("/overview", {"on": "sat"})
    assert address.link("/overlay") == "/overlay?on=sat"
    assert address.link("/overlay", finding="night_lows") == "/overlay?finding=night_lows"
    assert (address.link("/events"), address.link("/download/pdf")) == ("/events", "/download/pdf")


def test_the_overview_says_what_is_filtered_and_shows_no_low_from_outside_it(see):
    whole, by_day = see("/overview"), see("/overview", "between=6-22")
    assert "Only 06:00–22:00." in by_day and "are not filtered" in by_day and "are not filtered" not in whole
    assert "glucose was never under 70" in by_day and "Replay" in whole
    for text in ("92% in range", "not a lab HbA1c", "MODD", "goal ≤36%"):
        assert text in whole and text not in by_day, text
    assert "Mean glucose 107 mg/dL" in by_day  # The copied summary: 110 - 50 * (10 * 23) / (14 * 288).


def test_a_filter_that_leaves_nothing_can_be_cleared(see):
    page = see("/overview", "from=2024-01-15&to=2024-01-16&on=sun")
    assert "no readings on the chosen days and hours" in page and "Clear filter" in page


@pytest.mark.parametrize(
    ("query", "dates"),
    [("on=sat,sun", {20, 21, 27, 28}), ("finding=night_lows&on=sat", {*range(15, 20), *range(22, 27)})],
)
def test_the_overlay_links_each_of_its_days(see, query, dates):
    assert set(map(int, re.findall(r"day=2024-01-(\d\d)", see("/overlay", query)))) == dates


def test_a_finding_that_is_not_in_the_period_is_said_to_be_missing(see):
    assert "does not show in this period" in see("/overlay", "finding=dawn_rise")
