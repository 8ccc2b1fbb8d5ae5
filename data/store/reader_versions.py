"""Imports that earlier readers made: finding them, and storing what today's readers add."""

from collections.abc import Mapping
from typing import Any

from sqlalchemy import ColumnElement, Select, select

from ...analytics.recording import READER_VERSION
from .imports import PackedImport
from .schema import files, imports, people
from .session import Session, new_id

_OUTDATED = (imports.c.reader_version < READER_VERSION) & ~imports.c.only_locations
_REPLACED = ("reader_version", "reads_differently", "report", "columns")


def outdated_files(session: Session, person_id: str) -> list[tuple[str, str]]:
    """Return the owner and id of each of a person's files that has an original to be read again."""
    return _files(session, session.may_see(imports), imports.c.person_id == person_id)


def all_outdated_files(session: Session) -> list[tuple[str, str]]:
    """Return the same for everyone, in any clinic."""
    return _files(session)


def _files(session: Session, *conditions: ColumnElement[bool]) -> list[tuple[str, str]]:
    query: Select[Any, Any] = select(files.c.owner, files.c.id).join_from(files, imports).distinct()
    rows = session.connection.execute(query.where(files.c.sha256.is_not(None), _OUTDATED, *conditions))
    return [(owner, file_id) for owner, file_id in rows]


def outdated_imports(session: Session, file_id: str) -> list[str]:
    query = select(imports.c.id).where(session.may_see(imports), imports.c.file_id == file_id, _OUTDATED)
    return list(session.connection.scalars(query.order_by(imports.c.created_at)))


def people_to_reread(session: Session) -> set[str]:
    """Return the people who have a file in which today's readers find other readings."""
    query = select(imports.c.person_id).where(imports.c.reads_differently, session.may_see(imports))
    return set(session.connection.scalars(query))


def may_read_differently(session: Session, import_id: str) -> bool:
    """Whether an import's readings may be other than today's readers give. This works for a damaged one too."""
    return session.has(imports, imports.c.id == import_id, _OUTDATED | imports.c.reads_differently)


def store_refreshed(session: Session, by_import: Mapping[str, PackedImport]) -> None:
    """Store imports whose readings are unchanged. Cached results end, but a step can still be undone."""
    for import_id, packed in by_import.items():
        person_id = session.row(imports, import_id).person_id
        values = {name: packed.columns[name] for name in _REPLACED}
        session.connection.execute(imports.update().where(imports.c.id == import_id).values(values))
        session.connection.execute(
            people.update().where(people.c.id == person_id).values(revision=person_id[:16] + new_id())
        )
