import re
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import numpy as np
import pytest
from accessibility import assert_accessible
from movements import fixes, routine, track_csv
from playwright.sync_api import expect
from running import choose, serving
from traces import day, series, table_csv

from glucoscope.analytics.places.track import Fixes

CANTEEN_DAYS = {1, 3, 4, 7, 9, 11}
READINGS = table_csv(
    series(np.concatenate([day((12.1, 110), (13, 240 if n in CANTEEN_DAYS else 160), (15, 110)) for n in range(14)]))
)
TRACK = track_csv(routine(14, CANTEEN_DAYS))


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def test_from_a_location_history_to_a_named_hotspot_and_its_deletion(page, drop):
    drop({"cgm.csv": READINGS})
    main, entries = page.locator("main"), page.locator(".place")
    page.get_by_role("link", name="Map").click()
    expect(main).to_contain_text("Timeline.json")
    expect(page.get_by_role("img", name="An example map")).to_be_visible()
    page.set_input_files("input[type=file]", {"name": "track.csv", "mimeType": "text/csv", "buffer": TRACK.encode()})
    for text in ("Location history imported.", "After 6 of 6 visits to Place 3", "Europe/Berlin"):
        expect(main).to_contain_text(text)
    expect(page.locator(".leaflet-control-scale")).to_be_visible()

    expect(page.locator(".place-name", has_text="Place 3")).to_contain_text("↗ +")
    assert min(page.locator(".hull").evaluate_all("all => all.map(one => one.getBoundingClientRect().height)")) > 20
    page.get_by_label("Sort the places").select_option("Most time")
    expect(entries.first).to_contain_text(re.compile(r"Home.*% in range.*Mean \d+ mg/dL · no lows · \d+ visits"))
    assert_accessible(page)

    page.locator(".hull").last.click()
    expect(page.locator("#detail h2")).to_have_text("Place 3")
    expect(page.locator("#detail h2")).to_be_in_viewport()
    expect(page.locator("#arrivals .js-line").first).to_be_attached()
    press(page, "Tag as food")
    expect(page.get_by_role("button", name="Tag as food")).to_have_count(0)
    page.get_by_text("Name, tag, merge or hide").click()
    page.get_by_label("Name", exact=True).fill("<img src=x> Deli")
    press(page, "Save")
    expect(page.locator(".place-name", has_text="<img src=x> Deli")).to_be_visible()

    page.locator("#detail a.chip").first.click()
    page.get_by_role("link", name="<img src=x> Deli").click()
    expect(page.locator("#detail")).to_contain_text("6 visits")
    choose(page, "Colour by", "Mean glucose")
    expect(page.locator(".hull-value").first).to_have_text(re.compile(r"^\d+$"))
    choose(page, "Days", "Weekends")
    expect(entries).to_have_count(1)
    choose(page, "Days", "Every day")

    page.get_by_text("Name, tag, merge or hide").click()
    choose(page, "Merge with", "Work")
    press(page, "Merge")
    expect(page.locator(".hull")).to_have_count(2)
    page.get_by_text("Name, tag, merge or hide").click()
    press(page, "Hide this place")
    expect(entries).to_have_count(1)
    expect(page.locator(".answer")).to_be_in_viewport()
    press(page, "Show again")
    expect(page.locator(".hull")).to_have_count(2)

    page.get_by_text("Correct the time zone").click()
    page.get_by_role("textbox", name="Time zone").fill("Asia/Tok")
    page.get_by_role("option", name="Asia/Tokyo").click()
    press(page, "Use this zone")
    expect(main).to_contain_text("as you chose: Asia/Tokyo")
    page.get_by_text("Delete the location data").click()
    press(page, "Delete locations for good")
    expect(main).to_contain_text("Add a phone's location history")
    page.get_by_role("link", name="Overview").click()
    expect(page.locator(".strips a")).to_have_count(14)


