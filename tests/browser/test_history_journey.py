"""Writing a chart note, and keeping a record's history."""

from accessibility import assert_accessible
from clinics import fortnight
from playwright.sync_api import expect
from running import choose
from traces import table_csv


def test_a_note_outlives_other_pages_until_it_is_saved_and_markers_are_added_and_removed(page, drop):
    drop({"a.csv": table_csv(fortnight())})
    write, plan = page.get_by_role("link", name="Write today's note"), page.get_by_label("Plan", exact=True)
    write.click()
    plan.fill("Walk <b>after</b> lunch.")
    page.get_by_label("Share with the patient").first.check()
    choose(page, "Period", "Last 7 days")
    expect(page.get_by_text("about the readings of 22 Jan")).to_be_visible()
    expect(plan).to_have_value("Walk <b>after</b> lunch.")
    page.get_by_role("link", name="Overview").click()
    expect(plan).to_have_count(0)
    write.click()
    expect(plan).to_have_value("Walk <b>after</b> lunch.")
    expect(page.get_by_label("Share with the patient").first).to_be_checked()
    assert_accessible(page)
    page.get_by_role("button", name="Save the note").click()
    expect(page.locator(".markers")).to_contain_text("Plan: Walk <b>after</b> lunch.Readings reviewed: 22 Jan")

    page.get_by_text("Add a visit, a treatment").click()
    page.get_by_label("Treatment change").check()
    page.get_by_label("Date").fill("2024-01-20")
    page.get_by_label("Description").fill("Started walking")
    page.get_by_label("Description").press("Enter")
    line = page.locator(".marker", has_text="20 Jan 2024 · Treatment change")
    expect(line).to_contain_text("Started walking")
    expect(page.get_by_label("Description")).to_have_value("")
    line.get_by_role("link", name="Change").click()
    page.get_by_text("Remove it…").click()
    page.get_by_role("button", name="Remove for good").click()
    expect(page.locator(".markers h3")).to_have_count(1)

    page.set_viewport_size({"width": 360, "height": 720})
    page.locator(".week-bars a").first.click()
    expect(page.locator(".overview-dates")).to_contain_text("15 Jan – 21 Jan 2024")
    expect(page.locator(".marker-words")).to_contain_text("Walk")
