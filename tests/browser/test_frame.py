"""The frame that every page shares: both themes, and a small phone."""

import pytest
from accessibility import assert_accessible
from playwright.sync_api import TimeoutError as GaveUp
from playwright.sync_api import expect
from waiting import AT_WORK

from glucoscope.pages.routing import PERSON_PAGES

CHARTS_DRAWN = "() => [...document.querySelectorAll('main .chart')].every(chart => chart.querySelector('.main-svg'))"
DARK_INK, LIGHT_INK = "rgb(232, 236, 243)", "rgb(29, 36, 51)"


def test_every_page_is_accessible_in_the_dark_on_a_small_phone(page, sample):
    """The journeys check the light theme."""
    page.emulate_media(color_scheme="dark")
    page.set_viewport_size({"width": 360, "height": 720})
    sample("night-lows")
    for path in (*PERSON_PAGES, "/patients", "/"):
        page.evaluate("path => glucoscope.go(path + location.search)", path)
        page.wait_for_selector("body:not(.busy)")
        page.wait_for_function(CHARTS_DRAWN)
        expect(page.locator("main")).not_to_contain_text("Nothing to show")
        assert_accessible(page)


def test_the_theme_follows_the_system_until_one_is_chosen_and_charts_follow_it(page, sample):
    sample("night-lows")
    body, tick = page.locator("body"), page.locator("#agp .xtick text").first
    light_tick = tick.evaluate("text => text.style.fill")
    page.emulate_media(color_scheme="dark")
    expect(body).to_have_css("color", DARK_INK)
    expect(tick).not_to_have_css("fill", light_tick)
    page.get_by_role("button", name="Light").click()
    page.reload()
    expect(tick).to_have_css("fill", light_tick)
    expect(body).to_have_css("color", LIGHT_INK)


def test_a_phone_has_a_bottom_bar_with_the_other_pages_under_more(page, sample):
    page.set_viewport_size({"width": 390, "height": 720})
    sample("night-lows")
    bar, record = page.get_by_role("navigation", name="Pages"), page.get_by_role("link", name="Record", exact=True)
    box = bar.bounding_box()
    assert box["y"] + box["height"] == pytest.approx(720, abs=1) and box["height"] >= 44
    expect(record).to_be_hidden()
    bar.get_by_role("button", name="More").press("Enter")
    record.click()
    expect(page).to_have_title("Record · Glucoscope")
    expect(bar.get_by_role("button", name="More")).to_contain_text("Record")


def test_a_journey_takes_no_step_while_an_answer_is_awaited(page, url):
    """All of them wait on this sign, and would fail only by chance if Dash gave it up."""
    page.goto(url)
    expect(page.locator(".dropzone")).to_be_visible()
    with page.expect_request("**/_dash-update-component*"):
        page.route("**/_dash-update-component*", lambda _route: None)
        page.get_by_role("button", name="Night lows").click()
    page.wait_for_function("sign => document.querySelector(sign)", arg=AT_WORK)
    with pytest.raises(GaveUp):
        page.locator("footer").click(timeout=2000)
    page.goto("about:blank")
