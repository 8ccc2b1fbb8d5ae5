import re

import numpy as np
from accessibility import assert_accessible
from playwright.sync_api import expect
from traces import day, series, table_csv


def test_add_change_and_remove_a_dose(page, drop):
    drop({"a.csv": table_csv(series(np.tile(day((12, 110), (13, 220), (15, 110)), 2)))})
    page.get_by_role("link", name="Events").click()
    section, units = page.locator(".entries"), page.locator(".entry-amount input")
    section.get_by_text("Add a meal").click()
    section.get_by_label("Rapid insulin").check()
    units.fill("400")
    section.get_by_label("Description").fill("<b>pen</b>")
    plot = page.locator("#trace .nsewdrag").first
    plot.click(position={"x": plot.bounding_box()["width"] * 6.5 / 48, "y": 20}, force=True)
    expect(section.get_by_label("Date")).to_have_value("2024-01-15")
    expect(section.get_by_label("Time")).to_have_value(re.compile("^06:"))

    page.locator(".event-tabs .tabs").get_by_role("link", name="Corrections").click()  # This draws the page anew.
    expect(page.get_by_role("button", name="Mark event")).to_be_attached()
    expect(section.get_by_label("Rapid insulin")).to_be_checked()
    expect(units).to_have_value("400")
    units.press("Enter")
    expect(section).to_contain_text("at most 150 U")
    assert_accessible(page)
    units.fill("4,5")
    section.get_by_role("button", name="Add", exact=True).click()
    expect(section).to_contain_text("Rapid insulin, 4.5 U: <b>pen</b>")
    expect(units).to_have_value("")

    section.get_by_role("link", name="Change").click()
    expect(section.locator(".changing .entry-time input")).to_be_focused()
    expect(units).to_have_value("4.5")
    units.fill("5")
    units.press("Enter")
    expect(section).to_contain_text("Rapid insulin, 5 U")
    section.get_by_role("link", name="Change").click()
    section.get_by_role("button", name="Remove this entry").click()
    expect(section).not_to_contain_text("Added by hand")
