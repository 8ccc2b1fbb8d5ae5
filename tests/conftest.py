import os
import secrets
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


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
