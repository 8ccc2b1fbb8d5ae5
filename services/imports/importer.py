"""Import one file into the records of the people in it."""

import itertools
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from ...analytics.errors import GlucoscopeError
from ...analytics.recording import EntryKind, Recording
from ...analytics.therapy.contents import logbook_text
from ...analytics.wording import no_readings
from ...data.readers import ReadOptions, preview_table
from ...data.store import Session, carers, imports, originals, people, preferences
from ...data.store.imports import LOCATIONS, NewImport, PackedImport
from ..workspace import Workspace
from . import record_zip
from .match_record import RecordChoice
from .parse import Part, read_parts
from .placement_plan import NEW_RECORD as NEW_RECORD
from .placement_plan import DoubtfulJoinError, PlacementPlan
from .refresh import refresh_from_copy
from .wrong_patient import MismatchSearch, PatientMismatch

# In a busy clinic some record always changes, so after a few tries the last few changes are weighed under the lock.
_TRIES_OUTSIDE_LOCK = 3
_MAX_CHANGES_UNDER_LOCK = 20


class OwnerUnknownError(GlucoscopeError):
    """The file has a logbook or locations but no readings, so it can only join a record, and nothing says which."""

    def __init__(self, recording: Recording) -> None:
        self.name = recording.identity.name
        name_note = f" The name in the file is {self.name}." if self.name else ""
        super().__init__(_owner_unknown_message(recording) + name_note)


class PatientMismatchError(GlucoscopeError):
    """Some people in the file look unlike the records that they would join. `doubts` is keyed by their index."""

    def __init__(self, doubts: Mapping[int, PatientMismatch], recordings: Sequence[Recording]) -> None:
        super().__init__("These readings look unlike the record that they would join.")
        self.doubts, self.recordings = doubts, recordings


class UnlikeRecordError(GlucoscopeError):
    """The file may join one record only, and does not fit it."""


class OtherRecordError(GlucoscopeError):
    """The file may join one record only, and would start or join another, or is stored in another already."""


@dataclass(frozen=True)
class Imported:
    file_id: str
    person_ids: tuple[str, ...]
    repeated: bool = False  # The same file was imported before, and nothing changed.
    only_locations: bool = False


def import_file(
    workspace: Workspace,
    path: Path,
    name: str,
    options: ReadOptions,
    *,
    meant_for: str | None = None,
    chosen: Mapping[int, str] | None = None,
    check: bool = False,
    doubted_before: Collection[str] = (),
    only_there: bool = False,
) -> Imported:
    """Import a file atomically: if this raises, nothing is stored.

    It joins `meant_for` unless the evidence is against that. Otherwise it joins a record only on strong evidence.
    `chosen` overrules both: it gives a record, or `NEW_RECORD`, for people of the file by their number. With `check`,
    nothing joins a record that it looks unlike, except those `doubted_before`, about which the user has been told.
    With `only_there`, it joins `meant_for` or no record at all.
    """

    def require_allowed(person_ids: Sequence[str | None]) -> None:
        if only_there and list(person_ids) != [meant_for]:
            raise OtherRecordError("This file seems to belong to another record.")

    if record_zip.is_archive(path):
        require_allowed([])
        restored = record_zip.import_archive(workspace, path)
        return Imported(restored.file_id, (restored.person_id,), restored.repeated)
    sha256 = originals.digest(path)
    with workspace.reading() as session:
        earlier = imported_before(session, sha256)
    if earlier:
        require_allowed(earlier.person_ids)
        refresh_from_copy(workspace, earlier.file_id, path)
        return earlier
    parts = parts_of(workspace, path, options)
    recordings = [part.recording for part in parts]
    plan = PlacementPlan(recordings, meant_for=meant_for, chosen=chosen, check=check, doubted_before=doubted_before)
    table = preview_table(path) if options.columns else None
    try:
        with workspace.pending_uploads.scratch() as spool:
            original, packed = originals.pack(path, spool, sha256=sha256), _pack(parts)
            with _writing_as_planned(workspace, plan, sha256) as session:
                if earlier := imported_before(session, sha256):  # By another request, while this one worked.
                    require_allowed(earlier.person_ids)
                    return earlier
                require_allowed([choice.person_id for choice in plan.choices])
                _require_owner(recordings, plan.choices)
                carers.require_chosen_record(session, meant_for, (choice.person_id for choice in plan.choices))
                file_id = originals.add(session, name, original, options)
                _store(session, file_id, packed, plan.choices)
                if table and options.columns:
                    preferences.set_column_mapping(session, table.signature, options.columns)
                return _imported(session, file_id)
    except DoubtfulJoinError as mismatch:
        if only_there:
            raise UnlikeRecordError("This file looks unlike the record that it would join.") from None
        with workspace.reading() as session:
            search = MismatchSearch(session)
            doubts = {
                number: search.doubt(recordings[number], person_id) for number, person_id in mismatch.joining.items()
            }
        raise PatientMismatchError(doubts, recordings) from None


