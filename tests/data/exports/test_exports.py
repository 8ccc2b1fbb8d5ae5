import base64
import csv
import io
import json
from dataclasses import fields, replace
from datetime import UTC, datetime

import numpy as np
import openpyxl
import pytest
from fhir.resources.R4B.bundle import Bundle
from movements import routine
from traces import START, analysis_of, at, day, first_days, hours, series

import glucoscope
from glucoscope.analytics.errors import GlucoscopeError
from glucoscope.analytics.events.corrections import Correction, CorrectionKind
from glucoscope.analytics.merge import merge_readings
from glucoscope.analytics.places.hotspots import Atlas, VisitFilter
from glucoscope.analytics.places.location_history import LocationHistory
from glucoscope.analytics.places.track import Track
from glucoscope.analytics.readings import ReadingFlag, Readings
from glucoscope.analytics.recording import EntryKind, Logbook
from glucoscope.analytics.report import Report
from glucoscope.analytics.targets import PRESETS
from glucoscope.analytics.units import Unit
from glucoscope.components.text.report import clinical_note
from glucoscope.data.exports import fhir, spreadsheets, tables
from glucoscope.data.exports.spreadsheets import csv_file, workbook

# 20 readings: 1 very low, 2 low, 12 in range, 3 high and 2 very high. They sum to 2,900.
TWENTY = [50, 60, 60, *[130] * 11, 140, 200, 200, 200, 280, 280]
NOW = datetime(2024, 2, 1, tzinfo=UTC)
FORMULAS = ["=1+1", "+1", "-1", "@SUM(A1)", " =1", "{=1}", "a;=1", "http://localhost/", "<r><t>x</t></r>"]


def report_of(readings, unit=Unit.MGDL, period=None, **choices):
    return Report("Simulated Żółć", replace(analysis_of([100], **choices), all_readings=readings), period, unit)


def test_the_tables_hold_insulin_a_day_and_the_findings():
    doses = Logbook.of([at(24 * number + 8) for number in range(7)], EntryKind.BOLUS, 6)
    days = [day((2, 110), (3, 50), (4, 110))] * 7
    report = Report("Simulated", analysis_of(*days, logbook=doses), first_days(6), Unit.MGDL)
    metrics, findings = tables.metrics_sheet(report), tables.findings_sheet(report)
    assert [metrics[name] for name in ("daily_bolus_u", "insulin_days", "daily_basal_u")] == [[6], [6], [None]]
    assert findings["finding"][0] == report.findings[0].title
    assert set(findings["factor"]) == {None}


def rows_of(content):
    return list(csv.DictReader(io.StringIO(content.decode("utf-8-sig"))))


def test_text_stays_text_in_a_spreadsheet_and_a_negative_number_stays_a_number():
    sheet = {"note": FORMULAS, "effect": [-1.5] * len(FORMULAS)}
    rows = rows_of(csv_file(sheet))
    assert [row["note"] for row in rows] == [*(f"'{text}" for text in FORMULAS[:5]), "{=1}", "a;'=1", *FORMULAS[7:]]
    cells = list(openpyxl.load_workbook(io.BytesIO(workbook({"Notes": sheet})))["Notes"].iter_rows(min_row=2))
    assert [(note.value.rstrip(), note.data_type, note.hyperlink) for note, _ in cells] == [
        (text, "s", None) for text in FORMULAS
    ]
    assert (rows[0]["effect"], cells[0][1].value) == ("-1.5", -1.5)


AUTUMN = np.datetime64("2024-10-26T22:00") + np.arange(72) * np.timedelta64(5, "m")
OFFSETS = np.where(np.arange(72) < 36, 120, 60)
RECORDS = {
    "low and high": series(
        [40, *range(60, 390, 10), 400], flags=[ReadingFlag.BELOW_RANGE, *[0] * 33, ReadingFlag.ABOVE_RANGE]
    ),
    "both units": merge_readings([series([180] * 20), series([10.0] * 20, every_min=15, start=at(3), unit=Unit.MMOL)]),
    "two sensors": merge_readings([series([100] * 60), series([110] * 20, every_min=15, start=at(0.04))]),
    "a zone": Readings.of(AUTUMN + OFFSETS * np.timedelta64(1, "m"), range(100, 172), utc_offset_min=OFFSETS),
    "a western zone": series([100] * 9, utc_offset_min=-210),
    "UTC": series([100] * 9, utc_offset_min=0),
}
RECORDS["a clock set back"] = replace(RECORDS["a zone"], utc_offset_min=np.full(72, np.nan))


