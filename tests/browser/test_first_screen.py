"""What the overview shows without scrolling, measured by bounding boxes."""

from datetime import datetime

import numpy as np
from accessibility import assert_accessible
from playwright.sync_api import expect
from running import AGP, choose
from traces import clarity_csv, day, series

from glucoscope.analytics.readings import Readings

LAPTOP, PHONE = {"width": 1280, "height": 800}, {"width": 390, "height": 720}
CALM_DAY = day((12, 110), (13, 170), (15, 110))
HARD_DAY = day((1, 110), (2, 45), (3.5, 45), (5, 110), (12, 110), (13, 320), (16, 110), (19, 110), (20, 280), (23, 270))
# The last 14 days have three findings, a period before them to compare with, and a reading with a stray date.
STRAY = series([110], start=datetime(2099, 1, 1, 8))
EXPORT = clarity_csv(Readings.concatenate([series(np.r_[np.tile(CALM_DAY, 14), np.tile(HARD_DAY, 14)]), STRAY]))


def assert_on_first_screen(page, selector, fold_px):
    boxes = page.locator(selector).evaluate_all("all => all.map(one => one.getBoundingClientRect().toJSON())")
    assert boxes and page.evaluate("scrollY") == 0
    for box in boxes:
        assert box["height"] > 0 and box["top"] >= 0 and box["bottom"] <= fold_px, selector


def test_a_laptop_shows_the_whole_report_after_an_import_and_under_cautions(page, drop):
    def assert_report_fits(findings=3):
        expect(page.locator(".finding")).to_have_count(findings)
        for part in (".lead", ".cautions", ".finding", ".ranges", ".tile", "#agp"):
            assert_on_first_screen(page, part, LAPTOP["height"])

    page.set_viewport_size(LAPTOP)
    drop({"export.csv": EXPORT})
    assert "imported=" in page.url
    assert_report_fits()
    page.get_by_text("mmol/L", exact=True).click()
    expect(page.locator(".tile").first).to_contain_text("mmol/L")
    assert_report_fits()

    choose(page, "Period", "Last 7 days")
    cautions = page.locator(".cautions summary")
    expect(cautions).to_contain_text("Limited data: 7 days, 100% sensor wear. 1 reading set aside")
    assert_report_fits(findings=2)
    cautions.press("Enter")
    expect(page.get_by_role("button", name="The dates are right")).to_be_visible()
    assert_accessible(page)

    choose(page, "Period", "Last 30 days")
    show_all = page.get_by_role("link", name="Show 28 days")
    expect(show_all).to_be_visible()
    expect(page.locator(".strips a")).to_have_count(14)
    show_all.click()
    expect(page.locator(".strips a")).to_have_count(28)


def test_a_phone_shows_the_sentence_and_the_range_bar_after_an_import(page, drop):
    page.set_viewport_size(PHONE)
    drop({"export.csv": EXPORT})
    for part in (".lead", ".ranges"):
        assert_on_first_screen(page, part, page.locator(".navigation").bounding_box()["y"])
    page.set_viewport_size({"width": 360, "height": 720})
    page.emulate_media(color_scheme="dark")
    page.reload()
    page.wait_for_selector(AGP, state="attached")
    assert_accessible(page)
