"""Import one file into the records of the people in it."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from ...analytics.errors import GlucoscopeError
from ...analytics.recording import Recording
from ...analytics.wording import count, no_readings
from ...data.readers import ReadOptions, preview_table
from ...data.store import Session, imports, locations, originals, people, preferences
from ...data.store.imports import LOCATIONS, Placement
from ..workspace import Workspace
from . import record_zip
from .match_record import RecordChoice, RecordMatcher
from .parse import Part, read_parts
from .wrong_patient import MismatchSearch, PatientMismatch, is_doubtful

NEW_RECORD = "new"


class OwnerUnknownError(GlucoscopeError):
    """The file has a logbook or locations but no readings, so it can only join a record, and nothing says which."""

    def __init__(self, recording: Recording) -> None:
        self.name = recording.identity.name
        name_note = f" The name in it is {self.name}." if self.name else ""
        super().__init__(_owner_unknown_message(recording) + name_note)


class PatientMismatchError(GlucoscopeError):
    """Some people in the file look unlike the records that they would join. `doubts` is keyed by their index."""

    def __init__(self, doubts: Mapping[int, PatientMismatch], recordings: Sequence[Recording]) -> None:
        super().__init__("These readings look unlike the record that they would join.")
        self.doubts, self.recordings = doubts, recordings


@dataclass
class _MismatchFound(Exception):
    joining: dict[int, str]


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
) -> Imported:
    """Import a file atomically: if this raises, nothing is stored.

    It joins `meant_for` unless the evidence is against that. Otherwise it joins a record only on strong evidence.
    `chosen` overrules both: it gives a record, or `NEW_RECORD`, for people of the file by their number. With `check`,
    nothing joins a record that it looks unlike, except those `doubted_before`, about which the user has been told.
    """
    if record_zip.is_archive(path):
        restored = record_zip.import_archive(workspace, path)
        return Imported(restored.file_id, (restored.person_id,), restored.repeated)
    sha256 = originals.digest(path)
    with workspace.reading() as session:
        if earlier := imported_before(session, sha256):
            return earlier
    parts = parts_of(workspace, path, options)
    chosen = chosen or {}
    unassigned = [part.recording for number, part in enumerate(parts) if number not in chosen]
    matcher = RecordMatcher(unassigned, meant_for if len(parts) == 1 else None)
    with workspace.reading() as session:
        matcher.look(session)
    try:
        with workspace.writing() as session:
            if earlier := imported_before(session, sha256):  # By another request, while this one was reading.
                return earlier
            choices = _choose_records(session, parts, matcher, chosen)
            if check:
                _check_for_mismatch(session, parts, choices, doubted_before)
            file_id = originals.add(session, name, path, options, sha256=sha256)
            _store(session, file_id, parts, choices)
            _remember_columns(session, path, options)
            return _imported(session, file_id)
    except _MismatchFound as mismatch:
        with workspace.reading() as session:  # The search is slow, so other writers do not wait for it.
            search = MismatchSearch(session)
            doubts = {
                number: search.doubt(parts[number].recording, person_id)
                for number, person_id in mismatch.joining.items()
            }
        raise PatientMismatchError(doubts, [part.recording for part in parts]) from None


def store_further_parts(session: Session, file_id: str, parts: Sequence[Part]) -> None:
    """Store people whom reading a file again has found in it, in records that hold nobody else of that file."""
    matcher, taken = RecordMatcher([part.recording for part in parts]), imports.people_in(session, file_id)
    _store(session, file_id, parts, _choose_records(session, parts, matcher, {}, taken=taken))


def _imported(session: Session, file_id: str, *, repeated: bool = False) -> Imported:
    file_imports = imports.of_file(session, file_id)
    only_locations = all(stored.recording.source == LOCATIONS for stored in file_imports)
    return Imported(file_id, tuple(stored.person_id for stored in file_imports), repeated, only_locations)


def imported_before(session: Session, sha256: str) -> Imported | None:
    return _imported(session, file_id, repeated=True) if (file_id := originals.find(session, sha256)) else None


def parts_of(workspace: Workspace, path: Path, options: ReadOptions) -> list[Part]:
    with workspace.reading() as session:
        remembered = preferences.column_mappings(session)
    return read_parts(path, options, remembered)


def _remember_columns(session: Session, path: Path, options: ReadOptions) -> None:
    if options.columns and (preview := preview_table(path)):
        preferences.set_column_mapping(session, preview.signature, options.columns)


def _choose_records(
    session: Session,
    parts: Sequence[Part],
    matcher: RecordMatcher,
    chosen: Mapping[int, str],
    *,
    taken: Collection[str] = (),
) -> list[RecordChoice]:
    """Choose a record for each part. Two people in one file never get the same record."""
    choices = {number: _user_choice(session, key) for number, key in chosen.items() if number < len(parts)}
    taken = [*taken, *(choice.person_id for choice in choices.values() if choice.person_id)]
    if len(set(taken)) < len(taken):
        raise GlucoscopeError("Two people of one file cannot join the same record.")
    if unassigned := {number: part.recording for number, part in enumerate(parts) if number not in choices}:
        matcher.look(session)
        for number, recording in unassigned.items():
            choices[number] = matcher.choose(recording, taken)
            if person_id := choices[number].person_id:
                taken.append(person_id)
    return [choices[number] for number in range(len(parts))]


def _check_for_mismatch(
    session: Session, parts: Sequence[Part], choices: Sequence[RecordChoice], exempt_ids: Collection[str]
) -> None:
    joining = {
        number: choice.person_id
        for number, choice in enumerate(choices)
        if choice.person_id and choice.person_id not in exempt_ids
    }
    doubted = {
        number: person_id
        for number, person_id in joining.items()
        if is_doubtful(session, parts[number].recording, person_id)
    }
    if doubted:
        raise _MismatchFound(doubted)


def _store(session: Session, file_id: str, parts: Sequence[Part], choices: Sequence[RecordChoice]) -> None:
    fallback_name = Path(originals.get(session, file_id).name).stem
    for part, (person_id, placement, _) in zip(parts, choices, strict=True):
        if person_id is None and not _has_readings(parts):
            raise OwnerUnknownError(part.recording)
        person_id = person_id or people.create(session, part.recording.identity.name or fallback_name)
        import_id = imports.add(session, file_id, person_id, part.recording, placement)
        if part.track:
            locations.set_track(session, import_id, part.track)


def _user_choice(session: Session, choice: str) -> RecordChoice:
    if choice == NEW_RECORD:
        return RecordChoice(None, Placement("A new record was started."))
    if people.get(session, choice).sample:
        raise GlucoscopeError("A file cannot join a simulated patient.")
    return RecordChoice(choice, Placement("Added to the record that was chosen for it."))


def _has_readings(parts: Sequence[Part]) -> bool:
    return any(len(part.recording.readings) for part in parts)


def _owner_unknown_message(recording: Recording) -> str:
    if recording.source == LOCATIONS:
        return f"This is a location history ({recording.format_name}). It can join the record of the person it follows."
    logged = count(len(recording.logbook), "logged item")
    return f"{no_readings(recording.format_name)} Its {logged} (meals, insulin, notes) can join a person's record."
