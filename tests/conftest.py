import gc
import os
import secrets
import sqlite3
import time
from contextlib import closing
from datetime import date, datetime, timedelta
from pathlib import Path

import pytest
from argon2 import PasswordHasher
from clients import Client, app_of
from clinics import fill_clinic, log_in
from hypothesis import settings

from glucoscope.data.readers import ReadOptions
from glucoscope.services.clinic import accounts
from glucoscope.services.imports.importer import import_file
from glucoscope.services.settings import DeploymentMode, Settings
from glucoscope.services.workspace import Workspace

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")

SLOWEST_FIRST = ("browser", "server", "promises", "pages")
MOST_PROCESSES = 6  # Each may hold a browser and a server.


def pytest_xdist_auto_num_workers(config):
    """Use a process for each core, but none for a few chosen tests, which would wait longer for them than they run."""
    paths = {Path(argument.partition("::")[0]) for argument in config.args}
    if config.option.keyword or config.getoption("lf", False) or (len(paths) == 1 and paths.pop().is_file()):
        return 0
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return min(cores, MOST_PROCESSES)


def pytest_collection_modifyitems(items):
    """Files are handed out in this order. With the quick ones last, all processes finish together."""
    ranks = {Path(__file__).parent / name: rank for rank, name in enumerate(SLOWEST_FIRST)}
    items.sort(key=lambda item: min(ranks.get(folder, len(ranks)) for folder in item.path.parents))


def pytest_collection_finish():
    gc.freeze()  # The libraries just imported stay, so the garbage collector need not walk them again.


@pytest.fixture(scope="session", autouse=True)
def _cheap_password_hashes():
    """The same algorithm at its lowest cost, in this process. A server that a test starts keeps the real cost."""
    with pytest.MonkeyPatch.context() as patch:
        cheap = PasswordHasher(time_cost=1, memory_cost=8, parallelism=1, type=accounts._HASHER.type)
        patch.setattr(accounts, "_HASHER", cheap)
        yield


@pytest.fixture(autouse=True)
def _clear_of_midnight():
    """A test that would begin in a day's last minute waits for the next, so that it and the app agree on today."""
    today = date.today()
    if (datetime.now() + timedelta(minutes=1)).date() > today:
        while date.today() == today:
            time.sleep(1)


@pytest.fixture(scope="session")
def real_data():
    """The folder of real exports and cohorts, which may not be committed."""
    folder = Path(os.environ.get("GLUCOSCOPE_REAL_DATA", Path(__file__).parents[2] / "shared" / "data"))
    if not folder.is_dir():
        pytest.skip("the real data is absent; GLUCOSCOPE_REAL_DATA names its folder")
    return folder


def _service(name):
    return os.environ.get(f"GLUCOSCOPE_TEST_{name}") or pytest.skip("run the tests under .ci/services for this")


@pytest.fixture
def postgresql():
    """The URL of a new, empty database."""
    import psycopg

    server, name = _service("POSTGRESQL"), f"test_{secrets.token_hex(6)}"
    with psycopg.connect(f"{server}/postgres", autocommit=True) as connection:
        connection.execute(f"CREATE DATABASE {name}")
        yield f"{server}/{name}"
        connection.execute(f"DROP DATABASE {name} WITH (FORCE)")


@pytest.fixture
def redis_url():
    return _service("REDIS")


@pytest.fixture
def workspace(tmp_path):
    return Workspace(Settings(tmp_path / "data"))


@pytest.fixture
def upload(workspace, tmp_path):
    def send(text, *, meant_for=None, **options):
        path = tmp_path / "export.csv"
        path.write_text(text)
        return import_file(workspace, path, path.name, ReadOptions(**options), meant_for=meant_for)

    return send


@pytest.fixture(scope="session")
def _filled_clinic(tmp_path_factory):
    app = app_of(
        Settings(tmp_path_factory.mktemp("clinic"), mode=DeploymentMode.CLINIC, nightscout_hosts=("127.0.0.1",))
    )
    clinic = fill_clinic(app.extensions["glucoscope"])
    clinic.app, clinic.saved = app, sqlite3.connect(":memory:")
    clinic.clients = {name: log_in(Client(app), app, user) for name, user in clinic.users.items()}
    with closing(sqlite3.connect(clinic.base.settings.database_path)) as live:
        live.backup(clinic.saved)
    clinic.cookies = {name: dict(client.cookies) for name, client in clinic.clients.items()}
    yield clinic
    clinic.saved.close()


@pytest.fixture
def clinic(_filled_clinic):
    """The app in clinic mode, with a signed-in client for each user. Each test finds the store as it was filled."""
    clinic = _filled_clinic
    with closing(sqlite3.connect(clinic.base.settings.database_path)) as live:
        clinic.saved.backup(live)
    for name, client in clinic.clients.items():
        client.cookies.clear()
        client.cookies.set("glucoscope-clinic", clinic.cookies[name]["glucoscope-clinic"], domain="127.0.0.1")
    return clinic
