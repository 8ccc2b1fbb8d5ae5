"""Imports: one person's part of one file."""

from collections.abc import Iterator, Sequence
from contextlib import nullcontext, suppress
from dataclasses import asdict, dataclass
from typing import Any, NamedTuple

from sqlalchemy import Row, select

from ...analytics.period import Span
from ...analytics.places.track import Track
from ...analytics.readings import Readings
from ...analytics.recording import Identity, Recording
from . import audit, locations, mark_anchors, originals, people
from .access import STAFF
from .codec import PackedTrace, pack_columns, pack_report, pack_track, unpack, unpack_identity
from .damage import DamagedError, decoding, decoding_record
from .schema import corrections, exclusions, files, hand_entries, imports, tracks
from .session import NotAllowedError, Session, in_batches, new_id, now

LOCATIONS = "locations"  # The source of the empty recording that carries a location history.
_TRACE_BATCH_SIZE = 50


@dataclass(frozen=True)
class Placement:
    """Why an import is in the record that it is in."""

    reason: str
    perhaps_person_id: str | None = None  # A record that may be the same person's.
    perhaps_reason: str = ""


@dataclass(frozen=True)
class Import:
    id: str
    file_id: str
    person_id: str
    recording: Recording
    placement: Placement


@dataclass(frozen=True)
class Outline:
    id: str
    person_id: str
    identity: Identity
    span: Span | None  # Of its readings.


@dataclass(frozen=True, eq=False)
class PackedImport:
    """A recording and its track as the store keeps them. Packing is slow, so do it before the write transaction."""

    recording: Recording
    columns: dict[str, Any]
    track_columns: dict[str, Any] | None


class NewImport(NamedTuple):
    person_id: str
    packed: PackedImport
    placement: Placement


def pack(recording: Recording, track: Track | None = None) -> PackedImport:
    track_columns = {"report": asdict(track.report), "columns": pack_track(track)} if track else None
    return PackedImport(recording, _content(recording), track_columns)


def add(session: Session, file_id: str, person_id: str, recording: Recording, placement: Placement) -> str:
    return add_many(session, file_id, [NewImport(person_id, pack(recording), placement)])[0]


def add_many(session: Session, file_id: str, new: Sequence[NewImport], *, restoring: bool = False) -> list[str]:
    """Store the imports of one file in a few statements, and return their ids.

    A record that is being restored brings its own register of places.
    """
    session.row(files, file_id)
    for person_id, packed, _ in new:
        if packed.recording.source == LOCATIONS:
            locations.require_access(session, person_id)
    person_ids = [person_id for person_id, _, _ in new]
    session.change_people(person_ids)
    for person_id in () if restoring else {person_id for person_id, packed, _ in new if packed.track_columns}:
        locations.remember_places(session, person_id)
    marked = _people_with_marks(session, person_ids)
    for person_id in marked:
        mark_anchors.anchor(session, person_id)
    by_id = {new_id(): added for added in new}
    rows, track_rows = [], []
    for import_id, (person_id, packed, placement) in by_id.items():
        keys = {"id": import_id, "file_id": file_id, "person_id": person_id}
        rows.append(keys | packed.columns | {"placement": vars(placement), "created_at": now()})
        if packed.track_columns:
            track_rows.append({"import_id": import_id} | packed.track_columns)
    session.insert_many(imports, rows)
    session.insert_many(tracks, track_rows)
    for import_id, (person_id, packed, _) in by_id.items():
        if person_id in marked:
            mark_anchors.bring_back(session, import_id, person_id, packed.recording.readings)
    audit.note_many(session, "uploaded", person_ids, "a file")
    return list(by_id)


def _people_with_marks(session: Session, person_ids: Sequence[str]) -> set[str]:
    return {
        person_id
        for table in (corrections, exclusions, hand_entries)
        for batch in in_batches(person_ids)
        for person_id in session.connection.scalars(select(table.c.person_id).where(table.c.person_id.in_(batch)))
    }


def replace(session: Session, import_id: str, recording: Recording) -> None:
    session.change_person(session.row(imports, import_id).person_id)
    session.connection.execute(imports.update().where(imports.c.id == import_id).values(**_content(recording)))


def get(session: Session, import_id: str) -> Import:
    return _import(session, session.row(imports, import_id))


def of_person(session: Session, person_id: str) -> list[Import]:
    """Return a person's imports, oldest first."""
    return [_import(session, row) for row in session.rows(imports, imports.c.person_id == person_id)]


def readable_recordings(session: Session, person_id: str) -> list[Recording]:
    """Return what can be read of a record, for comparing files with it. Damaged readings leave their identity."""
    recordings = []
    for row in session.rows(imports, imports.c.person_id == person_id):
        for columns in (row.columns, None):
            with suppress(DamagedError), decoding():
                recordings.append(unpack(row.report, columns))
                break
    return recordings


def of_file(session: Session, file_id: str) -> list[Import]:
    return [_import(session, row) for row in session.rows(imports, imports.c.file_id == file_id)]


