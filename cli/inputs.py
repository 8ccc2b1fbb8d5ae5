"""Reading the files that a command was given."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import click

from ..analytics.errors import GlucoscopeError
from ..analytics.matching import Likeness, Match, join, match
from ..analytics.places.track import Track
from ..analytics.recording import Recording
from ..analytics.wording import count, no_readings
from ..api.inputs import read, read_options, read_track
from ..data.readers import DateOrder, OpenQuestionError

_HOW_TO_ANSWER = {
    "date_order": "Say which with --date-order dmy or --date-order mdy.",
    "unit": "Say which with --unit mg/dL or --unit mmol/L.",
    "zone": "Give the wearer's zone with --tz, such as --tz Europe/Berlin.",
    "columns": "Name the columns time and glucose, or choose them in the app.",
}


def read_people(paths: Sequence[Path], **options: Any) -> tuple[list[Recording], list[str]]:
    """Return one recording for each person in the files, and the notes on reading them."""
    people: list[list[Recording]] = []
    without_readings: list[tuple[Path, Recording]] = []
    notes: list[str] = []
    for path in paths:
        earlier = list(people)  # The people of one file are never each other.
        with _naming(path):
            recordings = read(path, **options)
        for recording in recordings:
            notes += [f"{path.name}: {note}" for note in _notes(recording)]
            if not len(recording.readings):
                without_readings.append((path, recording))
                continue
            for person in earlier:
                if (found := _match(recording, person)).likeness is Likeness.SAME:
                    notes.append(f"{path.name}: Merged with an earlier file, because {found.reason}.")
                    person.append(recording)
                    earlier.remove(person)
                    break
            else:
                people.append([recording])
    refusals = [f"{path.name}: {no_readings(recording.format_name)}" for path, recording in without_readings]
    if not people:
        raise GlucoscopeError(refusals[0])
    if len(people) == 1:
        people[0] += [recording for _, recording in without_readings]
    return _with_distinct_ids([join(person) for person in people]), list(dict.fromkeys(notes + refusals))


def read_locations(
    paths: Sequence[Path], *, tz: str | None, date_order: DateOrder | None
) -> tuple[list[Track], list[str]]:
    """Return each file's track, and the notes on reading them."""
    tracks, notes = [], []
    for path in paths:
        with _naming(path):
            tracks.append(read_track(path, read_options(tz, date_order, None)))
        notes += [f"{path.name}: {note}" for note in _notes(tracks[-1])]
    return tracks, notes


@contextmanager
def _naming(path: Path) -> Iterator[None]:
    """Add the file's name to a refusal, and to a question the flag that answers it."""
    try:
        yield
    except OpenQuestionError as question:
        raise GlucoscopeError(f"{path.name}: {question} {_HOW_TO_ANSWER[question.topic]}") from question
    except GlucoscopeError as error:
        raise GlucoscopeError(f"{path.name}: {error}") from error
    except OSError as error:
        raise GlucoscopeError(f"{click.format_filename(path)}: {error.strerror}.") from error


def _match(recording: Recording, person: Sequence[Recording]) -> Match:
    """Tables that are named in one command come from one study, so there an id is enough."""
    found = match(recording, person)
    same_id = all(other.source == recording.source == "generic" and other.id == recording.id for other in person)
    if found.likeness is Likeness.PERHAPS:
        return Match(Likeness.SAME, "the ids match") if same_id else found
    return found


def _notes(recording: Recording | Track) -> list[str]:
    assumed = [
        f"{assumption.text} {_HOW_TO_ANSWER[assumption.topic]}" if assumption.unconfirmed else assumption.text
        for assumption in recording.assumptions
    ]
    return assumed + [f"{count(skipped.rows, 'row')} skipped: {skipped.reason}" for skipped in recording.skipped]


def _with_distinct_ids(people: list[Recording]) -> list[Recording]:
    ids = [person.id for person in people]
    return [
        replace(person, id=f"{person.id} ({ids[: place + 1].count(person.id)})") if ids.count(person.id) > 1 else person
        for place, person in enumerate(people)
    ]
