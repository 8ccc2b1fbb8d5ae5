"""Stopping the app, starting it on the wrong store, and /healthz."""

import os
import shutil
import signal
import sqlite3
import sys
from contextlib import closing

import psutil
import pytest
from clients import Client, app_of
from clinics import add_file, fortnight
from running import BIN, free_port, serving
from traces import clarity_csv

from glucoscope.analytics.errors import GlucoscopeError
from glucoscope.server import run
from glucoscope.services.settings import Settings
from glucoscope.services.workspace import Workspace

on_linux = pytest.mark.skipif(sys.platform != "linux", reason="it sends signals, or limits or cuts an open file")
AS_ON_MACOS = (
    "import types, glucoscope.cli, glucoscope.server.run as run;"
    "run.sys = types.SimpleNamespace(platform='darwin'); glucoscope.cli.main()"
)


@on_linux
@pytest.mark.parametrize(("server", "stop"), [("serve", "SIGINT"), ("waitress", "SIGTERM"), ("gunicorn", "SIGTERM")])
def test_after_stopping_the_sqlite_file_alone_holds_everything(tmp_path, server, stop):
    port = str(free_port())
    command = {
        "serve": [BIN / "glucoscope", "--no-browser", "--port", port],
        "waitress": [sys.executable, "-c", AS_ON_MACOS, "--no-browser", "--port", port],
        "gunicorn": [
            BIN / "python",
            "-m",
            "gunicorn",
            "--threads",
            "2",
            "-b",
            f"127.0.0.1:{port}",
            "glucoscope.app:server",
        ],
    }[server]
    earlier = set(psutil.Process().children())
    with serving(tmp_path / "data", command=command, port=int(port)) as url:
        with Client(url) as client:
            assert "imported=" in client.drop(clarity_csv(fortnight(days=2)))
        (process,) = set(psutil.Process().children()) - earlier
        process.send_signal(signal.Signals[stop])
        process.wait(120)
    shutil.copy(tmp_path / "data" / "glucoscope.sqlite", tmp_path / "alone")
    with closing(sqlite3.connect(tmp_path / "alone")) as connection:
        assert connection.execute("SELECT count(*) FROM people").fetchone() == (1,)


def test_a_store_cut_to_nothing_is_refused_and_its_log_is_kept(tmp_path):
    (tmp_path / "glucoscope.sqlite").touch()
    (tmp_path / "glucoscope.sqlite-wal").write_bytes(b"the last changes")
    with pytest.raises(GlucoscopeError, match="0 bytes"):
        Workspace(Settings(tmp_path))
    assert (tmp_path / "glucoscope.sqlite-wal").read_bytes() == b"the last changes"


def test_a_clinics_folder_is_not_served_in_personal_mode(clinic, caplog):
    personal = Workspace(Settings(clinic.base.settings.data_dir))
    with pytest.raises(GlucoscopeError, match="--mode clinic"):
        run.check_mode(personal)
    add_file(personal, clarity_csv(fortnight(days=1)))
    run.check_mode(personal)  # The personal records must still open.
    assert "--mode clinic" in caplog.text


@pytest.fixture
def served(tmp_path):
    app = app_of(Settings(tmp_path))
    base = app.extensions["glucoscope"]
    add_file(base, clarity_csv(fortnight()))
    base.store.close()
    return Client(app), base


def health(client):
    answer = client.get("/healthz")
    return answer.status_code, answer.json()["status"]


def test_health_does_not_wait_for_an_import(served):
    client, base = served
    with base.writing():
        assert health(client) == (200, "ok")


@on_linux
@pytest.mark.parametrize("kept_share", [0, 0.5])
def test_health_fails_once_the_file_is_cut(served, kept_share):
    client, base = served
    path = base.settings.database_path
    os.truncate(path, int(path.stat().st_size * kept_share))
    assert health(client) == (503, "damaged")


def test_health_fails_once_the_background_check_finds_a_damaged_page(served):
    client, base = served
    with closing(sqlite3.connect(base.settings.database_path)) as connection:
        (page,) = connection.execute("SELECT rootpage FROM sqlite_master WHERE name = 'ix_people_owner'").fetchone()
    with base.settings.database_path.open("r+b") as stream:
        stream.seek((page - 1) * 4096)
        stream.write(bytes(4096))
    base.store.check_structure()
    assert health(client) == (503, "damaged")
    assert "database is damaged" in client.see("/patients")


@on_linux
def test_health_fails_while_nothing_can_be_written(served):
    client, _ = served
    process = psutil.Process()
    limits = process.rlimit(psutil.RLIMIT_FSIZE)
    process.rlimit(psutil.RLIMIT_FSIZE, (1000, limits[1]))
    try:
        limited = health(client)
    finally:
        process.rlimit(psutil.RLIMIT_FSIZE, limits)
    assert limited == (503, "not writable") and health(client) == (200, "ok")