def readable_of_file(session: Session, file_id: str) -> tuple[dict[str, Recording], set[str]]:
    """Return a file's recordings by import, and the ids of the intact ones. A damaged one has no readings."""
    recordings, intact = {}, set()
    for row in session.rows(imports, imports.c.file_id == file_id):
        recordings[row.id] = Recording("", "", None, Readings.of([], []))
        with suppress(DamagedError), decoding():
            recordings[row.id] = unpack(row.report, None)
            recordings[row.id] = unpack(row.report, row.columns)
            intact.add(row.id)
    return recordings, intact


def people_in(session: Session, file_id: str) -> list[str]:
    query = select(imports.c.person_id).where(session.may_see(imports), imports.c.file_id == file_id)
    return list(session.connection.scalars(query.order_by(imports.c.created_at)))


def holds_only_locations(session: Session, file_id: str) -> bool:
    return not session.has(imports, imports.c.file_id == file_id, ~imports.c.only_locations)


def outlines(session: Session) -> list[Outline]:
    """Return every import without its readings, oldest first."""
    query = select(*(imports.c[name] for name in ("id", "person_id", "report", "first", "last")))
    rows = session.connection.execute(query.where(session.may_see(imports)).order_by(imports.c.created_at))
    return [
        Outline(row.id, row.person_id, _identity(row.report), Span(row.first, row.last) if row.first else None)
        for row in rows
    ]


def traces(session: Session, import_ids: Sequence[str]) -> Iterator[tuple[str, PackedTrace]]:
    """Yield the readings of many imports, by id, with few of them in memory at a time."""
    query = select(imports.c.id, imports.c["columns"]).where(session.may_see(imports))
    for start in range(0, len(import_ids), _TRACE_BATCH_SIZE):
        batch = query.where(imports.c.id.in_(import_ids[start : start + _TRACE_BATCH_SIZE]))
        for import_id, columns in session.connection.execute(batch).all():
            yield import_id, PackedTrace(columns)


def move(session: Session, import_id: str, person_id: str) -> None:
    moving = session.row(imports, import_id)
    source_id = moving.person_id
    session.refuse_patient("Only your clinic can move a file to another record.")
    if people.get(session, person_id).sample:
        raise NotAllowedError("A file cannot be moved to a simulated patient.")
    session.change_person(source_id)
    session.change_person(person_id)
    clinic = session.clinic_wide()
    has_track = clinic.has(tracks, tracks.c.import_id == import_id)
    # In another record, the patient would no longer decide who sees it.
    if has_track and session.rights.role in STAFF and locations.are_the_familys(session, source_id):
        raise NotAllowedError("This file may hold what only the patient can share, so it cannot be moved. Undo it.")
    audit.note(session, "moved a file out", source_id)
    audit.note(session, "moved a file in", person_id)
    if person_id != source_id:
        mark_anchors.move(session, import_id, source_id, person_id)
    moved = {"person_id": person_id, "placement": asdict(Placement("It was moved to this record."))}
    takes_places = has_track and person_id != source_id
    with locations.moving_track(session, import_id, source_id, person_id) if takes_places else nullcontext():
        session.connection.execute(imports.update().where(imports.c.id == import_id).values(**moved))
    people.delete_if_empty(session, source_id)


def remove(session: Session, import_id: str) -> None:
    person_id = session.row(imports, import_id).person_id
    session.change_person(person_id)
    audit.note(session, "deleted", person_id, "a file")
    mark_anchors.put_aside(session, import_id, person_id)
    if has_track := session.clinic_wide().has(tracks, tracks.c.import_id == import_id):
        locations.remember_places(session, person_id)
    session.delete(imports, imports.c.id == import_id)
    if has_track:
        locations.prune_places(session, person_id)
    people.delete_if_empty(session, person_id)


def undo(session: Session, file_id: str) -> None:
    """Undo a whole file: remove its imports from every record, and erase its original."""
    if originals.holds_others(session, file_id):
        raise NotAllowedError("This file holds other people too, so only your clinic can undo it.")
    for row in session.rows(imports, imports.c.file_id == file_id):
        remove(session, row.id)
    originals.erase(session, file_id)


def _content(recording: Recording) -> dict[str, Any]:
    time = recording.readings.time
    first, last = (time.min().item(), time.max().item()) if len(time) else (None, None)
    return {
        "count": len(time),
        "first": first,
        "last": last,
        "only_locations": recording.source == LOCATIONS,
        "reader_version": recording.reader_version,
        "reads_differently": recording.reads_differently,
        "report": pack_report(recording),
        "columns": pack_columns(recording),
    }


def _identity(report: dict[str, Any]) -> Identity:
    try:
        return unpack_identity(report)
    except (DamagedError, LookupError, TypeError):  # One damaged report must not stop everyone's imports.
        return Identity()


def _import(session: Session, row: Row[Any]) -> Import:
    with decoding_record(session, row.person_id):
        return Import(row.id, row.file_id, row.person_id, unpack(row.report, row.columns), Placement(**row.placement))
