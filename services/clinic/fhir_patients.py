"""Say which patient of a health record system a record belongs to."""

from ...data.store import fhir_patients
from ...data.store.session import NotAllowedError
from ..settings import DeploymentMode
from ..workspace import Workspace


def may_set(workspace: Workspace) -> bool:
    return workspace.settings.mode is not DeploymentMode.DEMO and fhir_patients.may_set(workspace.rights)


def patient_id(workspace: Workspace, person_id: str) -> str | None:
    with workspace.reading() as session:
        return fhir_patients.get(session, person_id)


def set_patient_id(workspace: Workspace, person_id: str, typed: str) -> None:
    if workspace.settings.mode is DeploymentMode.DEMO:
        raise NotAllowedError("The demo keeps no id from a record system.")
    with workspace.writing() as session:
        fhir_patients.put(session, person_id, typed)
