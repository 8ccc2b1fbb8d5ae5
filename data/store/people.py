"""People, and the settings that are theirs."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass
from datetime import date, datetime
from pathlib import PurePath
from typing import Any

from sqlalchemy import Row, func, select

from ...analytics.errors import GlucoscopeError
from ...analytics.events.detection import Tuning
from ...analytics.events.patterns import Pattern
from ...analytics.history import NO_DETAILS, ChartDetails, DiabetesType, Treatment, check_details
from ...analytics.recording import Identity
from ...analytics.targets import PRESETS, STANDARD, Targets
from ...analytics.units import Limit
from ...analytics.wording import day_text
from ..models import patterns_from_json
from . import audit, locations, originals
from .accounts import delete_carers_without_records
from .codec import unpack_identity
from .schema import (
    accounts,
    carers,
    corrections,
    exclusions,
    files,
    hand_entries,
    imports,
    markers,
    people,
    reviews,
    upload_links,
    waiting_files,
)
from .session import NotAllowedError, Session, new_id, now

MAX_NAME_LENGTH = 120
_EARLIEST_BIRTH = date(1900, 1, 1)
_NAMESAKE_NUMBER = re.compile(r" \(\d+\)$")
_WORTH_KEEPING = (
    imports,
    corrections,
    exclusions,
    hand_entries,
    markers,
    accounts,
    carers,
    reviews,
    upload_links,
    waiting_files,
)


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
    shares_places: bool = False
    places_withheld: bool = False  # From the user who loaded this.
    birth_date: date | None = None
    details: ChartDetails = NO_DETAILS
    in_care: bool = False  # Of the user who loaded this.
    decides_places: bool = False  # That user chooses who sees them.


def create(session: Session, name: str, *, sample: str | None = None) -> str:
    return create_many(session, [name], sample=sample)[0]


def create_many(session: Session, wanted_names: Sequence[str], *, sample: str | None = None) -> list[str]:
    """Add people. A name that is taken gets a number, so that no two records look alike in a list."""
    session.refuse_patient(
        "This seems to be someone else's data, or that of several people, so it was not added to your record. "
        "If it is yours, ask your clinic to add it."
    )
    shared = {"owner": session.rights.owner, "sample": sample}
    rows = [
        {"id": new_id(), "name": name, "revision": new_id(), "created_at": now(), **shared}
        for name in _unique_names(wanted_names, set(names(session).values()))
    ]
    session.insert_many(people, rows)
    return [str(row["id"]) for row in rows]


def _unique_names(wanted_names: Sequence[str], taken: set[str]) -> Iterator[str]:
    last_numbers: dict[str, int] = {}
    for wanted in wanted_names:
        unique_name = name = _tidied(wanted) or "Unnamed"
        while unique_name in taken:
            last_numbers[name] = last_numbers.get(name, 1) + 1
            unique_name = f"{name} ({last_numbers[name]})"
        taken.add(unique_name)
        yield unique_name


def everyone(session: Session) -> list[Person]:
    """Return the people that this user may see, oldest record first."""
    return [_person(session, row) for row in session.rows(people)]


def names(session: Session, *, samples: bool = True) -> dict[str, str]:
    """Return the same people's names by id, which is much quicker."""
    query = select(people.c.id, people.c.name).where(session.may_see(people)).order_by(people.c.created_at, people.c.id)
    return dict(session.connection.execute(query if samples else query.where(people.c.sample.is_(None))).all())


def labels(session: Session, *, samples: bool = True) -> dict[str, str]:
    """Return names with birth dates, to choose between. A namesake without a birth date gets the one in their files."""
    by_id = names(session, samples=samples)
    own = select(people.c.id, people.c.birth_date).where(session.may_see(people), people.c.birth_date.is_not(None))
    born = {person_id: day_text(day, year=True) for person_id, day in session.connection.execute(own)}
    shared = {_without_number(name) for name in by_id.values() if _NAMESAKE_NUMBER.search(name)}
    if namesakes := [person_id for person_id, name in by_id.items() if shared and _without_number(name) in shared]:
        reports = select(imports.c.person_id, imports.c.report).where(
            session.may_see(imports), imports.c.person_id.in_(namesakes)
        )
        for person_id, report in session.connection.execute(reports.order_by(imports.c.created_at)):
            if written := unpack_identity(report).birth_date:
                born.setdefault(person_id, written)
    return {key: f"{name}, born {born[key]}" if key in born else name for key, name in by_id.items()}


def identities(session: Session, person_id: str | None = None) -> dict[str, Identity]:
    """Return each real record's own name and birth date, oldest first. A name taken from a file's title is left out."""
    wanted = [session.may_see(people), people.c.sample.is_(None), *([people.c.id == person_id] if person_id else [])]
    starting_files = (
        select(people.c.id, people.c.name, files.c.name)
        .select_from(people.join(imports, imports.c.person_id == people.c.id).join(files))
        .where(*wanted, files.c.created_at <= people.c.created_at)
    )
    named_after_file = {
        key
        for key, name, title in session.connection.execute(starting_files)
        if {name, _without_number(name)} & {_tidied(title), _tidied(PurePath(title).stem)}
    }
    query = select(people.c.id, people.c.name, people.c.birth_date).where(*wanted)
    return {
        key: Identity(None if key in named_after_file else _without_number(name), born and born.isoformat())
        for key, name, born in session.connection.execute(query.order_by(people.c.created_at, people.c.id))
    }


def get(session: Session, person_id: str) -> Person:
    return _person(session, session.row(people, person_id))


