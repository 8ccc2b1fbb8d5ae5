"""The simulated patients keep their promises on any date, and their addresses work for any visitor."""

import math
import re
from datetime import date, timedelta
from urllib.parse import parse_qsl, urlsplit

import pytest
from clients import Client, app_of, person_in
from clinics import fortnight
from traces import clarity_csv

from glucoscope.analytics.triage import TriageFlag
from glucoscope.analytics.worklist import ReasonKind
from glucoscope.data.demo import PERSONAS
from glucoscope.data.store import people
from glucoscope.pages.routing import PERSON_PAGES
from glucoscope.services import demo
from glucoscope.services.clinic.triage import triage_list
from glucoscope.services.settings import DeploymentMode, Settings
from glucoscope.services.showcase import SCENES

# tests/data/demo shows that only the weekday shapes a simulation. These last days hold each weekday once.
LAST_DAYS = [
    date(2024, 1, 1),
    date(2024, 12, 31),
    date(2024, 11, 6),  # Clocks went back in both Europe and America in its fortnight.
    date(2024, 2, 29),
    date(2024, 7, 19),
    date(2025, 3, 15),  # Six days after America's went forward.
    date(2025, 3, 30),  # The day that Europe's did.
]


@pytest.fixture(scope="module")
def app(tmp_path_factory):
    return app_of(Settings(tmp_path_factory.mktemp("demo"), mode=DeploymentMode.DEMO))


@pytest.fixture
def visit(app, monkeypatch):
    """Return a new visitor, who comes on the day after the samples' last."""

    def visitor(last_day=LAST_DAYS[-1]):
        class Calendar(date):
            @classmethod
            def today(cls):
                return last_day + timedelta(days=1)

        monkeypatch.setattr(demo, "date", Calendar)
        client = Client(app)
        client.draw("/")
        return client

    return visitor


def opened(client, button):
    return re.search(r'"url": "([^"]+)"', client.press("sample", button))[1]


def in_the_bar(client, address):
    return client.draw(address).json()["response"]["router"]["drawn"].get("url", address)


def params_of(address):
    return dict(parse_qsl(urlsplit(address).query))


def words(tree):
    """Return the text in a part of a page."""
    if isinstance(tree, dict):
        return words(tree["props"].get("tree") or tree["props"].get("children"))
    if isinstance(tree, list):
        is_element = len(tree) == 3 and isinstance(tree[1], dict) and "props" not in tree[1]
        return words(tree[2]) if is_element else " ".join(map(words, tree))
    return tree if isinstance(tree, str) else ""


def read(client, address):
    return " ".join(words(client.draw(address).json()["response"]["page"]["children"]).split())


def test_the_dates_hold_every_weekday():
    assert [day.weekday() for day in LAST_DAYS] == list(range(7))


@pytest.mark.parametrize("last_day", LAST_DAYS, ids=str)
def test_each_patient_shows_what_their_description_promises(app, visit, monkeypatch, last_day):
    visitor = visit(last_day)
    ids = {key: person_in(opened(visitor, key)) for key in PERSONAS}
    promised = {
        ("steady", "/forecast"): "A low was unlikely",
        ("night-lows", "/overview"): "Lows at night.*exercise",
        ("night-lows", "/events"): "deepest low",
        ("night-lows", "/map"): r"\d+ of \d+ lows began at Home",
        ("night-lows", "/forecast"): "Warning: a low was likely soon",
        ("meal-peaks", "/overview"): "Highs after lunch",
        ("meal-peaks", "/meals"): "rose most after lunch",
        ("changed", "/overview"): "(?i)time in range fell",
    }
    for (key, path), promise in promised.items():
        assert re.search(promise, read(visitor, f"{path}?person={ids[key]}")), (key, path)
    assert not re.search("Glucose is (worse|better)", read(visitor, f"/glucoprint?person={ids['steady']}"))
    assert not re.search("lows? began", read(visitor, f"/map?person={ids['steady']}"))

    pictured = {
        "low": "This low lasted.*of exercise",
        "map": r"^Meal peaks \(simulated\) Glucose ran higher than usual after visits to Canteen",
        "forecast": "Warning: a low was.*A low began 15 min later",
        "change": r"(?i)time in range fell from 9\d% to [34]\d%",
    }
    for name in SCENES:
        assert re.search(pictured[name], read(visitor, opened(visitor, name))), name

    monkeypatch.setattr("glucoscope.services.clinic.triage._WORK_AT_MOST_S", math.inf)
    lines, waiting = triage_list(demo.samples(app.extensions["glucoscope"]), 14, last_day + timedelta(days=1))
    flags = {line.name: line.summary.flags for line in lines}
    assert len(lines) == 20 and not waiting and all(name.endswith("(simulated)") for name in flags)
    assert flags["Steady (simulated)"] == () and TriageFlag.LOW in flags["Night lows (simulated)"]
    assert TriageFlag.LARGE_DROP in flags["Changed (simulated)"]
    assert {flag for own in flags.values() for flag in own} >= set(TriageFlag) - {TriageFlag.VERY_LOW}
    assert sum(bool(line.review) and not line.reason for line in lines) == 5
    assert sum(bool(line.reason) and line.reason.kind is ReasonKind.NO_RECENT_DATA for line in lines) == 1
    assert len({tag for line in lines for tag in line.assignment.tags}) > 5


