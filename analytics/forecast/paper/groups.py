"""Choosing the people in a run, and splitting their readings for training, tuning and scoring."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...cohort import Subject
from ...errors import NotEnoughDataError
from .segments import Segments, segments_of

_MAX_SEGMENTS = 4000  # Per person, so that a long record neither dominates the training nor slows the scoring.


@dataclass(frozen=True, eq=False)
class Participant:
    id: str
    is_test: bool
    whole: Segments  # To train on, when someone else is tested.
    earlier: Segments  # To tune on.
    later: Segments  # To score on. It shares no reading with `earlier`.


@dataclass(frozen=True, eq=False)
class Group:
    subjects: Sequence[Subject]
    step_min: int
    notes: Sequence[str] = ()

    def people(self, horizon_min: int, own_hours: int) -> list[Participant]:
        """Cut each record after `own_hours` of data or at its middle, whichever comes first."""
        people = []
        for subject in self.subjects:
            readings = subject.readings
            hours = np.cumsum(readings.interval_min) / 60
            cut = int(np.searchsorted(hours, min(own_hours, hours[-1] / 2)))
            whole, earlier, later = (
                segments_of(part, self.step_min, horizon_min) for part in (readings, readings[:cut], readings[cut:])
            )
            whole, later = whole.at_most(_MAX_SEGMENTS), later.at_most(_MAX_SEGMENTS)
            if len(earlier) and len(later):
                people.append(Participant(subject.id, subject.is_test, whole, earlier, later))
        return people


def choose_group(subjects: Sequence[Subject], diabetes_type: str | None, interval: str | None) -> Group:
    """Keep one type of diabetes, and one kind of sensor: "5" (or faster), "15", "both", or the one with most data."""
    chosen = [subject for subject in subjects if len(subject.readings) and is_of_type(subject, diabetes_type)]
    if not chosen:
        labels = ", ".join(sorted({subject.diabetes_type for subject in subjects} - {""}))
        available = f"The types there are: {labels}." if labels else "No type is recorded for these people."
        raise NotEnoughDataError(f"Nobody has the diabetes type {diabetes_type}. {available}")
    by_step: dict[int, list[Subject]] = {5: [], 15: []}
    for subject in chosen:
        by_step[5 if subject.interval_min <= 5 else 15].append(subject)
    if interval == "both":
        return Group(chosen, 15)
    step_min = int(interval or max(by_step, key=lambda step: sum(len(subject.readings) for subject in by_step[step])))
    if not by_step[step_min]:
        raise NotEnoughDataError(f"None of these people has a {step_min}-minute sensor.")
    notes = []
    if left_out := len(chosen) - len(by_step[step_min]):
        kind = "slower" if step_min == 5 else "faster"
        notes.append(f"Left out {left_out} of {len(chosen)} people for a {kind} sensor; --interval both keeps them.")
    return Group(by_step[step_min], step_min, notes)


def is_of_type(subject: Subject, diabetes_type: str | None) -> bool:
    return diabetes_type is None or subject.diabetes_type.casefold() == diabetes_type.casefold()
