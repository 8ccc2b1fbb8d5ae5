"""Run the app under gunicorn, or under waitress on Windows and macOS."""

import atexit
import logging
import os
import socket
import sys
import threading
import webbrowser
from collections.abc import Callable
from typing import Any

from ..analytics.errors import GlucoscopeError
from ..data.store import accounts, people
from ..services.settings import DeploymentMode, Settings, is_loopback
from ..services.workspace import Workspace
from .housekeeping import start_background
from .signals import exit_cleanly_on_signals

_THREADS = 8


def run_server(build: Callable[[], Any], settings: Settings, *, host: str, port: int, open_browser: bool) -> None:
    if settings.mode is DeploymentMode.PERSONAL and not is_loopback(host):
        raise GlucoscopeError(
            f"Personal mode has no sign-in, so it listens only on this machine, not on {host}. To serve others, use "
            "--mode clinic (accounts) or --mode demo (public, with nothing kept)."
        )
    address = f"[{host}]:{port}" if ":" in host else f"{host}:{port}"
    _check_free(host, port)
    exit_cleanly_on_signals()  # Before Dash, which passes a signal on to the handler that it finds.
    application = build()
    prepare_store(application.extensions["glucoscope"])

    def announce() -> None:
        where = "PostgreSQL" if settings.database_url else settings.data_dir
        print(f"Glucoscope is at http://{address}/ and keeps its data in {where}. Ctrl+C stops it.", flush=True)
        if open_browser and is_loopback(host):
            threading.Thread(target=webbrowser.open, args=[f"http://{address}/"], daemon=True).start()

    # gunicorn forks its workers. Windows cannot fork, and on macOS a forked process can crash in system libraries,
    # for example when httpx looks up the proxy settings.
    if sys.platform in ("win32", "darwin"):
        run_waitress(application, address, settings, announce)
    else:
        _run_gunicorn(application, address, settings, announce)


def prepare_store(base: Workspace) -> None:
    """Check that the store suits the mode, and have this process and its workers checkpoint it when they stop."""
    check_mode(base)
    base.store.close()  # No connection may cross a fork.
    atexit.register(base.store.checkpoint)


def check_mode(base: Workspace) -> None:
    """Personal mode shows nothing of a clinic's, which would look as if its records were lost."""
    if base.settings.mode is not DeploymentMode.PERSONAL:
        return
    with base.reading() as session:
        is_a_clinics, has_personal_records = accounts.exist(session), bool(people.names(session))
    message = (
        "This data belongs to a clinic, and personal mode shows none of a clinic's records. "
        "Start with --mode clinic (GLUCOSCOPE_MODE=clinic), or name another folder with --data-dir."
    )
    if is_a_clinics and not has_personal_records:
        raise GlucoscopeError(message)
    if is_a_clinics:
        logging.getLogger("glucoscope").warning(message)


def _check_free(host: str, port: int) -> None:
    try:
        socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET).close()
    except OSError as error:
        reason = os.strerror(error.errno) if error.errno else error
        raise GlucoscopeError(f"Port {port} cannot be used ({reason}). Choose another with --port.") from error


def run_waitress(application: Any, address: str, settings: Settings, announce: Callable[[], None]) -> None:
    from waitress import create_server

    # It warns whenever a request waits for a thread, which is normal while a page loads its scripts.
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)
    server = create_server(
        application,
        listen=address,
        threads=_THREADS,
        max_request_body_size=settings.max_upload_bytes + 1,
        clear_untrusted_proxy_headers=not settings.proxies,
    )
    start_background(application)
    announce()
    server.run()


def _run_gunicorn(application: Any, address: str, settings: Settings, announce: Callable[[], None]) -> None:
    from gunicorn.app.base import BaseApplication

    options = {
        "bind": address,
        "worker_class": "gthread",
        "workers": settings.workers,
        "threads": _THREADS,
        "loglevel": "warning",
        "graceful_timeout": 3,
        "control_socket_disable": True,
        "when_ready": lambda _arbiter: announce(),
        "post_worker_init": lambda _worker: start_background(application),
    }

    class Gunicorn(BaseApplication):
        def load_config(self) -> None:
            for name, value in options.items():
                self.cfg.set(name, value)

        def load(self) -> Any:
            return application

    Gunicorn().run()
