"""What a release stored, and what was written against it, must work with every later release.

Each `release-*` folder was made with that release and is never changed. The tests use public interfaces and SQL. The
exception is `App`, which stands in for a browser: when the pages' wiring changes, change it and not the tests.
"""

import json
import os
import re
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from pathlib import Path
from urllib.parse import urlsplit

import httpx
import pytest
from running import free_port

RELEASES = sorted(Path(__file__).parent.glob("release-*"))


@pytest.fixture(scope="session", params=RELEASES, ids=lambda folder: folder.name)
def release(request):
    return request.param


@pytest.fixture(scope="session")
def interface(release):
    return json.loads((release / "interface.json").read_text(encoding="utf-8"))


@pytest.fixture(scope="session")
def environment():
    """This process's variables, without any settings of the developer's own."""
    return {name: value for name, value in os.environ.items() if not name.startswith("GLUCOSCOPE_")}


@pytest.fixture(scope="session")
def serve(environment):
    @contextmanager
    def serving(data_dir, mode="personal"):
        port = free_port()
        command = [sys.executable, "-c", "from glucoscope.cli import main; main()", "serve", "--no-browser"]
        command += ["--mode", mode, "--port", str(port), "--data-dir", str(data_dir)]
        log = data_dir.with_suffix(".log")
        with log.open("w") as errors:
            settings = environment | {"GLUCOSCOPE_WORKERS": "1"}
            server = subprocess.Popen(command, cwd=data_dir.parent, env=settings, stderr=errors)
        try:
            with App(base_url=f"http://127.0.0.1:{port}", timeout=120, trust_env=False, verify=False) as app:
                app.log, deadline = log, time.monotonic() + 120
                while not app.is_up():
                    assert server.poll() is None and time.monotonic() < deadline, log.read_text()
                    time.sleep(0.05)
                yield app
        finally:
            server.terminate()
            server.wait()

    return serving


class App(httpx.Client):
    """A user at a running server. All knowledge of internal routes and component ids is here."""

    def is_up(self):
        with suppress(httpx.TransportError):
            return self.get("/healthz").is_success
        return False

    def faults(self):
        """The server logs where each fault happened, also one that a page turns into an apology."""
        return re.findall(r'File ".*", line \d+.*', self.log.read_text())

    def _submit(self, path, **fields):
        self.cookies.clear()
        token = re.search(r'name="csrf_token" value="([^"]+)"', self.get(path).text)
        return bool(token) and self.post(path, data={"csrf_token": token[1], **fields}).is_redirect

    def sign_in(self, name, password):
        return self._submit("/sign-in", name=name, password=password)

    def join(self, token, password):
        return self._submit(f"/join/{token}", password=password, again=password)

    def record_zip(self, person):
        return self.get("/download/record", params={"person": person}).raise_for_status().content

    def table(self, person, name):
        params = {"person": person, "table": name, "days": "all"}
        return self.get("/download/csv", params=params).raise_for_status().content.decode("utf-8-sig")

    def page(self, address):
        """Return a page's title and its content, as text that is only for comparing."""
        answer = self._call({"router.location": self._location(address)})
        return answer["router"]["drawn"]["title"], json.dumps(answer["page"])

    def drop(self, path):
        """Drop a file on the first page."""
        token = self.post("/_upload", content=path.read_bytes()).raise_for_status().json()["token"]
        values = {
            "drop.batch": {"files": [{"name": path.name, "token": token}]},
            "batch.data": {"meant_for": None, "confirm": False, "files": []},
            "router.location": self._location("/"),
        }
        self._call(values)

    def _location(self, address):
        parts = urlsplit(address)
        return {"path": parts.path, "search": f"?{parts.query}", "width": 1280, "zone": "UTC", "visit": 1}

    def _call(self, values):
        """Run the callback whose first input is the first of the values."""

        def name(one):
            return f"{one['id']}.{one['property']}"

        def filled(wanted):
            return [[] if one["id"].startswith("{") else one | {"value": values.get(name(one))} for one in wanted]

        changed = next(iter(values))
        on_server = [one for one in self.get("/_dash-dependencies").json() if not one["clientside_function"]]
        callback = next(one for one in on_server if name(one["inputs"][0]) == changed)
        outputs = [one.rsplit(".", 1) for one in callback["output"].strip(".").split("...")]
        body = {
            "output": callback["output"],
            "outputs": [{"id": component, "property": attribute} for component, attribute in outputs],
            "inputs": filled(callback["inputs"]),
            "state": filled(callback["state"]),
            "changedPropIds": [changed],
        }
        return self.post("/_dash-update-component", json=body).raise_for_status().json().get("response")
