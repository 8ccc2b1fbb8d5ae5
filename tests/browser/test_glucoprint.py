import re

from playwright.sync_api import expect
from running import choose
from traces import clarity_csv, table_csv
from wearers import worn

import glucoscope


def export(key, first, *, name=None):
    return clarity_csv(worn(key, first, 14), name=f"Simulated {name or key}", born="1980-02-03")


def test_a_change_is_found_compared_and_shared(page, sample, tmp_path):
    sample("changed")
    page.get_by_role("link", name="Compare", exact=True).click()
    lead = page.locator(".lead")
    page.get_by_role("textbox", name="Compared").click()
    page.get_by_role("option", name="lasting change").click()
    page.wait_for_url("**around=*")
    expect(lead).to_contain_text("time in range fell")
    page.get_by_role("link", name="How sure is this?").click()
    expect(page.locator("main")).to_contain_text(re.compile(r"\d+ times? in 100"))
    page.get_by_role("button", name="Get a second opinion").click()
    expect(page.locator("main")).to_contain_text(re.compile("usual for (this|the) record"), timeout=120_000)

    page.get_by_role("link", name="Over time").click()
    page.locator("ol.changes a").press("Enter")
    expect(lead).to_contain_text("time in range fell")
    page.go_back()
    expect(lead).to_contain_text("lasting change in glucose was around")
    page.locator("#timeline .annotation", has_text="1").click()
    expect(lead).to_contain_text("time in range fell")

    page.get_by_role("link", name="Over time").click()
    squares = page.locator("#matrix .nsewdrag")
    squares.scroll_into_view_if_needed()
    box = squares.bounding_box()
    page.mouse.click(box["x"] + box["width"] * 0.35, box["y"] + box["height"] * 0.1, delay=50)
    expect(page.locator("main")).to_contain_text(re.compile("much the same|keeps its overall shape"))
    expect(page.locator(".period-label").first).to_contain_text(re.compile(r"[67]\.\d days"))

    page.get_by_text("mmol/L", exact=True).click()
    expect(page.locator("main")).to_contain_text("Measure (mmol/L)")
    page.get_by_role("link", name="Research").click()
    page.get_by_role("link", name="0.6 mmol/L").click()
    expect(page.locator("#research")).to_contain_text("unchanged")
    assert "mg/dL" not in page.locator("main").inner_text().replace("The file is in mg/dL", "")
    with page.expect_download() as started:
        page.get_by_role("link", name="Download for research").click()
    started.value.save_as(path := tmp_path / started.value.suggested_filename)
    assert "Changed" not in path.name + path.read_text()
    summary = glucoscope.summarize(glucoscope.read(path)[0])
    assert str(summary["first"]).startswith("2000-01-0")
    expect(page.locator("#research tbody tr td").nth(2)).to_have_text(f"{summary['mean_mgdl'] / 18.016:.2f}")


def test_a_wrong_upload_is_questioned_and_two_people_are_compared(page, url, drop):
    drop({"a.csv": export("steady", 0), "b.csv": export("meal-peaks", 0)})
    drop({"c.csv": export("meal-peaks", 14, name="steady")}, report=False)
    expect(page.locator("#outcomes")).to_contain_text(
        "unlike those of Simulated steady. They look more like Simulated m"
    )
    choose(page, "Add it to", "Simulated meal-peaks")
    page.get_by_role("button", name="Import").click()
    expect(page.locator("#outcomes")).to_contain_text("because the name in the file is Simulated steady")
    choose(page, "Add it to", "Simulated meal-peaks")
    page.get_by_role("button", name="Import").click()
    expect(page.locator("h1")).to_have_text("Simulated meal-peaks")

    page.get_by_role("link", name="Compare", exact=True).click()
    expect(page.locator("main")).to_contain_text(re.compile("much the same|keeps its overall shape"))
    page.get_by_text("Choose other periods").press("Enter")
    page.get_by_label("Before: last day").fill("2025-01-25")
    page.get_by_role("button", name="Compare").click()
    expect(page.locator(".lead")).to_contain_text("share some readings")
    choose(page, "Compare with", "Simulated steady")
    page.get_by_role("button", name="Compare").click()
    expect(page.locator(".lead")).to_contain_text("differ more")
    expect(page.locator("main")).to_contain_text("Simulated steady, 6 Jan – 19 Jan 2025")


def test_many_files_are_confirmed_on_the_patient_list(page, url, drop):
    drop({"a.csv": export("steady", 0)})
    page.goto(f"{url}/patients")
    page.get_by_text("Add files or a patient").click()
    texts = {"b.csv": export("meal-peaks", 0), "<i>nameless.csv": table_csv(worn("steady", 14, 14))}
    files = [{"name": name, "mimeType": "text/plain", "buffer": text.encode()} for name, text in texts.items()]
    page.set_input_files("input[type=file]", files)
    menu = page.locator(".proposal", has_text="<i>nameless.csv").get_by_role("textbox")
    expect(menu).to_have_value("New record: <i>nameless.csv")
    menu.click()
    page.get_by_role("option", name="Simulated steady").click()
    page.get_by_role("button", name="Import 2 files").click()
    expect(page.get_by_role("link", name="Simulated meal-peaks")).to_be_visible()
    page.get_by_role("link", name="Simulated steady").click()
    expect(page.locator(".bar")).to_contain_text("20 Jan – 2 Feb 2025")
