"""The triage list, and keeping its lines up to date."""

import random
import time
from contextlib import suppress
from dataclasses import dataclass
from datetime import date

from ...analytics.clinic_goals import months_of_data
from ...analytics.events.detection import Tuning
from ...analytics.triage import PERIODS_DAYS, Summary, summarise
from ...analytics.worklist import Reason, Review, reason_to_review, urgency
from ...data.store import NotFoundError, StoreError, people, reader_versions, reviews, summaries
from ...data.store.damage import DamagedError
from ...data.store.without_waiting import writing_without_waiting
from ..workspace import Workspace, load_analysis

_WORK_AT_MOST_S = 0.6
_UNASSIGNED = reviews.Assignment()


@dataclass(frozen=True)
class Line:
    person_id: str
    name: str
    summary: Summary | None  # None without readings.
    damaged: bool = False
    reads_differently: bool = False
    review: Review | None = None  # The last one.
    reason: Reason | None = None  # None if nothing is new since.
    assignment: reviews.Assignment = _UNASSIGNED


def triage_list(workspace: Workspace, days: int, today: date) -> tuple[list[Line], dict[str, str]]:
    """Return the lines, most urgent first, and the names of people whose line could not be computed in time."""
    with workspace.reading() as session:
        names, by_person = people.names(session), summaries.of_everyone(session, days)
        to_reread = reader_versions.people_to_reread(session)
        last_reviews, assignments = reviews.latest(session), reviews.assignments(session)
    deadline = time.monotonic() + _WORK_AT_MOST_S
    damaged = []
    for person_id in [person_id for person_id in names if person_id not in by_person]:
        try:
            if time.monotonic() < deadline and (computed := summarise_person(workspace, person_id)):
                by_person[person_id] = computed[days]
        except DamagedError:  # It goes first, since nobody can tell how urgent it is.
            assignment = assignments.get(person_id, _UNASSIGNED)
            damaged.append(Line(person_id, names.pop(person_id), None, damaged=True, assignment=assignment))
    workspace.note("viewed the patient list")
    lines = [
        Line(
            person_id,
            name,
            by_person[person_id],
            reads_differently=person_id in to_reread,
            review=last_reviews.get(person_id),
            reason=reason_to_review(by_person[person_id], last_reviews.get(person_id), today, days),
            assignment=assignments.get(person_id, _UNASSIGNED),
        )
        for person_id, name in names.items()
        if person_id in by_person
    ]
    lines.sort(key=lambda line: (urgency(line.summary, line.reason, today, days), line.name))
    return damaged + lines, {person_id: name for person_id, name in names.items() if person_id not in by_person}


def summarise_person(workspace: Workspace, person_id: str) -> dict[int, Summary | None]:
    """Compute and store a person's lines. This bypasses the result cache, which a long list would only flush."""
    try:
        with workspace.reading() as session:
            person = people.get(session, person_id)
            analysis, _ = load_analysis(session, person, person.tuning or Tuning())
    except NotFoundError:
        return {}
    by_days = {days: summarise(analysis, days) for days in PERIODS_DAYS}
    months = months_of_data(analysis)
    # List even if the disk is full, or an import holds the lock.
    with suppress(StoreError), writing_without_waiting(workspace.store, workspace.user) as session:
        summaries.keep(session, person_id, person.revision, by_days, months)
    return by_days


def summarise_outdated(base: Workspace, *, at_most_s: float) -> None:
    with base.reading() as session:
        outdated = summaries.outdated(session)
    random.shuffle(outdated)  # So that several workers seldom do the same ones.
    deadline = time.monotonic() + at_most_s
    for owner, person_id in outdated:
        if time.monotonic() < deadline:
            with suppress(DamagedError):
                summarise_person(base.for_user(owner), person_id)
