"""Grouping the recordings of several files by person."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from ..analytics.matching import Likeness, Match, join, match, share_an_identifier
from ..analytics.overlap import may_hold_copies
from ..analytics.places.track import Track
from ..analytics.recording import Recording
from ..analytics.wording import count, no_readings
from ..data.readers.refusals import HOW_TO_ANSWER


class People:
    def __init__(self, *, one_study: bool) -> None:
        """With `one_study`, equal ids in generic tables are enough to merge two possible matches.

        Tables named in one command are taken to come from one study. Those in a folder are not.
        """
        self._one_study = one_study
        self._people: list[list[Recording]] = []
        self._without_readings: list[Recording] = []
        self.files: list[list[str]] = []  # Each person's file names.
        self.notes: list[str] = []
        self.refusals: list[str] = []

    def add(self, name: str, recordings: Sequence[Recording]) -> None:
        earlier = list(range(len(self._people)))  # Two people in the same file are never merged.
        for recording in recordings:
            self.notes += [f"{name}: {note}" for note in notes_on(recording)]
            if not len(recording.readings):
                self._without_readings.append(recording)
                self.refusals.append(f"{name}: {no_readings(recording.format_name)}")
            elif (index := self._find(name, recording, earlier)) is None:
                self._people.append([recording])
                self.files.append([name])
            else:
                self._people[index].append(recording)
                self.files[index].append(name)
                earlier.remove(index)

    def recordings(self, *, with_logbooks_alone: bool = False) -> list[Recording]:
        """Return one recording per person, each with a unique id."""
        people = [list(person) for person in self._people]
        for logbook in self._without_readings:
            if (owner := _owner_of(logbook, people)) is not None:
                owner.append(logbook)
            elif with_logbooks_alone:
                people.append([logbook])
        joined = [join(person) for person in people]
        totals, seen = Counter(person.id for person in joined), Counter[str]()
        for index, person in enumerate(joined):
            seen[person.id] += 1
            if totals[person.id] > 1:
                joined[index] = replace(person, id=f"{person.id} ({seen[person.id]})")
        return joined

    def _find(self, name: str, recording: Recording, candidates: Sequence[int]) -> int | None:
        possible_matches = []
        for index in candidates:
            result = self._match(recording, self._people[index])
            if result.likeness is Likeness.SAME:
                self.notes.append(f"{name}: Merged with {self.files[index][0]}, because {result.reason}.")
                return index
            if result.likeness is Likeness.PERHAPS:
                possible_matches.append(f"{name}: Kept apart from {self.files[index][0]}, although {result.reason}.")
        self.notes += possible_matches[:1]
        return None

    def _match(self, recording: Recording, person: Sequence[Recording]) -> Match:
        if not any(_worth_comparing(recording, other) for other in person):
            return Match(Likeness.UNKNOWN)
        result = match(recording, person)
        same_id = all(other.source == recording.source == "generic" and other.id == recording.id for other in person)
        if result.likeness is Likeness.PERHAPS and same_id and self._one_study:
            return Match(Likeness.SAME, "the ids match")
        return result


def notes_on(recording: Recording | Track) -> list[str]:
    assumed = [
        f"{assumption.text} {HOW_TO_ANSWER[assumption.topic]}" if assumption.unconfirmed else assumption.text
        for assumption in recording.assumptions
    ]
    return assumed + [f"{count(skipped.rows, 'row')} skipped: {skipped.reason}" for skipped in recording.skipped]


def _owner_of(logbook: Recording, people: Sequence[list[Recording]]) -> list[Recording] | None:
    """Return the person whom a recording without readings names, or else the only one that it can belong to."""
    possible = [person for person in people if match(logbook, person).likeness is not Likeness.DIFFERENT]
    named = [
        person for person in possible if any(share_an_identifier(logbook.identity, part.identity) for part in person)
    ]
    if len(named) == 1:
        return named[0]
    if len(people) == len(possible) == 1:
        first = possible[0][0]
        return possible[0] if len(first.readings) or first.source == logbook.source != "generic" else None
    return None


def _worth_comparing(recording: Recording, other: Recording) -> bool:
    """Check cheaply for anything in common. Comparing all readings of every pair in a large folder takes hours."""
    return share_an_identifier(recording.identity, other.identity) or may_hold_copies(
        recording.readings, other.readings
    )
