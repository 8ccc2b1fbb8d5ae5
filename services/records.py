"""Managing a person's record: starting, renaming and deleting it, its targets, and moving or undoing its files."""

from ..analytics.errors import GlucoscopeError
from ..analytics.targets import Targets
from ..data.store import NotAllowedError, imports, originals, people
from .workspace import Workspace

ONLY_THE_CLINIC_CAN_UNDO = "Your clinic added this file, so only your clinic can undo it."


def create(workspace: Workspace, name: str) -> str:
    """Start a record without a file, and return its id."""
    if not name.strip():
        raise GlucoscopeError("Give the patient's name.")
    with workspace.writing() as session:
        return people.create(session, name)


def rename(workspace: Workspace, person_id: str, name: str) -> None:
    with workspace.writing() as session:
        people.rename(session, person_id, name)


def set_targets(workspace: Workspace, person_id: str, targets: Targets) -> None:
    with workspace.writing() as session:
        people.set_targets(session, person_id, targets)


def delete(workspace: Workspace, person_id: str) -> None:
    with workspace.writing() as session:
        people.delete(session, person_id)
    workspace.pending_uploads.sweep(all_waiting=True)
    workspace.forget(person_id)


def move_import(workspace: Workspace, import_id: str, person_id: str | None) -> tuple[str, str]:
    """Move an import to a record, or with None to a new one. Return the ids of that record and of the file."""
    with workspace.writing() as session:
        moving = imports.get(session, import_id)
        if person_id is None:
            name = moving.recording.identity.name or originals.get(session, moving.file_id).name
            person_id = people.create(session, name)
        imports.move(session, import_id, person_id)
    return person_id, moving.file_id


def undo_file(workspace: Workspace, file_id: str) -> list[str]:
    """Remove a file from every record that it went to. Return those of them that still have readings."""
    with workspace.writing() as session:
        if originals.is_the_clinics(session, file_id):
            raise NotAllowedError(ONLY_THE_CLINIC_CAN_UNDO)
        affected = imports.people_in(session, file_id)
        imports.undo(session, file_id)
        with_readings = people.extents(session)
    workspace.forget(*affected)
    return [person_id for person_id in affected if person_id in with_readings]
