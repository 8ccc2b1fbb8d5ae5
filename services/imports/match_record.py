"""Decide which record a recording should join, from its name, device and readings."""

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
    """Matches recordings to candidate records: those that share their name, their device or their readings."""

    def __init__(self, recordings: Sequence[Recording], meant_for: str | None = None) -> None:
        self._recordings, self._meant_for = recordings, meant_for
        self._copies: dict[str, bool] = {}  # For each import that was looked at: whether it may hold their readings.
        self._empty: dict[str, Identity] = {}  # Records without a file, which have only a name to go by.
        self._in_clinic = False
        self.held: dict[str, list[Recording]] = {}

    def look(self, session: Session) -> "RecordMatcher":
        """Load the candidate records.

        In a large clinic the first call can be slow, so make it before the write transaction. Later calls read only
        what is new.
        """
        names = people.names(session, samples=False)
        outlines = [outline for outline in imports.outlines(session) if outline.person_id in names]
        with_imports, self._in_clinic = {outline.person_id for outline in outlines}, session.rights.role in STAFF
        self._empty = {person_id: Identity(name) for person_id, name in names.items() if person_id not in with_imports}
        identified = {self._meant_for} | {
            outline.person_id
            for outline in outlines
            if any(share_an_identifier(outline.identity, recording.identity) for recording in self._recordings)
        }
        self.held = {person_id: _recordings_of(session, person_id) for person_id in names if person_id in identified}
        unmatched = [
            (recording.readings, _padded_span(recording.readings))
            for recording in self._recordings
            if len(recording.readings)
            and not any(self.match(recording, key).likeness is Likeness.SAME for key in self.held)
        ]
        overlapping = {
            outline.id: [readings for readings, span in unmatched if outline.span and outline.span.touches(span)]
            for outline in outlines
            if outline.person_id not in self.held
        }
        unchecked = [import_id for import_id in overlapping if overlapping[import_id] and import_id not in self._copies]
        for import_id, trace in imports.traces(session, unchecked):
            self._copies[import_id] = any(may_hold_copies(readings, trace) for readings in overlapping[import_id])
        for outline in outlines:
            if overlapping.get(outline.id) and self._copies.get(outline.id) and outline.person_id not in self.held:
                self.held[outline.person_id] = _recordings_of(session, outline.person_id)
        return self

    def choose(self, recording: Recording, taken: Collection[str]) -> RecordChoice:
        """Choose a recording's record, ruling out `taken`: the records of other people in the same file."""
        matches = {person_id: self.match(recording, person_id) for person_id in self.held}
        for person_id, identity in self._empty.items():
            if not self.held.get(person_id) and share_an_identifier(identity, recording.identity):
                matches[person_id] = Match(Likeness.PERHAPS, "the name matches")
        return _choose(
            {person_id: result for person_id, result in matches.items() if person_id not in taken}, self._meant_for
        )

    def match(self, recording: Recording, key: str) -> Match:
        return match(recording, self.held[key], shared_devices=self._in_clinic)

    def assume_stored(self, key: str, recording: Recording) -> None:
        """Go on as if this recording were stored, in a record that need not exist yet."""
        self.held.setdefault(key, []).append(recording)


def _recordings_of(session: Session, person_id: str) -> list[Recording]:
    return [stored.recording for stored in imports.of_person(session, person_id)]


def _padded_span(readings: Readings) -> Span:
    """Return the readings' span plus a day at each end, to catch a copy that was saved in another time zone."""
    return Span(readings.time.min().item() - timedelta(days=1), readings.time.max().item() + timedelta(days=1))


def _choose(matches: dict[str, Match], meant_for: str | None) -> RecordChoice:
    same = [person_id for person_id, result in matches.items() if result.likeness is Likeness.SAME]
    if meant_for in matches:
        result = matches[meant_for]
        if meant_for in same or (result.likeness is not Likeness.DIFFERENT and not same):
            return RecordChoice(meant_for, Placement("Added to the record that it was uploaded for."), result.reason)
        if not same:
            reason = f"Not added to the record that it was uploaded for, because {result.reason}. It has its own."
            return RecordChoice(None, Placement(reason, meant_for, "it was uploaded for that record"), result.reason)
    if len(same) == 1:
        because = matches[same[0]].reason
        return RecordChoice(same[0], Placement(f"Added to this existing record, because {because}."), because)
    likeliest = max(matches, key=lambda person_id: matches[person_id].likeness, default=None)
    if likeliest and matches[likeliest].likeness >= Likeness.PERHAPS:
        return RecordChoice(None, Placement("A new record was started.", likeliest, matches[likeliest].reason))
    return RecordChoice(None, Placement("A new record was started."))
