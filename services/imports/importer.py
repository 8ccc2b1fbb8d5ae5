"""From a file to a person's record."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from ...analytics.errors import GlucoscopeError
from ...analytics.recording import Recording
from ...analytics.wording import count, no_readings
from ...data.readers import ReadOptions, TablePreview, preview_table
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
        super().__init__(_whose(recording) + f" The name in it is {self.name}." * bool(self.name))


class PatientMismatchError(GlucoscopeError):
    """People of the file, by their number, look unlike the records that they would join."""

    def __init__(self, doubts: Mapping[int, PatientMismatch], recordings: Sequence[Recording]) -> None:
        super().__init__("These readings look unlike the record that they would join.")
        self.doubts, self.recordings = doubts, recordings


@dataclass
class _Doubted(Exception):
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
    """Store a file whole, or raise and store nothing.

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
    open_parts = [part.recording for number, part in enumerate(parts) if number not in chosen]
    placer = RecordMatcher(open_parts, meant_for if len(parts) == 1 else None)
    with workspace.reading() as session:
        placer.look(session)
    try:
        with workspace.writing() as session:
            if earlier := imported_before(session, sha256):  # By another request, while this one was reading.
                return earlier
            places = _places(session, parts, placer, chosen)
            if check:
                _check(session, parts, places, doubted_before)
            file_id = originals.add(session, name, path, options, sha256=sha256)
            _store(session, file_id, parts, places)
            _remember_columns(session, path, options)
            return _imported(session, file_id)
    except _Doubted as doubted:
        with workspace.reading() as session:  # The search is slow, so other writers do not wait for it.
            search = MismatchSearch(session)
            doubts = {number: search.doubt(parts[number].recording, one) for number, one in doubted.joining.items()}
        raise PatientMismatchError(doubts, [part.recording for part in parts]) from None


def read_again(workspace: Workspace, file_id: str, options: ReadOptions) -> Imported:
    """Read an original with other answers. Each person in it stays in their record."""
    with _original_on_disk(workspace, file_id) as path:
        fresh = parts_of(workspace, path, options)
        with workspace.writing() as session:
            held = imports.of_file(session, file_id)
            alone = len(held) == len(fresh) == 1
            splits = len(held) == 1 < len(fresh)
            for one in held:
                # People in a zip may share an id. They come in the same order every time.
                if again := next((part for part in fresh if alone or part.recording.id == one.recording.id), None):
                    fresh.remove(again)
                    imports.replace(session, one.id, again.recording)
                    if again.track and again.track.extent_s:  # The original may have lost its coordinates since.
                        locations.set_track(session, one.id, again.track)
                elif splits:
                    imports.remove(session, one.id)
                else:
                    raise GlucoscopeError(
                        "Read this way, the file's people would be mixed or one of them left out, so nothing was "
                        "changed. If a column says whose each row is, choose it under “Person, if several”."
                    )
            placer, taken = RecordMatcher([part.recording for part in fresh]), imports.people_in(session, file_id)
            _store(session, file_id, fresh, _places(session, fresh, placer, {}, taken=taken))
            originals.set_options(session, file_id, options)
            _remember_columns(session, path, options)
            return _imported(session, file_id)


def preview_original(workspace: Workspace, file_id: str) -> TablePreview | None:
    with _original_on_disk(workspace, file_id) as path:
        return preview_table(path)


@contextmanager
def _original_on_disk(workspace: Workspace, file_id: str) -> Iterator[Path]:
    with workspace.pending_uploads.scratch() as path:
        with workspace.reading() as session:
            originals.write_to(session, file_id, path)
        yield path


def _imported(session: Session, file_id: str, *, repeated: bool = False) -> Imported:
    held = imports.of_file(session, file_id)
    only_locations = all(one.recording.source == LOCATIONS for one in held)
    return Imported(file_id, tuple(one.person_id for one in held), repeated, only_locations)


def imported_before(session: Session, sha256: str) -> Imported | None:
    return _imported(session, file_id, repeated=True) if (file_id := originals.find(session, sha256)) else None


def parts_of(workspace: Workspace, path: Path, options: ReadOptions) -> list[Part]:
    with workspace.reading() as session:
        remembered = preferences.column_mappings(session)
    return read_parts(path, options, remembered)


def _remember_columns(session: Session, path: Path, options: ReadOptions) -> None:
    if options.columns and (preview := preview_table(path)):
        preferences.set_column_mapping(session, preview.signature, options.columns)


def _places(
    session: Session,
    parts: Sequence[Part],
    placer: RecordMatcher,
    chosen: Mapping[int, str],
    *,
    taken: Collection[str] = (),
) -> list[RecordChoice]:
    """Settle the record of each part. The people of one file are never each other."""
    places = {number: _as_chosen(session, choice) for number, choice in chosen.items() if number < len(parts)}
    taken = [*taken, *(place.person_id for place in places.values() if place.person_id)]
    if len(set(taken)) < len(taken):
        raise GlucoscopeError("Two people of one file cannot join the same record.")
    if open_parts := {number: part.recording for number, part in enumerate(parts) if number not in places}:
        placer.look(session)
        for number, recording in open_parts.items():
            places[number] = placer.choose(recording, taken)
            if person_id := places[number].person_id:
                taken.append(person_id)
    return [places[number] for number in range(len(parts))]


def _check(session: Session, parts: Sequence[Part], places: Sequence[RecordChoice], but: Collection[str]) -> None:
    joining = {number: one.person_id for number, one in enumerate(places) if one.person_id and one.person_id not in but}
    if doubted := {at: one for at, one in joining.items() if is_doubtful(session, parts[at].recording, one)}:
        raise _Doubted(doubted)


def _store(session: Session, file_id: str, parts: Sequence[Part], places: Sequence[RecordChoice]) -> None:
    fallback_name = Path(originals.get(session, file_id).name).stem
    for part, (person_id, placement, _) in zip(parts, places, strict=True):
        if person_id is None and not _has_readings(parts):
            raise OwnerUnknownError(part.recording)
        person_id = person_id or people.create(session, part.recording.identity.name or fallback_name)
        import_id = imports.add(session, file_id, person_id, part.recording, placement)
        if part.track:
            locations.set_track(session, import_id, part.track)


def _as_chosen(session: Session, choice: str) -> RecordChoice:
    if choice == NEW_RECORD:
        return RecordChoice(None, Placement("A new record was started."))
    if people.get(session, choice).sample:
        raise GlucoscopeError("A file cannot join a simulated patient.")
    return RecordChoice(choice, Placement("Added to the record that was chosen for it."))


def _has_readings(parts: Sequence[Part]) -> bool:
    return any(len(part.recording.readings) for part in parts)


def _whose(recording: Recording) -> str:
    if recording.source == LOCATIONS:
        return f"This is a location history ({recording.format_name}). It can join the record of the person it follows."
    logged = count(len(recording.logbook), "logged item")
    return f"{no_readings(recording.format_name)} Its {logged} (meals, insulin, notes) can join a person's record."
