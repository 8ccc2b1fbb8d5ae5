"""Check that Glucoscope installs from wheels on every platform and Python: `python benchmarks/platforms.py`.

It needs uv (`pip install uv`) and the package index, and installs nothing. uv resolves, because pip's `--platform`
evaluates markers for the running interpreter instead of the target. `--pip` has pip confirm the compiled pins.
"""

import argparse
import os
import re
import subprocess
import sys
import tomllib
from dataclasses import dataclass
from pathlib import Path

from packaging.requirements import Requirement

ROOT = Path(__file__).resolve().parents[1]
PINS = ROOT / "constraints.txt"
PYTHONS = ("3.11", "3.12", "3.13", "3.14", "3.15")
OPTIONAL = ("torch", "tslearn")
_SYSTEMS = {"linux": "Linux", "darwin": "Darwin", "win32": "Windows"}


@dataclass(frozen=True)
class Platform:
    name: str
    uv_name: str
    wheel_tag: str
    sys_platform: str
    machine: str
    release: str
    macos: str = ""
    lacks: str = ""  # A required package that is known to have no wheel here.

    def markers(self, python: str) -> dict[str, str]:
        return {
            "os_name": "nt" if self.sys_platform == "win32" else "posix",
            "sys_platform": self.sys_platform,
            "platform_system": _SYSTEMS[self.sys_platform],
            "platform_machine": self.machine,
            "platform_release": self.release,
            "python_version": python,
            "python_full_version": f"{python}.0",
        }

    def wheel_tags(self) -> list[str]:
        """pip adds the tags of older macOS versions by itself, but not those of older glibc versions."""
        if self.sys_platform != "linux":
            return [self.wheel_tag]
        return [f"manylinux2014_{self.machine}", *(f"manylinux_2_{minor}_{self.machine}" for minor in range(5, 29))]


PLATFORMS = (
    Platform("Linux x64", "x86_64-manylinux_2_28", "", "linux", "x86_64", "6.1.0-22-amd64"),
    Platform("Linux Arm", "aarch64-manylinux_2_28", "", "linux", "aarch64", "6.1.0-22-arm64"),
    Platform("macOS 14 Arm", "aarch64-apple-darwin", "macosx_14_0_arm64", "darwin", "arm64", "23.6.0", "14.0"),
    Platform("macOS 13 Arm", "aarch64-apple-darwin", "macosx_13_0_arm64", "darwin", "arm64", "22.6.0", "13.0"),
    Platform("macOS 15 Intel", "x86_64-apple-darwin", "macosx_15_0_x86_64", "darwin", "x86_64", "24.6.0", "15.0"),
    Platform("macOS 13 Intel", "x86_64-apple-darwin", "macosx_13_0_x86_64", "darwin", "x86_64", "22.6.0", "13.0"),
    Platform("Windows x64", "x86_64-pc-windows-msvc", "win_amd64", "win32", "AMD64", "11"),
    # From 3.12 on, Python reports the processor even under emulation, so no marker tells these two apart.
    Platform("Windows Arm, x64 Python", "x86_64-pc-windows-msvc", "win_amd64", "win32", "ARM64", "11"),
    Platform(
        "Windows Arm, Arm Python", "aarch64-pc-windows-msvc", "win_arm64", "win32", "ARM64", "11", lacks="pyarrow"
    ),
)


class UnresolvedError(Exception):
    """The requirements cannot be installed from wheels."""


def requirements(platform: Platform, python: str, *, dev: bool) -> list[str]:
    """Return our own requirements for the target. Their markers are evaluated here: uv has no `platform_release`."""
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    lines = project["dependencies"] + (project["optional-dependencies"]["dev"] if dev else [])
    return [
        line.partition(";")[0]
        for line in lines
        if (marker := Requirement(line).marker) is None or marker.evaluate(platform.markers(python))
    ]


def resolve(wanted: list[str], platform: Platform, python: str, *options: str) -> dict[str, bool]:
    """Return each `name==version`, and whether it is pure Python."""
    command = [sys.executable, "-m", "uv", "pip", "compile", "-", "--quiet", "--format=pylock.toml"]
    command += ["--python", sys.executable, "--python-version", python, "--python-platform", platform.uv_name]
    environment = os.environ | ({"MACOSX_DEPLOYMENT_TARGET": platform.macos} if platform.macos else {})
    done = subprocess.run(
        [*command, *options], input="\n".join(wanted), env=environment, capture_output=True, text=True
    )
    if done.returncode:
        raise UnresolvedError(" ".join(done.stderr.split()))
    return {
        f"{package['name']}=={package['version']}": any(
            wheel["url"].endswith("-any.whl") for wheel in package.get("wheels", [])
        )
        for package in tomllib.loads(done.stdout)["packages"]
    }


def confirm_with_pip(versions: set[str], platform: Platform, python: str) -> None:
    command = [sys.executable, "-m", "pip", "install", "--quiet", "--dry-run", "--no-deps", "--ignore-installed"]
    command += ["--use-feature=fast-deps", "--only-binary=:all:", f"--python-version={python}"]
    command += [f"--platform={tag}" for tag in platform.wheel_tags()]
    done = subprocess.run([*command, *sorted(versions)], capture_output=True, text=True)
    if done.returncode:
        raise UnresolvedError(done.stderr.strip().splitlines()[-1])


def has_no_wheel(package: str, platform: Platform, python: str) -> bool:
    try:
        resolve([package], platform, python, "--only-binary=:all:")
    except UnresolvedError as error:
        return bool(re.search(r"no (usable )?wheels", str(error)))
    return False


def check(platform: Platform, python: str, *, with_pip: bool) -> str:
    """Resolve what `run`, `run test` and plain `pip install .` ask for, and say what they leave out."""
    if platform.lacks and has_no_wheel(platform.lacks, platform, python):
        return f"Does not install: no {platform.lacks}"
    app, tests = (requirements(platform, python, dev=dev) for dev in (False, True))
    pinned = resolve(tests, platform, python, "--only-binary=:all:", f"--constraint={PINS}")
    if with_pip:
        confirm_with_pip({version for version, is_pure in pinned.items() if not is_pure}, platform, python)
    # Without pins pip takes the newest version, even if that must be compiled and an older one has a wheel.
    newest, with_wheels = resolve(app, platform, python), resolve(app, platform, python, "--only-binary=:all:")
    if compiled := newest.keys() - with_wheels.keys():
        raise UnresolvedError(f"Without pins, no wheel for some of {', '.join(sorted(compiled))}")
    missing = [name for name in OPTIONAL if name not in {version.partition("==")[0] for version in pinned}]
    return f"No {' or '.join(missing)}" if missing else "All"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--pip", action="store_true", help="confirm the compiled pins with pip, which is slow")
    parser.add_argument("--python", nargs="+", default=PYTHONS, help="the versions of Python to check")
    options = parser.parse_args()
    failures = []
    print("| Platform |", " | ".join(options.python), "|")
    print("|---" * (len(options.python) + 1) + "|")
    for platform in PLATFORMS:
        cells = []
        for python in options.python:
            try:
                cells.append(check(platform, python, with_pip=options.pip))
            except UnresolvedError as error:
                cells.append("FAILS")
                failures.append(f"{platform.name}, Python {python}: {error}")
        print(f"| {platform.name} |", " | ".join(cells), "|", flush=True)
    if failures:
        sys.exit("\n".join(failures))


if __name__ == "__main__":
    main()
