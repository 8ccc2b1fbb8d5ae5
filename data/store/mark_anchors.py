"""Keep each correction, note, exclusion and entry by hand with the readings that it was made on.

A mark is stored with clock times alone. Before a record's imports change, its marks are anchored to the imports whose
readings they cover, so that they follow those, and not whatever else the record holds at the same times.
"""

import hashlib
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date, datetime, timedelta
from typing import Any

import numpy as np
from sqlalchemy import Row, Table

from ...analytics.events.corrections import CorrectionKind
from ...analytics.merge import already_held, holds_copies, merge_readings
from ...analytics.period import Span
from ...analytics.readings import Readings
from ...analytics.retiming import Retiming
from ...analytics.sensors import one_at_a_time
from . import marks, reading_choices
from .codec import unpack
from .damage import decoding_record
from .schema import corrections, exclusions, hand_entries, imports
from .session import Session, new_id

THE_RECORD = "record"  # In place of an import's id, for an entry that stays in its record whatever files come and go.

_TABLES = (corrections, exclusions, hand_entries)
_ENTRY_BEYOND_FILE = np.timedelta64(3, "h")  # An entry this long before or after a file's readings still belongs to it.
_ENTRY_KNOWN_BY = timedelta(minutes=30)  # The readings this far around the nearest one tell whose an entry is.
_BOOKKEEPING = ("id", "person_id", "import_ids", "awaited_readings", "created_at")


@dataclass(frozen=True)
class _Mark:
    table: Table
    values: dict[str, Any]

    @property
    def span(self) -> Span:
        return Span(self.values["start"], self.values.get("end", self.values["start"]))

    def span_on(self, readings: Readings) -> Span:
        """Return the span of the readings that it was made on. An entry is a moment, and may lie in a gap."""
        if self.table is not hand_entries or not len(readings):
            return self.span
        nearest = _nearest_time(readings, self.span.start)
        return Span(nearest - _ENTRY_KNOWN_BY, nearest + _ENTRY_KNOWN_BY)

    @property
    def import_ids(self) -> list[str]:
        return self.values["import_ids"] or []

    @property
    def content(self) -> dict[str, Any]:
        return {name: value for name, value in self.values.items() if name not in _BOOKKEEPING}

    @property
    def reviewed_days(self) -> set[date]:
        if self.values.get("verdict") in (None, CorrectionKind.NOTED):
            return set()
        return {start.date() for start in (self.values["start"], self.values["moved_from_start"]) if start}

    def changed(self, **values: Any) -> "_Mark":
        return replace(self, values=self.values | values)


def anchor(session: Session, person_id: str) -> None:
    """Anchor the record's new marks. Call this before any import joins or leaves it, or is read again."""
    if not (unanchored := [mark for mark in _marks_of(session, person_id) if not mark.import_ids]):
        return
    shown = dict(_shown_readings(session, person_id))
    for mark in unanchored:
        if mark.table is hand_entries:
            _update(session, mark, import_ids=[_holder_of_entry(mark.span.start, shown)])
            continue
        covered = {import_id: len(readings.rows_in(mark.span)) for import_id, readings in shown.items()}
        import_ids = sorted(filter(covered.__getitem__, covered), key=covered.__getitem__, reverse=True)
        # An event is one person's, whereas an exclusion may run on from one file into the next.
        _update(session, mark, import_ids=(import_ids if mark.table is exclusions else import_ids[:1]) or None)


def _holder_of_entry(time: datetime, shown: dict[str, Readings]) -> str:
    """Return the import with the nearest reading, among those that reach around an entry."""
    apart = {
        import_id: abs(_nearest_time(readings, time) - time)
        for import_id, readings in shown.items()
        if len(readings)
        and readings.time.min() - _ENTRY_BEYOND_FILE <= np.datetime64(time) <= readings.time.max() + _ENTRY_BEYOND_FILE
    }
    return min(apart, key=apart.__getitem__, default=THE_RECORD)


def _nearest_time(readings: Readings, time: datetime) -> datetime:
    nearest: datetime = readings.time[np.abs(readings.time - np.datetime64(time, "s")).argmin()].item()
    return nearest