@pytest.mark.parametrize("kind", RECORDS)
@pytest.mark.parametrize("write", [csv_file, lambda sheet: workbook({"Readings": sheet})], ids=["csv", "excel"])
def test_exported_readings_are_read_back_as_they_were(tmp_path, kind, write):
    (path := tmp_path / "readings").write_bytes(write(tables.readings_sheet(report_of(RECORDS[kind]))))
    (recording,) = glucoscope.read(path)
    for column in fields(Readings):
        np.testing.assert_array_equal(getattr(recording.readings, column.name), getattr(RECORDS[kind], column.name))


def test_a_workbook_goes_on_in_another_sheet_and_excluded_readings_stay_out_when_it_is_read(tmp_path, monkeypatch):
    monkeypatch.setattr(spreadsheets, "_ROWS_IN_A_SHEET", 8)
    report = report_of(series(TWENTY), exclusions=[hours(0, 0.2)])
    sheets = {"Metrics": tables.metrics_sheet(report), "Readings": tables.readings_sheet(report)}
    (path := tmp_path / "tables.xlsx").write_bytes(workbook(sheets))
    (recording,) = glucoscope.read(path)
    assert openpyxl.load_workbook(path).sheetnames == ["Metrics", "Readings", "Readings 2", "Readings 3"]
    assert (recording.readings.glucose_mgdl.tolist(), recording.skipped[0].rows) == (TWENTY[3:], 3)


def test_results_never_pass_for_readings(tmp_path):
    report = report_of(series(np.tile(day((8, 110), (9, 210), (11, 110)), 3)))
    results = (csv_file(tables.events_sheet(report)), csv_file(tables.metrics_sheet(report)))
    for content in (*results, fhir.bundle(report, b"", now=NOW, record_id="a")):
        (path := tmp_path / "results").write_bytes(content)
        with pytest.raises(GlucoscopeError, match="Use the table of readings"):
            glucoscope.read(path)


def test_metrics_come_in_the_chosen_unit_by_the_consensus_limits_and_by_the_persons_targets():
    report = report_of(series([*TWENTY[:-1], 170]), Unit.MMOL, targets=PRESETS["pregnancy"])
    (row,) = rows_of(csv_file(tables.metrics_sheet(report)))
    assert (row["in_range_pct"], row["in_target_pct"], row["target_high_mmol"]) == ("65", "60", "7.8")
    assert float(row["mean_mmol"]) == pytest.approx(139.5 / 18.016) and "mgdl" not in "".join(row)


def test_events_come_with_their_corrections_and_the_lows_between_them():
    trace = series(day((2, 110), (2.5, 50), (3, 110), (8, 110), (9, 210), (11, 110)))
    corrections = [
        Correction(CorrectionKind.REJECTED, hours(2.5, 3.2)),
        Correction(CorrectionKind.NOTED, hours(8, 11), note="=Pizza"),
    ]
    low, event = rows_of(csv_file(tables.events_sheet(report_of(trace, corrections=corrections))))
    assert (low["kind"], low["lowest_mgdl"], low["code"]) == ("very low", "50", "")
    assert (event["peak"], event["code"], event["note"]) == ("2024-01-15 09:00:00", "N-1-N", "'=Pizza")


