"""From a file to a person's record."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date
from pathlib import Path

import numpy as np

from ..analytics.errors import GlucoscopeError
from ..analytics.matching import SERIAL_SPEAKS_FOR, Likeness, Match, match
from ..analytics.recording import Recording
from ..analytics.wording import count, no_readings
from ..data.demo import PERSONAS, named_places, simulate, simulate_track
from ..data.readers import ReadOptions, TablePreview, preview_table
from ..data.store import Session, imports, locations, originals, people, preferences
from ..data.store.imports import Placement
from .contents import LOCATIONS, Part, read_parts
from .workspace import Workspace


class WhoseFileError(GlucoscopeError):
    """The file has a logbook or locations but no readings, so it can only join a record, and nothing says which."""


@dataclass(frozen=True)
class Imported:
    file_id: str
    person_ids: tuple[str, ...]
    repeated: bool = False  # The same file was imported before, and nothing changed.
    only_locations: bool = False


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
    parts = _read(workspace, path, options)
    with workspace.writing() as session:
        if earlier := _imported_before(session, sha256):  # By another request, while this one was reading.
            return earlier
        file_id = originals.add(session, name, path, options)
        _place(session, file_id, parts, meant_for if len(parts) == 1 else None)
        _remember_columns(session, path, options)
        return _imported(session, file_id)


def read_again(workspace: Workspace, file_id: str, options: ReadOptions) -> Imported:
    """Read an original with other answers. Each person in it stays in their record."""
    with _original_on_disk(workspace, file_id) as path:
        fresh = _read(workspace, path, options)
        with workspace.writing() as session:
            held = imports.of_file(session, file_id)
            alone = len(held) == len(fresh) == 1
            for one in held:
                # People in a zip may share an id. They come in the same order every time.
                if again := next((part for part in fresh if alone or part.recording.id == one.recording.id), None):
                    fresh.remove(again)
                    imports.replace(session, one.id, again.recording)
                    if again.track and again.track.extent_s:  # The original may have lost its coordinates since.
                        locations.set_track(session, one.id, again.track)
                else:
                    imports.remove(session, one.id)
            _place(session, file_id, fresh, None)
            originals.set_options(session, file_id, options)
            _remember_columns(session, path, options)
            return _imported(session, file_id)


def preview_original(workspace: Workspace, file_id: str) -> TablePreview | None:
    with _original_on_disk(workspace, file_id) as path:
        return preview_table(path)


def open_sample(workspace: Workspace, key: str, *, last_day: date) -> str:
    """Return a sample patient's id, simulating them if they are not there yet."""
    with workspace.writing() as session:
        for person in people.everyone(session):
            if person.sample == key:
                return person.id
        persona = PERSONAS[key]
        person_id = people.create(session, persona.name, sample=key)
        file_id = originals.add(session, "Simulated data", None, ReadOptions())
        import_id = imports.add(session, file_id, person_id, simulate(persona, last_day=last_day), Placement(""))
        locations.set_track(session, import_id, simulate_track(persona, last_day=last_day))
        for choice in named_places():
            locations.add_choice(session, person_id, choice)
        return person_id


@contextmanager
def _original_on_disk(workspace: Workspace, file_id: str) -> Iterator[Path]:
    with workspace.inbox.scratch() as path:
        with workspace.reading() as session:
            originals.write_to(session, file_id, path)
        yield path


def _imported(session: Session, file_id: str, *, repeated: bool = False) -> Imported:
    held = imports.of_file(session, file_id)
    only_locations = all(one.recording.source == LOCATIONS for one in held)
    return Imported(file_id, tuple(one.person_id for one in held), repeated, only_locations)


def _imported_before(session: Session, sha256: str) -> Imported | None:
    return _imported(session, file_id, repeated=True) if (file_id := originals.find(session, sha256)) else None


def _read(workspace: Workspace, path: Path, options: ReadOptions) -> list[Part]:
    with workspace.reading() as session:
        remembered = preferences.column_mappings(session)
    return read_parts(path, options, remembered)


def _remember_columns(session: Session, path: Path, options: ReadOptions) -> None:
    if options.columns and (preview := preview_table(path)):
        preferences.set_column_mapping(session, preview.signature, options.columns)


def _place(session: Session, file_id: str, parts: Sequence[Part], meant_for: str | None) -> None:
    times = [time for part in parts if len(time := part.recording.readings.time)]
    every = np.concatenate(times) if times else np.zeros(1, "datetime64[s]")
    held = imports.candidates(
        session, (every.min() - SERIAL_SPEAKS_FOR).item(), (every.max() + SERIAL_SPEAKS_FOR).item()
    )
    real = [person.id for person in people.everyone(session) if not person.sample]
    taken = set(imports.people_in(session, file_id))  # The people of one file are never each other.
    fallback_name = Path(originals.get(session, file_id).name).stem
    for part in parts:
        recording = part.recording
        matches = {one: match(recording, held.get(one, [])) for one in real if one not in taken}
        person_id, placement = _choose(matches, meant_for, has_readings=len(recording.readings) > 0)
        if person_id is None and not times:
            raise WhoseFileError(_whose(recording))
        person_id = person_id or people.create(session, recording.identity.name or fallback_name)
        import_id = imports.add(session, file_id, person_id, recording, placement)
        if part.track:
            locations.set_track(session, import_id, part.track)
        taken.add(person_id)


def _whose(recording: Recording) -> str:
    if recording.source == LOCATIONS:
        return f"This is a location history ({recording.format_name}). It can join the record of the person it follows."
    logged = count(len(recording.logbook), "logged item")
    return f"{no_readings(recording.format_name)} Its {logged} (meals, insulin, notes) can join a person's record."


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