def extents(session: Session) -> dict[str, tuple[datetime, datetime]]:
    """Return the first and last reading of each person who has any."""
    query = (
        select(imports.c.person_id, func.min(imports.c.first), func.max(imports.c.last))
        .where(session.may_see(imports), imports.c["count"] > 0)
        .group_by(imports.c.person_id)
    )
    return {person_id: (first, last) for person_id, first, last in session.connection.execute(query)}


def rename(session: Session, person_id: str, name: str) -> None:
    session.refuse_patient("Only your clinic can rename your record.")
    name = " ".join(name.split())
    if not 0 < len(name) <= MAX_NAME_LENGTH:
        raise GlucoscopeError(f"A name needs between 1 and {MAX_NAME_LENGTH} characters.")
    if session.has(people, people.c.name == name, people.c.id != person_id):
        raise GlucoscopeError("Another record has that name. If it is the same person, move the files there.")
    session.change_person(person_id, name=name)


def set_birth_date(session: Session, person_id: str, birth_date: date | None) -> None:
    session.refuse_patient("Only your clinic can change your birth date.")
    if birth_date and not _EARLIEST_BIRTH <= birth_date <= date.today():
        raise GlucoscopeError(f"A birth date must lie between {_EARLIEST_BIRTH.year} and today.")
    session.change_person(person_id, birth_date=birth_date)


def set_details(session: Session, person_id: str, details: ChartDetails) -> None:
    session.refuse_patient("Only your clinic can change these details.")
    check_details(details)
    stored = asdict(details) | {"due_date": details.due_date and details.due_date.isoformat()}
    session.change_person(person_id, details=None if details == NO_DETAILS else stored)


def set_targets(session: Session, person_id: str, targets: Targets) -> None:
    session.refuse_patient("Your clinic sets your targets.")
    session.change_person(person_id, targets={"key": targets.key} if targets.key in PRESETS else asdict(targets))


def set_tuning(session: Session, person_id: str, tuning: Tuning | None) -> None:
    session.change_person(person_id, tuning=asdict(tuning) if tuning else None)


def set_patterns(session: Session, person_id: str, patterns: Sequence[Pattern] | None) -> None:
    session.change_person(person_id, patterns=[asdict(pattern) for pattern in patterns] if patterns else None)


def share_places(session: Session, person_id: str, *, shared: bool) -> None:
    session.row(people, person_id)
    if person_id not in session.rights.decides_for:
        raise NotAllowedError(
            "Only the patient decides whether their places are shared, or the carer who acts for them."
        )
    if shared:
        locations.require_access(session, person_id)
    session.change_person(person_id, shares_places=shared)
    audit.note(session, "shared places" if shared else "stopped sharing places", person_id)


def delete(session: Session, person_id: str) -> None:
    """Erase a person with every original that holds them. Others in such a file keep their readings."""
    session.change_person(person_id)
    session.refuse_patient("Ask your clinic to delete your record.")
    audit.note(session, "deleted", person_id, "the whole record")
    clinic = session.clinic_wide()
    file_ids = {row.file_id for row in clinic.rows(imports, imports.c.person_id == person_id)}
    session.delete(people, people.c.id == person_id)
    delete_carers_without_records(session)
    for file_id in file_ids:
        originals.rename(clinic, file_id, "A file of several people")  # Its name may hold theirs.
        originals.erase(clinic, file_id)
    session.erased = True


def delete_if_empty(session: Session, person_id: str) -> None:
    """Remove a record that has lost its last import, unless it holds a user's own work or has an account."""
    has_rows = any(session.clinic_wide().has(table, table.c.person_id == person_id) for table in _WORTH_KEEPING)
    row = session.row(people, person_id)
    has_rows = has_rows or bool(row.tags or row.assigned_to)
    person = get(session, person_id)
    has_settings = person.targets != STANDARD or person.tuning or person.patterns
    if not (has_rows or has_settings or person.birth_date or person.details != NO_DETAILS):
        session.delete(people, people.c.id == person_id)


def _tidied(name: str) -> str:
    return " ".join(name.split())[:MAX_NAME_LENGTH]


def _without_number(name: str) -> str:
    return _NAMESAKE_NUMBER.sub("", name)


def _person(session: Session, row: Row[Any]) -> Person:
    sees_places = session.rights.sees_places(session.connection, row)
    return Person(
        id=row.id,
        name=row.name,
        sample=row.sample,
        targets=_targets(row.targets) if row.targets else STANDARD,
        tuning=Tuning(**row.tuning) if row.tuning else None,
        patterns=patterns_from_json(row.patterns) if row.patterns else None,
        track_zone=row.track_zone if sees_places else None,
        revision=row.revision,
        shares_places=row.shares_places,
        places_withheld=not sees_places,
        birth_date=row.birth_date,
        details=_details(row.details) if row.details else NO_DETAILS,
        in_care=session.rights.is_carer,
        decides_places=row.id in session.rights.decides_for,
    )


def _details(stored: dict[str, Any]) -> ChartDetails:
    return ChartDetails(
        stored["record_number"],
        stored["diabetes_type"] and DiabetesType(stored["diabetes_type"]),
        stored["therapy"] and Treatment(stored["therapy"]),
        stored["due_date"] and date.fromisoformat(stored["due_date"]),
    )


def _targets(stored: dict[str, Any]) -> Targets:
    if stored["key"] in PRESETS:
        return PRESETS[stored["key"]]
    limits: dict[str, Any] = {end: Limit(**stored[end]) for end in ("low", "high")}
    return Targets(**stored | limits)
