"""Which record a recording should join, by the evidence in it."""

from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np

from ..analytics.matching import SERIAL_SPEAKS_FOR, Likeness, Match, match
from ..analytics.recording import Recording
from ..data.store import Session, imports, people
from ..data.store.imports import Placement


class Place(NamedTuple):
    person_id: str | None  # None for a new record.
    placement: Placement
    because: str = ""  # The evidence for joining, or against the record that it was meant for.


class Placer:
    """Holds what the store knows that bears on some recordings, so that many files need one look."""

    def __init__(self, session: Session, recordings: Sequence[Recording]) -> None:
        times = [time for recording in recordings if len(time := recording.readings.time)]
        every = np.concatenate(times) if times else np.zeros(1, "datetime64[s]")
        first, last = (every.min() - SERIAL_SPEAKS_FOR).item(), (every.max() + SERIAL_SPEAKS_FOR).item()
        held = imports.candidates(session, first, last)
        self.held = {person_id: held.get(person_id, []) for person_id in people.names(session, samples=False)}

    def choose(self, recording: Recording, meant_for: str | None, taken: Collection[str]) -> Place:
        """Those `taken` are the records of other people in the same file."""
        matches = {one: match(recording, held) for one, held in self.held.items() if one not in taken}
        return _choose(matches, meant_for, has_readings=len(recording.readings) > 0)

    def suppose(self, key: str, recording: Recording) -> None:
        """Go on as if this recording were stored, in a record that need not exist yet."""
        self.held.setdefault(key, []).append(recording)


def _choose(matches: dict[str, Match], meant_for: str | None, *, has_readings: bool) -> Place:
    same = [person_id for person_id, found in matches.items() if found.likeness is Likeness.SAME]
    if meant_for in matches:
        found = matches[meant_for]
        if not has_readings or meant_for in same or (found.likeness is not Likeness.DIFFERENT and not same):
            return Place(meant_for, Placement("Added to the record that it was uploaded for."), found.reason)
        if not same:
            reason = f"Not added to the record that it was uploaded for, because {found.reason}. It has its own."
            return Place(None, Placement(reason, meant_for, "it was uploaded for that record"), found.reason)
    if len(same) == 1:
        because = matches[same[0]].reason
        return Place(same[0], Placement(f"Added to this existing record, because {because}."), because)
    likeliest = max(matches, key=lambda person_id: matches[person_id].likeness, default=None)
    if likeliest and matches[likeliest].likeness >= Likeness.PERHAPS:
        return Place(None, Placement("A new record was started.", likeliest, matches[likeliest].reason))
    return Place(None, Placement("A new record was started."))
