"""The wrong-patient check: doubting an upload by its glucoprint, and looking for a record that it is more like."""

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

SEARCH_S = 3.0
_SEARCHED_DAYS = 30


@dataclass(frozen=True)
class PatientMismatch:
    person_id: str  # The record that the upload looks unlike.
    differs: str  # Sentences on what differs most.
    better_id: str | None
    searched: int
    others: int


def readings_of(session: Session, person_id: str) -> Readings:
    """The readings that count. Unlike `Workspace.record`, this neither fills the cache nor counts as viewing them."""
    readings = merge_readings([one.recording.readings for one in imports.of_person(session, person_id)])
    return readings[~within_any(readings.time, marks.exclusions_of(session, person_id).values())]


def is_doubtful(session: Session, recording: Recording, person_id: str) -> bool:
    new = recording.readings
    return len(new) > 0 and looks_unlike(population(), new, readings_of(session, person_id))


class MismatchSearch:
    """Explains doubts. All its searches together take about `search_s`, however many records there are."""

    def __init__(self, session: Session, *, search_s: float = SEARCH_S) -> None:
        self._session, self._left_s = session, search_s
        self._prints: dict[str, Glucoprint | None] = {}

    def doubt(self, recording: Recording, person_id: str) -> PatientMismatch:
        new, held = facing(recording.readings, readings_of(self._session, person_id))
        others = self._nearest_in_time(Period.covering(new.time), but=person_id)
        self._describe(others, Period.covering(new.time))
        searched = [one for one in others if one in self._prints]
        known = {one: found for one in searched if (found := self._prints[one])}
        ours = print_or_none(new)
        better_id = best_match(population(), ours, known) if ours else None
        if better_id and self._contradicts(recording, better_id):
            better_id = None
        unit = preferences.unit(self._session) or recording.unit or Unit.MGDL
        return PatientMismatch(person_id, _what_differs(held, new, unit), better_id, len(searched), len(others))

    def _nearest_in_time(self, period: Period, *, but: str) -> list[str]:
        """An upload most often carries on where its own record ends."""
        ends = {one: last.date() for one, (_, last) in people.extents(self._session).items() if one != but}
        real = [one for one in people.names(self._session, samples=False) if one in ends]
        return sorted(real, key=lambda one: abs(ends[one] - period.first))

    def _describe(self, person_ids: Sequence[str], period: Period) -> None:
        deadline = time.monotonic() + self._left_s
        for one in person_ids:
            if one not in self._prints and time.monotonic() < deadline:
                held = readings_of(self._session, one)
                self._prints[one] = print_or_none(nearest_days(held, period, _SEARCHED_DAYS)) if len(held) else None
        self._left_s = deadline - time.monotonic()

    def _contradicts(self, recording: Recording, person_id: str) -> bool:
        """Only their readings can: the name in a file may be the very thing that is wrong."""
        held = [one.recording for one in imports.of_person(self._session, person_id)]
        return match(replace(recording, identity=Identity()), held).likeness is Likeness.DIFFERENT


def _what_differs(held: Readings, new: Readings, unit: Unit) -> str:
    periods = [Period.covering(one.time) for one in (held, new)]
    usual_sd = population().usual_difference(periods[0].days, periods[1].days)
    found = differences(clinical_features(held, periods[0]), clinical_features(new, periods[1]), usual_sd)
    return " ".join(
        f"{one.label(unit)}: {one.text(one.later, unit)} in the file, {one.text(one.earlier, unit)} in the record."
        for one in telling(found)
    )
