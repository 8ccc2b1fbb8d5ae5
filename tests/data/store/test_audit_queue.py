import shutil

import pytest
from clients import Client, app_of
from clinics import add_account, add_file, fortnight, log_in
from traces import clarity_csv

from glucoscope.data.store import Role, audit
from glucoscope.services.settings import DeploymentMode, Settings
from glucoscope.services.workspace import Workspace


@pytest.fixture
def admin(tmp_path):
    return add_account(Workspace(Settings(tmp_path / "data", mode=DeploymentMode.CLINIC)), "admin", Role.ADMINISTRATOR)


@pytest.fixture
def browse(admin):
    (person_id,) = add_file(admin, clarity_csv(fortnight(days=2), name="Simulated Qqone")).person_ids
    app = app_of(admin.settings)
    client = log_in(Client(app), app, admin)
    return lambda page: client.draw(f"{page}?person={person_id}")


def views(admin):
    with admin.reading() as session:
        return [(entry.action, entry.person_name) for entry in audit.entries(session, limit=9, words="viewed")]


def test_views_during_a_write_are_answered_and_logged_once_even_after_a_restart(admin, browse):
    with admin.writing():
        assert all("Qqone" in browse(page).text for page in ("/record", "/record", "/patients"))
    assert views(admin) == []
    Workspace(admin.settings).audit_queue.flush()
    assert views(admin) == [("viewed the patient list", None), ("viewed", "Simulated Qqone")]
    assert not list((admin.settings.data_dir / "audit-queue").iterdir())


def test_a_crash_between_logging_and_emptying_the_queue_doubles_nothing(admin, browse, tmp_path):
    queue = admin.settings.data_dir / "audit-queue"
    with admin.writing():
        browse("/record")
    shutil.copytree(queue, tmp_path / "left")
    assert "viewed" in browse("/audit").text and not list(queue.iterdir())
    shutil.copytree(tmp_path / "left", queue, dirs_exist_ok=True)
    admin.audit_queue.flush()
    assert views(admin) == [("viewed", "Simulated Qqone")] and not list(queue.iterdir())


def test_a_record_is_not_shown_if_its_entry_can_be_neither_logged_nor_queued(admin, browse):
    (admin.settings.data_dir / "audit-queue").touch()
    with admin.writing():
        answer = browse("/record")
    assert answer.status_code == 503 and "Qqone" not in answer.text
