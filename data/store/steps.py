"""Undo for a user's last move or re-reading: the rows that it changed are kept as they were, and put back on request.

A step is forgotten when the user takes another, or when anything else changes in a record that it touched.
"""

import base64
import json
import zlib
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import asdict
from datetime import date, datetime
from enum import StrEnum
from typing import Any

from sqlalchemy import ColumnElement, Table, select

from ...analytics.errors import GlucoscopeError
from ..readers.options import ColumnMapping
from . import audit, preferences, schema
from .schema import accounts, files, imports, people, step_people, steps, tracks
from .session import Session, new_id

# A move deletes the record that it empties, so everything that a record owns is kept, apart from its other imports.
_OF_A_PERSON = (
    schema.corrections,
    schema.exclusions,
    schema.hand_entries,
    schema.markers,
    schema.reviews,
    schema.reviewed_days,
    schema.place_choices,
    schema.place_registers,
    schema.forecasters,
    schema.feeds,
)
_COLUMN_MAPPINGS = "column_mappings"
_DECODERS: dict[type, Any] = {bytes: base64.b64decode, datetime: datetime.fromisoformat, date: date.fromisoformat}

Rows = dict[str, list[dict[str, Any]]]  # By the name of their table.


class StepKind(StrEnum):
    """The values are stored, so they never change."""

    MOVE = "move"
    REREAD = "reread"


@contextmanager
def undoable(
    session: Session, kind: StepKind, file_ids: Collection[str], *, also_in: Collection[str] = ()
) -> Iterator[str]:
    """Make the block one step, and yield its id. It may change these files, their records and those `also_in`."""
    clinic, step_id = session.clinic_wide(), new_id()
    people_before = _people_in(clinic, file_ids) | set(also_in)
    before = {table.name: _rows(clinic, table, file_ids, people_before) for table in _tables()}
    mappings_before = preferences.column_mappings(session)
    yield step_id
    before[_COLUMN_MAPPINGS] = [
        {"signature": signature, "mapping": earlier and asdict(earlier)}
        for signature, mapping in preferences.column_mappings(session).items()
        if (earlier := mappings_before.get(signature)) != mapping
    ]
    session.connection.execute(files.update().where(files.c.id.in_(file_ids)).values(revised=True))
    session.delete(steps)
    packed = zlib.compress(json.dumps(before, default=_encoded).encode(), 1)
    session.connection.execute(steps.insert().values(id=step_id, owner=session.user, kind=kind, rows_before=packed))
    touched = _rows(clinic, people, (), people_before | _people_in(clinic, file_ids))
    session.connection.execute(step_people.insert(), [{"step_id": step_id, "person_id": row["id"]} for row in touched])


def kind_if_undoable(session: Session, step_id: str) -> StepKind | None:
    kind = session.connection.scalar(select(steps.c.kind).where(session.may_see(steps), steps.c.id == step_id))
    return StepKind(kind) if kind else None


def forget(session: Session, person_id: str) -> None:
    """Forget the steps that touched a record, since undoing one would lose what is about to be added to it."""
    touching = select(step_people.c.step_id).where(step_people.c.person_id == person_id)
    session.connection.execute(steps.delete().where(steps.c.id.in_(touching)))


def undo(session: Session, step_id: str) -> list[str]:
    """Put back what a step changed, and return the records that held its files before."""
    if not (kept := session.rows(steps, steps.c.id == step_id)):
        raise GlucoscopeError(
            "The record has changed since, so Undo no longer works. Change the file on the Record page."
        )
    before: Rows = json.loads(zlib.decompress(kept[0].rows_before))
    file_ids = [row["id"] for row in before[files.name]]
    touched = set(session.connection.scalars(select(step_people.c.person_id).where(step_people.c.step_id == step_id)))
    for person_id in touched:
        session.change_person(person_id)
    clinic, people_before = session.clinic_wide(), {row["id"] for row in before[people.name]}
    started = touched - people_before
    if clinic.has(accounts, accounts.c.person_id.in_(started)):
        raise GlucoscopeError(
            "The new record has an account, so Undo no longer works. Move the file on the Record page."
        )
    for table in (imports, *_OF_A_PERSON):
        clinic.delete(table, _scope(table, file_ids, touched))
    clinic.delete(people, people.c.id.in_(started))
    for table in _tables():
        for row in before.get(table.name, ()):
            values = _decoded(table, row) | ({"revision": new_id()} if table is people else {})
            # Deleting a file or a person would take along rows that the step never touched.
            if table is files or (table is people and row["id"] in touched):
                session.connection.execute(table.update().where(table.c.id == row["id"]).values(values))
            else:
                session.connection.execute(table.insert().values(values))
    for row in before[_COLUMN_MAPPINGS]:
        preferences.set_column_mapping(session, row["signature"], row["mapping"] and ColumnMapping(**row["mapping"]))
    for person_id in people_before:
        audit.note(session, "undid a step", person_id)
    session.erased = True
    return list(dict.fromkeys(row["person_id"] for row in before[imports.name]))


def _tables() -> tuple[Table, ...]:
    """Return the tables that a step may change, each after those that it refers to."""
    return people, files, imports, tracks, *_OF_A_PERSON


def _scope(table: Table, file_ids: Collection[str], person_ids: Collection[str]) -> ColumnElement[bool]:
    if table is files:
        return files.c.id.in_(file_ids)
    if table is imports:
        return imports.c.file_id.in_(file_ids)
    if table is tracks:
        return tracks.c.import_id.in_(select(imports.c.id).where(imports.c.file_id.in_(file_ids)))
    return table.c["id" if table is people else "person_id"].in_(person_ids)


def _rows(
    session: Session, table: Table, file_ids: Collection[str], person_ids: Collection[str]
) -> list[dict[str, Any]]:
    return [row._asdict() for row in session.rows(table, _scope(table, file_ids, person_ids))]


def _people_in(session: Session, file_ids: Collection[str]) -> set[str]:
    query = select(imports.c.person_id).where(session.may_see(imports), imports.c.file_id.in_(file_ids))
    return set(session.connection.scalars(query))


def _encoded(value: bytes | date) -> str:
    return base64.b64encode(value).decode() if isinstance(value, bytes) else value.isoformat()


def _decoded(table: Table, row: dict[str, Any]) -> dict[str, Any]:
    decoders = {name: _DECODERS.get(table.c[name].type.python_type) for name in row}
    return {name: decode(value) if value and (decode := decoders[name]) else value for name, value in row.items()}
