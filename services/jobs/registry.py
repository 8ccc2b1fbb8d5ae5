"""The kinds of background job, and how to start, poll, cancel and run one."""

import json
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from ...analytics.errors import GlucoscopeError
from ...analytics.events.learning import Progress
from ...analytics.optional_packages import LEARNING_PATTERNS, PERSONALISING, OptionalFeature
from ...data.store import NotFoundError, audit, jobs
from .. import quotas
from ..events import learn_own_patterns
from ..forecast import personalise
from ..glucoprint import SVM_JOB, SvmCheck, run_svm_check
from ..settings import Settings
from ..workspace import Workspace
from .dispatch import dispatch


@dataclass(frozen=True)
class Job:
    title: str
    page: str  # Drawn again when the job ends.
    run: Callable[..., str]  # Takes a workspace, a person's id, a `Progress` and any arguments. Returns a message.
    feature: OptionalFeature | None = None  # Set if the job needs a package that some platforms lack.
    # Set if the job takes arguments. It gets a workspace, a person's id and the arguments, and raises to refuse them.
    check_arguments: Callable[..., object] | None = None


JOBS = {
    "patterns": Job("Learning patterns", "/events", learn_own_patterns, LEARNING_PATTERNS),
    "personalise": Job("Personalising the forecast", "/forecast", personalise, PERSONALISING),
    SVM_JOB: Job("Getting a second opinion", "/glucoprint", run_svm_check, check_arguments=SvmCheck.from_job),
}


@dataclass(frozen=True)
class JobState:
    job: Job
    done_pct: float
    step: str
    outcome: str | None


def start_job(
    workspace: Workspace, kind: str, person_id: str, address: str = "", arguments: Sequence[str] = ()
) -> None:
    if kind not in JOBS:
        raise NotFoundError("There is no such job.")
    if check_arguments := JOBS[kind].check_arguments:
        check_arguments(workspace, person_id, *arguments)
    elif arguments:
        raise NotFoundError("There is no such job.")
    with workspace.writing() as session:
        job_id = jobs.add(session, kind, person_id, at_most=workspace.settings.max_jobs)
        audit.note(session, "started a job", person_id, kind)
    try:
        quotas.charge(workspace, quotas.JOBS, address)  # It may wait for Redis, so it must not hold the write lock.
        dispatch(workspace, job_id, arguments)
    except BaseException:
        cancel_job(workspace)
        raise


def job_state(workspace: Workspace) -> JobState | None:
    """Return the progress of the user's job. A finished job is removed, so its outcome is returned only once."""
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


def run_job(
    settings: Settings, user: str, kind: str, person_id: str, progress: Progress, arguments: Sequence[str] = ()
) -> str:
    """Run a job and return the message for the user. Each job saves its own results, so they outlive the page."""
    try:
        return JOBS[kind].run(Workspace(settings, user), person_id, progress, *arguments)
    except GlucoscopeError as error:
        return str(error)
