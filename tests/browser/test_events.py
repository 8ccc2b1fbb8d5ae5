import re

import numpy as np
import pytest
from accessibility import assert_accessible
from playwright.sync_api import expect
from traces import day, series, table_csv

WOBBLE = np.arange(288) % 2
MEAL_AND_DRIFT = day((7, 110), (8, 210), (10, 110), (17, 110), (20.5, 165)) + WOBBLE


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def open_tab(page, name):
    tab = page.locator(".event-tabs .tabs").get_by_role("link", name=name)
    tab.click()
    expect(tab).to_have_attribute("aria-current", "true")


def test_correct_events_then_tune_and_reset(page, drop):
    drop({"a.csv": table_csv(series(np.tile(MEAL_AND_DRIFT, 5)))})
    page.get_by_role("link", name="Events").click()
    main, drifts = page.locator("main"), page.locator(".sortable tbody tr", has_text="N-0-N")
    for left in (4, 3, 2):
        drifts.first.click()
        press(page, "This is not an event")
        expect(drifts).to_have_count(left)

    open_tab(page, "Corrections")
    press(page, "Tune for this person")
    expect(page.locator("body")).to_contain_text("50% before, and 100% after")
    open_tab(page, "List")
    expect(drifts).to_have_count(0)
    open_tab(page, "Corrections")
    press(page, "Reset this person's tuning")
    expect(main).to_contain_text("standard settings")
    open_tab(page, "List")
    expect(drifts).to_have_count(2)

    open_tab(page, "Corrections")
    panel, note = page.get_by_role("dialog"), page.get_by_label("Note", exact=True)
    press(page, "Mark event")
    expect(panel).to_contain_text("Event N-0-N17 Jan 12:00 – 15:00")
    open_tab(page, "List")
    meal = page.locator(".sortable tbody tr", has_text="N-1-N").first
    meal.click()
    expect(panel).to_contain_text("Event N-1-N19 Jan")
    expect(panel).to_be_focused()
    expect(panel).to_be_in_viewport(ratio=1)

    note.fill("<b>toast</b>")
    page.keyboard.press("Escape")  # Closing saves the note.
    expect(panel).to_be_hidden()
    expect(meal).to_contain_text("<b>toast</b>")
    expect(meal.get_by_role("link")).to_be_focused()
    page.keyboard.press("Enter")
    expect(panel).to_be_focused()
    note.fill("toast and jam")
    page.go_back()  # This cannot wait for a save, so the text comes back with the event.
    expect(panel).to_be_hidden()
    page.go_forward()
    expect(note).to_have_value("toast and jam")

    panel.get_by_text("Move its start or end").click()
    panel.get_by_label("End", exact=True).fill("2024-01-19T08:00")
    press(page, "Save ends")
    expect(panel).to_contain_text("Event N-1-H19 Jan")
    expect(panel).to_be_focused()
    expect(note).to_have_value("toast and jam")
    note.fill("only a warm shower")
    press(page, "This is not an event")
    expect(page.locator("section", has_text="Notes without an event")).to_contain_text("only a warm shower")
    expect(main).not_to_contain_text("toast")


def test_exclude_a_doubtful_low_and_bring_it_back(page, drop):
    dip = day((3, 110), (3.25, 50), (3.75, 50), (4, 110)) + WOBBLE
    drop({"a.csv": table_csv(series(np.concatenate([MEAL_AND_DRIFT, dip])))})
    main = page.locator("main")
    page.get_by_role("link", name="Review").click()
    expect(page.get_by_role("button", name="Exclude", exact=True)).to_be_in_viewport()
    press(page, "Exclude")
    expect(main).to_contain_text("Excluded from every figure")
    page.get_by_role("link", name="Overview").click()
    expect(main).to_contain_text("0.0% below")
    expect(main).to_contain_text("9 readings excluded by hand")
    for figure in page.locator("main section").all():
        expect(figure).to_contain_text("readings excluded")
    page.get_by_role("link", name="Events").click()
    page.get_by_role("link", name="Review").click()
    press(page, "Bring back")
    expect(main).to_contain_text("The deepest low was early on Tuesday")

    page.get_by_role("link", name="Day", exact=True).click()
    press(page, "Exclude this day")
    expect(main).to_contain_text("288 readings excluded by hand")
    press(page, "Bring this day back")
    expect(main).to_contain_text("The deepest low was in the early hours")
    expect(main).not_to_contain_text("excluded by hand")


