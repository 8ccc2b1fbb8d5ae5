"""The append-only audit log of who viewed, uploaded, exported or deleted what. Only accounts' actions are logged."""

from dataclasses import dataclass
from datetime import datetime, timedelta

from sqlalchemy import ColumnElement, or_, select

from .access import Rights, Role
from .schema import audit, people
from .session import NotAllowedError, Session, new_id, now

# Looking through one record is one entry, not one for each click.
REPEATS_WITHIN = timedelta(minutes=10)


@dataclass(frozen=True)
class Entry:
    at: datetime  # UTC
    user_name: str
    action: str
    detail: str
    person_name: str | None


def note(session: Session, action: str, person_id: str | None = None, detail: str = "") -> None:
    if session.rights.role is not Role.OWNER:
        note_for(session, session.rights, action, person_id, detail)


def note_for(session: Session, rights: Rights, action: str, person_id: str | None = None, detail: str = "") -> None:
    name = person_id and session.connection.scalar(select(people.c.name).where(people.c.id == person_id))
    values = {"action": action, "detail": detail, "person_id": person_id, "person_name": name}
    session.connection.execute(
        audit.insert().values(
            id=new_id(), clinic=rights.owner, user=rights.user, user_name=rights.name, created_at=now(), **values
        )
    )
    session.changed.discard(person_id or "")


def noted_lately(session: Session, action: str, person_id: str | None) -> bool:
    query = select(1).where(
        audit.c.created_at > now() - REPEATS_WITHIN,
        audit.c.person_id == person_id,
        audit.c.user == session.user,
        audit.c.action == action,
    )
    return session.connection.scalar(query.limit(1)) is not None


def entries(session: Session, *, limit: int, skip: int = 0, words: str = "") -> list[Entry]:
    """Return the newest entries: for an administrator the clinic's, and for a patient those about their record."""
    rights = session.rights
    if rights.role not in (Role.ADMINISTRATOR, Role.PATIENT):
        raise NotAllowedError("Only an administrator can read the audit log.")
    conditions: list[ColumnElement[bool]] = [audit.c.clinic == rights.owner]
    if rights.role is Role.PATIENT:
        conditions += [audit.c.person_id == rights.person_id, audit.c.user != rights.user]
    searched = (audit.c.user_name, audit.c.action, audit.c.detail, audit.c.person_name)
    conditions += [or_(*(column.icontains(word, autoescape=True) for column in searched)) for word in words.split()[:8]]
    query = select(audit.c.created_at, *searched).where(*conditions).order_by(audit.c.created_at.desc())
    return [Entry(*row) for row in session.connection.execute(query.offset(skip).limit(limit))]
