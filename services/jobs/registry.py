"""Work that runs in a process of its own."""

import json
from collections.abc import Callable
from dataclasses import dataclass

from ...analytics.errors import GlucoscopeError
from ...analytics.events.learning import Progress
from ...data.store import NotFoundError, audit, jobs
from .. import quotas
from ..events import learn_own_patterns
from ..forecast import personalise
from ..settings import Settings
from ..workspace import Workspace
from .dispatch import dispatch


@dataclass(frozen=True)
class Job:
    title: str
    page: str  # Drawn again when the job ends.
    run: Callable[[Workspace, str, Progress], str]  # Takes a person's id, and returns a message.


JOBS = {
    "patterns": Job("Learning patterns", "/events", learn_own_patterns),
    "personalise": Job("Personalising the forecast", "/forecast", personalise),
}


@dataclass(frozen=True)
class JobState:
    job: Job
    done_pct: float
    step: str
    outcome: str | None


def start_job(workspace: Workspace, kind: str, person_id: str, address: str = "") -> None:
    if kind not in JOBS:
        raise NotFoundError("There is no such job.")
    with workspace.writing() as session:
        job_id = jobs.add(session, kind, person_id, at_most=workspace.settings.max_jobs)
        quotas.charge(workspace, quotas.JOBS, address)
        audit.note(session, "started a job", person_id, kind)
    try:
        dispatch(workspace, job_id)
    except BaseException:
        cancel_job(workspace)
        raise


def job_state(workspace: Workspace) -> JobState | None:
    """Return how the user's own job is doing. Its outcome is given once."""
    with workspace.reading() as session:
        stored = jobs.latest(session)
    if stored is None:
        return None
    if stored.outcome is not None:
        with workspace.writing() as session:
            jobs.remove(session, stored.id)
    done_pct, step = json.loads(workspace.shared_state.get(progress_key(stored.id)) or '[0, ""]')
    return JobState(JOBS[stored.kind], done_pct, step, stored.outcome)


def cancel_job(workspace: Workspace) -> None:
    with workspace.writing() as session:
        if stored := jobs.latest(session):
            jobs.remove(session, stored.id)


def progress_key(job_id: str) -> str:
    return f"progress:{job_id}"


def run_job(settings: Settings, user: str, kind: str, person_id: str, progress: Progress) -> str:
    """Do a job to its end, and return what to tell the user. Results go to the store, and so outlive the page."""
    try:
        return JOBS[kind].run(Workspace(settings, user), person_id, progress)
    except GlucoscopeError as error:
        return str(error)