@pytest.mark.parametrize(("width", "height"), [(1280, 800), (390, 720)])
def test_the_trace_is_on_the_first_screen_and_no_tab_makes_the_page_long(page, drop, width, height):
    meals = [(hour + later, glucose) for hour in (7, 12, 18) for later, glucose in ((0, 110), (1, 230), (3, 110))]
    busy_day = day((2, 110), (2.25, 50), (2.75, 50), (3, 110), *meals) + WOBBLE
    page.set_viewport_size({"width": width, "height": height})
    drop({"a.csv": table_csv(series(np.tile(busy_day, 90)))})
    page.evaluate("glucoscope.go('/events?days=90')")
    expect(page.locator("#trace .js-line").first).to_be_visible()
    trace, bar = (page.locator(part).bounding_box() for part in ("#trace", ".navigation"))
    assert trace["y"] + trace["height"] <= (bar["y"] or height)  # On a phone the navigation covers the bottom.
    expect(page.get_by_role("link", name="Previous day" if width < 640 else "Previous week")).to_be_in_viewport()

    def assert_short(name):
        assert page.evaluate("document.documentElement.scrollHeight") <= 2.5 * height, name

    for tab in ("Summary", "Trends", "Patterns", "Doubtful", "Corrections", "List"):
        open_tab(page, tab)
        assert_short(tab)
    page.get_by_role("button", name="Show all").click()
    assert_short("the whole list")

    peak = page.locator("#trace .scatterlayer .trace").nth(2).locator(".point").last
    page.locator("#trace").scroll_into_view_if_needed()
    peak.hover(force=True)
    expect(page.locator("#trace .hovertext")).to_be_visible()
    peak.click(force=True)
    expect(page.get_by_role("dialog")).to_contain_text("Peak 19:00")
    expect(page.get_by_role("dialog")).to_be_in_viewport(ratio=0.99)
    expect(page.locator("#trace .js-line").first).to_be_in_viewport()
    assert_short("an open event")
    page.emulate_media(color_scheme=(theme := "dark" if width < 640 else "light"))
    expect(page.locator("html")).to_have_attribute("data-mantine-color-scheme", theme)
    assert_accessible(page)


def test_a_findings_address_lists_its_days(page, sample):
    sample("night-lows")
    page.evaluate("glucoscope.go('/events?finding=night_lows')")
    page.locator(".notice a").first.click()
    expect(page.locator(".notice a").first).to_have_attribute("aria-current", "true")
    expect(page.locator("main")).to_contain_text("The deepest low was in the early hours")


def test_learning_patterns_runs_in_the_background_while_the_user_moves_on(page, sample):
    sample("meal-peaks")
    page.get_by_role("link", name="Events").click()
    open_tab(page, "Patterns")
    panel = page.locator("#job-panel")
    press(page, "Learn from this person's data")
    press(page, "Cancel")
    expect(panel).to_be_hidden()

    press(page, "Learn from this person's data")
    expect(panel).to_be_visible()
    page.get_by_role("link", name="Overview").click()
    expect(panel).to_contain_text(re.compile("Comparing|Averaging"), timeout=120_000)
    expect(page.get_by_text("own four patterns are now in use")).to_be_visible(timeout=240_000)
    page.get_by_role("link", name="Events").click()
    open_tab(page, "Patterns")
    expect(page.locator("main")).to_contain_text("learned from this person's own events")
    press(page, "Use the standard patterns")
    expect(page.locator("main")).to_contain_text("public research data")
