"""Sorting the recordings of several files into people."""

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
        """Tables that are named in one command come from one study, so there an id is enough. In a folder it is not."""
        self._one_study = one_study
        self._people: list[list[Recording]] = []
        self._without_readings: list[Recording] = []
        self.files: list[list[str]] = []  # Of each person.
        self.notes: list[str] = []
        self.refusals: list[str] = []

    def add(self, name: str, recordings: Sequence[Recording]) -> None:
        earlier = list(range(len(self._people)))  # The people of one file are never each other.
        for recording in recordings:
            self.notes += [f"{name}: {note}" for note in notes_on(recording)]
            if not len(recording.readings):
                self._without_readings.append(recording)
                self.refusals.append(f"{name}: {no_readings(recording.format_name)}")
            elif (place := self._find(name, recording, earlier)) is None:
                self._people.append([recording])
                self.files.append([name])
            else:
                self._people[place].append(recording)
                self.files[place].append(name)
                earlier.remove(place)

    def recordings(self) -> list[Recording]:
        """Return one recording a person, each with an id of its own."""
        logbooks = self._without_readings if len(self._people) == 1 else []
        joined = [join(person + logbooks) for person in self._people]
        totals, seen = Counter(person.id for person in joined), Counter[str]()
        for place, person in enumerate(joined):
            seen[person.id] += 1
            if totals[person.id] > 1:
                joined[place] = replace(person, id=f"{person.id} ({seen[person.id]})")
        return joined

    def _find(self, name: str, recording: Recording, places: Sequence[int]) -> int | None:
        perhaps = []
        for place in places:
            found = self._match(recording, self._people[place])
            if found.likeness is Likeness.SAME:
                self.notes.append(f"{name}: Merged with {self.files[place][0]}, because {found.reason}.")
                return place
            if found.likeness is Likeness.PERHAPS:
                perhaps.append(f"{name}: Kept apart from {self.files[place][0]}, although {found.reason}.")
        self.notes += perhaps[:1]
        return None

    def _match(self, recording: Recording, person: Sequence[Recording]) -> Match:
        if not any(_worth_comparing(recording, other) for other in person):
            return Match(Likeness.UNKNOWN)
        found = match(recording, person)
        same_id = all(other.source == recording.source == "generic" and other.id == recording.id for other in person)
        if found.likeness is Likeness.PERHAPS and same_id and self._one_study:
            return Match(Likeness.SAME, "the ids match")
        return found


def notes_on(recording: Recording | Track) -> list[str]:
    assumed = [
        f"{assumption.text} {HOW_TO_ANSWER[assumption.topic]}" if assumption.unconfirmed else assumption.text
        for assumption in recording.assumptions
    ]
    return assumed + [f"{count(skipped.rows, 'row')} skipped: {skipped.reason}" for skipped in recording.skipped]


def _worth_comparing(one: Recording, other: Recording) -> bool:
    """A quick look for anything in common. Comparing all readings of every pair in a large folder would take hours."""
    return share_an_identifier(one.identity, other.identity) or may_hold_copies(one.readings, other.readings)
