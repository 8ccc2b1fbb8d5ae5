"""A record's visits, changes and notes, and who may read and change them."""

from dataclasses import replace
from typing import Any

from sqlalchemy import Row

from ...analytics.history import Marker, MarkerKind, check_marker
from ...analytics.period import Period
from .access import Rights, Role
from .schema import markers
from .session import NotAllowedError, NotFoundError, Session, new_id, now


def of_person(session: Session, person_id: str) -> dict[str, Marker]:
    """Return a record's markers by id, oldest first.

    Of what a clinician has not shared, a patient gets only the dates of visits and changes.
    """
    rows = sorted(session.rows(markers, markers.c.person_id == person_id), key=lambda row: (row.day, row.created_at))
    visible = {}
    for row in rows:
        marker = _marker(row)
        if session.rights.role is not Role.PATIENT or marker.by_patient or marker.shared:
            visible[row.id] = marker
        elif marker.kind is not MarkerKind.NOTE:
            visible[row.id] = Marker(marker.day, marker.kind)
    return visible


def may_change(rights: Rights, marker: Marker) -> bool:
    """A patient changes their own markers. Staff change the clinic's, and may remove a patient's."""
    return marker.by_patient == (rights.role is Role.PATIENT)


def add(session: Session, person_id: str, marker: Marker) -> str:
    """Store a marker as this user's, and return its id."""
    session.change_person(person_id)
    return _insert(session, person_id, _as_written_by(session, marker))


def restore(session: Session, person_id: str, marker: Marker) -> None:
    """Store a marker of a whole record, with the author that it names."""
    session.refuse_patient("Only your clinic can restore a record.")
    session.change_person(person_id)
    _insert(session, person_id, marker)


def change(session: Session, person_id: str, marker_id: str, marker: Marker) -> None:
    """Replace a marker. It becomes this user's if its words change, since its first author never wrote those."""
    stored = _stored(session, person_id, marker_id)
    if not may_change(session.rights, stored):
        raise NotAllowedError("Someone else wrote this, so you cannot change it.")
    written = _as_written_by(session, marker)
    if (written.text, written.assessment, written.plan) == (stored.text, stored.assessment, stored.plan):
        written = replace(written, author=stored.author)
    session.connection.execute(markers.update().where(markers.c.id == marker_id).values(_values(session, written)))


def remove(session: Session, person_id: str, marker_id: str) -> None:
    if not _stored(session, person_id, marker_id).by_patient:
        session.refuse_patient("Your clinic added this, so only your clinic can remove it.")
    session.delete(markers, markers.c.id == marker_id)
    session.erased = True


def _stored(session: Session, person_id: str, marker_id: str) -> Marker:
    session.change_person(person_id)
    if not (marker := of_person(session, person_id).get(marker_id)):
        raise NotFoundError("That is no longer in this record's history.")
    return marker


def _as_written_by(session: Session, marker: Marker) -> Marker:
    if marker.assessment or marker.plan:
        session.refuse_patient("Only your clinic can write an assessment and a plan.")
    return replace(marker, author=session.rights.name, by_patient=session.rights.role is Role.PATIENT)


def _insert(session: Session, person_id: str, marker: Marker) -> str:
    keys = {"id": new_id(), "person_id": person_id}
    session.connection.execute(markers.insert().values(created_at=now(), **keys, **_values(session, marker)))
    return keys["id"]


def _values(session: Session, marker: Marker) -> dict[str, Any]:
    check_marker(marker)
    values = {name: value for name, value in vars(marker).items() if name != "period"}
    days = {"first_day": marker.period and marker.period.first, "last_day": marker.period and marker.period.last}
    return values | days | {"kind": marker.kind.value, "added_by": session.user}


def _marker(row: Row[Any]) -> Marker:
    period = Period(row.first_day, row.last_day) if row.first_day else None
    words = (row.text, row.assessment, row.plan)
    return Marker(row.day, MarkerKind(row.kind), *words, period, row.author, row.by_patient, row.shared)
