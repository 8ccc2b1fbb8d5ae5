"""The three people whom the app is for, from the first page on."""

import re

import numpy as np
from accessibility import assert_accessible
from movements import routine, track_csv
from playwright.sync_api import expect
from pypdf import PdfReader
from running import AGP, choose, serving
from traces import clarity_csv, day, series
from waiting import patient, wait_for_rest

DAY = day((2, 110), (3, 50), (4, 110), (12.2, 110), (13.2, 260), (16, 110))
FORTNIGHT = series(np.tile(DAY, 14))
FORECAST = "#forecast-chart .js-fill"


def visit(page, link, drawn):
    page.get_by_role("link", name=link, exact=True).first.click()
    page.wait_for_selector(drawn, state="attached")
    assert_accessible(page)


def press(page, name):
    """Reach a link or a button with Tab alone, and press Enter."""
    wait_for_rest(page)
    for _ in range(200):
        page.keyboard.press("Tab")
        if re.match(name, page.evaluate("document.activeElement.closest('a, button, summary')?.innerText ?? ''")):
            return page.keyboard.press("Enter")
    raise AssertionError(f"The keyboard does not reach {name}.")


def assert_first_screen_holds_the_pictures_and_the_drop_zone(page):
    page.wait_for_function("() => [...document.querySelectorAll('.scene img.light')].every(one => one.naturalWidth)")
    boxes = [part.bounding_box() for part in page.locator(".scene, .dropzone").all()]
    assert len(boxes) == 5 and all(box["y"] + box["height"] <= 800 for box in boxes)


def test_a_clinician_takes_an_unknown_file_to_a_pdf_by_keyboard(page, drop, tmp_path):
    rows = zip(FORTNIGHT.time.tolist(), FORTNIGHT.glucose_mgdl / 18, strict=True)
    lines = (f"{time:%d.%m.%Y;%H:%M};" + f"{value:.1f}".replace(".", ",") for time, value in rows)
    drop({"Export (1).txt": "\r\n".join(["Datum;Uhrzeit;Glukose", *lines]).encode("utf-16")})
    main = page.locator("main")
    expect(main).to_contain_text("15 Jan – 28 Jan 2024")
    expect(page.locator(".finding").first).to_contain_text("2.8 mmol/L")
    assert_accessible(page)

    press(page, "See these 14 days")
    expect(page).to_have_title("Overlay · Glucoscope")
    assert_accessible(page)
    press(page, "Sun 28 Jan")
    expect(main).to_contain_text("Sunday 28 Jan 2024")
    assert_accessible(page)
    press(page, "Could the lows")
    press(page, r"02:\d\d$")
    expect(main).to_contain_text("A low began 15 min later")
    page.wait_for_selector(FORECAST, state="attached")
    assert_accessible(page)

    press(page, "Export")
    expect(main).to_contain_text("Report for the doctor")
    assert_accessible(page)
    with page.expect_download() as started:
        press(page, "Download PDF")
    started.value.save_as(tmp_path / "report.pdf")
    assert "mmol/L" in (text := PdfReader(tmp_path / "report.pdf").pages[0].extract_text()) and "28 Jan 2024" in text
    visit(page, "Patients", "table.patients")
    expect(page.locator("table.patients")).to_contain_text("Export (1)")


def test_a_patient_on_a_phone_finds_where_and_when_it_goes_wrong(page, url, drop):
    page.set_viewport_size({"width": 390, "height": 844})
    drop({"clarity.csv": clarity_csv(FORTNIGHT)})
    assert_accessible(page)
    visit(page, "Map", ".dropzone")
    history = {"name": "phone.csv", "mimeType": "text/csv", "buffer": track_csv(routine(14, {1})).encode()}
    page.set_input_files("input[type=file]", history)
    expect(page.locator(".place-headline").first).to_contain_text("Home")
    page.locator("a.place", has_text="Work").click()
    expect(page.locator("#detail h2")).to_contain_text("Work")
    assert_accessible(page)

    page.locator("#detail a.chip").first.click()
    expect(page.get_by_text("It began at Work.")).to_be_visible()
    assert_accessible(page)
    page.get_by_role("link", name="Work", exact=True).click()
    expect(page.locator("#detail h2")).to_contain_text("Work")

    choose(page, "Period", "Last 7 days")
    expect(page.locator(".bar")).to_contain_text("22 Jan – 28 Jan 2024")
    visit(page, "Forecast", FORECAST)
    expect(page.locator("main")).to_contain_text("warned of 7 of 7 lows")
    for link, drawn in (("Compare", ".period-key"), ("Record", "text=Consensus targets")):
        page.get_by_role("button", name="More").click()
        visit(page, link, drawn)


def test_a_visitor_sees_every_page_filled_and_nobody_sees_their_upload(page, browser, tmp_path):
    with serving(tmp_path / "data", GLUCOSCOPE_MODE="demo") as url:
        page.goto(url)
        expect(page.locator(".banner")).to_contain_text("private to this browser")
        page.wait_for_selector(".samples")
        assert_accessible(page)
        assert_first_screen_holds_the_pictures_and_the_drop_zone(page)
        picture = page.locator(".scene").first.bounding_box()
        page.mouse.click(picture["x"] + 50, picture["y"] + 50)
        expect(page.locator(".event-panel")).to_contain_text("exercise")
        expect(page).to_have_url(re.compile("sample=night-lows"))
        shared_low = page.url
        page.get_by_role("link", name="Add files").click()
        page.get_by_role("button", name="Changed (simulated)").click()
        page.wait_for_selector(AGP, state="attached")
        for link, drawn in (("Events", "#trace .annotation"), ("Map", ".leaflet-interactive"), ("Forecast", FORECAST)):
            page.get_by_role("link", name=link, exact=True).click()
            page.wait_for_selector(drawn, state="attached")
        visit(page, "Compare", "#ridges .main-svg")
        visit(page, "Over time", "#matrix .main-svg")
        page.locator("ol.changes a").click()
        expect(page.locator(".lead")).to_contain_text("time in range fell")

        page.goto(url)
        mine = {"name": "mine.csv", "mimeType": "text/csv", "buffer": clarity_csv(FORTNIGHT).encode()}
        page.set_input_files("input[type=file]", mine)
        expect(page.locator("h1")).to_have_text("Simulated One")
        with browser.new_context() as elsewhere:
            other = patient(elsewhere.new_page())
            other.goto(page.url)
            expect(other.locator("main")).to_contain_text("no longer here")
            expect(other.locator("body")).not_to_contain_text("Simulated One")
            other.evaluate("address => glucoscope.go(address)", shared_low)
            expect(other.locator(".event-panel")).to_contain_text("exercise")
        page.goto(url)
        page.get_by_role("button", name="Erase my uploads").click()
        expect(page.locator("main")).not_to_contain_text("Simulated One")
        page.goto("about:blank")
