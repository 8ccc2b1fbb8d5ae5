import re

import numpy as np
from accessibility import assert_accessible
from playwright.sync_api import expect
from traces import clarity_csv, day, series

DAY = day((1, 110), (2.5, 62), (3.5, 62), (5, 110), (12, 110), (13, 300), (16, 110))


def test_filter_the_overview_and_open_a_day_of_the_overlay(page, drop):
    drop({"export.csv": clarity_csv(series(np.tile(DAY, 14)))})
    main, days = page.locator("main"), page.locator(".overlay-days a")
    page.locator(".filter summary").click()
    page.get_by_role("link", name="Night 22–06", exact=True).click()
    expect(main).to_contain_text("Only 22:00–06:00.")

    page.get_by_role("link", name="Overlay", exact=True).click()
    expect(days).to_have_count(15)  # The period begins and ends in the middle of a night.
    page.locator(".filter summary").press("Enter")
    assert_accessible(page)
    for name in ("Mon", "Tue", "Wed", "Thu", "Sat", "Sun"):
        page.get_by_role("checkbox", name=name).uncheck()
    page.get_by_role("button", name="Apply").click()
    expect(main).to_contain_text("Only 22:00–06:00, starting on Fri.")
    expect(days).to_have_count(2)

    page.mouse.move(0, 0)  # Left over the chart or the list, it would pick a day of its own.
    days.last.focus()
    expect(page.locator(".overlay-readout")).to_contain_text(re.compile("Fri – Sat 20 Jan: .* lowest 62 mg/dL"))
    page.keyboard.press("Enter")
    page.wait_for_url("**/events?*day=2024-01-20*")
