"""From the overview to the deepest low, and the summary for the chart."""

import io
import re
from dataclasses import replace
from datetime import timedelta

import numpy as np
from clients import Client, app_of
from clinics import add_file
from pypdf import PdfReader
from traces import MONDAY, analysis_of, at, clarity_csv, day, first_days, series

from glucoscope.analytics.history import Marker, MarkerKind
from glucoscope.analytics.recording import EntryKind, Logbook
from glucoscope.analytics.report import Report
from glucoscope.analytics.units import Unit
from glucoscope.analytics.visit_report import VisitReport
from glucoscope.components.pdf.document import render
from glucoscope.components.text.visit_report import summary_text
from glucoscope.services import records
from glucoscope.services.settings import Settings

LOW_AT_NOON = np.repeat([110.0, 45.0, 110.0], [144, 12, 132])


def test_the_opening_sentence_and_the_table_lead_to_the_deepest_lows_panel(tmp_path):
    app = app_of(Settings(tmp_path))
    (person_id,) = add_file(app.extensions["glucoscope"], clarity_csv(series(np.r_[day(), LOW_AT_NOON]))).person_ids
    client = Client(app)
    page = client.see(f"/overview?person={person_id}")
    in_sentence, in_table = re.findall(r'/events\?[^"]*low=[^"]+', page)
    assert in_sentence == in_table and "down to 45" in client.see(in_table).partition("Close this low")[2]


def test_the_summary_and_page_one_tell_what_came_before_the_deepest_low_and_warn_of_a_misread_file():
    analysis = analysis_of(LOW_AT_NOON, day(), logbook=Logbook.of([at(10)], EntryKind.BOLUS, 8))
    content = VisitReport(Report("Simulated", analysis, first_days(2), Unit.MGDL), reads_differently=True)
    (page,) = PdfReader(io.BytesIO(render([content], today=MONDAY, paper="a4"))).pages
    for text in (summary_text(content), " ".join(page.extract_text().split())):
        assert "Deepest low: 45 mg/dL" in text and "It followed a bolus of 8 U at 10:00." in text and "misread" in text
    assert "misread" not in summary_text(replace(content, reads_differently=False))


def test_the_summary_has_the_assessment_only_for_those_who_may_read_it(clinic):
    person_id = clinic.records["patient"]
    visit = Marker(MONDAY + timedelta(days=13), MarkerKind.VISIT, "", "Steady days.", "Walk.", first_days(14))
    records.save_marker(clinic.users["clinician"], person_id, visit)
    for path in ("/overview", "/export"):
        address = f"{path}?person={person_id}"
        assert "Assessment: Steady days." in clinic.clients["clinician"].see(address)
        assert "Steady days." not in clinic.clients["patient"].see(address)
