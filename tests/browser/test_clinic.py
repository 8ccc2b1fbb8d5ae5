import subprocess
from datetime import date

import numpy as np
import pytest
from accessibility import assert_accessible
from clients import PASSWORD
from clinics import fortnight
from movements import routine, track_csv
from playwright.sync_api import expect
from running import AGP, BIN, serving
from traces import clarity_csv

from glucoscope.analytics.readings import Readings
from glucoscope.data.demo import PERSONAS, simulate


def files(**texts):
    return [{"name": f"{name}.csv", "mimeType": "text/csv", "buffer": text.encode()} for name, text in texts.items()]


def sign_in(page, name):
    page.get_by_label("Name or email address").fill(name)
    page.get_by_label("Password").fill(PASSWORD)
    page.get_by_role("button", name="Sign in").click()


def sign_out(page):
    page.get_by_role("button", name="Sign out").click()
    expect(page.locator("h1")).to_have_text("Sign in")


def expect_map(page):
    expect(page.locator(".leaflet-container")).to_be_visible()
    page.wait_for_selector("#map canvas.leaflet-tile-loaded")  # Leaving earlier would cut off what it fetches.


@pytest.fixture
def url(tmp_path):
    create = [BIN / "glucoscope", "account", "create", "admin", "--data-dir", tmp_path / "data"]
    subprocess.run(create, input=PASSWORD, text=True, check=True)
    with serving(tmp_path / "data", GLUCOSCOPE_MODE="clinic") as address:
        yield address
    assert "File " not in (log := (tmp_path / "data.log").read_text()), log


def test_a_clinic_takes_files_invites_a_patient_and_sees_places_once_they_are_shared(page, url):
    page.goto(url)
    assert_accessible(page)
    sign_in(page, "admin")
    expect(page.locator("h1")).to_have_text("Patients")
    steady = simulate(PERSONAS["steady"], last_day=date(2025, 3, 13), days=14).readings
    recent = Readings.of(steady.time + np.timedelta64(date.today() - date(2025, 3, 14)), steady.glucose_mgdl)
    page.set_input_files(
        "input[type=file]", files(one=clarity_csv(fortnight()), two=clarity_csv(recent, name="Simulated Two"))
    )
    page.get_by_role("button", name="Import 2 files").click()
    expect(page.locator(".patients tbody th > a")).to_have_text(["Simulated One", "Simulated Two"])
    assert_accessible(page)
    wide = page.viewport_size
    page.set_viewport_size({"width": 360, "height": 720})
    page.get_by_role("link", name="All (2)").click()
    expect(page.get_by_role("searchbox")).to_be_hidden()
    assert page.locator(".patients tbody th > a").first.bounding_box()["y"] < 540
    page.set_viewport_size(wide)
    page.get_by_role("link", name="To review (2)").click()
    page.get_by_role("searchbox").fill("one")
    page.get_by_role("searchbox").press("Enter")
    expect(page.locator(".patients tbody th > a")).to_have_count(1)
    page.locator(".patients tbody th > a").click()
    page.get_by_label("Contact note").fill("Phoned")
    page.get_by_role("button", name="Mark reviewed").click()
    expect(page.locator(".review q")).to_have_text("Phoned")
    assert_accessible(page)
    page.get_by_role("button", name="Next patient").click()
    expect(page.locator("h1")).to_have_text("Simulated Two")
    page.go_back()
    expect(page.locator("h1")).to_have_text("Simulated One")
    page.get_by_role("link", name="Record", exact=True).click()
    page.get_by_label("Sign-in name or email address").fill("patient")
    page.get_by_role("button", name="Invite").click()
    link, places = page.locator(".one-time").inner_text(), page.url.replace("/record", "/map")
    for name in ("Account", "Audit log"):
        assert_accessible(page)
        page.get_by_role("link", name=name).click()
        expect(page.locator("h1")).to_have_text(name)
    assert_accessible(page)
    sign_out(page)

    page.set_viewport_size({"width": 390, "height": 800})
    page.goto(link)
    assert_accessible(page)
    for label in ("New password", "The same again"):
        page.get_by_label(label).fill(PASSWORD)
    page.get_by_role("button", name="Save and sign in").click()
    expect(page.locator("h1")).to_have_text("Your recovery code")
    assert_accessible(page)
    page.get_by_role("link", name="I have kept it").click()
    page.wait_for_selector(AGP, state="attached")
    page.get_by_role("link", name="Map", exact=True).click()
    expect(page.get_by_text("Your clinic cannot see your places.")).to_be_visible()
    page.set_input_files("input[type=file]", files(track=track_csv(routine(14, {1, 3, 8, 10}))))
    expect_map(page)
    page.get_by_role("button", name="Share with my clinic").click()
    expect(page.get_by_text("Your clinic can see your places.")).to_be_visible()
    assert page.evaluate("document.documentElement.scrollWidth") <= 390
    page.get_by_role("button", name="More").click()
    sign_out(page)

    page.goto(places)
    sign_in(page, "admin")
    expect_map(page)
    page.goto("about:blank")
