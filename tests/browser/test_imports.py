import json
from datetime import UTC

import numpy as np
from playwright.sync_api import expect
from running import AGP, choose
from traces import at, clarity_csv, day, series, table_csv

DAYS = series(np.tile(day((8, 110), (9, 210), (11, 110)), 6))


def test_bad_files_each_name_their_cause_and_store_nothing(page, url, drop, server):
    export = clarity_csv(DAYS)
    causes = {
        "report.pdf": (b"%PDF-1.7\n1 0 obj", "PDF"),
        "photo.png": (b"\x89PNG\r\n\x1a\n" + bytes(64), "picture"),
        "nothing.csv": (b"", "empty"),
        "half.csv": (export[: export.rindex("EGV") + 2], "cut off"),
        "large.csv": (bytes(3_000_001), "size limit of 3 MB"),
    }
    drop({name: content for name, (content, _) in causes.items()}, report=False)
    for name, (_, cause) in causes.items():
        expect(page.locator(".notice", has_text=f"{name} was not imported").locator("p")).to_contain_text(cause)
    page.goto(f"{url}/overview")
    expect(page.locator("main")).to_contain_text("No readings have been added")
    assert list((server.data_dir / "inbox").iterdir()) == []


def test_overlapping_files_merge_and_can_be_undone(page, drop):
    drop({"a.csv": clarity_csv(DAYS[:1000]), "b.csv": clarity_csv(DAYS[700:])})
    line = page.locator(".imported")
    expect(line.locator("summary")).to_contain_text("1,728 new readings imported.")
    assert line.bounding_box()["height"] <= 42
    line.get_by_text("Details").click()
    expect(line.get_by_text("counted once: 300 readings")).to_be_visible()
    line.get_by_role("button", name="Remove this file").last.click()
    expect(page.locator(".strips a")).to_have_count(4)
    drop({"again.csv": clarity_csv(DAYS[:1000])})
    expect(page.locator("main")).to_contain_text("Already imported, so nothing changed")
    expect(page.get_by_role("button", name="Undo")).to_have_count(0)


def test_a_namesake_gets_a_record_of_their_own_until_the_user_says_otherwise(page, drop):
    drop({"a.csv": clarity_csv(DAYS[:576])})
    drop({"b.csv": clarity_csv(DAYS[1152:], transmitter="8B0002")})
    expect(page.locator("h1")).to_have_text("Simulated One (2)")
    page.get_by_role("button", name="Same person: move it there").click()
    expect(page.locator("h1")).to_have_text("Simulated One")
    expect(page.locator(".strips a")).to_have_count(4)

    page.get_by_role("link", name="Record").click()
    page.locator(".file > summary").first.click()
    choose(page, "Move to", "A new record")
    page.get_by_role("button", name="Move", exact=True).first.click()
    expect(page.locator("h1")).to_have_text("Simulated One (2)")
    choose(page, "Person", "Simulated One")
    expect(page.locator("h1")).to_have_text("Simulated One")


def test_a_name_stays_text_and_a_person_can_be_deleted(page, drop):
    drop({"<i>odd.csv": table_csv(DAYS)})
    page.get_by_role("link", name="Record").click()
    page.get_by_label("Shown as").fill("<img src=x> & Łukasz")
    page.get_by_role("button", name="Rename").click()
    expect(page.locator("h1")).to_have_text("<img src=x> & Łukasz")
    page.get_by_text("Delete this person").click()
    page.get_by_role("button", name="Delete for good").click()
    expect(page.locator(".dropzone")).to_be_visible()
    expect(page.locator("body")).not_to_contain_text("Łukasz")


def test_an_open_date_order_is_asked_and_can_be_changed_later(page, drop):
    page.set_viewport_size({"width": 390, "height": 720})
    drop({"day.csv": "time,gl\n" + "".join(f"03/04/2024 08:{m:02},{100 + m}\n" for m in range(0, 60, 5))}, report=False)
    expect(page.get_by_role("button", name="3 April 2024")).to_be_in_viewport()
    page.get_by_role("button", name="3 April 2024").click()
    expect(page.locator(".notice").first).to_contain_text("3 Apr 2024")
    page.locator(".imported summary").click()
    page.get_by_role("link", name="Change it").click()
    page.locator(".file > summary").click()
    page.get_by_text("Change how this file is read").click()
    page.get_by_role("radio", name="Month first").check()
    page.get_by_role("button", name="Read it again").click()
    expect(page.locator(".notice").first).to_contain_text("4 Mar 2024")


def test_one_answer_about_the_zone_serves_readings_and_their_treatments(page, drop):
    start_ms = int(at(0).replace(tzinfo=UTC).timestamp() * 1000)
    entries = [
        {"type": "sgv", "sgv": int(value), "date": start_ms + n * 300_000} for n, value in enumerate(DAYS.glucose_mgdl)
    ]
    meals = [{"eventType": "Meal Bolus", "created_at": "2024-01-15T08:00:00Z", "carbs": 44}]
    drop({"treatments.json": json.dumps(meals), "entries.json": json.dumps(entries)}, report=False)
    expect(page.get_by_role("textbox", name="Time zone").first).to_have_value("Europe/Berlin")
    page.get_by_role("button", name="Import").first.click()
    page.locator(".strips a").first.click()
    expect(page.locator("main")).to_contain_text("44 g of carbs")


def test_an_unknown_table_is_mapped_from_a_preview(page, drop):
    rows = "".join(
        f"{time},{value + 7:.0f},{value:.0f}\n" for time, value in zip(DAYS.time, DAYS.glucose_mgdl, strict=True)
    )
    drop({"odd.csv": "aa,bb,cc\n" + rows}, report=False)
    expect(page.locator("#outcomes table")).to_contain_text("117")
    choose(page, "Time, or date and time", "1. aa")
    page.get_by_role("button", name="Import").click()
    expect(page.locator("#outcomes")).to_contain_text("Choose both")
    choose(page, "Glucose", "3. cc")
    page.get_by_role("button", name="Import").click()
    page.wait_for_selector(AGP, state="attached")
    expect(page.locator(".tile").first).to_contain_text("116 mg/dL")


def test_a_move_to_someone_else_is_questioned_and_undo_takes_back_only_the_move(page, drop):
    drop({"one.csv": clarity_csv(DAYS)})
    drop({"two.csv": clarity_csv(series(np.roll(DAYS.glucose_mgdl, 70)), name="Simulated Two", transmitter="8B0002")})
    page.get_by_role("link", name="Record").click()
    page.locator(".file > summary").first.click()
    choose(page, "Move to", "Simulated One")
    page.get_by_role("button", name="Move", exact=True).click()
    expect(page.get_by_role("alert")).to_contain_text("may not be Simulated One's, so it was not moved")
    page.get_by_role("button", name="It is the same person: move it").click()
    expect(page.locator("h1")).to_have_text("Simulated One")
    page.get_by_role("button", name="Undo").click()
    expect(page.locator("h1")).to_have_text("Simulated Two")
    expect(page.locator(".strips a")).to_have_count(6)
