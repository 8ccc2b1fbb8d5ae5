import csv
import json
from datetime import UTC, datetime, timedelta

import numpy as np
import openpyxl
from movements import LAT, LON, routine, track_csv
from nightscout_site import TOKEN, entries, stand_in, wait_until
from playwright.sync_api import expect
from pypdf import PdfReader
from running import serving
from traces import clarity_csv, day, series

from glucoscope.services import records
from glucoscope.services.nightscout import connect as nightscout_connect
from glucoscope.services.settings import Settings
from glucoscope.services.workspace import Workspace

DAY = day((12, 110), (13, 200), (15, 110))


def test_every_export_is_one_click_and_the_zip_comes_back_by_a_drop(page, drop, server, tmp_path):
    def fetch(label):
        with page.expect_download() as started:
            page.get_by_text(label, exact=True).click()
        started.value.save_as(path := tmp_path / started.value.suggested_filename)
        return path

    page.context.grant_permissions(["clipboard-read", "clipboard-write"])
    drop({"a.csv": clarity_csv(series(np.tile(DAY, 7)), name="Simulated Żółć"), "b.csv": track_csv(routine(7, {1}))})
    lead = page.locator(".lead").inner_text()
    (first,) = PdfReader(fetch("Download PDF")).pages
    assert lead in " ".join(first.extract_text().split()) and "Simulated Żółć" in first.extract_text()
    page.get_by_role("button", name="Copy summary").click()
    expect(page.get_by_role("button", name="Copied")).to_be_visible()
    # 8 of 288 are over: 185, 192, 200, 196, 192, 189, 185 and 181.
    assert "In range 70-180 mg/dL: 97.2%" in page.evaluate("navigator.clipboard.readText()")

    page.get_by_role("link", name="Export", exact=True).click()
    page.get_by_label("A4").first.check()
    page.get_by_label("Places, by name").first.check()
    _, places = PdfReader(fetch("Download PDF")).pages
    assert "Home" in places.extract_text() and round(places.mediabox.width) == 595
    (handout,) = PdfReader(fetch("Download handout")).pages
    assert "What went well" in handout.extract_text()
    assert openpyxl.load_workbook(fetch("Download Excel")).sheetnames == ["Metrics", "Events", "Readings", "Findings"]
    assert [row["name"] for row in csv.DictReader(fetch("Places CSV").open(encoding="utf-8-sig"))][:2] == [
        "Home",
        "Work",
    ]
    (ring,) = json.loads(fetch("Places GeoJSON").read_bytes())["features"][0]["geometry"]["coordinates"]
    assert ring[0] == ring[-1] and np.allclose(ring, [LON, LAT], rtol=0, atol=0.001)
    assert json.loads(fetch("Download FHIR bundle").read_bytes())["type"] == "transaction"

    record = fetch("Download zip").read_bytes()
    records.delete(Workspace(Settings(server.data_dir)), page.url.partition("person=")[2][:16])
    drop({"record.zip": record})
    expect(page.get_by_text("The whole record of Simulated Żółć was imported")).to_be_visible()
    assert page.locator(".lead").inner_text() == lead


def test_a_nightscout_site_starts_a_record_and_keeps_up_after_a_restart_with_no_page_open(page, tmp_path):
    now, data = datetime.now(UTC).replace(tzinfo=None), tmp_path / "data"
    sent = []
    page.on("response", lambda reply: "_dash-update" in reply.url and sent.append(reply))
    with stand_in() as site:
        site.entries = entries(now - timedelta(minutes=5), DAY)
        with serving(data) as url:
            page.goto(f"{url}/nightscout")
            page.get_by_label("Site address").fill(site.address)
            for token, outcome in (("wrong", "refused the token"), (TOKEN, "The latest reading is")):
                page.get_by_label("Read token").fill(token)
                page.get_by_role("button", name="Connect").click()
                expect(page.get_by_text(outcome)).to_be_visible()
            expect(page.get_by_text("shown in Europe/Berlin")).to_be_visible()
            assert not any(TOKEN in text for text in (page.content(), page.url, *(reply.text() for reply in sent)))
            person_id = page.url.partition("person=")[2]
            page.goto("about:blank")
        site.entries += entries(now, [123])
        workspace = Workspace(Settings(data))
        nightscout_connect.fetch_soon(workspace, person_id, now)  # Instead of waiting for the minute to pass.
        with serving(data):
            wait_until(lambda: len(workspace.record(person_id).analysis.readings) == 289)
    assert TOKEN not in (log := (tmp_path / "data.log").read_text()) and "File " not in log