def test_the_note_gives_the_figures_in_plain_letters():
    report = report_of(series(TWENTY * 15), period=first_days(2), exclusions=[hours(0, 1.6)])
    name, text = clinical_note(report).split("\n", 1)
    assert name == "Simulated Żółć" and text.isascii() and "20 readings excluded" in text and "Limited data" in text
    assert "In range 70-180 mg/dL: 60.0%" in text and "Under 70: 15.0%; under 54: 5.0%" in text
    assert "Mean glucose 145 mg/dL, GMI 6.8%" in text


def by_code(content):
    resources = [entry.resource for entry in Bundle.model_validate_json(content).entry[1:]]
    return {(one.get_resource_type(), one.code.coding[0].code): one for one in resources}


def test_the_fhir_bundle_is_valid_and_follows_the_guide_whatever_the_targets():
    content = fhir.bundle(report_of(series(TWENTY), targets=PRESETS["pregnancy"]), b"%PDF", now=NOW, record_id="a")
    found, urls = by_code(content), [entry["fullUrl"] for entry in json.loads(content)["entry"]]
    shares = found["Observation", "106793-3"].component
    assert {one.code.coding[0].code: one.valueQuantity.value for one in shares} == {
        "104642-4": 5,
        "104641-6": 10,
        "97510-2": 60,
        "104640-8": 15,
        "104639-0": 10,
    }
    assert b'"value": 60.00,' in content
    for code, profile, value, unit in (
        ("97507-8", "mean-glucose-mass-per-volume", 145, "mg/dL"),
        ("97506-0", "gmi", 6.78, "%"),
        ("104638-2", "coefficient-of-variation", 42.31, "%"),  # The squared deviations sum to 71,500.
        ("104636-6", "days-of-wear", 1, "d"),
        ("104637-4", "sensor-active-percentage", 100, "%"),
    ):
        one = found["Observation", code]
        assert (float(one.valueQuantity.value), one.valueQuantity.code) == (value, unit)
        assert one.meta.profile == [f"http://hl7.org/fhir/uv/cgm/StructureDefinition/cgm-summary-{profile}"]
    summary, pdf = found["Observation", "107931-8"], found["DiagnosticReport", "107931-8"]
    assert [member.reference for member in summary.hasMember] == urls[1:7] and pdf.result[0].reference == urls[7]
    assert {(one.subject.reference, one.effectivePeriod.end) for one in found.values()} == {(urls[0], START.date())}
    assert pdf.presentedForm[0].contentType == "application/pdf" and base64.b64encode(b"%PDF") in content


def test_fhir_readings_keep_their_unit_offset_and_low_and_need_a_zone():
    readings = series([5.5, 2.2], unit=Unit.MMOL, utc_offset_min=60, flags=[0, ReadingFlag.BELOW_RANGE])
    found = by_code(fhir.bundle(report_of(readings, Unit.MMOL), b"%PDF", now=NOW, record_id="a", with_readings=True))
    low = found["Observation", "105272-9"]
    assert (float(low.valueQuantity.value), low.valueQuantity.comparator) == (2.2, "<=")
    assert low.effectiveDateTime.isoformat() == "2024-01-15T00:05:00+01:00"
    assert float(found["Observation", "105273-7"].valueQuantity.value) == 3.85
    with pytest.raises(GlucoscopeError, match="time zone"):
        fhir.bundle(report_of(series(TWENTY)), b"%PDF", now=NOW, record_id="a", with_readings=True)


def test_a_place_without_a_verdict_says_whether_it_lacks_visits_or_days_to_compare():
    # Every night is spent at home, so no day shows what glucose does elsewhere at that time. The canteen has one visit.
    whereabouts = LocationHistory.of([Track(routine(7, {1}))], zone="Europe/Berlin")
    spots = Atlas(analysis_of([100] * 7 * 288), whereabouts).hotspots(VisitFilter())
    sheet = tables.places_sheet(spots, PRESETS["high_risk"], Unit.MGDL)
    assert (set(sheet["targets"]), set(sheet["target_high_mgdl"])) == ({"Older or high-risk"}, {180})
    verdicts = dict(zip(sheet["visits"], sheet["verdict"], strict=True))
    assert (verdicts[6], verdicts[1]) == ("too_few_comparisons", "too_few_visits")
