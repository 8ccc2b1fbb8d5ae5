"""Simulated patients, and the public demo, where each browser gets its own copy of them until it goes idle."""

from datetime import date, timedelta

from ..data.demo import PERSONAS, named_places, simulate, simulate_track, simulate_visits
from ..data.readers import ReadOptions
from ..data.store import history, imports, locations, logins, originals, owners, people
from ..data.store.imports import Placement
from . import quotas
from .clinic import triage
from .quotas import QuotaError
from .workspace import Workspace

MAX_VISITORS = 2000
_VISITOR, _SAMPLES = "visitor:", "samples:"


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
        missing = len(people.names(session)) < len(PERSONAS)
    if missing:
        for key in PERSONAS:
            triage.summarise_person(workspace, open_sample(workspace, key, last_day=today - timedelta(days=1)))
    return workspace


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
        for person in people.everyone(session):
            if person.sample == key:
                return person.id
        persona = PERSONAS[key]
        person_id = people.create(session, persona.name, sample=key)
        file_id = originals.add(session, "Simulated data", None, ReadOptions())
        import_id = imports.add(session, file_id, person_id, simulate(persona, last_day=last_day), Placement(""))
        locations.set_track(session, import_id, simulate_track(persona, last_day=last_day))
        for choice in named_places():
            locations.add_choice(session, person_id, choice)
        for visit in simulate_visits(persona, last_day=last_day):
            history.restore(session, person_id, visit)
        return person_id
