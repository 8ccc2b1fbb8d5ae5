from datetime import UTC, datetime, timedelta

import numpy as np
import pytest
from nightscout_site import TOKEN, entries, stand_in
from playwright.sync_api import expect
from traces import clarity_csv, day, series
from waiting import wait_for_rest

DAY = day((9, 110), (10, 150), (15, 150), (16, 55), (16.5, 55), (17, 110))  # Under 70 from 15:55.


def test_an_upload_is_replayed_from_low_to_low_and_personalised(page, drop):
    drop({"a.csv": clarity_csv(series(np.tile(DAY, 8)))})
    page.get_by_role("link", name="Forecast", exact=True).click()
    moment, chart = page.locator("#outlook"), page.locator("#forecast-chart")
    expect(moment).to_contain_text("Not liveAs of Mon 22 Jan 2024, 23:55")
    expect(page.get_by_text("would have warned of 8 of 8 lows")).to_be_visible()
    for date in ("22 Jan", "21 Jan"):
        page.get_by_role("link", name="Previous low").click()
        expect(moment).to_contain_text(f"{date} 2024, 15:40")
    expect(page.locator("#moment")).to_contain_text("A low began 15 min later")
    page.get_by_role("slider").focus()
    for _ in range(3):
        page.keyboard.press("ArrowRight")
    expect(moment.locator(".lead")).to_contain_text("Low at 15:55")
    expect(page.locator(".verdict")).not_to_contain_text("chance")

    for name in ("Fewer", "How sure is this?", "Personalise"):  # Each keeps the moment that the slider chose.
        link = page.locator("main").get_by_role("link", name=name)
        link.click()
        expect(link).to_have_attribute("aria-current", "true")
        expect(moment).to_contain_text("21 Jan 2024, 15:55")
    assert "warn=low" in page.url
    expect(chart).to_contain_text("Standard forecast")

    page.get_by_role("button", name="Personalise").click()
    page.locator("#job-panel").get_by_role("button", name="Cancel").click()
    expect(page.locator("#job-panel")).to_be_hidden()
    page.get_by_role("button", name="Personalise").click()
    expect(page.get_by_text("A personalised forecast is in use")).to_be_visible(timeout=180_000)
    expect(moment).to_contain_text("21 Jan 2024, 15:55")
    expect(chart).to_contain_text("Personalised forecast")
    page.get_by_role("link", name="‹ Day").click()  # To a day that it learned from.
    expect(chart).to_contain_text("Standard forecast")
    page.get_by_role("link", name="Latest").click()
    expect(chart).to_contain_text("Personalised forecast")
    page.get_by_role("button", name="Use the standard forecast").click()
    expect(chart).to_contain_text("Standard forecast")
    expect(page.get_by_text("The standard forecast is in use.")).to_be_visible()


@pytest.mark.own_context
def test_a_feed_is_live_only_until_its_reading_ages(page, url):
    page.clock.install()
    with stand_in() as site:
        site.entries = entries(datetime.now(UTC).replace(tzinfo=None) - timedelta(minutes=1), [140] * 40)
        page.goto(f"{url}/nightscout")
        page.get_by_label("Site address").fill(site.address)
        page.get_by_label("Read token").fill(TOKEN)
        page.get_by_role("button", name="Connect").click()
        expect(page.get_by_text("The latest reading is")).to_be_visible()
        page.get_by_role("link", name="Show the readings").click()
        expect(page.get_by_role("button", name="Copy summary")).to_be_visible()
        wait_for_rest(page)
        page.get_by_role("link", name="Forecast", exact=True).click()
        moment = page.locator("#outlook")
        expect(moment.locator(".chip")).to_have_text("Live")
        expect(moment).to_contain_text("A low is unlikely")
        page.wait_for_selector("#forecast-chart .js-fill", state="attached")
        page.route("**/_dash-update-component", lambda _request: None)  # The server no longer answers.
        page.clock.fast_forward("20:00")
        expect(moment.locator(".chip")).to_have_text("Not live")
        expect(moment).to_contain_text("says nothing about glucose now")
        expect(moment).to_contain_text("A low was unlikely")
