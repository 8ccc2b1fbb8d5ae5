"""The real app on a loopback port, and a real browser."""

import itertools
import os
import shutil
import socket
import subprocess
import sys
import time
import urllib.request
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil
from playwright.sync_api import sync_playwright

# CI points this at an environment that holds only the built wheel.
BIN = Path(os.environ.get("GLUCOSCOPE_TEST_BIN", Path(sys.executable).parent))
AGP = "#agp .js-fill"
direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))


def _own_ports():
    """A hundred ports that no other process of this run uses, under those that the system hands out by itself."""
    worker = os.environ.get("PYTEST_XDIST_WORKER", "").removeprefix("gw")
    first = 11_000 + (os.getppid() + int(worker) if worker else os.getpid()) % 200 * 100
    return range(first, first + 100)


_ports = itertools.cycle(_own_ports())


def free_port():
    """A port that stays free for the seconds that a server takes to start, or to restart."""
    for port in itertools.islice(_ports, 100):
        with suppress(OSError), socket.create_server(("127.0.0.1", port)):
            return port
    raise AssertionError("no port is free")


@contextmanager
def serving(data_dir, *, command=None, port=None, **variables):
    """Start the app from outside the checkout, and yield its address."""
    port = port or free_port()
    data_dir.mkdir(exist_ok=True)
    command = command or [BIN / "glucoscope", "--no-browser", "--port", str(port)]
    environment = os.environ | {"GLUCOSCOPE_DATA_DIR": str(data_dir)} | variables
    log_path, url = data_dir.with_suffix(".log"), f"http://127.0.0.1:{port}"
    with log_path.open("a") as log:
        process = subprocess.Popen(command, cwd=data_dir, env=environment, stdout=log, stderr=log)
    try:
        deadline = time.monotonic() + 180
        while not _answers(url):
            assert process.poll() is None and time.monotonic() < deadline, log_path.read_text()
            time.sleep(0.1)
        yield url
    finally:
        process.terminate()
        process.wait(120)


def workers_at(url):
    """Return the worker processes of an app that `serving` started."""
    started = (one for one in psutil.Process().children() if one.status() != psutil.STATUS_ZOMBIE)
    return next(one for one in started if url.rpartition(":")[2] in one.cmdline()).children()


def _answers(url):
    with suppress(OSError), direct.open(f"{url}/healthz", timeout=5):
        return True
    return False


def _launch_options():
    names = "chromium-headless-shell", "chromium", "chromium-browser", "google-chrome"  # The first is the quickest.
    on_path = next(filter(None, map(shutil.which, names)), None)
    quiet = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]
    return {"executable_path": on_path, "args": quiet}


@contextmanager
def chromium():
    with sync_playwright() as playwright, playwright.chromium.launch(**_launch_options()) as browser:
        yield browser


@contextmanager
def chromium_profile(folder, **options):
    """Yield a browser context with a profile on disk, where Chromium keeps the scripts that it has compiled."""
    with (
        sync_playwright() as playwright,
        playwright.chromium.launch_persistent_context(folder, **_launch_options(), **options) as context,
    ):
        yield context


def choose(page, menu, option):
    page.locator(f"input[aria-label='{menu}']").or_(page.get_by_role("textbox", name=menu)).first.click()
    page.get_by_role("option", name=option, exact=True).click()
