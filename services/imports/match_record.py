"""Decide which record a recording should join, from its name, device and readings."""

from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from datetime import timedelta
from typing import NamedTuple

from ...analytics.identity import search_keys, similar_names
from ...analytics.matching import Likeness, Match, birth_dates_differ, match, names_differ, share_an_identifier
from ...analytics.merge import holds_copies
from ...analytics.overlap import may_hold_copies
from ...analytics.period import Span
from ...analytics.readings import Readings
from ...analytics.recording import Identity, Recording
from ...data.store import STAFF, Role, Session, imports, people
from ...data.store.damage import DamagedError
from ...data.store.imports import Placement


class RecordChoice(NamedTuple):
    person_id: str | None  # None for a new record.
    placement: Placement
    because: str = ""  # The evidence for joining, or against the record that it was meant for.
    ask_about: str | None = None  # A record to ask the user about, before a new one is started beside it.


class RecordMatcher:
    """Matches recordings to candidate records: those that share their name, their device or their readings."""

    def __init__(self, recordings: Sequence[Recording], meant_for: str | None = None) -> None:
        self._recordings, self._meant_for = recordings, meant_for
        self._by_key: dict[tuple[str, ...], set[Identity]] = {}
        for recording in recordings:
            for key in _search_keys(recording.identity):
                self._by_key.setdefault(key, set()).add(recording.identity)
        self._copies: dict[str, bool] = {}  # For each import that was looked at: whether it may hold their readings.
        self._details: dict[str, Identity] = {}  # Each record's own name and birth date, oldest first.
        self._in_clinic = self._by_patient = False
        self.empty: set[str] = set()  # Records without a file.
        self.held: dict[str, list[Recording]] = {}
        self._held_by_key: dict[tuple[str, ...], set[str]] = {}

    def look(self, session: Session) -> "RecordMatcher":
        """Load the candidate records.

        In a large clinic the first call can be slow, so make it before the write transaction. Later calls read only
        what is new.
        """
        self._details = people.identities(session)
        outlines = [outline for outline in imports.outlines(session) if outline.person_id in self._details]
        self._in_clinic, self._by_patient = session.rights.role in STAFF, session.rights.role is Role.PATIENT
        self.empty = set(self._details) - {outline.person_id for outline in outlines}
        known = {*self._details.items(), *((outline.person_id, outline.identity) for outline in outlines)}
        identified = {self._meant_for} | {
            person_id
            for person_id, identity in known
            if any(
                share_an_identifier(identity, new)
                for key in _search_keys(identity)
                for new in self._by_key.get(key, ())
            )
        }
        self.held, self._held_by_key = {}, {}
        for key in self._details:
            if key in identified:
                self._hold(key, _recordings_of(session, key))
        unmatched = [
            (recording.readings, _padded_span(recording.readings))
            for recording in self._recordings
            if len(recording.readings) and not _any_same(self._matches_by_identity(recording))
        ]
        overlapping = {
            outline.id: [readings for readings, span in unmatched if outline.span and outline.span.touches(span)]
            for outline in outlines
            if outline.person_id not in self.held
        }
        unchecked = [import_id for import_id in overlapping if overlapping[import_id] and import_id not in self._copies]
        for import_id, trace in imports.traces(session, unchecked):
            with suppress(DamagedError):
                self._copies[import_id] = any(may_hold_copies(readings, trace) for readings in overlapping[import_id])
        for outline in outlines:
            if overlapping.get(outline.id) and self._copies.get(outline.id) and outline.person_id not in self.held:
                self._hold(outline.person_id, _recordings_of(session, outline.person_id))
        return self

    def choose(self, recording: Recording, taken: Collection[str]) -> RecordChoice:
        """Choose a recording's record, ruling out `taken`: the records of other people in the same file."""
        matches = {key: result for key, result in self._matches(recording).items() if key not in taken}
        same = [key for key, result in matches.items() if result.likeness is Likeness.SAME]
        if len(same) > 1 and self._meant_for not in same and (in_use := self._copy_in_use(same)):
            because = matches[in_use].reason
            reason = f"Added to this record because {because}. Another record holds a copy of its readings."
            return RecordChoice(in_use, Placement(reason), because)
        choice = _choose(matches, self._meant_for)
        perhaps_id = choice.placement.perhaps_person_id
        if perhaps_id and len(recording.readings) and self._worth_asking(recording, perhaps_id):
            return choice._replace(ask_about=perhaps_id)
        return choice

    def match(self, recording: Recording, key: str) -> Match:
        details = self._details.get(key, Identity())
        return match(recording, self.held[key], record=details, shared_devices=self._in_clinic)

    def namesakes(self, recording: Recording) -> list[str]:
        """Return the records that have the name in this recording, and that nothing rules out."""
        return [
            key
            for key, held in self.held.items()
            if any(
                similar_names(recording.identity.name, identity.name)
                for identity in (self._details.get(key, Identity()), *(other.identity for other in held))
            )
            and self.match(recording, key).likeness is not Likeness.DIFFERENT
        ]

    def assume_stored(self, key: str, recording: Recording) -> None:
        """Go on as if this recording were stored, in a record that need not exist yet."""
        self._hold(key, [recording])

    def _hold(self, key: str, recordings: Sequence[Recording]) -> None:
        self.held.setdefault(key, []).extend(recordings)
        for identity in (self._details.get(key, Identity()), *(recording.identity for recording in recordings)):
            for search_key in _search_keys(identity):
                self._held_by_key.setdefault(search_key, set()).add(key)

    def _matches_by_identity(self, recording: Recording) -> dict[str, Match]:
        keys = {self._meant_for}.union(*(self._held_by_key.get(key, ()) for key in _search_keys(recording.identity)))
        return {key: self.match(recording, key) for key in self.held if key in keys}

    def _matches(self, recording: Recording) -> dict[str, Match]:
        """Compare in full only where something is shared: a file of many people makes every record a candidate."""
        matches = self._matches_by_identity(recording)
        if len(recording.readings) and not _any_same(matches):
            for key in [key for key in self.held if key not in matches]:
                others = (other.readings for other in self.held[key] if len(other.readings))
                if any(may_hold_copies(recording.readings, other) for other in others):
                    matches[key] = self.match(recording, key)
        return matches

    def _copy_in_use(self, keys: Sequence[str]) -> str | None:
        """Choose among records that hold copies of each other, as a restored zip and its source do.

        The one with the latest readings is the one in use. Where they end together, the oldest is.
        """
        readings = {key: [held.readings for held in self.held[key] if len(held.readings)] for key in keys}
        stored = [key for key in self._details if readings.get(key)]
        if len(stored) < len(keys):
            return None
        in_use = max(stored, key=lambda key: max(int(trace.clock_s.max()) for trace in readings[key]))
        all_copies = all(
            any(holds_copies(trace, other) for trace in readings[in_use] for other in readings[key])
            for key in stored
            if key != in_use
        )
        return in_use if all_copies else None

    def _worth_asking(self, recording: Recording, person_id: str) -> bool:
        if self._by_patient:  # Only the clinic can overrule what the record's files say.
            return match(recording, self.held[person_id]).likeness is not Likeness.DIFFERENT
        return person_id == self._meant_for or person_id in self.empty


