"""Take back an upload, a move or a re-reading. Each function returns the affected records that still have readings."""

from ...analytics.errors import GlucoscopeError
from ...data.readers import preview_table
from ...data.store import imports, originals, people, preferences, steps
from ...data.store.damage import DamagedError
from ..workspace import Workspace


def undo_step(workspace: Workspace, step_id: str) -> list[str]:
    """Undo the user's last move or re-reading, and nothing else."""
    with workspace.writing() as session:
        return steps.undo(session, step_id)


def undo_upload(workspace: Workspace, file_id: str) -> list[str]:
    """Remove a file, if uploading it is the last thing that happened to it."""
    with workspace.reading() as session:
        if originals.get(session, file_id).revised:
            raise GlucoscopeError("This file has been moved or read again since. To remove it, open the record.")
    return remove_file(workspace, file_id)


def remove_file(workspace: Workspace, file_id: str) -> list[str]:
    """Remove a file from every record that it went to. Its columns may have been why, so they are asked for again."""
    signature = _signature_if_remembered(workspace, file_id)
    with workspace.writing() as session:
        affected = imports.people_in(session, file_id)
        if signature:
            preferences.set_column_mapping(session, signature, None)
            preferences.set_column_mapping(session.as_owner(originals.uploader(session, file_id)), signature, None)
        imports.undo(session, file_id)
        with_readings = people.extents(session)
    workspace.forget(*affected)
    return [person_id for person_id in affected if person_id in with_readings]


def _signature_if_remembered(workspace: Workspace, file_id: str) -> str | None:
    """Return the signature of a table's layout, if a column answer may have been used to read it."""
    with workspace.pending_uploads.scratch() as path:
        with workspace.reading() as session:
            originals.require_may_change(session, file_id)
            uploader = session.as_owner(originals.uploader(session, file_id))
            answered = preferences.column_mappings(session) or preferences.column_mappings(uploader)
            if not (answered and originals.get(session.clinic_wide(), file_id).kept):
                return None
            try:
                originals.write_to(session.clinic_wide(), file_id, path)
            except DamagedError:
                return None
        table = preview_table(path)
    return table.signature if table else None
