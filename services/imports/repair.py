"""Check a record for damage, and rebuild or remove what is damaged."""

from ...analytics.errors import GlucoscopeError
from ...data.readers import preview_table
from ...data.store import Session, imports, integrity, originals, reader_versions
from ...data.store.integrity import Damage
from ..workspace import Workspace
from .compare import counterparts
from .parse import Part, read_parts
from .refresh import remembered_columns


def examine(workspace: Workspace, person_id: str) -> list[Damage]:
    with workspace.reading() as session:
        return integrity.of_person(session, person_id)


def rebuild(workspace: Workspace, import_id: str) -> str:
    """Read an import from its original again, with the same answers. Return the id of its record."""
    with workspace.reading() as session:
        file_id = integrity.of_import(session, import_id).file_id
    parts, by_remembered_columns = _read_original(workspace, file_id)
    with workspace.writing() as session:
        damage = integrity.of_import(session, import_id)
        several = len(parts) > 1 or len(imports.people_in(session.clinic_wide(), file_id)) > 1
        fitting = [
            part
            for part in parts
            if integrity.could_have_held(session, import_id, part.recording, one_of_several=several)
        ]
        if not (fitting or by_remembered_columns) and reader_versions.may_read_differently(session, import_id):
            fitting = _as_read_today(session, damage, parts)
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


def _as_read_today(session: Session, damage: Damage, parts: list[Part]) -> list[Part]:
    """Return the part of an import whose readings only earlier readers gave, if it is certain whose it is."""
    stored, _ = imports.readable_of_file(session.clinic_wide(), damage.file_id)
    positions = counterparts(list(stored.values()), [part.recording for part in parts])
    position = positions[list(stored).index(damage.import_id)]
    return [parts[position]] if position is not None and len(parts) == len(stored) else []


def _read_original(workspace: Workspace, file_id: str) -> tuple[list[Part], bool]:
    """Return the file's people, and whether a remembered column answer, which may have changed, gave them."""
    with workspace.pending_uploads.scratch() as path:
        with workspace.reading() as session:
            # Only what the record held before is stored again, so this shows the user nothing that is withheld.
            clinic = session.clinic_wide()
            originals.write_to(clinic, file_id, path)
            options = originals.get(clinic, file_id).options
            remembered = remembered_columns(session, file_id)
        table = preview_table(path) if remembered and not options.columns else None
        return read_parts(path, options, remembered), bool(table and table.signature in remembered)
