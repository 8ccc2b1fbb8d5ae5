"""The History page and the chart note, as a clinician and as a patient."""

import re
from datetime import date, timedelta

import pytest
from calls import downloads, names_in, pages, readable

from glucoscope.analytics.history import ChartDetails, DiabetesType, Marker, MarkerKind, Treatment
from glucoscope.analytics.period import Period
from glucoscope.data.store import history
from glucoscope.services import demo, records

NOTE = {"kind": "visit", "day": "2024-01-20", "text": "qqwhy", "assessment": "qqseen", "plan": "qqplan"}
DETAILS = {"born": "1980-02-03", "number": "qqnumber", "type": "type_1", "therapy": "pump", "due": "2024-08-01"}


def visits(clinic):
    with clinic.users["clinician"].reading() as session:
        markers = history.of_person(session, clinic.records["patient"])
    return {key: marker for key, marker in markers.items() if marker.kind is MarkerKind.VISIT}


def test_a_patients_pages_and_files_hold_no_unshared_word_even_after_the_clinic_has_seen_them(clinic):
    staff, patient, person_id = clinic.clients["clinician"], clinic.clients["patient"], clinic.records["patient"]
    staff.press("marker", f"{person_id} visit", **NOTE, period="2024-01-15 2024-01-19")
    staff.press("marker", f"{person_id} new", kind="treatment", day="2024-01-21", text="qqwhy")
    ((key, visit),) = visits(clinic).items()
    assert (visit.author, visit.period.days, visit.shared) == ("clinician", 5, False)

    it = names_in(clinic.users["patient"], person_id, site="", own=person_id)
    with_note = [
        f"{path}{'&' if '?' in path else '?'}person={person_id}"
        for path in ("/overview", "/history", "/history?write=note", f"/history?marker={key}")
    ]
    for address in (*with_note, *pages(it)):
        assert "qqplan" in staff.see(address) or address not in with_note, address
        assert not re.search("qqwhy|qqseen|qqplan", patient.see(address)), address
    for address in downloads(it):
        assert not re.search("qqwhy|qqseen|qqplan", readable(patient.get(address).content)), address

    staff.press("marker", f"{person_id} {key}", **NOTE, shared=["shared"])
    assert all("qqplan" in patient.see(address) for address in with_note)


def test_the_research_file_is_the_same_with_a_history_and_details(clinic):
    staff, person_id = clinic.clients["clinician"], clinic.records["patient"]

    def rows():
        answer = staff.get(f"/download/research?person={person_id}")
        assert answer.is_success and "qq" not in answer.text + answer.headers["content-disposition"]
        return [line.split(",")[1:] for line in answer.text.splitlines()]  # The id is random.

    before = rows()
    staff.press("marker", f"{person_id} visit", **NOTE, shared=["shared"])
    staff.press("details", person_id, **DETAILS)
    assert "qqnumber" in staff.see(f"/record?person={person_id}") and visits(clinic)
    assert rows() == before


def test_details_and_the_birth_date_are_saved_together_or_not_at_all(clinic):
    staff, workspace, person_id = clinic.clients["clinician"], clinic.users["clinician"], clinic.records["patient"]
    assert "Check the year" in staff.press("details", person_id, **DETAILS | {"due": "0024-08-01"})
    assert workspace.record(person_id).person.birth_date is None
    staff.press("details", person_id, **DETAILS)
    person = workspace.record(person_id).person
    assert person.birth_date == date(1980, 2, 3)
    assert person.details == ChartDetails("qqnumber", DiabetesType.TYPE_1, Treatment.PUMP, date(2024, 8, 1))


@pytest.mark.parametrize(
    ("wrong", "message"),
    [({"day": ""}, "Give the date"), ({"kind": "sensor"}, "Choose a visit"), ({"plan": "x" * 2001}, "at most 2,000")],
)
def test_a_faulty_marker_is_named_and_the_page_is_not_redrawn(clinic, wrong, message):
    answer = clinic.clients["clinician"].press("marker", f"{clinic.records['patient']} visit", **NOTE | wrong)
    assert message in answer and "router" not in answer and not visits(clinic)


def test_todays_form_continues_ones_own_note_and_never_a_colleagues(clinic):
    person_id = clinic.records["patient"]
    records.save_marker(clinic.users["admin"], person_id, Marker(date.today(), MarkerKind.VISIT, plan="Review."))
    (key,) = visits(clinic)
    address = f"/history?person={person_id}&write=note"
    assert f'"{person_id} {key}"' in clinic.clients["admin"].see(address)
    assert f'"{person_id} {key}"' not in clinic.clients["clinician"].see(address)


def test_a_treatment_that_is_asked_about_is_saved_and_leads_to_its_comparison(clinic):
    staff, person_id = clinic.clients["clinician"], clinic.records["patient"]
    assert "Save and compare" in staff.see(f"/history?person={person_id}&marker=treatment")
    answer = staff.press("marker", f"{person_id} treatment", kind="treatment", day="2024-01-18", text="qqwhy")
    assert f"/glucoprint?person={person_id}&around=2024-01-18" in answer
    address = f"/glucoprint?person={person_id}&around=2024-01-18"
    assert "qqwhy" in staff.see(address) and "qqwhy" not in clinic.clients["patient"].see(address)


def test_todays_note_leads_on_to_the_pdf_that_holds_it(clinic):
    staff, person_id = clinic.clients["clinician"], clinic.records["patient"]
    pdf, page = f"/download/pdf?person={person_id}&days=7", f"/history?person={person_id}&days=7"
    assert pdf not in staff.see(page)
    today = date.today()
    staff.press("marker", f"{person_id} visit", **NOTE | {"day": str(today)}, period="2024-01-22 2024-01-28")
    same_days, other_days = staff.see(page), staff.see(f"/history?person={person_id}&days=all")
    if date.today() == today:  # Midnight may pass.
        assert pdf in same_days
        assert f"/download/pdf?person={person_id}&from=2024-01-22&to=2024-01-28" in other_days
    assert "qqplan" in readable(staff.get(pdf).content)


def test_a_record_without_readings_takes_a_note(clinic):
    person_id = records.create(clinic.users["clinician"], "Simulated Four")
    assert "Save the note" in clinic.clients["clinician"].see(f"/history?person={person_id}&write=note")


def test_the_changed_samples_visit_falls_on_the_day_that_its_settings_change(clinic):
    workspace, last_day = clinic.users["clinician"], date(2024, 6, 30)
    person_id = demo.open_sample(workspace, "changed", last_day=last_day)
    day = last_day - timedelta(days=14)
    found = {marker.kind: marker.day for marker in records.found_markers(workspace, workspace.record(person_id))}
    assert found[MarkerKind.PUMP_SETTINGS] == day and found[MarkerKind.PATTERN] in Period.ending(day + timedelta(2), 5)
    # A change of level alone is found too, and Compare then says that the pattern keeps its shape.
    assert "its level, its daily pattern or both" in clinic.clients["clinician"].see(f"/history?person={person_id}")
    with workspace.reading() as session:
        assert list(history.of_person(session, person_id).values())[-1].day == day
    assert f"/glucoprint?person={person_id}&around={day}" in clinic.clients["clinician"].see(
        f"/history?person={person_id}"
    )
