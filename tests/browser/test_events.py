import numpy as np
from playwright.sync_api import expect
from traces import day, series, table_csv

WOBBLE = np.arange(288) % 2
MEAL_AND_DRIFT = day((7, 110), (8, 210), (10, 110), (17, 110), (20.5, 165)) + WOBBLE


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def test_correct_events_then_tune_and_reset(page, drop):
    drop({"a.csv": table_csv(series(np.tile(MEAL_AND_DRIFT, 5)))})
    page.get_by_role("link", name="Events").click()
    main, drifts = page.locator("main"), page.locator(".sortable tbody tr", has_text="N-0-N")
    for left in (4, 3, 2):
        drifts.first.click()
        press(page, "This is not an event")
        expect(drifts).to_have_count(left)

    page.get_by_text("Advanced: corrections and tuning").click()
    press(page, "Tune for this person")
    expect(page.locator("body")).to_contain_text("50% before, and 100% after")
    expect(drifts).to_have_count(0)
    press(page, "Reset this person's tuning")
    expect(drifts).to_have_count(2)

    press(page, "Mark event")
    expect(main).to_contain_text("Event N-0-N, 17 Jan 12:00 – 15:00")
    page.locator(".sortable tbody tr", has_text="N-1-N").first.click()
    expect(main).to_contain_text("Event N-1-N, 19 Jan")
    page.get_by_label("Note", exact=True).fill("<b>toast</b>")
    press(page, "Save note")
    expect(page.locator(".sortable")).to_contain_text("<b>toast</b>")
    page.get_by_label("Note", exact=True).fill("toast and jam")
    page.get_by_label("End", exact=True).first.fill("2024-01-19T08:00")
    press(page, "Save ends")
    expect(main).to_contain_text("Event N-1-H, 19 Jan")
    expect(page.get_by_label("Note", exact=True)).to_have_value("toast and jam")
    page.get_by_label("Note", exact=True).fill("only a warm shower")
    press(page, "This is not an event")
    expect(page.locator("section", has_text="Notes without an event")).to_contain_text("only a warm shower")
    expect(main).not_to_contain_text("toast")


def test_exclude_a_doubtful_low_and_bring_it_back(page, drop):
    dip = day((3, 110), (3.25, 50), (3.75, 50), (4, 110)) + WOBBLE
    drop({"a.csv": table_csv(series(np.concatenate([MEAL_AND_DRIFT, dip])))})
    main = page.locator("main")
    expect(main).to_contain_text("went under 54 mg/dL on 1 day")
    page.get_by_role("link", name="Review").click()
    press(page, "Exclude")
    expect(main).to_contain_text("Excluded from every figure")
    page.get_by_role("link", name="Overview").click()
    expect(main).to_contain_text("below range 0.0%")
    for figure in page.locator("main section").all():
        expect(figure).to_contain_text("readings excluded")
    page.get_by_role("link", name="Review").click()
    press(page, "Bring back")
    expect(main).to_contain_text("1 low. Look first")


def test_a_finding_leads_to_its_days(page, url):
    page.goto(url)
    press(page, "Night lows (simulated)")
    page.locator(".finding", has_text="Lows recur at night").get_by_role("link").click()
    page.locator(".notice a").first.click()
    expect(page.locator(".notice a").first).to_have_attribute("aria-current", "true")
    expect(page.locator("main")).to_contain_text("Look first at the low")


def test_learning_patterns_runs_in_the_background_while_the_user_moves_on(page, url):
    page.goto(url)
    press(page, "Meal peaks (simulated)")
    page.get_by_role("link", name="Events").click()
    panel = page.locator("#job-panel")
    press(page, "Learn from this person's data")
    press(page, "Cancel")
    expect(panel).to_be_hidden()

    press(page, "Learn from this person's data")
    expect(panel).to_be_visible()
    page.get_by_role("link", name="Overview").click()
    expect(panel).to_contain_text("Comparing", timeout=120_000)
    expect(page.get_by_text("own four patterns are now in use")).to_be_visible(timeout=240_000)
    page.get_by_role("link", name="Events").click()
    expect(page.locator("main")).to_contain_text("learned from this person's own events")
    press(page, "Use the standard patterns")
    expect(page.locator("main")).to_contain_text("public research data")