def match_stored(session: Session, recording: Recording, person_id: str) -> Match:
    """Compare a recording with one record. Another name or birth date counts against it even if it is a copy."""
    details, held = people.identities(session, person_id).get(person_id, Identity()), _recordings_of(session, person_id)
    new, identities = recording.identity, [other.identity for other in held]
    if names_differ(new, identities, details):
        return Match(Likeness.DIFFERENT, f"the name in the file is {new.name}")
    if birth_dates_differ(new, identities, details):
        return Match(Likeness.DIFFERENT, f"the birth date in the file is {new.birth_date}")
    return match(recording, held, record=details, shared_devices=session.rights.role in STAFF)


def _any_same(matches: Mapping[str, Match]) -> bool:
    return any(result.likeness is Likeness.SAME for result in matches.values())


def _search_keys(identity: Identity) -> set[tuple[str, ...]]:
    return search_keys(identity.name) | {(serial,) for serial in identity.serials}


def _recordings_of(session: Session, person_id: str) -> list[Recording]:
    return imports.readable_recordings(session, person_id)


def _padded_span(readings: Readings) -> Span:
    """Return the readings' span plus a day at each end, to catch a copy that was saved in another time zone."""
    return Span(readings.time.min().item() - timedelta(days=1), readings.time.max().item() + timedelta(days=1))


def _choose(matches: dict[str, Match], meant_for: str | None) -> RecordChoice:
    same = [person_id for person_id, result in matches.items() if result.likeness is Likeness.SAME]
    if meant_for in matches:
        result = matches[meant_for]
        if meant_for in same or (result.likeness is not Likeness.DIFFERENT and not same):
            return RecordChoice(meant_for, Placement("Added to this record, as requested."), result.reason)
        if not same:
            reason = f"It got a new record, not the one requested, because {result.reason}."
            return RecordChoice(None, Placement(reason, meant_for, "it was uploaded for that record"), result.reason)
    if len(same) == 1:
        because = matches[same[0]].reason
        return RecordChoice(same[0], Placement(f"Added to this record because {because}."), because)
    likeliest = max(matches, key=lambda person_id: matches[person_id].likeness, default=None)
    if likeliest and matches[likeliest].likeness >= Likeness.PERHAPS:
        return RecordChoice(None, Placement("It started this record.", likeliest, matches[likeliest].reason))
    return RecordChoice(None, Placement("It started this record."))
