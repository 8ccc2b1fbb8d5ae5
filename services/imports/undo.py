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


def undo_upload(workspace: Workspace, *file_ids: str) -> list[str]:
    """Remove files, if uploading them is the last thing that happened to them."""
    with workspace.reading() as session:
        if any(originals.get(session, file_id).revised for file_id in file_ids):
            raise GlucoscopeError("This file has been moved or read again since. You can remove it on the Record page.")
    return remove_file(workspace, *file_ids)


def remove_file(workspace: Workspace, *file_ids: str) -> list[str]:
    """Remove files from every record, all or none. Their columns may have been why, so those are asked for again."""
    signatures = {file_id: _signature_if_remembered(workspace, file_id) for file_id in file_ids}
    affected: list[str] = []
    with workspace.writing() as session:
        for file_id, signature in signatures.items():
            affected += imports.people_in(session, file_id)
            if signature:
                uploader = session.as_owner(originals.uploader(session, file_id))
                preferences.set_column_mapping(session, signature, None)
                preferences.set_column_mapping(uploader, signature, None)
            imports.undo(session, file_id)
        with_readings = people.extents(session)
    workspace.forget(*affected)
    return [person_id for person_id in dict.fromkeys(affected) if person_id in with_readings]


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
