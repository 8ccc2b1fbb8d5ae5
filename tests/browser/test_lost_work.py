"""Enter in forms, and a server that stops while a page is open."""

import numpy as np
import pytest
from playwright.sync_api import expect
from running import AGP, choose, free_port, serving
from traces import day, series, table_csv
from waiting import patient, wait_for_rest

MEALS = table_csv(series(np.tile(day((7, 110), (8, 210), (10, 110)) + np.arange(288) % 2, 3)))
FILE = {"name": "meals.csv", "mimeType": "text/plain", "buffer": MEALS.encode()}
NOT_RUNNING = "Glucoscope is not running"


def test_enter_submits_a_form_once_with_what_was_just_typed(page, drop):
    drop({"a.csv": MEALS})
    page.get_by_role("link", name="Record", exact=True).click()
    wait_for_rest(page)
    sent = []
    page.on("request", lambda request: '"n_clicks"' in (request.post_data or "") and sent.append(request.post_data))
    # Both in one task, so that no timer can run between the last key and Enter.
    page.get_by_label("Shown as").evaluate(
        """input => {
            input.select();
            document.execCommand("insertText", false, "Simulated Two");
            for (const _ of [1, 2]) input.dispatchEvent(new KeyboardEvent("keydown", {key: "Enter", bubbles: true}));
        }"""
    )
    expect(page.locator("h1")).to_have_text("Simulated Two")
    assert len(sent) == 1

    menu = page.locator("""input[id*='"preset"']""")
    menu.click()
    menu.press("ArrowDown")
    menu.press("Enter")  # Chooses the entry.
    expect(page.get_by_role("option").first).to_be_hidden()
    assert len(sent) == 1
    with page.expect_request(lambda request: '"button":"preset"' in (request.post_data or "")):
        menu.press("Enter")


def test_a_stopped_server_is_named_and_what_was_typed_is_saved_once_it_is_back(context, tmp_path):
    page, port = patient(context.new_page()), free_port()
    banner, note = page.locator("#connection"), page.get_by_label("Note", exact=True)
    with serving(tmp_path / "data", port=port) as url:
        page.goto(url)
        page.set_input_files("input[type=file]", FILE)
        page.wait_for_selector(AGP, state="attached")
        page.get_by_role("link", name="Events").click()
        page.locator(".sortable tbody tr").first.click()
        expect(page.get_by_role("dialog")).to_be_focused()
        note.fill("porridge")
    address = page.url
    note.press("Enter")
    expect(banner).to_contain_text(NOT_RUNNING)
    expect(banner).to_contain_text("“Save note”")
    expect(page.get_by_role("button", name="Save note")).to_be_enabled()

    period = page.locator("input[aria-label=Period]")
    shown_period = period.input_value()
    choose(page, "Period", "Last 90 days")
    expect(banner).to_contain_text("was not opened")
    expect(period).to_have_value(shown_period)
    page.locator("#unit").get_by_text("mmol/L").click()
    expect(banner).to_contain_text("unit was not saved")
    expect(page.locator("#unit input:checked")).to_have_value("mg/dL")
    expect(page.locator("body.busy")).to_have_count(0)
    assert page.url == address

    with serving(tmp_path / "data", port=port):
        expect(banner).to_contain_text("running again")
        page.get_by_role("button", name="Save note").click()
        expect(page.locator(".sortable")).to_contain_text("porridge")
        expect(banner).to_be_hidden()


@pytest.mark.parametrize("status", [502, 503])
def test_a_proxys_error_page_stops_uploads_and_downloads_without_being_shown(context, url, status):
    page = patient(context.new_page())
    banner = page.locator("#connection")

    def fails(act, words):
        expect(page.locator("body.offline")).to_have_count(0)  # The page has seen that the last outage is over.
        page.route("**/{_upload,_still-here,_dash-update-component*}", lambda route: route.fulfill(**error_page))
        act()
        expect(banner).to_contain_text(NOT_RUNNING)
        expect(banner).to_contain_text(words)
        expect(page.locator("progress, body.busy")).to_have_count(0)
        expect(page.locator("body")).not_to_contain_text("Gateway")
        page.unroute_all()
        act()

    error_page = {"status": status, "content_type": "text/html", "body": "<h1>Gateway</h1>"}
    page.goto(url)
    page.wait_for_selector(".dropzone")
    fails(lambda: page.set_input_files("input[type=file]", FILE), "Not imported: meals.csv")
    page.wait_for_selector(AGP, state="attached")
    with page.expect_download():
        fails(page.get_by_text("Download PDF").click, "not downloaded")
    fails(page.get_by_role("link", name="Export", exact=True).click, "was not opened")
    with page.expect_download():
        fails(page.get_by_text("Download Excel").click, "not downloaded")
