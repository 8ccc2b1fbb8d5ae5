"""Answering questions about a file, and changing the answers later."""

import json
import re

import pytest
from clients import Client, app_of, components, location, person_in
from traces import at

from glucoscope.services.settings import Settings

OPEN_DATES = "time,glucose\n" + "".join(f"03/04/2024 08:{minute:02},120\n" for minute in range(0, 60, 5))
TABLE = "time,glucose,other,carbs\n" + "".join(
    f"{at(n / 12)},{100 + n},{150 + n},{'40' if n == 3 else ''}\n" for n in range(30)
)


def in_utc(first_s):
    return json.dumps([{"type": "sgv", "sgv": 120, "date": (first_s + 300 * n) * 1000} for n in range(12)])


@pytest.fixture
def client(tmp_path):
    return Client(app_of(Settings(tmp_path)))


def fields_in(response):
    found = components(response.json())
    return [one for one in found if isinstance(one["id"], dict) and "field" in one["id"]]


def asked_about(client, *texts):
    files = [
        {"name": f"{n}.txt", "token": client.post("/_upload", content=one).json()["token"]}
        for n, one in enumerate(texts)
    ]
    shown = [{"id": "router", "location": location("/")}, *components(client.draw("/").json())]
    return client.call("drop", "batch", {"files": files}, shown)


def answer_first(client, asked, *values):
    """Fill in each file's one field, and press the first file's button."""
    fields = [field | {"value": value} for field, value in zip(fields_in(asked), values, strict=True)]
    batch = {"id": "batch", "data": asked.json()["response"]["batch"]["data"]}
    shown = [{"id": "router", "location": location("/")}, batch, *fields]
    return client.call({"button": "answer", "target": fields[0]["id"]["target"]}, "n_clicks", 1, shown)


def test_a_missing_answer_is_pointed_out_and_another_files_is_kept(client):
    asked = asked_about(client, in_utc(1_700_000_000), in_utc(1_600_000_000))
    again = answer_first(client, asked, None, "Asia/Tokyo")
    assert str(again.json()["response"]["outcomes"]).count("Choose an answer first.") == 1
    assert fields_in(again)[1]["value"] == "Asia/Tokyo"


def test_one_click_answers_the_date_order_of_that_file_alone(client):
    asked = asked_about(client, OPEN_DATES, OPEN_DATES.replace("03/", "05/"))
    batch = {"id": "batch", "data": asked.json()["response"]["batch"]["data"]}
    month_first = {"button": "answer", "target": f"{batch['data']['files'][0]['token']} mdy"}
    again = client.call(month_first, "n_clicks", 1, [{"id": "router", "location": location("/")}, batch])
    assert "4 Mar 2024" in client.see("/record") and "5 April 2024" in again.text


@pytest.mark.parametrize(("second", "used"), [("Asia/Tokyo", "Asia/Tokyo"), ("Europe/Berlin", "America/Lima")])
def test_one_files_zone_serves_another_unless_that_has_its_own(client, second, used):
    asked = asked_about(client, in_utc(1_700_000_000), in_utc(1_600_000_000))  # The browser is in Berlin.
    answer_first(client, asked, "America/Lima", second)
    assert f"Times are shown in {used}" in client.see("/record")  # The record that was started last.


def reread(client, **changes):
    shown = [one for one in fields_in(client.draw("/record")) if one["id"]["field"] == "reread"]
    values = {one["id"]["name"]: one.get("value") for one in shown}
    pressed = client.press("reread", shown[0]["id"]["target"], **values | changes)
    return client.see(f"/record?person={person_in(pressed)}")


def test_changing_one_column_keeps_the_others(client):
    client.drop(TABLE)
    page = reread(client, glucose="2")
    assert re.search(r'as you chose: time from \\"time\\", glucose from \\"other\\"', page) and "1 meal" in page


def test_untouched_columns_are_no_choice_and_a_zone_can_be_taken_back(client):
    client.drop(TABLE)
    page = reread(client, zone="Asia/Tokyo")
    assert "by their names" in page and "taken to be in Asia/Tokyo" in page
    assert "taken to be in" not in reread(client, zone=None)
