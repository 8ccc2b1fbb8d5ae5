"""The clinic's own notes on a patient: reviews, tags and who looks after them. Patients and carers never see them."""

import json
from collections import Counter
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from functools import lru_cache
from typing import Any

from sqlalchemy import ColumnElement, Select, Text, cast, false, func, or_, select

from ...analytics.errors import GlucoscopeError
from ...analytics.triage import TriageFlag
from ...analytics.worklist import Review, Seen
from . import steps
from .access import STAFF, Rights, Role
from .schema import accounts, people, reviews
from .session import NotAllowedError, Session, new_id, now
from .summaries import spans_from_json, spans_to_json

MAX_NOTE_LENGTH = 1000
_PARSE_CACHE_SIZE = 8000
_MAX_TAGS, _MAX_TAG_LENGTH = 12, 30


@dataclass(frozen=True)
class Assignment:
    assigned_to: str | None = None  # An account's id.
    tags: tuple[str, ...] = ()


def may_review(rights: Rights) -> bool:
    return rights.role in (*STAFF, Role.OWNER)


def require_reviewer(session: Session) -> None:
    if not may_review(session.rights):
        raise NotAllowedError("Only the clinic's staff work with the list of patients.")


def add(session: Session, person_id: str, day: date, note: str, look_again: date | None, seen: Seen) -> None:
    _begin_change(session, person_id)
    if len(note := " ".join(note.replace("\0", "").split())) > MAX_NOTE_LENGTH:
        raise GlucoscopeError(f"A contact note can have at most {MAX_NOTE_LENGTH:,} characters.")
    if look_again and look_again <= day:
        raise GlucoscopeError("The date to look again must be after today.")
    stored = {
        "day": day.isoformat(),
        "flags": dict(seen.flags),
        "very_lows": spans_to_json(seen.very_lows),
        "last_day": seen.last_day and seen.last_day.isoformat(),
    }
    keys = {"id": new_id(), "person_id": person_id, "created_at": now()}
    reviewer = {"reviewed_by": session.user, "reviewer_name": session.rights.name}
    session.connection.execute(
        reviews.insert().values(**keys, **reviewer, note=note, look_again=look_again, seen=stored)
    )


def of_person(session: Session, person_id: str) -> list[Review]:
    """Return a patient's reviews, newest first."""
    query = _reviews(session).where(reviews.c.person_id == person_id).order_by(reviews.c.created_at.desc())
    return [_review(row) for row in session.connection.execute(query)]


def latest(session: Session) -> dict[str, Review]:
    """Return each patient's last review."""
    newest = (
        select(reviews.c.person_id, func.max(reviews.c.created_at).label("at")).group_by(reviews.c.person_id).subquery()
    )
    is_newest = (reviews.c.person_id == newest.c.person_id) & (reviews.c.created_at == newest.c.at)
    return {
        row.person_id: _review(row) for row in session.connection.execute(_reviews(session).join(newest, is_newest))
    }


def by_month(session: Session) -> dict[str, Counter[date]]:
    """Count each patient's reviews by the first day of their month."""
    counts: dict[str, Counter[date]] = {}
    for row in session.connection.execute(_reviews(session)):
        counts.setdefault(row.person_id, Counter())[_review(row).day.replace(day=1)] += 1
    return counts


def assignments(session: Session) -> dict[str, Assignment]:
    """Return the owner and tags of each patient who has either."""
    query = select(people.c.id, people.c.assigned_to, people.c.tags).where(
        _for_staff(session, session.may_see(people)), or_(people.c.assigned_to.is_not(None), people.c.tags.is_not(None))
    )
    return {key: Assignment(account, tuple(tags or ())) for key, account, tags in session.connection.execute(query)}


def staff_names(session: Session) -> dict[str, str]:
    """Return the names of the clinic's staff by their account's id."""
    of_clinic = (accounts.c.owner == session.rights.owner) & accounts.c.role.in_(STAFF)
    query = select(accounts.c.id, accounts.c.name).where(_for_staff(session, of_clinic)).order_by(accounts.c.name)
    return dict(session.connection.execute(query).all())


def assign(session: Session, person_id: str, assigned_to: str | None, tags: Iterable[str]) -> None:
    """Set a patient's owner and tags. Tags are kept in lower case, so that one tag has one spelling."""
    _begin_change(session, person_id)
    if assigned_to and assigned_to not in staff_names(session):
        raise GlucoscopeError("Choose one of the clinic's staff as the owner.")
    tidied = sorted({" ".join(tag.replace("\0", "").lower().split()) for tag in tags} - {""})
    if len(tidied) > _MAX_TAGS or any(len(tag) > _MAX_TAG_LENGTH for tag in tidied):
        raise GlucoscopeError(f"A patient can have {_MAX_TAGS} tags, each of at most {_MAX_TAG_LENGTH} characters.")
    values = {"assigned_to": assigned_to or None, "tags": tidied or None}
    session.connection.execute(people.update().where(people.c.id == person_id).values(values))


def _begin_change(session: Session, person_id: str) -> None:
    """Check access. The revision stays, since nothing that is worked out from the readings changes."""
    session.row(people, person_id)
    require_reviewer(session)
    steps.forget(session, person_id)
    session.changed.add(person_id)


def _for_staff(session: Session, condition: ColumnElement[bool]) -> ColumnElement[bool]:
    return condition if may_review(session.rights) else false()


def _reviews(session: Session) -> Select[Any, Any, Any, Any, Any, Any]:
    written = reviews.c.reviewer_name, reviews.c.note, reviews.c.look_again
    seen = cast(reviews.c.seen, Text).label("seen")
    return select(reviews.c.person_id, reviews.c.created_at, *written, seen).where(
        _for_staff(session, session.may_see(reviews))
    )


def _review(row: Sequence[Any]) -> Review:
    _, created_at, reviewer_name, note, look_again, stored = row
    day, seen = _day_and_seen(stored)
    return Review(day or created_at.date(), reviewer_name, note, look_again, seen)


@lru_cache(_PARSE_CACHE_SIZE)
def _day_and_seen(text: str) -> tuple[date | None, Seen]:
    with suppress(ValueError, LookupError, TypeError, AttributeError):
        stored = json.loads(text)
        return date.fromisoformat(stored["day"]), Seen(
            {int(days): tuple(map(TriageFlag, flags)) for days, flags in stored["flags"].items()},
            spans_from_json(stored["very_lows"]),
            stored["last_day"] and date.fromisoformat(stored["last_day"]),
        )
    return None, Seen({}, (), None)  # It is damaged, so everything counts as new.
