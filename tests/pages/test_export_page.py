import pytest
from clinics import add_file, fortnight
from traces import clarity_csv

from glucoscope.analytics.errors import GlucoscopeError
from glucoscope.services.clinic import fhir_patients
from glucoscope.services.settings import DeploymentMode, Settings
from glucoscope.services.workspace import Workspace


def test_staff_name_the_record_systems_patient_and_the_bundle_goes_to_them(clinic):
    clinician, patient, person_id = clinic.clients["clinician"], clinic.clients["patient"], clinic.records["patient"]
    page = f"/export?person={person_id}"
    assert "is saved" in clinician.press("fhir-patient", person_id, id=" Patient/chart-17.b ")
    assert "Another record" in clinician.press("fhir-patient", clinic.records["neighbour"], id="chart-17.b")
    assert fhir_patients.patient_id(clinic.users["admin"], clinic.records["neighbour"]) is None
    assert "is saved" in clinic.clients["outsider"].press("fhir-patient", clinic.records["outsider"], id="chart-17.b")
    assert "Only your clinic" in patient.press("fhir-patient", person_id, id="chart-18")
    assert "chart-17.b" in clinician.see(page) and "fhir-patient" not in patient.see(page)
    entries = clinician.get(f"/download/fhir?person={person_id}").json()["entry"]
    assert {entry["resource"]["subject"]["reference"] for entry in entries} == {"Patient/chart-17.b"}
    clinician.press("fhir-patient", person_id, id="")
    assert "adds a new patient" in clinician.see(page)


def test_only_what_fhir_allows_is_kept_as_an_id(workspace):
    (person_id,) = add_file(workspace, clarity_csv(fortnight(days=1))).person_ids
    fhir_patients.set_patient_id(workspace, person_id, "x" * 64)
    for typed in ("x" * 65, "a b", "a/b", "a?b=c", "..", "Patient/", "Group/1", "é", "a\nb"):
        with pytest.raises(GlucoscopeError, match="up to 64"):
            fhir_patients.set_patient_id(workspace, person_id, typed)
    assert fhir_patients.patient_id(workspace, person_id) == "x" * 64


def test_a_visitor_to_the_demo_sets_no_id(tmp_path):
    visitor = Workspace(Settings(tmp_path, mode=DeploymentMode.DEMO), "visitor:one")
    assert not fhir_patients.may_set(visitor)
    with pytest.raises(GlucoscopeError, match="demo"):
        fhir_patients.set_patient_id(visitor, "any", "chart-17")