def move(session: Session, import_id: str, source_id: str, person_id: str) -> None:
    """Take an import's marks to its new record. Call this while the import is still in the old one."""
    anchor(session, person_id)
    reviewed, reviewed_there = marks.reviewed_days_of(session, source_id), marks.reviewed_days_of(session, person_id)
    days = _days_with_no_other_readings(session, source_id, import_id) & reviewed.keys() if reviewed else set()
    for mark, _ in _release(session, source_id, import_id):
        _add(session, mark.changed(person_id=person_id), import_id)
        days |= mark.reviewed_days
    for day in days & (reviewed.keys() - reviewed_there.keys()):
        marks.set_reviewed_day(session, person_id, day, reviewed[day])
    _drop_reviews_without_corrections(session, source_id, days)


def retime(session: Session, import_id: str, person_id: str, new: Readings) -> set[date]:
    """Put an import's marks where its readings are about to go. Return the reviewed days that must be filled anew."""
    retiming: Retiming | None = None
    days_before: set[date] = set()
    days_after: set[date] = set()
    for mark, old in _release(session, person_id, import_id):
        retiming = retiming or Retiming(old, new)
        for retimed in _retimed(mark, old, retiming):
            _add(session, retimed, import_id)
            if retimed.content != mark.content:
                days_before |= mark.reviewed_days
                days_after |= retimed.reviewed_days
    _drop_reviews_without_corrections(session, person_id, days_before)
    return days_after


def put_aside(session: Session, import_id: str, person_id: str) -> None:
    """Hide the marks of an import that is about to be removed, until the same readings return to the record."""
    for mark, readings in _release(session, person_id, import_id, removing=True):
        hidden = mark.changed(import_ids=None, awaited_readings=_digest(readings, mark.span_on(readings)))
        session.connection.execute(mark.table.insert().values(hidden.values))


def bring_back(session: Session, import_id: str, person_id: str, readings: Readings) -> None:
    """Show the marks that were put aside, if they were made on these readings."""
    for mark in _marks_of(session, person_id, put_aside=True):
        if mark.values["awaited_readings"] == _digest(readings, mark.span_on(readings)):
            _update(session, mark, import_ids=[import_id], awaited_readings=None)


def _release(
    session: Session, person_id: str, import_id: str, *, removing: bool = False
) -> list[tuple[_Mark, Readings]]:
    """Take an import's marks out of the store, and return each with the import's readings.

    A mark that another import shares also stays. When `removing`, it only stays, and is not returned.
    """
    anchor(session, person_id)
    if not (anchored := [mark for mark in _marks_of(session, person_id) if mark.import_ids]):
        return []
    others = _readings_by_import(session, person_id)
    leaving = others.pop(import_id)
    copies = [other_id for other_id, readings in others.items() if holds_copies(leaving, readings)]
    released = []
    for mark in anchored:
        span = mark.span_on(leaving)
        holders = [other_id for other_id in mark.import_ids if other_id in others]
        if import_id in mark.import_ids:
            holders += [other for other in copies if other not in holders and len(others[other].rows_in(span))]
        elif not (_lies_on(mark, leaving) and set(holders) & set(copies)):
            continue
        if not holders:
            session.delete(mark.table, mark.table.c.id == mark.values["id"])
            released.append((mark, leaving))
        elif removing:
            _update(session, mark, import_ids=holders)
        else:
            staying = Readings.concatenate([others[holder] for holder in holders])
            _update(session, mark, import_ids=holders, **_clipped_ends(mark, staying))
            released.append((mark.changed(id=new_id(), **_clipped_ends(mark, leaving)), leaving))
    return released


def _lies_on(mark: _Mark, readings: Readings) -> bool:
    if mark.table is hand_entries:
        return _holder_of_entry(mark.span.start, {"": readings}) != THE_RECORD
    return bool(len(readings.rows_in(mark.span)))


