"""Poll Nightscout feeds. Every server process looks for due feeds, and a claim in the store decides which fetches."""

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

_POLL_INTERVAL_S = 3.0
_MAX_CONCURRENT_FETCHES = 4  # So that one slow site does not hold up the others.


def start_feed_poller(server: Flask, workspace: Workspace) -> None:
    """Start the poller. Called once as the app is built, which may be before the server forks its workers."""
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
        self._slots = threading.Semaphore(_MAX_CONCURRENT_FETCHES)
        self._thread: threading.Thread | None = None

    def start(self) -> None:
        with self._lock:
            if self._thread is None:
                self._stopping = threading.Event()
                self._thread = threading.Thread(target=self._poll, args=[self._stopping], name="feeds", daemon=True)
                self._thread.start()

    def stop(self, *, wait: bool = False) -> None:
        self._stopping.set()
        thread, self._thread = self._thread, None
        if wait and thread:
            thread.join(_POLL_INTERVAL_S)

    def _poll(self, stopping: threading.Event) -> None:
        # It waits first, so that a server that is about to fork has not yet opened the database.
        while not stopping.wait(_POLL_INTERVAL_S):
            with logging_faults():
                with self._workspace.reading() as session:
                    due = feeds.any_due(session, utc_now())
                if due and self._slots.acquire(blocking=False):
                    threading.Thread(target=self._fetch_due_feeds, args=[stopping], name="fetch", daemon=True).start()

    def _fetch_due_feeds(self, stopping: threading.Event) -> None:
        with logging_faults():
            while not stopping.is_set() and fetch_next(self._workspace):
                pass
        self._slots.release()


def _before_fork() -> None:
    """Stop polling in the parent, whose thread would leak its locks and connections to the workers. They take over."""
    for poller in _pollers:
        poller.stop(wait=True)


def _in_child() -> None:
    for poller in _pollers:
        poller.reset()
        poller.start()


_pollers: weakref.WeakSet[_Poller] = weakref.WeakSet()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(before=_before_fork, after_in_child=_in_child)
