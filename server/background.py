"""What each serving process does between requests."""

import os
import threading
import time
from collections.abc import Callable
from functools import partial

from flask import Flask

from ..data.store import logins
from . import demo, triage
from .faults import log_fault
from .feeds import keep_feeds_current
from .settings import Mode
from .workspace import Workspace

_EVERY_S = 30
_STARTED_IN = "glucoscope.background"
WORK_AHEAD = "glucoscope.work_ahead"  # Where the app leaves its way of filling the cache for a workspace's people.


def start_background(server: Flask) -> None:
    """Start the threads, once in each process. They must not run before a fork, which would copy their locks."""
    if server.extensions.get(_STARTED_IN) != os.getpid():
        server.extensions[_STARTED_IN] = os.getpid()
        keep_feeds_current(server, server.extensions["glucoscope"])
        threading.Thread(target=_keep_house, args=[server], daemon=True, name="housekeeping").start()


def resume_after_fork(server: Flask) -> None:
    """For a server that loads the app first and forks later, as `gunicorn --preload` does."""
    if _STARTED_IN in server.extensions:
        start_background(server)


def tidy(base: Workspace) -> None:
    """Remove whatever has had its time."""
    base.results.forget_unused()
    base.inbox.sweep()
    if base.settings.mode is not Mode.PERSONAL:
        with base.store.noting("") as session:
            logins.drop_lapsed(session, base.settings.idle)
    if base.settings.mode is Mode.DEMO:
        demo.erase_lapsed(base)


def _keep_house(server: Flask) -> None:
    base: Workspace = server.extensions["glucoscope"]
    chores: list[Callable[[], None]] = [partial(tidy, base)]
    if base.settings.mode is Mode.DEMO:
        chores.append(lambda: server.extensions[WORK_AHEAD](demo.samples(base)))
    if base.settings.mode is Mode.CLINIC:
        chores.append(partial(triage.summarise_outdated, base, at_most_s=_EVERY_S / 3))
    while True:
        for chore in chores:
            try:
                chore()
            except Exception as fault:
                log_fault(fault)
        time.sleep(_EVERY_S)
