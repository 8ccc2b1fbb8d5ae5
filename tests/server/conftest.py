import sqlite3
from contextlib import closing

import pytest
from clients import Client, app_of
from clinics import fill_clinic, log_in

from glucoscope.data.readers import ReadOptions
from glucoscope.services.imports.importer import import_file
from glucoscope.services.settings import Mode, Settings
from glucoscope.services.workspace import Workspace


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
    app = app_of(Settings(tmp_path_factory.mktemp("clinic"), mode=Mode.CLINIC, nightscout_hosts=("127.0.0.1",)))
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
