"""Keeping records up to date from Nightscout. Every serving process looks for due feeds; the store says who fetches."""

import os
import threading
import weakref

from flask import Flask

from ..data.store import feeds
from ..data.store.session import now as utc_now
from ..services.error_log import logging_faults
from ..services.nightscout.allowed_sites import why_off
from ..services.nightscout.sync import fetch_next
from ..services.workspace import Workspace

_TICK_S = 3.0
_MOST_AT_ONCE = 4  # So that one slow site does not hold up the others.


def keep_feeds_current(server: Flask, workspace: Workspace) -> None:
    """Called once as the app is built, which may be before the server forks its workers."""
    if why_off(workspace.settings):
        return
    poller = _Poller(workspace)
    _pollers.add(poller)
    weakref.finalize(server, poller.stop)
    server.before_request(poller.start)  # For a process that has forked for another reason than to make a worker.
    poller.start()


class _Poller:
    def __init__(self, workspace: Workspace) -> None:
        self._workspace = workspace
        self.reset()

    def reset(self) -> None:
        self._lock, self._stopping = threading.Lock(), threading.Event()
        self._slots = threading.Semaphore(_MOST_AT_ONCE)
        self._thread: threading.Thread | None = None

    def start(self) -> None:
        with self._lock:
            if self._thread is None:
                self._stopping = threading.Event()
                self._thread = threading.Thread(target=self._watch, args=[self._stopping], name="feeds", daemon=True)
                self._thread.start()

    def stop(self, *, wait: bool = False) -> None:
        self._stopping.set()
        thread, self._thread = self._thread, None
        if wait and thread:
            thread.join(_TICK_S)

    def _watch(self, stopping: threading.Event) -> None:
        # It waits first, so that a server that is about to fork has not yet opened the database.
        while not stopping.wait(_TICK_S):
            with logging_faults():
                with self._workspace.reading() as session:
                    due = feeds.any_due(session, utc_now())
                if due and self._slots.acquire(blocking=False):
                    threading.Thread(target=self._work, args=[stopping], name="fetch", daemon=True).start()

    def _work(self, stopping: threading.Event) -> None:
        with logging_faults():
            while not stopping.is_set() and fetch_next(self._workspace):
                pass
        self._slots.release()


def _before_fork() -> None:
    """The work passes to the workers. A thread that ran on in their parent would pass on its locks and connections."""
    for poller in _pollers:
        poller.stop(wait=True)


def _in_child() -> None:
    for poller in _pollers:
        poller.reset()
        poller.start()


_pollers: weakref.WeakSet[_Poller] = weakref.WeakSet()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(before=_before_fork, after_in_child=_in_child)
