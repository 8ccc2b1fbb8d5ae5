"""Find the damaged parts of records, and replace or remove them."""

import hashlib
import zlib
from collections.abc import Callable
from dataclasses import asdict, dataclass
from enum import StrEnum
from functools import cache, partial
from typing import Any

from sqlalchemy import Row, select

from ...analytics.errors import GlucoscopeError
from ...analytics.places.track import Fixes, Track
from ...analytics.recording import Assumption, Recording
from ..readers.options import ReadOptions
from . import audit, codec, imports, locations, originals, schema
from .damage import DamagedError, decoding
from .session import NotAllowedError, Session


class StoredPart(StrEnum):
    READINGS = "readings"  # With the logbook and the reader's report.
    TRACK = "location data"
    ORIGINAL = "original file"


@dataclass(frozen=True)
class Damage:
    import_id: str
    file_id: str
    person_id: str
    parts: tuple[StoredPart, ...]
    can_be_rebuilt: bool


def of_person(session: Session, person_id: str) -> list[Damage]:
    """Read back all of a record's files that this user may see, and return those with damage."""
    return _examine(session, schema.imports.c.person_id == person_id)


def of_import(session: Session, import_id: str) -> Damage:
    session.row(schema.imports, import_id)
    if found := _examine(session, schema.imports.c.id == import_id):
        return found[0]
    raise GlucoscopeError("This file is not damaged. It may have been repaired already.")


def damaged_records(session: Session) -> dict[str, set[StoredPart]]:
    """Read back the whole store, whoever owns it. Return what is damaged, by the name of the record."""
    damaged: dict[str, set[StoredPart]] = {}
    for owner in session.connection.scalars(select(schema.people.c.owner).distinct()).all():
        clinic = session.as_owner(owner)
        for damage in _examine(clinic):
            damaged.setdefault(clinic.row(schema.people, damage.person_id).name, set()).update(damage.parts)
    return damaged


def _examine(session: Session, *conditions: Any) -> list[Damage]:
    query = select(schema.imports.c.id).where(session.may_see(schema.imports), *conditions)
    original_reads = cache(lambda file_id: _reads(partial(_read_original, session, file_id)))
    found = []
    for import_id in session.connection.scalars(query.order_by(schema.imports.c.created_at)).all():
        row = session.row(schema.imports, import_id)
        tracks = session.rows(schema.tracks, schema.tracks.c.import_id == import_id)
        intact = {
            StoredPart.READINGS: _reads(partial(_read_import, row)),
            StoredPart.TRACK: all(_reads(partial(_read_track, track)) for track in tracks),
            StoredPart.ORIGINAL: originals.holds_withheld_places(session, row.file_id) or original_reads(row.file_id),
        }
        if parts := tuple(part for part in intact if not intact[part]):
            kept = session.row(schema.files, row.file_id).sha256 is not None
            found.append(Damage(row.id, row.file_id, row.person_id, parts, kept and original_reads(row.file_id)))
    return found


def _reads(read: Callable[[], object]) -> bool:
    try:
        with decoding():
            read()
    except DamagedError:
        return False
    return True


def _read_import(row: Row[Any]) -> None:
    codec.unpack(row.report, row.columns)
    imports.Placement(**row.placement)


def _read_track(row: Row[Any]) -> None:
    codec.unpack_track(row.columns)
    codec.unpack_track_report(row.report)


def _read_original(session: Session, file_id: str) -> None:
    file, chunks, digest = session.row(schema.files, file_id), schema.file_chunks, hashlib.sha256()
    codec.unpack_options(file.options)
    query = select(chunks.c.content).where(chunks.c.file_id == file_id).order_by(chunks.c.position)
    with session.connection.scalars(query.execution_options(yield_per=1)) as contents:
        for content in contents:
            digest.update(zlib.decompress(content))
    if file.sha256 not in (None, digest.hexdigest()):
        raise DamagedError


def could_have_held(session: Session, import_id: str, recording: Recording, *, one_of_several: bool) -> bool:
    """Whether a recording agrees with all that can still be read of an import."""
    row, time = session.row(schema.imports, import_id), recording.readings.time
    extent = (len(time), time.min().item(), time.max().item()) if len(time) else (0, None, None)
    if extent != (row._mapping["count"], row.first, row.last) or codec.holds_other_glucose(row.columns, recording):
        return False
    if one_of_several and _reads(partial(codec.unpack, row.report, None)):
        stored = codec.unpack(row.report, None)
        return (stored.id, stored.identity.name) == (recording.id, recording.identity.name)
    return True


def replace(session: Session, damage: Damage, recording: Recording, track: Track | None) -> None:
    """Store the damaged parts anew. The readings are the same, so their marks stay as they are."""
    if StoredPart.READINGS in damage.parts:
        imports.replace(session, damage.import_id, recording)
        if not _reads(partial(_read_import, session.row(schema.imports, damage.import_id))):
            placement = asdict(imports.Placement("It was rebuilt from its original."))
            update = schema.imports.update().where(schema.imports.c.id == damage.import_id)
            session.connection.execute(update.values(placement=placement))
    if StoredPart.TRACK in damage.parts:
        locations.set_track(session, damage.import_id, track or _lost_track())
    audit.note(session, "repaired a file", damage.person_id)


def discard(session: Session, damage: Damage) -> None:
    """Remove the damaged parts. The record and its marks stay, so that the file can be added again."""
    originals.require_may_change(session, damage.file_id)
    if originals.holds_others(session, damage.file_id):
        raise NotAllowedError("This file holds other people too, so only your clinic can remove it.")
    session.change_person(damage.person_id)
    locations.remember_places(session, damage.person_id)
    audit.note(session, "deleted", damage.person_id, "a damaged file")
    only_locations = session.row(schema.imports, damage.import_id).only_locations
    if StoredPart.READINGS in damage.parts or (StoredPart.TRACK in damage.parts and only_locations):
        _unanchor_marks(session, damage)
        session.delete(schema.imports, schema.imports.c.id == damage.import_id)
    elif StoredPart.TRACK in damage.parts:
        locations.set_track(session, damage.import_id, _lost_track())
    options = session.clinic_wide().row(schema.files, damage.file_id).options
    if not _reads(partial(codec.unpack_options, options)):
        originals.set_options(session, damage.file_id, ReadOptions())
    # Even an intact original goes: it would outlive the record's deletion, and make the file count as imported.
    originals.erase(session.clinic_wide(), damage.file_id)
    session.erased = True
    if all(StoredPart.TRACK not in other.parts for other in of_person(session.clinic_wide(), damage.person_id)):
        locations.prune_places(session, damage.person_id)


def _unanchor_marks(session: Session, damage: Damage) -> None:
    for table in (schema.corrections, schema.exclusions):
        for mark in session.rows(table, table.c.person_id == damage.person_id):
            if damage.import_id in (mark.import_ids or ()):
                others = [import_id for import_id in mark.import_ids if import_id != damage.import_id]
                update = table.update().where(table.c.id == mark.id)
                session.connection.execute(update.values(import_ids=others or None))


def _lost_track() -> Track:
    return Track(
        Fixes.of([], [], []), assumptions=(Assumption("other", "Its location data was damaged, and is lost."),)
    )
