"""The entry point of a job's process. It runs with the rights of the user who owns the job in the store."""

import json
import os
import pickle
import sys
import threading
import time
from contextlib import suppress
from itertools import count

from ...data.store import StoreError, jobs
from ..error_log import log_fault
from ..workspace import Workspace
from .registry import progress_key, run_job

_MAX_RUNTIME_S = 3600
_HEARTBEAT_INTERVAL_S = 20


def main() -> None:
    settings, job_id, arguments = pickle.load(sys.stdin.buffer)
    if hasattr(os, "nice"):
        os.nice(5)  # Pages come first.
    base = Workspace(settings)
    with base.store.writing("") as session:
        job = jobs.claim(session, job_id)
    if job is None:
        return
    threading.Thread(target=_watch, args=[base.for_user(job.user), job_id], daemon=True).start()

    def report(done_pct: float, step: str) -> None:
        base.shared_state.put(progress_key(job_id), json.dumps([float(done_pct), step]), seconds=_MAX_RUNTIME_S)

    try:
        outcome = run_job(settings, job.user, job.kind, job.person_id, report, arguments)
    except Exception as fault:
        log_fault(fault)
        outcome = "Glucoscope ran into a fault and could not finish. Nothing was changed."
    with base.store.writing("") as session:
        jobs.finish(session, job_id, outcome)


def _watch(workspace: Workspace, job_id: str) -> None:
    """Send heartbeats, and exit once the job is cancelled, runs too long, or its user has lost their rights."""
    for second in count(1):
        time.sleep(1)
        with suppress(StoreError):
            with workspace.reading() as session:
                latest = jobs.latest(session)
            if latest is None or latest.id != job_id or second > _MAX_RUNTIME_S:
                os._exit(1)
            if second % _HEARTBEAT_INTERVAL_S == 0:
                with workspace.store.writing_unlocked("") as session:
                    jobs.keep_alive(session, job_id)


if __name__ == "__main__":
    main()
