"""One transaction, on behalf of one user."""

import secrets
import threading
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime, timedelta
from typing import Any

from sqlalchemy import ColumnElement, Connection, Row, Table, select

from ...analytics.errors import GlucoscopeError
from .access import Rights, Role
from .schema import people, step_people, steps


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


@dataclass
class Session:
    connection: Connection
    rights: Rights
    erased: bool = False  # Something was deleted that must not linger on disk.
    changed: set[str] = field(default_factory=set)  # The people changed in a way that the audit log does not name yet.

    @property
    def user(self) -> str:
        return self.rights.user

    def may_see(self, table: Table) -> ColumnElement[bool]:
        """The condition that limits a table to this user's rows. Every query carries it."""
        return self.rights.may_see(table)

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
        raise NotFoundError("That is no longer here. It may have been deleted, undone or moved.")

    def delete(self, table: Table, *conditions: ColumnElement[bool]) -> None:
        self.connection.execute(table.delete().where(self.may_see(table), *conditions))

    def change_person(self, person_id: str, **values: Any) -> None:
        """Check access to a person, update any of their columns, and invalidate their cached results and undo steps."""
        self.row(people, person_id)
        self.connection.execute(people.update().where(people.c.id == person_id).values(revision=new_id(), **values))
        outdated = select(step_people.c.step_id).where(step_people.c.person_id == person_id)
        self.connection.execute(steps.delete().where(steps.c.id.in_(outdated)))
        self.changed.add(person_id)
