"""From a file to a person's record."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from pathlib import Path

from ..analytics.errors import GlucoscopeError
from ..analytics.matching import Likeness, Match, match
from ..analytics.recording import Recording
from ..analytics.wording import count, no_readings
from ..data.demo import PERSONAS, simulate
from ..data.readers import OpenQuestionError, ReadOptions, TablePreview, preview_table, read_file
from ..data.store import Session, imports, originals, people, preferences
from ..data.store.imports import Placement
from .workspace import Workspace


class WhoseFileError(GlucoscopeError):
    """The file has meals or insulin but no readings, so it can only join a record, and nothing says which."""


@dataclass(frozen=True)
class Imported:
    file_id: str
    person_ids: tuple[str, ...]
    repeated: bool = False  # The same file was imported before, and nothing changed.


def import_file(
    workspace: Workspace, path: Path, name: str, options: ReadOptions, *, meant_for: str | None = None
) -> Imported:
    """Store a file whole, or raise and store nothing.

    It joins `meant_for` unless the evidence is against that. Otherwise it joins a record only on strong evidence.
    """
    sha256 = originals.digest(path)
    with workspace.reading() as session:
        if earlier := _imported_before(session, sha256):
            return earlier
    recordings = _read(workspace, path, options)
    with workspace.writing() as session:
        if earlier := _imported_before(session, sha256):  # By another request, while this one was reading.
            return earlier
        file_id = originals.add(session, name, path, options)
        _place(session, file_id, recordings, Path(name).stem, meant_for if len(recordings) == 1 else None)
        _remember_columns(session, path, options)
        return Imported(file_id, tuple(imports.people_in(session, file_id)))


def read_again(workspace: Workspace, file_id: str, options: ReadOptions) -> list[str]:
    """Read an original with other answers, and return who is in it. Each person in it stays in their record."""
    path = workspace.inbox.new_path()
    try:
        with workspace.reading() as session:
            originals.write_to(session, file_id, path)
        fresh = _read(workspace, path, options)
        with workspace.writing() as session:
            held = imports.of_file(session, file_id)
            if len(held) == len(fresh) == 1:
                imports.replace(session, held[0].id, fresh.pop())
            else:
                for one in held:
                    # People in a zip may share an id. They come in the same order every time.
                    if again := next((other for other in fresh if other.id == one.recording.id), None):
                        fresh.remove(again)
                        imports.replace(session, one.id, again)
                    else:
                        imports.remove(session, one.id)
                _place(session, file_id, fresh, Path(originals.get(session, file_id).name).stem, None)
            originals.set_options(session, file_id, options)
            _remember_columns(session, path, options)
            return imports.people_in(session, file_id)
    finally:
        path.unlink(missing_ok=True)


def preview_original(workspace: Workspace, file_id: str) -> TablePreview | None:
    path = workspace.inbox.new_path()
    try:
        with workspace.reading() as session:
            originals.write_to(session, file_id, path)
        return preview_table(path)
    finally:
        path.unlink(missing_ok=True)


def open_sample(workspace: Workspace, key: str, *, last_day: date) -> str:
    """Return a sample patient's id, simulating them if they are not there yet."""
    with workspace.writing() as session:
        for person in people.everyone(session):
            if person.sample == key:
                return person.id
        person_id = people.create(session, PERSONAS[key].name, sample=key)
        file_id = originals.add(session, "Simulated data", None, ReadOptions())
        imports.add(session, file_id, person_id, simulate(PERSONAS[key], last_day=last_day), Placement(""))
        return person_id


def _imported_before(session: Session, sha256: str) -> Imported | None:
    file_id = originals.find(session, sha256)
    return Imported(file_id, tuple(imports.people_in(session, file_id)), repeated=True) if file_id else None


def _read(workspace: Workspace, path: Path, options: ReadOptions) -> list[Recording]:
    with workspace.reading() as session:
        remembered = preferences.column_mappings(session)
    recordings = read_file(path, options, remembered=remembered)
    useful = [recording for recording in recordings if len(recording.readings) or len(recording.logbook)]
    if not useful:
        raise GlucoscopeError(no_readings(recordings[0].format_name))
    if any(one.unconfirmed and one.topic == "zone" for recording in useful for one in recording.assumptions):
        raise OpenQuestionError("zone", "This file's times are in UTC. In which time zone was the sensor worn?")
    return useful


def _remember_columns(session: Session, path: Path, options: ReadOptions) -> None:
    if options.columns and (preview := preview_table(path)):
        preferences.set_column_mapping(session, preview.signature, options.columns)


def _place(
    session: Session, file_id: str, recordings: Sequence[Recording], fallback_name: str, meant_for: str | None
) -> None:
    if not recordings:
        return
    times = [time for one in recordings if len(time := one.readings.time)] or [recordings[0].logbook.time]
    held = imports.candidates(session, min(t.min() for t in times).item(), max(t.max() for t in times).item())
    real = [person.id for person in people.everyone(session) if not person.sample]
    taken = set(imports.people_in(session, file_id))  # The people of one file are never each other.
    for recording in recordings:
        matches = {one: match(recording, held.get(one, [])) for one in real if one not in taken}
        person_id, placement = _choose(matches, meant_for, has_readings=len(recording.readings) > 0)
        if person_id is None and not any(len(one.readings) for one in recordings):
            logged = count(len(recording.logbook), "logged item")
            raise WhoseFileError(
                f"{no_readings(recording.format_name)} Its {logged} (meals, insulin, notes) can join a person's record."
            )
        person_id = person_id or people.create(session, recording.identity.name or fallback_name)
        imports.add(session, file_id, person_id, recording, placement)
        taken.add(person_id)


def _choose(matches: dict[str, Match], meant_for: str | None, *, has_readings: bool) -> tuple[str | None, Placement]:
    """Return the record to join, or None for a new one, and why."""
    same = [person_id for person_id, found in matches.items() if found.likeness is Likeness.SAME]
    if meant_for in matches:
        found = matches[meant_for]
        if not has_readings or meant_for in same or (found.likeness is not Likeness.DIFFERENT and not same):
            return meant_for, Placement("Added to the record that it was uploaded for.")
        if not same:
            reason = f"Not added to the record that it was uploaded for, because {found.reason}. It has its own."
            return None, Placement(reason, meant_for, "it was uploaded for that record")
    if len(same) == 1:
        return same[0], Placement(f"Added to this existing record, because {matches[same[0]].reason}.")
    likeliest = max(matches, key=lambda person_id: matches[person_id].likeness, default=None)
    if likeliest and matches[likeliest].likeness >= Likeness.PERHAPS:
        return None, Placement("A new record was started.", likeliest, matches[likeliest].reason)
    return None, Placement("A new record was started.")
