import shutil
import subprocess
import sys
import threading
from dataclasses import replace

import pytest
from clients import Client, app_of
from clinics import PLACE, add_file, rows_of
from nightscout_site import wait_until
from traces import at, series, table_csv

from glucoscope.cli import main
from glucoscope.data.store import Store
from glucoscope.data.store.backups import back_up
from glucoscope.services.settings import Settings
from glucoscope.services.workspace import Workspace


def run(*words):
    with pytest.raises(SystemExit) as ended:
        main([str(word) for word in words])
    return ended.value.code


@pytest.fixture
def backup(clinic, tmp_path):
    assert run("backup", tmp_path / "backup.sqlite", "--data-dir", clinic.base.settings.data_dir) == 0
    return tmp_path / "backup.sqlite"


@pytest.mark.parametrize("database", ["sqlite", "postgresql"])
def test_a_restored_clinic_has_every_row_and_its_users_sign_in_again(clinic, backup, database, request, monkeypatch):
    url = request.getfixturevalue("postgresql") if database == "postgresql" else None
    monkeypatch.setenv("GLUCOSCOPE_DATABASE_URL", url or "")
    settings, rows = (
        replace(clinic.base.settings, data_dir=backup.parent / "new", database_url=url),
        rows_of(clinic.base),
    )
    del rows["logins"]
    assert run("restore", backup, "--data-dir", settings.data_dir) == 0
    assert rows_of(Workspace(settings), without=["logins"]) == rows and backup.stat().st_mode & 0o77 == 0
    # And back again, from either database.
    assert run("backup", backup.parent / "again", "--data-dir", settings.data_dir) == 0
    assert rows_of(Store(backup.parent / "again"), without=["logins"]) == rows
    shutil.copy(clinic.base.settings.data_dir / "secret", settings.data_dir)
    patient = Client(app_of(settings), cookies=clinic.clients["patient"].cookies)
    assert patient.get("/_dash-layout").status_code == 401
    patient.sign_in("patient")
    assert PLACE in patient.see("/map")


def test_a_backup_needs_no_mode_beside_a_clinics_public_address(workspace, tmp_path, monkeypatch):
    monkeypatch.setenv("GLUCOSCOPE_PUBLIC_URL", "https://cgm.example.org")
    assert run("backup", tmp_path / "backup", "--data-dir", workspace.settings.data_dir) == 0


def test_a_backup_made_during_imports_holds_each_whole_or_not_at_all(workspace, tmp_path):
    def keep_importing():
        for number in range(25):
            if number in (8, 16):  # However slow a backup is, some fall between the first import and the last.
                wait_until(lambda done=number: done in counts)
            add_file(workspace, table_csv(series(range(80, 180), start=at(2000 * number))))

    counts = set()
    (writer := threading.Thread(target=keep_importing)).start()
    while writer.is_alive():
        back_up(workspace.store, tmp_path / "backup")
        rows = rows_of(copy := Store(tmp_path / "backup"))
        copy.close()
        (count,) = {len(rows[table]) for table in ("people", "files", "file_chunks", "imports")}
        counts.add(count)
    assert len(counts) > 1


def test_nothing_is_overwritten_and_a_damaged_backup_is_refused(clinic, backup, tmp_path, capsys):
    live, before, content = clinic.base.settings.data_dir, rows_of(clinic.base), backup.read_bytes()
    (tmp_path / "cut").write_bytes(content[: len(content) // 2])
    (tmp_path / "text").write_text("time,glucose")
    for words, cause in (
        (("backup", backup, "--data-dir", live), "exists"),
        (("backup", tmp_path / "none", "--data-dir", tmp_path / "mistyped"), "Nothing is stored"),
        (("backup", tmp_path / "no" / "folder", "--data-dir", live), "cannot be written"),
        (("restore", backup, "--data-dir", live), "already holds data"),
        (("restore", tmp_path / "cut", "--data-dir", tmp_path / "new"), "damaged"),
        (("restore", tmp_path / "text", "--data-dir", tmp_path / "new"), "not a Glucoscope backup"),
    ):
        assert run(*words) == 2 and cause in capsys.readouterr().err
    assert rows_of(clinic.base) == before and backup.read_bytes() == content
    assert not any(rows_of(Workspace(Settings(tmp_path / "new"))).values())


def test_a_backup_with_nothing_in_it_is_not_restored(workspace, tmp_path, capsys):
    back_up(workspace.store, tmp_path / "empty")
    assert run("restore", tmp_path / "empty", "--data-dir", tmp_path / "new") == 2
    assert "holds no records" in capsys.readouterr().err


def test_a_store_that_was_copied_with_its_log_is_restored_whole(workspace, tmp_path, capsys):
    add_file(workspace, table_csv(series(range(80, 180))))
    assert run("restore", workspace.settings.database_path, "--data-dir", tmp_path / "new") == 0
    assert "Restored 1 record." in capsys.readouterr().out


@pytest.mark.skipif(sys.platform == "win32", reason="it sends signals")
@pytest.mark.parametrize("stop", ["SIGTERM", "SIGKILL"])
def test_a_killed_backup_leaves_no_hidden_copy(workspace, tmp_path, stop):
    (folder := tmp_path / "backups").mkdir()
    words = ["backup", str(folder / "copy"), "--data-dir", str(workspace.settings.data_dir)]
    script = (
        "import signal, glucoscope.cli, glucoscope.data.store.backups as backups;"
        f"backups._copy = lambda *_: signal.raise_signal(signal.{stop}); glucoscope.cli.main({words})"
    )
    assert subprocess.run([sys.executable, "-c", script], cwd=tmp_path).returncode
    assert [path.name[:10] for path in folder.iterdir()] == (["unfinished"] if stop == "SIGKILL" else [])
    assert run(*words) == 0 and [path.name for path in folder.iterdir()] == ["copy"]
