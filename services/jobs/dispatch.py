"""Run a job in a new process, started here or by a Celery worker. Only the job's id goes through the queue."""

import logging
import pickle
import subprocess
import sys
import threading
from collections.abc import Sequence
from contextlib import suppress
from functools import cache
from typing import Any

from ...analytics.errors import GlucoscopeError
from ...data.store import StoreError, jobs
from ..settings import Settings
from ..shared_state import REDIS_TIMEOUTS_S, fault_summary, redis_tls_options
from ..workspace import Workspace

_QUEUE, _TASK = "glucoscope", "glucoscope.job"


def dispatch(workspace: Workspace, job_id: str, arguments: Sequence[str]) -> None:
    if not workspace.settings.redis_url:
        threading.Thread(target=_supervise, args=[workspace, job_id, arguments], daemon=True).start()
        return
    from kombu.exceptions import OperationalError
    from redis import RedisError

    app, expires_s = _celery(workspace.settings), jobs.HEARTBEAT_TIMEOUT.total_seconds()
    try:
        # A user is waiting, so this connection is tried once. The worker's own are retried.
        with app.connection_for_write(transport_options={"max_retries": 0}) as connection:
            app.send_task(_TASK, [job_id, *arguments], connection=connection, retry=False, expires=expires_s)
    except (OperationalError, RedisError, OSError) as error:
        logging.getLogger("glucoscope").error("A job could not be sent to Redis (%s).", fault_summary(error))
        raise GlucoscopeError(
            "This could not be started. Try again later, or tell whoever runs Glucoscope that Redis cannot be reached."
        ) from error


def work(workspace: Workspace) -> None:
    """Take jobs from Redis until stopped."""
    if not workspace.settings.redis_url:
        raise GlucoscopeError("A worker needs GLUCOSCOPE_REDIS_URL. Without it, the app runs its jobs itself.")
    app = _celery(workspace.settings)

    @app.task(name=_TASK)
    def run(job_id: str, *arguments: str) -> None:
        _supervise(workspace, job_id, arguments)

    threads = f"--concurrency={workspace.settings.max_jobs}"
    app.worker_main(["--quiet", "worker", "--pool=threads", threads, "--without-mingle", "--without-gossip"])


def _supervise(workspace: Workspace, job_id: str, arguments: Sequence[str]) -> None:
    # A new interpreter, because a forked job hangs once its parent has run multi-threaded numerical code.
    # The settings go down a pipe, since they hold passwords and a command line is public.
    try:
        command = [sys.executable, "-P", "-m", f"{__package__}.process"]
        subprocess.run(command, input=pickle.dumps((workspace.settings, job_id, arguments)), check=False)
    finally:
        with suppress(StoreError), workspace.store.writing_unlocked("") as session:
            jobs.finish(session, job_id)  # If the process recorded no outcome, it was killed.


@cache
def _celery(settings: Settings) -> Any:
    from celery import Celery

    # Celery would let options in the address replace those below, and by default accepts any certificate.
    app = Celery("glucoscope", broker=str(settings.redis_url).partition("?")[0])
    app.conf.update(
        task_default_queue=_QUEUE,
        task_ignore_result=True,
        worker_prefetch_multiplier=1,
        broker_use_ssl=redis_tls_options(settings),
        broker_transport_options={**REDIS_TIMEOUTS_S, "socket_keepalive": True},
        broker_connection_max_retries=None,  # A worker waits for Redis to come back, however long it takes.
    )
    return app
