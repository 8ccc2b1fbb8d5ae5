"""One transaction, on behalf of one user."""

import secrets
import threading
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime, timedelta
from typing import Any

from sqlalchemy import BindParameter, ColumnElement, Connection, Row, String, Table, and_, bindparam, func, select

from ...analytics.errors import GlucoscopeError
from .access import Rights, Role
from .schema import people, step_people, steps

_IDS_PER_QUERY = 500  # Both databases limit the parameters of a statement.
_GONE = "That is no longer here. It may have been deleted, undone or moved."


class NotFoundError(GlucoscopeError):
    """The row does not exist or belongs to someone else. The two cases are indistinguishable on purpose."""


class NotAllowedError(GlucoscopeError):
    """The user may see the data, but may not perform this action on it."""


def new_id() -> str:
    return secrets.token_hex(8)


_clock_lock, _latest = threading.Lock(), datetime.min


def now() -> datetime:
    """Return naive UTC. Rows are ordered by it, so it always increases, even on a coarse clock."""
    global _latest
    with _clock_lock:
        _latest = max(datetime.now(UTC).replace(tzinfo=None), _latest + timedelta(microseconds=1))
        return _latest


def in_batches(ids: Collection[str]) -> Iterator[list[str]]:
    listed = list(ids)
    return (listed[start : start + _IDS_PER_QUERY] for start in range(0, len(listed), _IDS_PER_QUERY))


@dataclass
class Session:
    connection: Connection
    rights: Rights
    erased: bool = False  # Something was deleted that must not linger on disk.
    changed: set[str] = field(default_factory=set)  # The people changed in a way that the audit log does not name yet.
    only_people: frozenset[str] | None = None

    @property
    def user(self) -> str:
        return self.rights.user

    def may_see(self, table: Table) -> ColumnElement[bool]:
        """The condition that limits a table to this user's rows. Every query carries it."""
        allowed = self.rights.may_see(table)
        if self.only_people is not None and (table is people or "person_id" in table.c):
            ids: BindParameter[Any] = bindparam(None, list(self.only_people), expanding=True, literal_execute=True)
            return and_(allowed, (people.c.id if table is people else table.c.person_id).in_(ids))
        return allowed

    def limited_to(self, person_ids: Collection[str]) -> "Session":
        """Return this transaction as if there were no other people."""
        return replace(self, only_people=frozenset(person_ids))

    def clinic_wide(self) -> "Session":
        """Return this transaction with access to all the clinic's rows. Use it for consistency, never for display."""
        return self.as_owner(self.rights.owner)

    def as_owner(self, owner: str) -> "Session":
        return replace(self, rights=Rights(owner, Role.OWNER, owner))

    def refuse_patient(self, message: str) -> None:
        if self.rights.role in (Role.PATIENT, Role.NOBODY):
            raise NotAllowedError(message)

    def rows(self, table: Table, *conditions: ColumnElement[bool]) -> list[Row[Any]]:
        order = [table.c.created_at] if "created_at" in table.c else []
        query = select(table).where(self.may_see(table), *conditions).order_by(*order, *table.primary_key)
        return list(self.connection.execute(query))

    def has(self, table: Table, *conditions: ColumnElement[bool]) -> bool:
        query = select(1).select_from(table).where(self.may_see(table), *conditions).limit(1)
        return self.connection.scalar(query) is not None

    def row(self, table: Table, row_id: str) -> Row[Any]:
        if matching := self.rows(table, table.c.id == row_id):
            return matching[0]
        raise NotFoundError(_GONE)

    def revisions(self) -> dict[str, str]:
        """Return each person's revision, by their id."""
        return dict(self.connection.execute(select(people.c.id, people.c.revision).where(self.may_see(people))).all())

    def insert_many(self, table: Table, rows: Sequence[Mapping[str, Any]]) -> None:
        # RETURNING makes SQLAlchemy send many rows a statement. Row by row, each would wait for other threads' turns.
        if rows:
            self.connection.execute(table.insert().returning(*table.primary_key), rows).all()

    def delete(self, table: Table, *conditions: ColumnElement[bool]) -> None:
        self.connection.execute(table.delete().where(self.may_see(table), *conditions))

    def change_person(self, person_id: str, **values: Any) -> None:
        """Check access to a person, update any of their columns, and invalidate their cached results and undo steps."""
        self.change_people([person_id], **values)

    def change_people(self, person_ids: Collection[str], **values: Any) -> None:
        for batch in in_batches(set(person_ids)):
            wanted = (self.may_see(people), people.c.id.in_(batch))
            if self.connection.scalar(select(func.count()).select_from(people).where(*wanted)) != len(batch):
                raise NotFoundError(_GONE)
            # A revision keys cached results by itself, so each person needs their own.
            revision = func.substr(people.c.id, 1, 16, type_=String) + new_id()
            self.connection.execute(people.update().where(people.c.id.in_(batch)).values(revision=revision, **values))
            outdated = select(step_people.c.step_id).where(step_people.c.person_id.in_(batch))
            self.connection.execute(steps.delete().where(steps.c.id.in_(outdated)))
        self.changed.update(person_ids)
