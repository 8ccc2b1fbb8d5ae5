"""Periodic background tasks, run by each server process."""

import os
import threading
import time
from collections.abc import Callable
from functools import partial
from importlib import import_module

from flask import Flask
from threadpoolctl import threadpool_limits

from ..data.store import logins, upload_links
from ..services import demo
from ..services.clinic import triage
from ..services.error_log import logging_faults
from ..services.imports.refresh import refresh_everyone
from ..services.settings import DeploymentMode
from ..services.workspace import Workspace
from .nightscout_poller import start_feed_poller

_INITIAL_DELAY_S, _INTERVAL_S = 0.5, 30
_FIRST_STORE_CHECK_S, _STORE_CHECK_INTERVAL_S = 10, 3600
_REFRESH_INTERVAL_S = 600  # Once nothing is left, only a restore or an undo brings more.
# The first report needs the first, and the first map the others. Loading them here keeps them out of start-up.
_PRELOADED_MODULES = ("scipy.special", "scipy.spatial", "scipy.sparse.csgraph")
_STARTED_PID_KEY = "glucoscope.background"
WORK_AHEAD = "glucoscope.work_ahead"  # Key in `server.extensions` of the function that warms a workspace's cache.

# A fork in the middle of a task would hand the worker locks that nobody will release.
_housekeeping_lock = threading.RLock()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(
        before=_housekeeping_lock.acquire,
        after_in_parent=_housekeeping_lock.release,
        after_in_child=_housekeeping_lock.release,
    )


def start_background(server: Flask) -> None:
    """Start the threads, before the first request."""
    threadpool_limits(1, "blas")  # The cores are for requests; BLAS's own threads would only spin against them.
    start_feed_poller(server, server.extensions["glucoscope"])
    server.before_request_funcs[None].insert(0, partial(_start_housekeeping, server))
    _start_housekeeping(server)


def _start_housekeeping(server: Flask) -> None:
    """Start the thread once per process. Under `gunicorn --preload`, workers are forked later and lack it."""
    if server.extensions.get(_STARTED_PID_KEY) != os.getpid():
        server.extensions[_STARTED_PID_KEY] = os.getpid()
        threading.Thread(target=_housekeeping_loop, args=[server], daemon=True, name="housekeeping").start()


def tidy(base: Workspace) -> None:
    """Delete expired uploads, upload links, logins, cache entries and demo visitors."""
    base.audit_queue.flush()
    base.results.forget_unused()
    base.pending_uploads.sweep()
    if base.settings.mode is not DeploymentMode.PERSONAL:
        with base.store.writing_unlocked("") as session:
            logins.delete_expired(session, base.settings.idle)
            upload_links.delete_expired(session)
    if base.settings.mode is DeploymentMode.DEMO:
        demo.erase_expired(base)


def _housekeeping_loop(server: Flask) -> None:
    base: Workspace = server.extensions["glucoscope"]
    tasks: list[Callable[[], object]] = [partial(import_module, name) for name in _PRELOADED_MODULES]
    tasks.append(partial(tidy, base))
    if base.settings.mode is DeploymentMode.DEMO:
        tasks.append(partial(work_ahead, server))
    if base.settings.mode is DeploymentMode.CLINIC:
        tasks.append(partial(triage.summarise_outdated, base, at_most_s=_INTERVAL_S / 3))
    time.sleep(_INITIAL_DELAY_S)
    check_due = refresh_due = time.monotonic() + _FIRST_STORE_CHECK_S
    while True:
        if time.monotonic() > check_due:
            with logging_faults(), _housekeeping_lock:
                base.store.check_structure()
            check_due = time.monotonic() + _STORE_CHECK_INTERVAL_S
        if time.monotonic() > refresh_due:
            with logging_faults(), _housekeeping_lock:
                if refresh_everyone(base, at_most_s=_INTERVAL_S / 3):
                    refresh_due = time.monotonic() + _REFRESH_INTERVAL_S
        for task in tasks:
            with logging_faults(), _housekeeping_lock:
                task()
        time.sleep(_INTERVAL_S)


def work_ahead(server: Flask) -> None:
    """Simulate the demo's patients, work out their lines in the list, and warm the cache for their pages."""
    base: Workspace = server.extensions["glucoscope"]
    samples = demo.samples(base)
    triage.summarise_outdated(base, at_most_s=_INTERVAL_S / 3)
    with server.test_request_context():  # A page may ask for the browser's language.
        server.extensions[WORK_AHEAD](samples)
