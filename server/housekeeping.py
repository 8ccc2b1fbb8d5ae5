"""What each serving process does between requests."""

import os
import threading
import time
from collections.abc import Callable
from functools import partial
from importlib import import_module

from flask import Flask
from threadpoolctl import threadpool_limits

from ..data.store import logins
from ..services import demo, triage
from ..services.error_log import logging_faults
from ..services.settings import DeploymentMode
from ..services.workspace import Workspace
from .nightscout_poller import keep_feeds_current

_FIRST_AFTER_S, _EVERY_S = 0.5, 30
_FOR_THE_FIRST_REPORT = "scipy.special"  # Left out of the start, and loaded while the user chooses a file.
_STARTED_IN = "glucoscope.background"
WORK_AHEAD = "glucoscope.work_ahead"  # Where the app leaves its way of filling the cache for a workspace's people.

# A fork in the middle of a chore would hand the worker locks that nobody will release.
_at_a_chore = threading.RLock()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(
        before=_at_a_chore.acquire, after_in_parent=_at_a_chore.release, after_in_child=_at_a_chore.release
    )


def start_background(server: Flask) -> None:
    """Start the threads, before the first request."""
    threadpool_limits(1, "blas")  # The cores are for requests; BLAS's own threads would only spin against them.
    keep_feeds_current(server, server.extensions["glucoscope"])
    server.before_request_funcs[None].insert(0, partial(_start_housekeeping, server))
    _start_housekeeping(server)


def _start_housekeeping(server: Flask) -> None:
    """Once in each process. Under `gunicorn --preload` the workers are forked later, and without this thread."""
    if server.extensions.get(_STARTED_IN) != os.getpid():
        server.extensions[_STARTED_IN] = os.getpid()
        threading.Thread(target=_keep_house, args=[server], daemon=True, name="housekeeping").start()


def tidy(base: Workspace) -> None:
    """Remove whatever has had its time."""
    base.results.forget_unused()
    base.pending_uploads.sweep()
    if base.settings.mode is not DeploymentMode.PERSONAL:
        with base.store.writing_unlocked("") as session:
            logins.drop_lapsed(session, base.settings.idle)
    if base.settings.mode is DeploymentMode.DEMO:
        demo.erase_lapsed(base)


def _keep_house(server: Flask) -> None:
    base: Workspace = server.extensions["glucoscope"]
    chores: list[Callable[[], object]] = [partial(import_module, _FOR_THE_FIRST_REPORT), partial(tidy, base)]
    if base.settings.mode is DeploymentMode.DEMO:
        chores.append(partial(work_ahead, server))
    if base.settings.mode is DeploymentMode.CLINIC:
        chores.append(partial(triage.summarise_outdated, base, at_most_s=_EVERY_S / 3))
    time.sleep(_FIRST_AFTER_S)
    while True:
        for chore in chores:
            with logging_faults(), _at_a_chore:
                chore()
        time.sleep(_EVERY_S)


def work_ahead(server: Flask) -> None:
    with server.test_request_context():  # A page may ask for the browser's language.
        server.extensions[WORK_AHEAD](demo.samples(server.extensions["glucoscope"]))
