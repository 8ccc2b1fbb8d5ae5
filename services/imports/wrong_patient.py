"""The wrong-patient check: flag an upload that does not fit its record, and search for a better match."""

import time
from collections.abc import Sequence
from dataclasses import dataclass, replace

from ...analytics.glucoprint.clinical import clinical_features
from ...analytics.glucoprint.differences import differences, telling
from ...analytics.glucoprint.features import Glucoprint
from ...analytics.glucoprint.wrong_patient import best_match, facing, looks_unlike, nearest_days, print_or_none
from ...analytics.matching import Likeness, match
from ...analytics.merge import merge_readings
from ...analytics.period import Period, within_any
from ...analytics.readings import Readings
from ...analytics.recording import Identity, Recording
from ...analytics.units import Unit
from ...data.models.glucoprint import population
from ...data.store import Session, imports, marks, people, preferences
from .match_record import RecordMatcher, match_stored

SEARCH_S = 3.0
_SEARCHED_DAYS = 30


@dataclass(frozen=True)
class PatientMismatch:
    person_id: str  # The record that the upload looks unlike.
    differs: str  # Sentences on what differs most.
    better_id: str | None
    searched: int
    others: int
    conflict: str = ""  # What rules the record out, if more than a glucoprint does. Completes "because ...".
    only_namesake: bool = False  # Nothing is against the record, but it is empty and only its name is for it.


def readings_of(session: Session, person_id: str) -> Readings:
    """Return the readings that are not excluded. Unlike `Workspace.record`, this skips the cache and the audit log."""
    readings = merge_readings([stored.recording.readings for stored in imports.of_person(session, person_id)])
    return readings[~within_any(readings.time, marks.exclusions_of(session, person_id).values())]


def is_doubtful(session: Session, recording: Recording, person_id: str) -> bool:
    ruled_out = match_stored(session, recording, person_id).likeness is Likeness.DIFFERENT
    return ruled_out or has_unlike_glucoprint(session, recording, person_id)


def has_unlike_glucoprint(session: Session, recording: Recording, person_id: str) -> bool:
    new = recording.readings
    return len(new) > 0 and looks_unlike(population(), new, readings_of(session, person_id))


class MismatchSearch:
    """Explains mismatches and looks for better records. All its searches share a time budget of `search_s`."""

    def __init__(self, session: Session, *, search_s: float = SEARCH_S) -> None:
        self._session, self._remaining_s = session, search_s
        self._glucoprints: dict[str, Glucoprint | None] = {}

    def doubt(self, recording: Recording, person_id: str) -> PatientMismatch:
        result = match_stored(self._session, recording, person_id)
        if result.likeness is Likeness.DIFFERENT:
            other = RecordMatcher([recording]).look(self._session).choose(recording, [person_id])
            better_id = other.person_id or other.placement.perhaps_person_id
            return PatientMismatch(person_id, "", better_id, 0, 0, conflict=result.reason)
        if not len(readings_of(self._session, person_id)):
            return PatientMismatch(person_id, "", None, 0, 0, only_namesake=True)
        return self._unlike_glucoprint(recording, person_id)

    def _unlike_glucoprint(self, recording: Recording, person_id: str) -> PatientMismatch:
        new, stored = facing(recording.readings, readings_of(self._session, person_id))
        others = self._nearest_in_time(Period.covering(new.time), excluding=person_id)
        self._compute_glucoprints(others, Period.covering(new.time))
        searched = [other_id for other_id in others if other_id in self._glucoprints]
        known = {other_id: glucoprint for other_id in searched if (glucoprint := self._glucoprints[other_id])}
        uploaded = print_or_none(new)
        better_id = best_match(population(), uploaded, known) if uploaded else None
        if better_id and self._contradicts(recording, better_id):
            better_id = None
        unit = preferences.unit(self._session) or recording.unit or Unit.MGDL
        return PatientMismatch(person_id, _what_differs(stored, new, unit), better_id, len(searched), len(others))

    def _nearest_in_time(self, period: Period, *, excluding: str) -> list[str]:
        """Sort the other records by how near to `period` they end: an upload usually continues its own record."""
        ends = {
            person_id: last.date()
            for person_id, (_, last) in people.extents(self._session).items()
            if person_id != excluding
        }
        person_ids = [person_id for person_id in people.names(self._session, samples=False) if person_id in ends]
        return sorted(person_ids, key=lambda person_id: abs(ends[person_id] - period.first))

    def _compute_glucoprints(self, person_ids: Sequence[str], period: Period) -> None:
        deadline = time.monotonic() + self._remaining_s
        for person_id in person_ids:
            if person_id not in self._glucoprints and time.monotonic() < deadline:
                readings = readings_of(self._session, person_id)
                self._glucoprints[person_id] = (
                    print_or_none(nearest_days(readings, period, _SEARCHED_DAYS)) if len(readings) else None
                )
        self._remaining_s = deadline - time.monotonic()

    def _contradicts(self, recording: Recording, person_id: str) -> bool:
        """Whether a record's readings rule it out. Identity is ignored: the name in the file may be what is wrong."""
        recordings = imports.readable_recordings(self._session, person_id)
        return match(replace(recording, identity=Identity()), recordings).likeness is Likeness.DIFFERENT


def _what_differs(stored: Readings, new: Readings, unit: Unit) -> str:
    periods = [Period.covering(readings.time) for readings in (stored, new)]
    usual_sd = population().usual_difference(periods[0].days, periods[1].days)
    all_differences = differences(clinical_features(stored, periods[0]), clinical_features(new, periods[1]), usual_sd)
    return " ".join(
        f"{difference.label(unit)}: {difference.text(difference.later, unit)} in the file, "
        f"{difference.text(difference.earlier, unit)} in the record."
        for difference in telling(all_differences)
    )
