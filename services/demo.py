"""Simulated patients, and the public demo, where each browser gets its own copy of them until it goes idle."""

from dataclasses import dataclass
from datetime import date, timedelta

from ..analytics.events.detection import Tuning
from ..analytics.recording import Recording
from ..analytics.triage import PERIODS_DAYS, summarise, very_lows
from ..analytics.worklist import Seen
from ..data.demo import (
    LISTED_PATIENTS,
    PERSONAS,
    ListedPatient,
    Persona,
    named_places,
    simulate,
    simulate_track,
    simulate_visits,
)
from ..data.readers import ReadOptions
from ..data.store import Session, history, imports, locations, logins, originals, owners, people, reviews
from ..data.store.imports import Placement
from . import quotas
from .quotas import QuotaError
from .settings import DeploymentMode
from .workspace import Workspace, load_analysis

MAX_VISITORS = 2000
_VISITOR, _SAMPLES = "visitor:", "samples:"


@dataclass(frozen=True)
class Sample:
    key: str
    last_day: date | None  # None once a visitor has removed its readings.


def admit(base: Workspace, token: str, address: str, *, settle: bool) -> Workspace:
    """Return a visitor's workspace. With `settle`, first create their login and copy the samples to them.

    Nothing is stored for a visitor who only fetches a page, as a crawler does.
    """
    workspace = base.for_user(_VISITOR + logins.hashed(token)[:32])
    quotas.charge(workspace, quotas.REQUESTS, address)
    if settle:
        quotas.charge(workspace, quotas.VISITS, address)
        source = samples(base)
        with workspace.writing() as session:
            if logins.find(session, token, base.settings.idle):  # By another request of the same page.
                return workspace
            if logins.count(session) >= MAX_VISITORS:
                raise QuotaError("The demo is full. Try again in a while.")
            if people.names(session):  # An earlier visit lapsed a moment ago.
                owners.erase(session)
            logins.end(session, token)
            owners.copy_people(session.as_owner(source.user), session)
            logins.begin(session, token)
    return workspace


def samples(base: Workspace) -> Workspace:
    """Return the workspace that holds today's sample patients, simulating them if nobody has yet."""
    today = date.today()
    workspace = base.for_user(f"{_SAMPLES}{today}")
    with workspace.reading() as session:
        missing = len(people.names(session)) < len(PERSONAS) + len(LISTED_PATIENTS)
    if missing:
        last_day = today - timedelta(days=1)
        for key in PERSONAS:
            open_sample(workspace, key, last_day=last_day)
        for patient in LISTED_PATIENTS:
            _add_listed(workspace, patient, last_day)
    return workspace


def visitors_samples(workspace: Workspace) -> dict[str, Sample]:
    """Return a visitor's simulated patients by id. Outside the demo there are no visitors, and so none."""
    if workspace.settings.mode is not DeploymentMode.DEMO:
        return {}
    with workspace.reading() as session:
        last_days = {person_id: last.date() for person_id, (_, last) in people.extents(session).items()}
        return {
            person.id: Sample(person.sample, last_days.get(person.id))
            for person in people.everyone(session)
            if person.sample
        }


def erase_expired(base: Workspace) -> None:
    """Erase the data of visitors whose login has expired, and the samples of earlier days."""
    with base.reading() as session:
        old_samples = owners.without_login(session, _SAMPLES) - {f"{_SAMPLES}{date.today()}"}
        expired_visitors = owners.without_login(session, _VISITOR)
    for user in expired_visitors | old_samples:
        erase(base.for_user(user), unless_returned=True)


def erase(workspace: Workspace, *, unless_returned: bool = False) -> None:
    """Erase a visitor. If their browser returns, it gets fresh samples."""
    with workspace.writing() as session:
        if unless_returned and workspace.user not in owners.without_login(session, workspace.user):
            return
        person_ids = people.names(session)
        owners.erase(session)
    workspace.pending_uploads.sweep(all_waiting=True)
    workspace.forget(*person_ids)


def open_sample(workspace: Workspace, key: str, *, last_day: date) -> str:
    """Return a sample patient's id, simulating them if they are not there yet."""
    with workspace.writing() as session:
        if person_id := _find(session, key):
            return person_id
        persona = PERSONAS[key]
        person_id, import_id = _store(session, persona, simulate(persona, last_day=last_day))
        locations.set_track(session, import_id, simulate_track(persona, last_day=last_day))
        for choice in named_places():
            locations.add_choice(session, person_id, choice)
        for visit in simulate_visits(persona, last_day=last_day):
            history.restore(session, person_id, visit)
        return person_id


def _add_listed(workspace: Workspace, patient: ListedPatient, last_day: date) -> None:
    """Add one of the worklist's patients, unless another thread has added them."""
    with workspace.writing() as session:
        if _find(session, patient.persona.key):
            return
        own_last_day = last_day - timedelta(days=patient.silent_days)
        recording = simulate(patient.persona, last_day=own_last_day, days=patient.days)
        person_id, _ = _store(session, patient.persona, recording)
        reviews.assign(session, person_id, None, patient.tags)
        if patient.review_note:
            analysis, _ = load_analysis(session, people.get(session, person_id), Tuning())
            flags = {days: summary.flags for days in PERIODS_DAYS if (summary := summarise(analysis, days))}
            seen = Seen(flags, very_lows(analysis), own_last_day)
            reviews.add(session, person_id, last_day, patient.review_note, None, seen)


def _find(session: Session, key: str) -> str | None:
    return next((person.id for person in people.everyone(session) if person.sample == key), None)


def _store(session: Session, persona: Persona, recording: Recording) -> tuple[str, str]:
    """Return the ids of the new person and of their import."""
    person_id = people.create(session, persona.name, sample=persona.key)
    file_id = originals.add(session, "Simulated data", None, ReadOptions())
    return person_id, imports.add(session, file_id, person_id, recording, Placement(""))
