"""Check a record for damage, and rebuild or remove what is damaged."""

from ...analytics.errors import GlucoscopeError
from ...data.store import imports, integrity, originals, preferences
from ...data.store.integrity import Damage
from ..workspace import Workspace
from .parse import Part, read_parts


def examine(workspace: Workspace, person_id: str) -> list[Damage]:
    with workspace.reading() as session:
        return integrity.of_person(session, person_id)


def rebuild(workspace: Workspace, import_id: str) -> str:
    """Read an import from its original again, with the same answers. Return the id of its record."""
    with workspace.reading() as session:
        file_id = integrity.of_import(session, import_id).file_id
    parts = _read_original(workspace, file_id)
    with workspace.writing() as session:
        damage = integrity.of_import(session, import_id)
        several = len(parts) > 1 or len(imports.people_in(session.clinic_wide(), file_id)) > 1
        fitting = [
            part
            for part in parts
            if integrity.could_have_held(session, import_id, part.recording, one_of_several=several)
        ]
        if len(fitting) != 1:
            raise GlucoscopeError(
                "The original does not clearly give the readings that were stored, so nothing was changed. "
                "Remove what is damaged and add the file again, or restore a backup."
            )
        integrity.replace(session, damage, fitting[0].recording, fitting[0].track)
    return damage.person_id


def discard(workspace: Workspace, import_id: str) -> str:
    """Remove what is damaged of an import. Return the id of its record."""
    with workspace.writing() as session:
        damage = integrity.of_import(session, import_id)
        integrity.discard(session, damage)
    workspace.forget(damage.person_id)
    return damage.person_id


def _read_original(workspace: Workspace, file_id: str) -> list[Part]:
    with workspace.pending_uploads.scratch() as path:
        with workspace.reading() as session:
            # Only what the record held before is stored again, so this shows the user nothing that is withheld.
            clinic, uploader = session.clinic_wide(), session.as_owner(originals.uploader(session, file_id))
            originals.write_to(clinic, file_id, path)
            options = originals.get(clinic, file_id).options
            remembered = {**preferences.column_mappings(session), **preferences.column_mappings(uploader)}
        return read_parts(path, options, remembered)