def test_a_far_trip_does_not_shrink_home_and_the_view_stays_where_the_user_left_it(page, drop):
    with_trip = Fixes.concatenate([routine(12, CANTEEN_DAYS), fixes((300, 310, 600_000))])
    drop({"cgm.csv": READINGS, "track.csv": track_csv(with_trip)})
    page.get_by_role("link", name="Map").click()
    scale = page.locator(".leaflet-control-scale")
    expect(scale).to_have_text("500 m")
    page.get_by_role("button", name="Zoom out", exact=True).click()
    expect(scale).to_have_text("1 km")
    page.locator(".place", has_text="Work").click()
    expect(page.locator("#detail")).to_contain_text("Work")
    expect(scale).to_have_text("1 km")
    page.get_by_role("link", name="Zoom out to 1 more place").click()
    expect(scale).to_contain_text("00 km")


def test_a_location_history_dropped_first_waits_for_its_readings(page, drop):
    drop({"track.csv": TRACK}, report=False)
    expect(page.get_by_role("button", name="Discard this file")).to_be_visible()
    page.set_input_files("input[type=file]", {"name": "cgm.csv", "mimeType": "text/csv", "buffer": READINGS.encode()})
    page.get_by_role("link", name="Map").click()
    expect(page.locator(".place")).to_have_count(3)


def test_a_track_from_another_time_gives_both_ranges(page, drop):
    drop({"cgm.csv": READINGS, "track.csv": track_csv(fixes((2400, 2405, 0)))})
    page.get_by_role("link", name="Map").click()
    expect(page.locator("main")).to_contain_text("cover 24 Apr 2024, and the readings 15 Jan – 28 Jan 2024")
    expect(page.get_by_role("link", name="Add files from the same days")).to_be_visible()
    expect(page.locator(".place")).to_have_count(1)


def test_the_map_opens_on_the_days_with_both_and_links_to_each_low(page, drop):
    night_low = day((1, 110), (2, 50), (3, 50), (4, 110))
    drop({"cgm.csv": table_csv(series(np.tile(night_low, 30))), "track.csv": track_csv(routine(3, set()))})
    page.get_by_role("link", name="Map").click()
    expect(page).to_have_url(re.compile("from=2024-01-15&to=2024-01-17"))
    expect(page.locator(".answer")).to_contain_text("3 of 3")
    page.locator(".place", has_text="3 lows").click()
    expect(page.locator(".place-lows a")).to_have_count(3)
    page.locator(".place-lows a").first.click()
    expect(page).to_have_url(re.compile("/events.*low=2024-01-17T01"))


@pytest.fixture
def tiles():
    """A stand-in for the tile server, which notes the Referer of each request."""
    referers = []

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            referers.append(self.headers["Referer"])
            self.send_response(200)
            self.send_header("Content-Type", "image/svg+xml")
            self.end_headers()
            self.wfile.write(b'<svg xmlns="http://www.w3.org/2000/svg"/>')

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/{{z}}/{{x}}/{{y}}.png", referers
        server.shutdown()


@pytest.mark.parametrize("operator_chose", ["off", "on"])
def test_streets_are_fetched_only_once_turned_on_and_the_choice_is_remembered(page, tmp_path, tiles, operator_chose):
    tile_url, referers = tiles
    with serving(tmp_path / "data", GLUCOSCOPE_TILE_URL=tile_url, GLUCOSCOPE_TILES=operator_chose) as url:
        page.goto(url)
        press(page, "Steady (simulated)")
        page.get_by_role("link", name="Map").click()
        expect(page.locator(".place-name").first).to_be_visible()
        town, streets = page.locator("canvas.leaflet-tile-loaded").first, page.locator("img.leaflet-tile")
        if operator_chose == "off":
            expect(town).to_be_attached()
            assert (referers, streets.count()) == ([], 0)
            press(page, "Show streets")
        expect(page.locator("img.leaflet-tile-loaded").first).to_be_attached()
        page.reload()
        expect(page.locator(".leaflet-control-attribution")).to_contain_text("OpenStreetMap contributors")
        assert set(referers) == {f"{url}/"}
        press(page, "Hide streets")
        expect(town).to_be_attached()
        expect(streets).to_have_count(0)
        page.goto("about:blank")
