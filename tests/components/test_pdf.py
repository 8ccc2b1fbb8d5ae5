"""Page one and the handout with a record's history, and text in other scripts."""

import io
from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import pytest
from clinics import fortnight
from pypdf import PdfReader
from traces import MONDAY, series

from glucoscope.analytics.analysis import Analysis
from glucoscope.analytics.history import ChartDetails, DiabetesType, Marker, MarkerKind, Treatment
from glucoscope.analytics.period import Period
from glucoscope.analytics.recording import Logbook
from glucoscope.analytics.report import Report
from glucoscope.analytics.units import Unit
from glucoscope.analytics.visit_report import VisitReport
from glucoscope.components.pdf.document import render, render_handout
from glucoscope.components.pdf.lettering import MISSING, RIGHT_TO_LEFT, printable, width_of, wrapped
from glucoscope.components.text.visit_report import change_text
from glucoscope.services import records

PERIOD = Period.ending(MONDAY + timedelta(days=27), 14)
VISIT = Marker(PERIOD.last, MarkerKind.VISIT, "", "Steady days.", "Walk after lunch.", PERIOD, "clinician")
TODAY = date(2024, 3, 1)


def report_of(readings, name="Simulated"):
    return Report(name, Analysis(readings, Logbook.of([], []), ()), PERIOD, Unit.MGDL, "1980-02-03")


def texts(content):
    return [" ".join(page.extract_text().split()) for page in PdfReader(io.BytesIO(content)).pages]


@pytest.mark.parametrize("paper", ["a4", "letter"])
def test_the_fullest_report_is_one_page_and_a_cut_note_is_whole_on_the_next(paper):
    visit = replace(VISIT, assessment="Steady days. " * 150 + "Lastword", plan="Walk.\n" * 60 + "Lastline", shared=True)
    details = ChartDetails("A-17" * 16, DiabetesType.TYPE_1, Treatment.PUMP)
    content = VisitReport(report_of(fortnight(days=20), "Simulated " * 20), (), details, [visit], True)
    (text,) = texts(render([content], today=TODAY, paper=paper))
    for expected in ("Born 1980-02-03", "A-17", "Type 1", "Pump", "misread", "by clinician", "Walk.", "Signed"):
        assert expected in text
    assert "Cut short" in text and "Lastline" not in text
    first, *rest = texts(render([content], today=TODAY, paper=paper, parts=["days"]))
    assert "on page 2" in first and "Lastword" in rest[0] and "Lastline" in " ".join(rest)
    (handout,) = texts(render_handout([content], today=TODAY, paper=paper))
    assert "Walk." in handout and "Cut short" in handout and "Steady" not in handout


def test_a_note_just_over_a_page_long_is_shared_between_two_pages():
    visit = replace(VISIT, plan="Walk.\n" * 60)
    content = VisitReport(report_of(fortnight(days=28)[14 * 288 :]), markers=[visit])
    _, *rest = texts(render([content], today=TODAY, paper="a4", parts=["comparison"]))
    lines = [text.count("Walk.") for text in rest]
    assert sum(lines) == 60 and len(lines) == 2 and min(lines) >= 20


def test_the_change_runs_from_the_last_visit_whose_note_is_not_this_periods():
    # The week before the visit is all high, and the three weeks since are all in range.
    report = report_of(series(np.repeat([220, 120], [7 * 288, 21 * 288])))
    day = MONDAY + timedelta(days=7)
    last = replace(VISIT, day=day, period=Period.ending(day, 7))
    content = VisitReport(report, markers=[last, VISIT])
    assert content.visit is VISIT and VisitReport(report, markers=[last]).visit is None
    assert "Since the last visit, on 22 Jan 2024" in change_text(content) and "0% to 100%" in change_text(content)
    assert "50% to 100%" in change_text(replace(content, comparison_chosen=True))


def test_a_note_reaches_a_patients_pdf_and_anyones_handout_only_once_it_is_shared(clinic):
    staff, person_id = clinic.users["clinician"], clinic.records["patient"]
    period = Period.ending(MONDAY + timedelta(days=13), 14)
    visit = replace(VISIT, day=period.last, period=period)

    def text(user, kind):
        return texts(clinic.clients[user].get(f"/download/{kind}?person={person_id}").content)[0]

    records.save_marker(staff, person_id, visit)
    assert visit.assessment in (staff_text := text("clinician", "pdf")) and visit.plan in staff_text
    for user, kind in (("patient", "pdf"), ("patient", "handout"), ("clinician", "handout")):
        assert visit.plan not in (hidden := text(user, kind)) and visit.assessment not in hidden
    records.save_marker(staff, person_id, replace(visit, plan="Shared plan.", shared=True))
    assert "Shared plan." in text("patient", "pdf") and "Shared plan." in text("clinician", "handout")


def test_names_in_other_scripts_are_printed_without_a_missing_letter(recwarn):
    name = "王小明 さくら 김민준 محمد שלום प्रिया สมศักดิ์"
    (text,) = texts(render_handout([VisitReport(report_of(fortnight(days=16), name))], today=TODAY, paper="a4"))
    assert "王小明" in text and "김민준" in text and "font lacks" not in text and MISSING not in printable(name)
    assert not [warning for warning in recwarn if "Glyph" in str(warning.message)]


def test_lines_are_measured_as_shaped_keep_their_direction_and_part_no_mark_from_its_letter():
    assert width_of("سسسس", 10) < 0.9 * 4 * width_of("س", 10)  # Joined letters lose their tails.
    assert wrapped("שלום HbA1c", 40, 10) == ["שלום", f"{RIGHT_TO_LEFT}HbA1c"]
    lines = wrapped("ที่" * 40, 50, 10)
    assert len(lines) > 1 and all(line == "ที่" * (len(line) // 3) for line in lines)
