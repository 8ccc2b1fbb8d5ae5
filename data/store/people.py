"""People, and the settings that are theirs."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from datetime import datetime
from typing import Any

from sqlalchemy import Row, func, select

from ...analytics.errors import GlucoscopeError
from ...analytics.events.detection import Tuning
from ...analytics.events.patterns import Pattern
from ...analytics.targets import PRESETS, STANDARD, Targets
from ...analytics.units import Limit
from ..models import patterns_from_json
from . import originals
from .database import Session, new_id, now
from .schema import corrections, exclusions, imports, people

MAX_NAME_LENGTH = 120


@dataclass(frozen=True)
class Person:
    id: str
    name: str
    sample: str | None
    targets: Targets
    tuning: Tuning | None
    patterns: tuple[Pattern, ...] | None
    track_zone: str | None
    revision: str


def create(session: Session, name: str, *, sample: str | None = None) -> str:
    """Add a person. A name that is taken gets a number, so that no two records look alike in a list."""
    name = " ".join(name.split())[:MAX_NAME_LENGTH] or "Unnamed"
    taken = {person.name for person in everyone(session)}
    free = next(option for n in range(1, len(taken) + 2) if (option := f"{name} ({n})" if n > 1 else name) not in taken)
    person_id = new_id()
    session.connection.execute(
        people.insert().values(
            id=person_id, owner=session.user, name=free, sample=sample, revision=new_id(), created_at=now()
        )
    )
    return person_id


def everyone(session: Session) -> list[Person]:
    """Return the people that this user may see, oldest record first."""
    return [_person(row) for row in session.rows(people)]


def get(session: Session, person_id: str) -> Person:
    return _person(session.row(people, person_id))


def extents(session: Session) -> dict[str, tuple[datetime, datetime]]:
    """Return the first and last reading of each person who has any."""
    query = (
        select(imports.c.person_id, func.min(imports.c.first), func.max(imports.c.last))
        .where(session.may_see(imports), imports.c["count"] > 0)
        .group_by(imports.c.person_id)
    )
    return {person_id: (first, last) for person_id, first, last in session.connection.execute(query)}


def rename(session: Session, person_id: str, name: str) -> None:
    name = " ".join(name.split())
    if not 0 < len(name) <= MAX_NAME_LENGTH:
        raise GlucoscopeError(f"A name needs between 1 and {MAX_NAME_LENGTH} characters.")
    if any(other.name == name and other.id != person_id for other in everyone(session)):
        raise GlucoscopeError("Another record has that name. If it is the same person, move the files there.")
    session.change_person(person_id, name=name)


def set_targets(session: Session, person_id: str, targets: Targets) -> None:
    session.change_person(person_id, targets={"key": targets.key} if targets.key in PRESETS else asdict(targets))


def set_tuning(session: Session, person_id: str, tuning: Tuning | None) -> None:
    session.change_person(person_id, tuning=asdict(tuning) if tuning else None)


def set_patterns(session: Session, person_id: str, patterns: Sequence[Pattern] | None) -> None:
    session.change_person(person_id, patterns=[asdict(pattern) for pattern in patterns] if patterns else None)


def delete(session: Session, person_id: str) -> None:
    """Erase a person with every original that holds them. Others in such a file keep their readings."""
    session.row(people, person_id)
    file_ids = {row.file_id for row in session.rows(imports, imports.c.person_id == person_id)}
    session.delete(people, people.c.id == person_id)
    for file_id in file_ids:
        originals.erase(session, file_id)


def delete_if_empty(session: Session, person_id: str) -> None:
    """Remove a record that has lost its last import, unless it holds a user's own work."""
    if not any(session.rows(table, table.c.person_id == person_id) for table in (imports, corrections, exclusions)):
        session.delete(people, people.c.id == person_id)


def _person(row: Row[Any]) -> Person:
    return Person(
        id=row.id,
        name=row.name,
        sample=row.sample,
        targets=_targets(row.targets) if row.targets else STANDARD,
        tuning=Tuning(**row.tuning) if row.tuning else None,
        patterns=patterns_from_json(row.patterns) if row.patterns else None,
        track_zone=row.track_zone,
        revision=row.revision,
    )


def _targets(stored: dict[str, Any]) -> Targets:
    if stored["key"] in PRESETS:
        return PRESETS[stored["key"]]
    limits: dict[str, Any] = {end: Limit(**stored[end]) for end in ("low", "high")}
    return Targets(**stored | limits)