def _clipped_ends(mark: _Mark, readings: Readings) -> dict[str, Any]:
    """Return the ends of a shared exclusion, cut to the time that these readings cover."""
    if mark.table is not exclusions or not mark.span.holds(readings.time).any():
        return {}
    first, last = readings.time.min().item(), readings.time.max().item()
    return {"start": max(mark.span.start, first), "end": min(mark.span.end, last)}


def _retimed(mark: _Mark, old: Readings, retiming: Retiming) -> Iterator[_Mark]:
    if mark.table is hand_entries:
        nearest = _nearest_time(old, mark.span.start) if len(old) else mark.span.start
        yield mark.changed(start=mark.span.start + (retiming.spans(Span(nearest, nearest))[0].start - nearest))
        return
    span, *further = retiming.spans(mark.span)
    retimed = mark.changed(start=span.start, end=span.end)
    if mark.values.get("moved_from_start"):
        moved_from = retiming.spans(Span(mark.values["moved_from_start"], mark.values["moved_from_end"]))[0]
        retimed = retimed.changed(moved_from_start=moved_from.start, moved_from_end=moved_from.end)
    yield retimed
    if mark.table is exclusions:
        yield from (mark.changed(id=new_id(), start=piece.start, end=piece.end) for piece in further)


def _add(session: Session, mark: _Mark, import_id: str) -> None:
    """Store a mark for an import. Where the record has the same mark already, the two imports share that one."""
    at_same_time = session.rows(
        mark.table, mark.table.c.person_id == mark.values["person_id"], mark.table.c.start == mark.span.start
    )
    for other in (_mark(mark.table, row) for row in at_same_time if not row.awaited_readings):
        if other.content == mark.content:
            return _update(session, other, import_ids=list(dict.fromkeys([*other.import_ids, import_id])))
    session.connection.execute(mark.table.insert().values(mark.values | {"import_ids": [import_id]}))
    return None


def _days_with_no_other_readings(session: Session, person_id: str, import_id: str) -> set[date]:
    days = {
        key: set(np.unique(readings.day).tolist()) for key, readings in _readings_by_import(session, person_id).items()
    }
    return days.pop(import_id).difference(*days.values())


def _drop_reviews_without_corrections(session: Session, person_id: str, days: set[date]) -> None:
    for day in days.difference(*(mark.reviewed_days for mark in _marks_of(session, person_id))):
        marks.set_reviewed_day(session, person_id, day, None)


def _marks_of(session: Session, person_id: str, *, put_aside: bool = False) -> list[_Mark]:
    return [
        _mark(table, row)
        for table in _TABLES
        for row in session.rows(table, table.c.person_id == person_id)
        if bool(row.awaited_readings) is put_aside
    ]


def _mark(table: Table, row: Row[Any]) -> _Mark:
    return _Mark(table, row._asdict())


def _update(session: Session, mark: _Mark, **values: Any) -> None:
    session.connection.execute(mark.table.update().where(mark.table.c.id == mark.values["id"]).values(**values))


def _readings_by_import(session: Session, person_id: str) -> dict[str, Readings]:
    rows = session.rows(imports, imports.c.person_id == person_id)
    with decoding_record(session, person_id):
        return {row.id: unpack(row.report, row.columns).readings for row in rows}


def _shown_readings(session: Session, person_id: str) -> Iterator[tuple[str, Readings]]:
    """Yield the readings of each import that the record's trace shows."""
    rows = session.rows(imports, imports.c.person_id == person_id)
    with decoding_record(session, person_id):
        recordings = {row.id: unpack(row.report, row.columns) for row in rows}
    trace = one_at_a_time(
        [recording.readings for recording in recordings.values()],
        [recording.format_name for recording in recordings.values()],
        reading_choices.get(session, person_id).sensors,
    )
    merged = merge_readings([])
    for import_id, readings in zip(recordings, trace.used_by_source, strict=True):
        yield import_id, readings[~already_held(readings, merged)]
        merged = merge_readings([merged, readings])


def _digest(readings: Readings, span: Span) -> str:
    inside = readings[readings.rows_in(span)]
    minutes_and_values = np.r_[inside.clock_s // 60, inside.glucose_mgdl.round()].astype("<i8")
    return hashlib.sha256(minutes_and_values.tobytes()).hexdigest()
