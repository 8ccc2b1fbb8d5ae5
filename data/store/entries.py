"""Meals, doses, exercise and notes that users added by hand, and who may change them."""

from typing import Any

from sqlalchemy import Row

from ...analytics.errors import GlucoscopeError
from ...analytics.recording import EntryKind
from ...analytics.therapy.hand_entries import HandEntry, check_entry
from .access import Rights, Role
from .mark_anchors import THE_RECORD
from .schema import hand_entries
from .session import NotAllowedError, NotFoundError, Session, new_id, now


def of_person(session: Session, person_id: str) -> dict[str, HandEntry]:
    """Return a person's entries by id, in time order, without those on a file that was removed."""
    return {row.id: _entry(row) for row in sorted(_rows(session, person_id), key=lambda row: row.start)}


def may_change(rights: Rights, entry: HandEntry) -> bool:
    return entry.by_patient or rights.role is not Role.PATIENT


def add(session: Session, person_id: str, entry: HandEntry) -> str:
    """Store an entry as this user's, and return its id."""
    session.change_person(person_id)
    _refuse_repeat(session, person_id, entry)
    return _insert(session, person_id, entry, by_patient=session.rights.role is Role.PATIENT)


def restore(session: Session, person_id: str, entry: HandEntry) -> None:
    """Store an entry of a whole record, which says whether it is the patient's."""
    session.refuse_patient("Only your clinic can restore a record.")
    session.change_person(person_id)
    _insert(session, person_id, entry, by_patient=entry.by_patient)


def change(session: Session, person_id: str, entry_id: str, entry: HandEntry) -> None:
    """Replace an entry. It becomes this user's, since its first author never said this."""
    row = _row_to_change(session, person_id, entry_id)
    _refuse_repeat(session, person_id, entry, hand_entries.c.id != entry_id)
    values = _values(session, entry, by_patient=session.rights.role is Role.PATIENT)
    if entry.time != row.start and row.import_ids != [THE_RECORD]:
        values["import_ids"] = None  # It may lie on another file's readings.
    session.connection.execute(hand_entries.update().where(hand_entries.c.id == entry_id).values(values))


def remove(session: Session, person_id: str, entry_id: str) -> None:
    _row_to_change(session, person_id, entry_id)
    session.delete(hand_entries, hand_entries.c.id == entry_id)


def _row_to_change(session: Session, person_id: str, entry_id: str) -> Row[Any]:
    session.change_person(person_id)
    if not (rows := _rows(session, person_id, hand_entries.c.id == entry_id)):
        raise NotFoundError("That entry is no longer here. It may have been removed, or moved with its file.")
    if not may_change(session.rights, _entry(rows[0])):
        raise NotAllowedError("Your clinic added this, so only your clinic can change or remove it.")
    return rows[0]


def _refuse_repeat(session: Session, person_id: str, entry: HandEntry, *conditions: Any) -> None:
    check_entry(entry)
    for row in _rows(session, person_id, hand_entries.c.start == entry.time, *conditions):
        if (row.kind, row.amount, row.text) == (entry.kind, entry.amount, entry.text):
            raise GlucoscopeError("The same entry was already added at that time.")


def _insert(session: Session, person_id: str, entry: HandEntry, *, by_patient: bool) -> str:
    entry_id, values = new_id(), _values(session, entry, by_patient=by_patient)
    # A patient writes about themselves, even while someone else's file lies in their record.
    values["import_ids"] = [THE_RECORD] if by_patient else None
    session.connection.execute(
        hand_entries.insert().values(id=entry_id, person_id=person_id, created_at=now(), **values)
    )
    return entry_id


def _values(session: Session, entry: HandEntry, *, by_patient: bool) -> dict[str, Any]:
    content = {"start": entry.time, "kind": entry.kind.value, "amount": entry.amount, "text": entry.text}
    return content | {"added_by": session.user, "by_patient": by_patient}


def _rows(session: Session, person_id: str, *conditions: Any) -> list[Row[Any]]:
    shown = hand_entries.c.awaited_readings.is_(None)
    return session.rows(hand_entries, hand_entries.c.person_id == person_id, shown, *conditions)


def _entry(row: Row[Any]) -> HandEntry:
    return HandEntry(row.start, EntryKind(row.kind), row.amount, row.text, row.by_patient)
