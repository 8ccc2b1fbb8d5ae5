from datetime import timedelta

import pytest

from glucoscope.analytics.errors import GlucoscopeError
from glucoscope.data.store import schema
from glucoscope.data.store.session import now
from glucoscope.services.jobs import registry as job_registry


@pytest.fixture
def start(clinic, monkeypatch):
    monkeypatch.setattr(job_registry, "dispatch", lambda *_: None)
    return lambda who: job_registry.start_job(clinic.users[who], "patterns", clinic.records["patient"])


def test_a_user_has_one_job_and_the_app_two(clinic, start):
    start("patient")
    with pytest.raises(GlucoscopeError, match="still running"):
        start("patient")
    start("clinician")
    with pytest.raises(GlucoscopeError, match="busy"):
        start("admin")
    job_registry.cancel_job(clinic.users["patient"])
    start("admin")


def test_a_job_whose_process_died_is_reported_once_and_frees_its_place(clinic, start):
    start("patient")
    start("clinician")
    with clinic.base.writing() as session:
        session.connection.execute(schema.jobs.update().values(alive_until=now() - timedelta(seconds=1)))
    start("admin")
    assert "did not finish" in job_registry.job_state(clinic.users["patient"]).outcome
    assert job_registry.job_state(clinic.users["patient"]) is None
