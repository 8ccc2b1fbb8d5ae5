"""Background jobs. Each row records the job's owner, so the browser never supplies a user or a process id."""

from dataclasses import dataclass
from datetime import timedelta

from sqlalchemy import func, select

from ...analytics.errors import GlucoscopeError
from .schema import jobs, people
from .session import Session, new_id, now

HEARTBEAT_TIMEOUT = timedelta(minutes=2)  # After that, its process is taken to be dead.
_LOST = "The job did not finish, and nothing was changed. Start it again."


@dataclass(frozen=True)
class StoredJob:
    id: str
    user: str
    kind: str
    person_id: str
    outcome: str | None


def add(session: Session, kind: str, person_id: str, *, at_most: int) -> str:
    session.row(people, person_id)
    if (earlier := latest(session)) and earlier.outcome is None:
        raise GlucoscopeError("Another job is still running. Wait for it, or cancel it.")
    running = select(func.count()).where(jobs.c.outcome.is_(None), jobs.c.alive_until > now())
    if (session.connection.scalar(running) or 0) >= at_most:
        raise GlucoscopeError("Glucoscope is busy with other people's jobs. Try again in a minute.")
    session.delete(jobs)
    values = {"id": new_id(), "owner": session.user, "kind": kind, "person_id": person_id}
    session.connection.execute(jobs.insert().values(started=False, alive_until=now() + HEARTBEAT_TIMEOUT, **values))
    return values["id"]


def latest(session: Session) -> StoredJob | None:
    for row in session.rows(jobs):
        lost = row.outcome is None and row.alive_until < now()
        return StoredJob(row.id, row.owner, row.kind, row.person_id, _LOST if lost else row.outcome)
    return None


def remove(session: Session, job_id: str) -> None:
    """Delete the user's job. If it is still running, its process notices and stops."""
    session.delete(jobs, jobs.c.id == job_id)


def claim(session: Session, job_id: str) -> StoredJob | None:
    """Mark a job as started and return it, whichever user owns it. Only the first caller gets it."""
    waiting = jobs.update().where(jobs.c.id == job_id, ~jobs.c.started, jobs.c.alive_until > now())
    claimed = waiting.values(started=True, alive_until=now() + HEARTBEAT_TIMEOUT)
    row = session.connection.execute(claimed.returning(jobs.c.owner, jobs.c.kind, jobs.c.person_id)).first()
    return StoredJob(job_id, row.owner, row.kind, row.person_id, None) if row else None


def keep_alive(session: Session, job_id: str) -> None:
    session.connection.execute(jobs.update().where(jobs.c.id == job_id).values(alive_until=now() + HEARTBEAT_TIMEOUT))


def finish(session: Session, job_id: str, outcome: str = _LOST) -> None:
    unfinished = jobs.update().where(jobs.c.id == job_id, jobs.c.outcome.is_(None))
    session.connection.execute(unfinished.values(outcome=outcome))
