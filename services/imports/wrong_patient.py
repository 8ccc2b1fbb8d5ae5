"""The wrong-patient check: flag an upload that does not fit its record, and search for a better match."""

import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from ...analytics.glucoprint.clinical import clinical_features
from ...analytics.glucoprint.differences import differences, telling
from ...analytics.glucoprint.features import Glucoprint
from ...analytics.glucoprint.wrong_patient import (
    Fit,
    best_match,
    evidence_for,
    facing,
    judge,
    nearest_days,
    print_or_none,
)
from ...analytics.matching import Likeness, match
from ...analytics.merge import merge_logbooks, merge_readings
from ...analytics.period import Period, within_any
from ...analytics.readings import Readings
from ...analytics.recording import ANONYMOUS_ID, Identity, Recording
from ...analytics.units import Unit
from ...data.models.glucoprint import population
from ...data.store import Session, imports, marks, people, preferences
from .match_record import RecordMatcher, match_stored

SEARCH_S = 3.0
_SEARCHED_DAYS = 30
_MOST_RIVALS = 20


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
    return _included(session, person_id, _held(session, person_id))


def fit_to_record(session: Session, recording: Recording, person_id: str) -> Fit:
    if match_stored(session, recording, person_id).likeness is Likeness.DIFFERENT:
        return Fit.UNLIKE
    return fit_of_readings(session, recording, person_id)


def fit_of_readings(session: Session, recording: Recording, person_id: str, *, held_by: str | None = None) -> Fit:
    """Judge a file by what it holds, whatever name is in it. The record that it is `held_by` is no rival."""
    if not len(recording.readings):
        return Fit.FITS

    def rivals() -> Iterator[Recording]:
        others = _nearest_in_time(session, Period.covering(recording.readings.time), excluding=(person_id, held_by))
        for other_id in others[:_MOST_RIVALS]:
            yield _joined(session, other_id, imports.readable_recordings(session, other_id), recording.source)

    record = _joined(session, person_id, _held(session, person_id), recording.source)
    return judge(population(), recording, record, rivals)


def _held(session: Session, person_id: str) -> list[Recording]:
    return [stored.recording for stored in imports.of_person(session, person_id)]


def _included(session: Session, person_id: str, recordings: Sequence[Recording]) -> Readings:
    readings = merge_readings([recording.readings for recording in recordings])
    return readings[~within_any(readings.time, marks.exclusions_of(session, person_id).values())]


def _joined(session: Session, person_id: str, recordings: Sequence[Recording], source: str) -> Recording:
    """Return a record as one recording. It has only the devices that `source` named: vendors name one differently."""
    return Recording(
        ANONYMOUS_ID,
        source,
        None,
        _included(session, person_id, recordings),
        merge_logbooks([recording.logbook for recording in recordings]),
        devices=tuple(name for recording in recordings if recording.source == source for name in recording.devices),
    )


def _nearest_in_time(session: Session, period: Period, *, excluding: Sequence[str | None]) -> list[str]:
    """Sort the other records by how near to `period` they end: an upload usually continues its own record."""
    ends = {person_id: last.date() for person_id, (_, last) in people.extents(session).items()}
    others = [other for other in people.names(session, samples=False) if other in ends and other not in excluding]
    return sorted(others, key=lambda person_id: abs(ends[person_id] - period.first))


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
        record = _joined(self._session, person_id, _held(self._session, person_id), recording.source)
        new, stored = facing(recording.readings, record.readings)
        others = _nearest_in_time(self._session, Period.covering(new.time), excluding=[person_id])
        self._compute_glucoprints(others, Period.covering(new.time))
        searched = [other_id for other_id in others if other_id in self._glucoprints]
        known = {other_id: glucoprint for other_id in searched if (glucoprint := self._glucoprints[other_id])}
        uploaded = print_or_none(new)
        better_id = best_match(population(), uploaded, known) if uploaded else None
        if better_id and self._contradicts(recording, better_id):
            better_id = None
        unit = preferences.unit(self._session) or recording.unit or Unit.MGDL
        evidence = evidence_for(population(), recording, record)
        differs = " ".join([_what_differs(stored, new, unit), *(evidence.objections if evidence else ())]).strip()
        return PatientMismatch(person_id, differs, better_id, len(searched), len(others))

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
