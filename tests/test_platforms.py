"""Platforms that lack a package or must not fork, simulated here. benchmarks/platforms.py checks what resolves."""

import runpy
import sys
import tomllib
from pathlib import Path

import pytest
from clients import Client, person_in
from packaging.requirements import Requirement
from running import free_port, serving
from traces import clarity_csv, series

from glucoscope.cli import main
from glucoscope.services.jobs.registry import run_job

ROOT = Path(__file__).parents[1]
JOBS_AND_PACKAGES = [("personalise", "torch"), ("patterns", "tslearn")]
OPTIONAL = {"torch", "tslearn", "gunicorn", "waitress"}

# Only our own module is told the platform, since libraries would look for that system's files.
SERVE_ON_ANOTHER_PLATFORM = """
import os, sys, types
sys.modules.update(torch=None, tslearn=None, numba=None, gunicorn=None)
del os.fork
from glucoscope.cli import main
from glucoscope.server import run
run.sys = types.SimpleNamespace(platform=sys.argv[1])
main(sys.argv[2:])
"""


@pytest.mark.parametrize(
    ("system", "machine", "release", "python", "expected"),
    [
        ("linux", "x86_64", "6.8.0-22.22-generic", "3.11", {"torch", "tslearn", "gunicorn"}),
        ("linux", "aarch64", "6.1.0-rpi7-rpi-v8", "3.14", {"torch", "tslearn", "gunicorn"}),
        ("linux", "x86_64", "6.1.0", "3.15", {"tslearn", "gunicorn"}),
        ("darwin", "arm64", "23.0.0", "3.13", {"torch", "tslearn", "gunicorn", "waitress"}),
        ("darwin", "arm64", "25.2.0", "3.13", {"torch", "tslearn", "gunicorn", "waitress"}),
        ("darwin", "arm64", "22.6.0", "3.13", {"tslearn", "gunicorn", "waitress"}),
        ("darwin", "x86_64", "24.6.0", "3.13", {"gunicorn", "waitress"}),
        ("win32", "AMD64", "2022Server", "3.13", {"torch", "tslearn", "waitress"}),
        ("win32", "ARM64", "11", "3.13", {"torch", "tslearn", "waitress"}),  # x64 Python on Arm reports this.
    ],
)
def test_each_platform_asks_for_the_packages_that_it_has_builds_of(system, machine, release, python, expected):
    target = {"sys_platform": system, "platform_machine": machine, "platform_release": release}
    lines = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]["dependencies"]
    asked_for = {
        requirement.name
        for requirement in map(Requirement, lines)
        if not requirement.marker or requirement.marker.evaluate(target | {"python_version": python})
    }
    assert asked_for & OPTIONAL == expected


def test_run_asks_for_x64_python_on_windows_on_arm_before_it_installs_anything(tmp_path, monkeypatch):
    for name in ("run", "pyproject.toml", "constraints.txt"):
        (tmp_path / name).write_bytes((ROOT / name).read_bytes())
    script = runpy.run_path(str(tmp_path / "run"))
    monkeypatch.setattr("sysconfig.get_platform", lambda: "win-arm64")
    with pytest.raises(SystemExit, match=r"pyarrow.*x64 edition"):
        script["set_up"](for_tests=False)
    assert not (tmp_path / ".venv").exists()


@pytest.mark.parametrize(("kind", "package"), JOBS_AND_PACKAGES)
def test_a_job_names_its_missing_package(workspace, upload, monkeypatch, kind, package):
    (person_id,) = upload(clarity_csv(series([100] * 288))).person_ids
    monkeypatch.setitem(sys.modules, package, None)
    outcome = run_job(workspace.settings, workspace.user, kind, person_id, lambda *_: None)
    assert f"needs the package {package}, which is not installed. To get it, install" in outcome


def test_the_train_command_names_torch(tmp_path, monkeypatch, capsys):
    monkeypatch.setitem(sys.modules, "torch", None)
    with pytest.raises(SystemExit) as stopped:
        main(["train", str(tmp_path)])
    assert stopped.value.code == 2
    assert capsys.readouterr().err.startswith("glucoscope: Training needs the package torch")


@pytest.mark.parametrize("platform", ["darwin", "win32"])
def test_the_app_serves_without_a_fork_and_its_pages_name_missing_packages(tmp_path, platform):
    port = free_port()
    flags = ["--mode", "personal", "--host", "127.0.0.1", "--port", str(port), "--no-browser"]
    command = [sys.executable, "-c", SERVE_ON_ANOTHER_PLATFORM, platform, *flags]
    with serving(tmp_path / "data", command=command, port=port) as url:
        client = Client(url)
        assert client.get("/healthz").headers["Server"] == "waitress"
        person_id = person_in(client.drop(clarity_csv(series([100, 110, 120, 110] * 72 * 8))))
        forecast, events = (
            client.see(f"/{page}person={person_id}") for page in ("forecast?show=personalise&", "events?show=patterns&")
        )
    assert "Personalising the forecast needs the package torch" in forecast
    assert "Learning patterns needs the package tslearn" in events
    assert "Learn from this person" not in events
