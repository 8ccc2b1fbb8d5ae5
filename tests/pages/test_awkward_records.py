"""Every page and file, for records that are thin, gappy or uneventful."""

import re
from urllib.parse import urlsplit

import numpy as np
import pytest
from clients import Client, app_of, person_in
from movements import routine, track_csv
from traces import at, day, series, table_csv

from glucoscope.analytics.readings import Readings
from glucoscope.pages.routing import PERSON_PAGES
from glucoscope.services.settings import Settings

WITH_A_LOW = day((2, 110), (3, 50), (4, 110), (12, 110), (13, 260), (16, 110))


def days_of(values, count, **options):
    noise = np.random.default_rng(0).integers(-3, 4, len(values) * count)
    return series(np.tile(values, count) + noise, **options)


def in_mmol(readings):
    rows = (f"{time},{value / 18:.1f}" for time, value in zip(readings.time, readings.glucose_mgdl, strict=True))
    return "\n".join(["time,glucose (mmol/L)", *rows])


RECORDS = {
    "one hour": table_csv(series(WITH_A_LOW[30:42])),
    "one day": table_csv(series(WITH_A_LOW)),
    "15 minutes in mmol/L": in_mmol(days_of(WITH_A_LOW[::3], 28, every_min=15)),
    "months of gaps": table_csv(
        Readings.concatenate([days_of(WITH_A_LOW, 4, start=at(24 * first)) for first in (0, 100, 300)])
    ),
    "no lows": table_csv(days_of(day((12, 170), (13, 330), (18, 170), level=170), 14)),
    "no diabetes": table_csv(days_of(day((12, 92), (13, 125), (14, 92), level=92), 10)),
}


def words(tree):
    """Yield what a reader sees, and not the data behind charts and controls."""
    if isinstance(tree, str):
        yield tree
    elif isinstance(tree, list):
        is_element = len(tree) == 3 and isinstance(tree[0], str) and isinstance(tree[1], dict)
        for part in tree[2] if is_element else tree:
            yield from words(part)
    elif isinstance(tree, dict):
        for key in ("props", "children", "tree", "rows", "cells", "text"):
            yield from words(tree.get(key))


def text_of(client, address):
    return " ".join(words(client.draw(address).json()["response"]["page"]))


@pytest.fixture
def client(tmp_path):
    return Client(app_of(Settings(tmp_path)))


@pytest.mark.parametrize("record", RECORDS)
def test_every_page_and_file_is_made_without_a_fault_or_a_missing_value(client, record, caplog):
    person_id = person_in(client.drop(RECORDS[record]))
    client.drop(track_csv(routine(7, {1})), f"/map?person={person_id}")
    for days in ("14", "all"):
        for path in (*PERSON_PAGES, "/patients"):
            text = text_of(client, f"{path}?person={person_id}&days={days}")
            assert len(text) > 100 and "Nothing to show" not in text, path
            assert not re.search(r"\b(nan|inf|NaT)\b|-0\.0\b", text), path
            if "mmol" in record and path not in ("/record", "/patients"):
                assert "mg/dL" not in re.sub(r"is in mg/dL|mg/dL a minute", "", text), path
    links = re.findall(r'"(/download/[^"]*\?[^"]+)"', client.see(f"/export?person={person_id}&days=all"))
    assert len(links) > 3
    for link in (*links, *(f"/download/{kind}?person={person_id}" for kind in ("pdf", "excel"))):
        assert client.get(link).status_code == 200, urlsplit(link).path
    assert not caplog.records


def test_targets_period_and_exclusions_reach_every_page_and_file(client):
    person_id = person_in(client.drop(table_csv(days_of(WITH_A_LOW, 21))))
    client.drop(track_csv(routine(21, {1})), f"/map?person={person_id}")
    client.press("preset", person_id, key="pregnancy")
    client.press("exclude", person_id, start="2024-01-20T02:00", end="2024-01-20T03:55")
    query = f"person={person_id}&from=2024-01-18&to=2024-01-24"
    for path in ("/overview", "/events", "/map", "/forecast", "/glucoprint", "/export"):
        text = text_of(client, f"{path}?{query}")
        assert "24 readings excluded by hand" in text and "18 Jan – 24 Jan 2024" in text, path
    for path in ("/overview", "/events", "/export"):
        assert "63–140" in text_of(client, f"{path}?{query}"), path
    assert "warned of 6 of 6 lows" in text_of(client, f"/forecast?{query}")
    assert client.get(f"/download/csv?table=events&{query}").text.count("\nvery low,") == 6


def test_months_of_gaps_are_pointed_out_and_stepped_over(client):
    person_id = person_in(client.drop(RECORDS["months of gaps"]))
    assert "The whole record covers 15 Jan – 13 Nov 2024" in text_of(client, f"/overview?person={person_id}")
    assert "The whole record covers" not in text_of(client, f"/overview?person={person_id}&days=all")

    def steps(shown):
        page = client.see(f"/events?person={person_id}&days=all&{shown}")
        return re.findall(r'&(\w+=[\d-]+)"[^}]*}, \[\["span", {[^}]*}, \["(?:Previous|Next)', page)

    assert steps("day=2024-04-24") == ["day=2024-01-18", "day=2024-04-25"]
    assert steps("week=2024-04-28") == ["week=2024-01-21", "week=2024-11-10"]
    assert steps("day=2024-01-15") == ["day=2024-01-16"]


def test_two_days_spread_over_three_dates_are_too_few_to_say_that_nothing_recurs(client):
    person_id = person_in(client.drop(table_csv(days_of(day(level=110), 2, start=at(20)))))
    assert "Too few days for findings" in text_of(client, f"/overview?person={person_id}")


def test_the_forecast_of_an_old_record_without_lows_is_worded_plainly(client):
    text = text_of(client, f"/forecast?person={person_in(client.drop(RECORDS['no lows']))}")
    assert re.search(r"about \d+ years ago", text) and "no false warnings" in text