def test_a_samples_address_opens_the_same_view_of_another_visitors_own_copy(visit):
    first, second = visit(), visit()
    mine, theirs = (person_in(opened(client, "night-lows")) for client in (first, second))
    pair = f"/glucoprint?person={mine}&with={person_in(opened(first, 'steady'))}"
    pages = [f"{path}?person={mine}&days=7" for path in PERSON_PAGES if path != "/nightscout"]
    for address in (opened(first, "low"), opened(first, "forecast"), pair, *pages):
        shared = in_the_bar(first, address)
        assert read(second, shared) == read(first, address) and "Nothing to show" not in read(second, shared)
        assert params_of(in_the_bar(second, shared))["person"] == theirs != mine


def test_an_address_opens_neither_another_visitors_changes_nor_their_upload(visit):
    first, second = visit(), visit()
    mine = person_in(opened(first, "steady"))
    first.press("rename", mine, name="Qqrenamed")
    upload = person_in(first.drop(clarity_csv(fortnight(), name="Simulated Qqone")))
    changed, uploaded, paired = (
        in_the_bar(first, address)
        for address in (
            f"/overview?person={mine}",
            f"/overview?person={upload}",
            f"/glucoprint?person={mine}&with={upload}",
        )
    )
    assert "Qqrenamed" in read(first, changed) and "Steady (simulated)" in read(second, changed)
    assert "sample" not in uploaded and "no longer here" in read(second, uploaded)
    assert "Nothing to show" in read(second, paired)
    assert "Qq" not in "".join(map(second.see, (changed, uploaded, paired, f"{uploaded}&sample=steady")))
    assert "Qqone" in read(first, f"{uploaded}&sample=steady")  # A record of one's own is never swapped.


def test_on_a_later_day_an_address_keeps_its_place_in_the_record(visit):
    first = visit(date(2024, 2, 29))
    low, warning = (in_the_bar(first, opened(first, name)) for name in ("low", "forecast"))
    week = in_the_bar(first, f"/overview?person={person_in(low)}&from=2024-02-23&to=2024-02-29")
    later = visit(date(2025, 3, 30))
    assert "This low lasted" in read(later, low) and params_of(in_the_bar(later, low))["day"] == "2025-03-30"
    assert "A low began 15 min later" in read(later, warning)
    moved = params_of(in_the_bar(later, week))
    assert (moved["from"], moved["to"], moved["sample_to"]) == ("2025-03-24", "2025-03-30", "2025-03-30")
    for broken in ("sample_to=soon", "sample_to=1801-01-01&from=9999-01-01&low=x&at=2024"):
        assert "Nothing to show" not in read(later, f"/events?person=0&sample=steady&{broken}")


def test_the_personal_mode_shows_the_pictures_until_a_file_is_added_and_stores_only_what_is_opened(tmp_path):
    own = Client(app := app_of(Settings(tmp_path)))
    assert "This low lasted" in read(own, low := opened(own, "low")) and in_the_bar(own, low) == low
    with app.extensions["glucoscope"].reading() as session:
        assert list(people.names(session).values()) == ["Night lows (simulated)"]
    pictures = re.findall(r"/assets/scenes/[\w.-]+", own.see("/"))
    assert len(pictures) == 8 and all(0 < len(own.get(one).raise_for_status().content) < 50_000 for one in pictures)
    own.drop(clarity_csv(fortnight()))
    assert "/assets/scenes/" not in own.see("/")
