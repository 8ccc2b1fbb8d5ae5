"""Sorting the recordings of several files into people."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..analytics.matching import Likeness, Match, join, match
from ..analytics.merge import COPY_WITHIN_MGDL, COPY_WITHIN_S
from ..analytics.places.track import Track
from ..analytics.readings import Readings
from ..analytics.recording import Recording
from ..analytics.wording import count, no_readings
from ..data.readers.refusals import HOW_TO_ANSWER

_SAMPLE = 32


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
    words = [sorted((each.identity.name or "").casefold().replace(",", " ").split()) for each in (one, other)]
    same_name = bool(words[0]) and words[0] == words[1]
    same_device = bool(set(one.identity.serials) & set(other.identity.serials))
    return same_name or same_device or _may_hold_copies(one.readings, other.readings)


def _may_hold_copies(one: Readings, other: Readings) -> bool:
    in_utc = not np.isnan(one.utc_offset_min[0] + other.utc_offset_min[0]) and one.zone_known and other.zone_known
    one_s, other_s = (each.elapsed_s if in_utc else each.clock_s for each in (one, other))
    first, stop = one_s.searchsorted([other_s[0] - COPY_WITHIN_S, other_s[-1] + COPY_WITHIN_S])
    if stop <= first:
        return False
    rows = first + np.arange(_SAMPLE) * (stop - first) // _SAMPLE
    near = (other_s.searchsorted(one_s[rows]) - [[0], [1]]).clip(0, len(other) - 1)
    concurrent = (np.abs(other_s[near] - one_s[rows]) <= 8 * 60).any(axis=0)
    agree = (np.abs(other.glucose_mgdl[near] - one.glucose_mgdl[rows]) <= COPY_WITHIN_MGDL).any(axis=0)
    return bool(concurrent.sum() < _SAMPLE / 4 or agree[concurrent].mean() >= 0.25)
