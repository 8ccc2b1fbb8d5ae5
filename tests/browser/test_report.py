import re
from itertools import combinations

import numpy as np
import pytest
from playwright.sync_api import expect
from running import AGP, choose
from traces import clarity_csv, day, series, table_csv
from waiting import wait_for_toast

DAY = day((1, 110), (2.5, 62), (3.5, 62), (5, 110), (12, 110), (13, 300), (16, 110))
EXPORT = clarity_csv(series(np.tile(DAY, 28)))


def test_from_upload_to_codes(page, drop):
    drop({"export.csv": EXPORT})
    main = page.locator("main")
    for text in ("8,064 readings imported", "1 row skipped", "On 14 of 14 nights"):
        expect(main).to_contain_text(text)
    expect(main).not_to_contain_text("Limited data")
    expect(page.locator(".strips a")).to_have_count(14)

    page.get_by_role("link", name="Events").click()
    expect(page.locator("#trace .annotation", has_text="N-5-N")).to_have_count(7)
    expect(page.locator("#trace .annotation", has_text="▼62")).to_have_count(7)
    expect(main).to_contain_text("5 Feb – 11 Feb 2024")
    # The browser is in Berlin, and must not move the wearer's clock: the line starts where the axis does.
    line, plot = (page.locator(f"#trace {part}").first.bounding_box() for part in (".js-line", ".nsewdrag"))
    assert line["x"] == pytest.approx(plot["x"], abs=4)
    page.get_by_role("link", name="Previous week").click()
    expect(main).to_contain_text("29 Jan – 4 Feb 2024")

    page.get_by_role("button", name="Peak / low").click()
    first_row = page.locator(".sortable tbody tr").first
    expect(first_row).to_contain_text("N-5-N")
    first_row.get_by_role("link").click()
    heading = page.get_by_role("heading", name=re.compile("Event N-5-N"))
    expect(heading).to_be_visible()
    page.go_back()
    expect(heading).to_be_hidden()
    expect(main).to_contain_text("29 Jan – 4 Feb 2024")

    page.get_by_role("link", name="Overview").click()
    page.locator(".strips a").first.click()
    expect(main).to_contain_text("Monday 29 Jan 2024")


def test_period_unit_and_targets(page, drop):
    drop({"export.csv": EXPORT})
    main, shares = page.locator("main"), page.locator(".range-row b")
    in_mgdl = shares.all_inner_texts()
    page.get_by_text("mmol/L", exact=True).click()
    expect(main).to_contain_text("3.9–10.0")
    expect(shares).to_have_text(in_mgdl)

    choose(page, "Period", "Last 7 days")
    expect(page.locator(".cautions summary")).to_contain_text("Limited data: 7 days")
    choose(page, "Period", "Custom")
    page.get_by_label("First and last day").click()
    for monday_and_sunday in ("5 February 2024", "11 February 2024"):
        expect(page.get_by_label(monday_and_sunday, exact=True)).to_be_in_viewport()
    page.get_by_label("1 February 2024", exact=True).click()
    page.get_by_label("3 February 2024", exact=True).click()
    expect(main).to_contain_text("1 Feb – 3 Feb 2024 · 3 days")
    page.reload()
    expect(main).to_contain_text("1 Feb – 3 Feb 2024 · 3 days")

    page.get_by_role("link", name="Record").click()
    choose(page, "Consensus targets", "Pregnancy, type 1 (3.5–7.8)")
    page.get_by_role("button", name="Use these").click()
    wait_for_toast(page, "The targets were saved.")
    page.get_by_role("link", name="Overview").click()
    expect(main).to_contain_text("3.5–7.8")

    page.get_by_role("link", name="Record").click()
    page.get_by_text("Custom targets", exact=True).click()
    page.get_by_label("To (mmol/L)").fill("2")
    page.get_by_role("button", name="Use custom targets").click()
    expect(main).to_contain_text("lower limit must be under")
    page.get_by_label("To (mmol/L)").fill("8.5")
    page.get_by_role("button", name="Use custom targets").click()
    expect(main).to_contain_text("Custom targets (in use)")


@pytest.mark.parametrize("width", [390, 1280])
def test_a_sample_fills_every_page_within_the_width_and_no_labels_collide(page, sample, width):
    page.set_viewport_size({"width": width, "height": 844})
    sample("night-lows")
    for name, drawn in (
        ("Overview", AGP),
        ("Record", "text=Consensus targets"),
        ("Add files", ".dropzone"),
        ("Forecast", "#forecast-chart .js-fill"),
        ("Compare", "#ridges .main-svg"),
        ("Map", ".leaflet-interactive"),
        ("Events", "#trace .annotation"),
    ):
        link = page.get_by_role("navigation", name="Pages").get_by_role("link", name=name, exact=True)
        if not link.is_visible():
            page.get_by_role("button", name="More").click()
        link.click()
        page.wait_for_selector(drawn, state="attached")
        assert page.evaluate("document.documentElement.scrollWidth") <= width, name
    boxes = page.locator("#trace .annotation rect.bg").evaluate_all(
        "all => all.map(box => box.getBoundingClientRect())"
    )
    assert len(boxes) > (5 if width > 640 else 0)  # A phone shows one day.
    for a, b in combinations(boxes, 2):
        assert a["right"] <= b["left"] or b["right"] <= a["left"] or a["bottom"] <= b["top"] or b["bottom"] <= a["top"]


def test_empty_and_thin_states_explain_themselves(page, url, drop):
    main = page.locator("main")
    for path, text in (
        ("/overview", "No readings have been added"),
        ("/events?person=x", "no longer here"),
        ("/x", "no page"),
    ):
        page.goto(url + path)
        expect(main).to_contain_text(text)
    drop({"hour.csv": table_csv(series([100] * 12))}, report=False)
    expect(main).to_contain_text("The profile needs at least 24 hours")
    page.get_by_role("link", name="Events").click()
    expect(main).to_contain_text("with no high and no lasting low")
    page.goto(f"{url}/events?from=2020-01-01&to=2020-01-05")
    expect(main).to_contain_text("There are no readings in 1 Jan – 5 Jan 2020")