@contextmanager
def _writing_as_planned(workspace: Workspace, plan: PlacementPlan, sha256: str) -> Iterator[Session]:
    """Open a write transaction in which the plan is up to date, or the file turns out to be imported already.

    The lock is let go whenever the plan has to catch up with other writers.
    """
    for tries in itertools.count(1):
        with workspace.reading() as session:
            if not originals.find(session, sha256):
                plan.update(session)
        with workspace.writing() as session:
            if not originals.find(session, sha256):
                if len(plan.changed_people(session)) > (_MAX_CHANGES_UNDER_LOCK if tries > _TRIES_OUTSIDE_LOCK else 0):
                    continue
                plan.update(session)
            yield session
            return


def store_further_parts(session: Session, file_id: str, parts: Sequence[Part]) -> None:
    """Store people whom reading a file again has found in it, in records that hold nobody else of that file."""
    plan = PlacementPlan([part.recording for part in parts], taken=imports.people_in(session, file_id))
    plan.update(session)
    carers.require_chosen_record(session, None, (choice.person_id for choice in plan.choices))
    _store(session, file_id, _pack(parts), plan.choices)


def _imported(session: Session, file_id: str, *, repeated: bool = False) -> Imported:
    person_ids = tuple(imports.people_in(session, file_id))
    return Imported(file_id, person_ids, repeated, imports.holds_only_locations(session, file_id))


def imported_before(session: Session, sha256: str) -> Imported | None:
    return _imported(session, file_id, repeated=True) if (file_id := originals.find(session, sha256)) else None


def parts_of(workspace: Workspace, path: Path, options: ReadOptions) -> list[Part]:
    with workspace.reading() as session:
        remembered = preferences.column_mappings(session)
    return read_parts(path, options, remembered)


def _pack(parts: Sequence[Part]) -> list[PackedImport]:
    return [imports.pack(part.recording, part.track) for part in parts]


def _require_owner(recordings: Sequence[Recording], choices: Sequence[RecordChoice]) -> None:
    newcomers = [recording for recording, choice in zip(recordings, choices, strict=True) if choice.person_id is None]
    if newcomers and not any(len(recording.readings) for recording in recordings):
        raise OwnerUnknownError(newcomers[0])


def _store(session: Session, file_id: str, packed: Sequence[PackedImport], choices: Sequence[RecordChoice]) -> None:
    placed = list(zip(packed, choices, strict=True))
    newcomers = [part.recording for part, choice in placed if choice.person_id is None]
    fallback_name = Path(originals.get(session, file_id).name).stem
    names = [recording.identity.name or fallback_name for recording in newcomers]
    new_ids = iter(people.create_many(session, names) if names else ())
    new = [NewImport(choice.person_id or next(new_ids), part, choice.placement) for part, choice in placed]
    imports.add_many(session, file_id, new)


def _owner_unknown_message(recording: Recording) -> str:
    if recording.source == LOCATIONS:
        return f"This is a location history ({recording.format_name}). Whose is it?"
    logged = logbook_text(recording.logbook)
    if len(recording.logbook.only(EntryKind.FINGER_STICK)):
        return (
            f"This is a diary ({recording.format_name}) with {logged}, and no sensor readings. "
            "Finger-sticks are too far apart to give time in range, so they count in no glucose figure. Whose are they?"
        )
    return f"{no_readings(recording.format_name)} It has {logged}. Whose are they?"
