"""Which record a recording should join, by the evidence in it."""

from collections.abc import Collection, Sequence
from datetime import timedelta
from typing import NamedTuple

from ...analytics.matching import Likeness, Match, match, share_an_identifier
from ...analytics.overlap import may_hold_copies
from ...analytics.period import Span
from ...analytics.readings import Readings
from ...analytics.recording import Identity, Recording
from ...data.store import STAFF, Session, imports, people
from ...data.store.imports import Placement


class RecordChoice(NamedTuple):
    person_id: str | None  # None for a new record.
    placement: Placement
    because: str = ""  # The evidence for joining, or against the record that it was meant for.


class RecordMatcher:
    """Holds the few records that bear on some recordings: those with their name, their device or their readings."""

    def __init__(self, recordings: Sequence[Recording], meant_for: str | None = None) -> None:
        self._recordings, self._meant_for = recordings, meant_for
        self._copies: dict[str, bool] = {}  # For each import that was looked at: whether it may hold their readings.
        self._empty: dict[str, Identity] = {}  # Records without a file, which have only a name to go by.
        self._in_clinic = False
        self.held: dict[str, list[Recording]] = {}

    def look(self, session: Session) -> "RecordMatcher":
        """In a large clinic the first look can be slow, so take it before writing. The next reads only what is new."""
        real = people.names(session, samples=False)
        outlines = [one for one in imports.outlines(session) if one.person_id in real]
        filled, self._in_clinic = {one.person_id for one in outlines}, session.rights.role in STAFF
        self._empty = {one: Identity(name) for one, name in real.items() if one not in filled}
        known = {self._meant_for} | {
            one.person_id
            for one in outlines
            if any(share_an_identifier(one.identity, recording.identity) for recording in self._recordings)
        }
        self.held = {one: _recordings_of(session, one) for one in real if one in known}
        unplaced = [
            (one.readings, _reach(one.readings))
            for one in self._recordings
            if len(one.readings) and not any(self.match(one, key).likeness is Likeness.SAME for key in self.held)
        ]
        near = {
            one.id: [readings for readings, reach in unplaced if one.span and one.span.touches(reach)]
            for one in outlines
            if one.person_id not in self.held
        }
        for import_id, held in imports.traces(session, [one for one in near if near[one] and one not in self._copies]):
            self._copies[import_id] = any(may_hold_copies(readings, held) for readings in near[import_id])
        for one in outlines:
            if near.get(one.id) and self._copies.get(one.id) and one.person_id not in self.held:
                self.held[one.person_id] = _recordings_of(session, one.person_id)
        return self

    def choose(self, recording: Recording, taken: Collection[str]) -> RecordChoice:
        """Those `taken` are the records of other people in the same file."""
        matches = {one: self.match(recording, one) for one in self.held}
        for one, identity in self._empty.items():
            if not self.held.get(one) and share_an_identifier(identity, recording.identity):
                matches[one] = Match(Likeness.PERHAPS, "the name matches")
        return _choose({one: found for one, found in matches.items() if one not in taken}, self._meant_for)

    def match(self, recording: Recording, key: str) -> Match:
        return match(recording, self.held[key], shared_devices=self._in_clinic)

    def suppose(self, key: str, recording: Recording) -> None:
        """Go on as if this recording were stored, in a record that need not exist yet."""
        self.held.setdefault(key, []).append(recording)


def _recordings_of(session: Session, person_id: str) -> list[Recording]:
    return [one.recording for one in imports.of_person(session, person_id)]


def _reach(readings: Readings) -> Span:
    """A day more at each end, for a copy that was saved in another zone."""
    return Span(readings.time.min().item() - timedelta(days=1), readings.time.max().item() + timedelta(days=1))


def _choose(matches: dict[str, Match], meant_for: str | None) -> RecordChoice:
    same = [person_id for person_id, found in matches.items() if found.likeness is Likeness.SAME]
    if meant_for in matches:
        found = matches[meant_for]
        if meant_for in same or (found.likeness is not Likeness.DIFFERENT and not same):
            return RecordChoice(meant_for, Placement("Added to the record that it was uploaded for."), found.reason)
        if not same:
            reason = f"Not added to the record that it was uploaded for, because {found.reason}. It has its own."
            return RecordChoice(None, Placement(reason, meant_for, "it was uploaded for that record"), found.reason)
    if len(same) == 1:
        because = matches[same[0]].reason
        return RecordChoice(same[0], Placement(f"Added to this existing record, because {because}."), because)
    likeliest = max(matches, key=lambda person_id: matches[person_id].likeness, default=None)
    if likeliest and matches[likeliest].likeness >= Likeness.PERHAPS:
        return RecordChoice(None, Placement("A new record was started.", likeliest, matches[likeliest].reason))
    return RecordChoice(None, Placement("A new record was started."))
