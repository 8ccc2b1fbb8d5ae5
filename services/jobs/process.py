"""The process of one job. It has the rights of whoever the store says started it."""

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

_LONGEST_S = 3600
_BEAT_EVERY_S = 20


def main() -> None:
    settings, job_id = pickle.load(sys.stdin.buffer)
    if hasattr(os, "nice"):
        os.nice(5)  # Pages come first.
    base = Workspace(settings)
    with base.store.writing("") as session:
        job = jobs.claim(session, job_id)
    if job is None:
        return
    threading.Thread(target=_watch, args=[base.for_user(job.user), job_id], daemon=True).start()

    def report(done_pct: float, step: str) -> None:
        base.shared_state.put(progress_key(job_id), json.dumps([float(done_pct), step]), seconds=_LONGEST_S)

    try:
        outcome = run_job(settings, job.user, job.kind, job.person_id, report)
    except Exception as fault:
        log_fault(fault)
        outcome = "The job failed, through a fault in Glucoscope. Nothing was changed."
    with base.store.writing("") as session:
        jobs.finish(session, job_id, outcome)


def _watch(workspace: Workspace, job_id: str) -> None:
    """Show that this process lives, and end it once the job is cancelled or its user has lost their rights."""
    for second in count(1):
        time.sleep(1)
        with suppress(StoreError):
            with workspace.reading() as session:
                latest = jobs.latest(session)
            if latest is None or latest.id != job_id or second > _LONGEST_S:
                os._exit(1)
            if second % _BEAT_EVERY_S == 0:
                with workspace.store.writing_unlocked("") as session:
                    jobs.keep_alive(session, job_id)


if __name__ == "__main__":
    main()
