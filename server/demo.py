"""The public demo: each browser gets its own copy of the sample patients, and is erased when it leaves."""

from datetime import date, timedelta

from ..data.demo import PERSONAS
from ..data.store import logins, owners, people
from . import quotas, triage
from .quotas import QuotaError
from .samples import open_sample
from .workspace import Workspace

MOST_VISITORS = 2000
_VISITOR, _SAMPLES = "visitor:", "samples:"


def admit(base: Workspace, token: str, address: str, *, settle: bool) -> Workspace:
    """Return a visitor's workspace. Nothing is stored for one who only fetches a page, as a crawler does."""
    workspace = base.for_user(_VISITOR + logins.hashed(token)[:32])
    quotas.charge(workspace, quotas.REQUESTS, address)
    if settle:
        quotas.charge(workspace, quotas.VISITS, address)
        source = samples(base)
        with workspace.writing() as session:
            if logins.find(session, token, base.settings.idle):  # By another request of the same page.
                return workspace
            if logins.count(session) >= MOST_VISITORS:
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


def erase_lapsed(base: Workspace) -> None:
    """Erase all that visitors left, once their time is up, and the samples of earlier days."""
    with base.reading() as session:
        old_samples = owners.without_login(session, _SAMPLES) - {f"{_SAMPLES}{date.today()}"}
        gone = owners.without_login(session, _VISITOR)
    for user in gone | old_samples:
        erase(base.for_user(user), unless_back=True)


def erase(workspace: Workspace, *, unless_back: bool = False) -> None:
    """Erase a visitor. If their browser returns, it gets fresh samples."""
    with workspace.writing() as session:
        if unless_back and workspace.user not in owners.without_login(session, workspace.user):
            return
        left = people.names(session)
        owners.erase(session)
    workspace.inbox.sweep(all_waiting=True)
    workspace.forget(*left)
