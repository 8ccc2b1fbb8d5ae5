"""Reading the files that a command was given."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, TypeVar

from ..analytics.errors import GlucoscopeError, NotEnoughDataError
from ..analytics.places.track import Track
from ..analytics.recording import Recording
from ..api.inputs import left_out_notes, read, read_options, read_track
from ..data.readers import DateOrder
from ..data.readers.refusals import errors_with_file_name
from . import progress
from .people import People, notes_on

Result = TypeVar("Result")


def read_people(
    paths: Sequence[Path], *, needs_readings: bool = True, **options: Any
) -> tuple[list[Recording], list[str]]:
    """Return one recording for each person in the files, and the notes on reading them."""
    people = People(one_study=True)
    with progress.reading(paths) as each_path:
        for path in each_path:
            people.add(path.name, read_named(path, path.name, **options))
    if not needs_readings:
        return people.recordings(with_logbooks_alone=True), list(dict.fromkeys(people.notes))
    if not people.files:
        raise GlucoscopeError(people.refusals[0])
    recordings = people.recordings()
    return recordings, list(dict.fromkeys(people.notes + people.refusals + notes_on_left_out(recordings)))


def notes_on_left_out(people: Sequence[Recording]) -> list[str]:
    return [f"{person.id}: {note}" for person in people for note in left_out_notes(person)]


def read_named(path: Path, name: str, **options: Any) -> list[Recording]:
    """Read a file, and put its name in any error."""
    with errors_with_file_name(name):
        return read(path, **options)


def for_each(
    people: Sequence[Recording], analyse: Callable[[Recording], Result], notes: list[str]
) -> list[tuple[Recording, Result]]:
    """Analyse each person. One with too little data is skipped with a note; if all are, the error is raised."""
    results: list[tuple[Recording, Result]] = []
    with progress.analysing(people) as each_person:
        for person in each_person:
            try:
                results.append((person, analyse(person)))
            except NotEnoughDataError as error:
                if person is people[-1] and not results:
                    raise
                notes.append(f"{person.id} is left out. {error}")
    return results


def read_locations(
    paths: Sequence[Path], *, tz: str | None, date_order: DateOrder | None
) -> tuple[list[Track], list[str]]:
    """Return each file's track, and the notes on reading them."""
    tracks, notes = [], []
    for path in paths:
        with errors_with_file_name(path.name):
            tracks.append(read_track(path, read_options(tz, date_order, None)))
        notes += [f"{path.name}: {note}" for note in notes_on(tracks[-1])]
    return tracks, notes
