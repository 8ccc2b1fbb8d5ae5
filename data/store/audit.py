"""The append-only audit log of who viewed, uploaded, exported or deleted what. Only accounts' actions are logged."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import TypedDict

from sqlalchemy import ColumnElement, or_, select

from .access import Rights, Role
from .schema import audit, people
from .session import NotAllowedError, Session, in_batches, new_id, now

# Looking through one record is one entry, not one for each click.
REPEATS_WITHIN = timedelta(minutes=10)


@dataclass(frozen=True)
class Entry:
    at: datetime  # UTC
    user_name: str
    action: str
    detail: str
    person_name: str | None


class NewEntry(TypedDict):
    """A row of the log."""

    id: str
    clinic: str
    user: str
    user_name: str
    action: str
    detail: str
    person_id: str | None
    person_name: str | None
    created_at: datetime


def note(session: Session, action: str, person_id: str | None = None, detail: str = "") -> None:
    note_many(session, action, [person_id], detail)


def note_many(session: Session, action: str, person_ids: Sequence[str | None], detail: str = "") -> None:
    add(session, compose(session, action, person_ids, detail))


def note_for(session: Session, rights: Rights, action: str, person_id: str | None = None, detail: str = "") -> None:
    add(session, _entries(session, rights, action, [person_id], detail))


def compose(session: Session, action: str, person_ids: Sequence[str | None], detail: str = "") -> list[NewEntry]:
    """Return an entry for each person, without writing it. A user without an account gets none."""
    return [] if session.rights.role is Role.OWNER else _entries(session, session.rights, action, person_ids, detail)


def _entries(
    session: Session, rights: Rights, action: str, person_ids: Sequence[str | None], detail: str
) -> list[NewEntry]:
    names: dict[str | None, str] = {}
    for batch in in_batches(list(filter(None, person_ids))):
        names |= dict(
            session.connection.execute(select(people.c.id, people.c.name).where(people.c.id.in_(batch))).all()
        )
    return [
        NewEntry(
            id=new_id(),
            clinic=rights.owner,
            user=rights.user,
            user_name=rights.name,
            action=action,
            detail=detail,
            person_id=person_id,
            person_name=names.get(person_id),
            created_at=now(),
        )
        for person_id in person_ids
    ]


def add(session: Session, new: Sequence[NewEntry]) -> None:
    session.insert_many(audit, new)
    session.changed.difference_update(entry["person_id"] for entry in new)


def add_missing(session: Session, new: Sequence[NewEntry]) -> None:
    """Add the entries that are not in the log yet."""
    missing = {entry["id"]: entry for entry in new}
    for batch in in_batches(missing):
        for entry_id in session.connection.scalars(select(audit.c.id).where(audit.c.id.in_(batch))):
            del missing[entry_id]
    add(session, list(missing.values()))


def noted_lately(session: Session, action: str, person_id: str | None) -> bool:
    query = select(1).where(
        audit.c.created_at > now() - REPEATS_WITHIN,
        audit.c.person_id == person_id,
        audit.c.user == session.user,
        audit.c.action == action,
    )
    return session.connection.scalar(query.limit(1)) is not None


def entries(session: Session, *, limit: int, skip: int = 0, words: str = "") -> list[Entry]:
    """Return the newest entries: for an administrator the clinic's, and for a patient or carer their records'."""
    rights = session.rights
    if rights.role not in (Role.ADMINISTRATOR, Role.PATIENT):
        raise NotAllowedError("Only an administrator can read the audit log.")
    conditions: list[ColumnElement[bool]] = [audit.c.clinic == rights.owner]
    if rights.role is Role.PATIENT:
        conditions += [audit.c.person_id.in_(list(session.revisions())), audit.c.user != rights.user]
    searched = (audit.c.user_name, audit.c.action, audit.c.detail, audit.c.person_name)
    conditions += [or_(*(column.icontains(word, autoescape=True) for column in searched)) for word in words.split()[:8]]
    query = select(audit.c.created_at, *searched).where(*conditions).order_by(audit.c.created_at.desc())
    return [Entry(*row) for row in session.connection.execute(query.offset(skip).limit(limit))]
