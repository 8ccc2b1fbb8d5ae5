import pytest

from glucoscope.data.readers import ReadOptions
from glucoscope.server.importing import import_file
from glucoscope.server.settings import Settings
from glucoscope.server.workspace import Workspace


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
