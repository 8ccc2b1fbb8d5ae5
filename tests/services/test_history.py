"""Who reads and changes a record's history, and that it travels with the record."""

import io
import zipfile
from dataclasses import replace
from datetime import date

import pytest
from clinics import rows_of

from glucoscope.analytics.history import ChartDetails, DiabetesType, Marker, MarkerKind, Treatment
from glucoscope.analytics.period import Period
from glucoscope.data.store import NotAllowedError, NotFoundError, history, people
from glucoscope.services import records
from glucoscope.services.imports.record_zip import export_archive, import_archive

DAY = date(2024, 2, 1)
VISIT = Marker(DAY, MarkerKind.VISIT, "qqsecret", "qqsecret assessment", "qqsecret plan", Period.ending(DAY, 14))
DETAILS = ChartDetails("A-17", DiabetesType.TYPE_1, Treatment.PUMP, date(2024, 8, 1))


def markers_of(workspace, person_id):
    with workspace.reading() as session:
        return {key: marker for key, marker in history.of_person(session, person_id).items() if marker.day == DAY}


def test_a_patient_reads_a_clinicians_words_only_once_they_are_shared(clinic):
    staff, patient, person_id = clinic.users["clinician"], clinic.users["patient"], clinic.records["patient"]
    records.save_marker(staff, person_id, VISIT)
    records.save_marker(staff, person_id, Marker(DAY, MarkerKind.NOTE, "qqsecret"))
    ((visit_id, seen),) = markers_of(patient, person_id).items()
    assert seen == Marker(DAY, MarkerKind.VISIT)
    with zipfile.ZipFile(io.BytesIO(export_archive(patient, person_id))) as archive:
        assert not any(b"qqsecret" in archive.read(name) for name in archive.namelist())

    records.save_marker(staff, person_id, replace(VISIT, shared=True), replacing=visit_id)
    assert markers_of(patient, person_id) == {visit_id: replace(VISIT, shared=True, author="clinician")}
    assert markers_of(clinic.users["neighbour"], person_id) == {}


def test_a_patient_cannot_write_change_or_remove_the_clinics_note(clinic):
    staff, patient, person_id = clinic.users["clinician"], clinic.users["patient"], clinic.records["patient"]
    records.save_marker(staff, person_id, VISIT)
    (visit_id,) = markers_of(staff, person_id)
    for attempt in (
        lambda: records.save_marker(patient, person_id, VISIT),
        lambda: records.save_marker(patient, person_id, Marker(DAY, MarkerKind.VISIT), replacing=visit_id),
        lambda: records.remove_marker(patient, person_id, visit_id),
        lambda: records.describe(patient, person_id, None, DETAILS),
    ):
        with pytest.raises(NotAllowedError):
            attempt()
    with pytest.raises(NotFoundError):
        records.remove_marker(staff, clinic.records["neighbour"], visit_id)


def test_history_and_details_are_in_the_zip_and_are_erased_with_the_person(clinic, tmp_path):
    staff, elsewhere, person_id = clinic.users["clinician"], clinic.users["outsider"], clinic.records["patient"]
    records.save_marker(staff, person_id, VISIT)
    records.describe(staff, person_id, None, DETAILS)
    archive = export_archive(staff, person_id)
    records.delete(staff, person_id)
    assert rows_of(clinic.base)["markers"] == []

    (path := tmp_path / "record.zip").write_bytes(archive)
    restored = import_archive(elsewhere, path).person_id
    assert list(markers_of(elsewhere, restored).values()) == [replace(VISIT, author="clinician")]
    with elsewhere.reading() as session:
        assert people.get(session, restored).details == DETAILS
