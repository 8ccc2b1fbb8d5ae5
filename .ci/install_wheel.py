"""Install a wheel in a new environment that holds only what the wheel declares.

    .venv/bin/python .ci/install_wheel.py WHEEL FOLDER

The dependencies are links to those of the Python that runs this, which saves installing them a second time.
"""

import subprocess
import sys
import sysconfig
import venv
import zipfile
from collections.abc import Iterator
from importlib.metadata import Distribution, PathDistribution, distribution
from pathlib import Path

from packaging.requirements import Requirement


def dependencies(package: Distribution, extra: str, seen: set[tuple[str, str]]) -> Iterator[Distribution]:
    """Yield all that a package needs on this platform, directly or not."""
    for requirement in map(Requirement, package.requires or ()):
        if requirement.marker and not requirement.marker.evaluate({"extra": extra}):
            continue
        for its_extra in ("", *requirement.extras):
            if (requirement.name, its_extra) not in seen:
                seen.add((requirement.name, its_extra))
                yield (needed := distribution(requirement.name))
                yield from dependencies(needed, its_extra, seen)


def main(wheel: Path, folder: Path) -> None:
    venv.create(folder, symlinks=True)
    site_packages = Path(sysconfig.get_path("purelib", "venv", {"base": folder}))
    (metadata,) = (path for path in zipfile.Path(wheel).iterdir() if path.name.endswith(".dist-info"))
    for package in dependencies(PathDistribution(metadata), "", set()):
        for name in {file.parts[0] for file in package.files} - {"..", "__pycache__"}:
            if not (link := site_packages / name).exists():
                link.symlink_to(package.locate_file(name))
    # With no index to turn to, pip fails unless the links meet every requirement.
    pip = [sys.executable, "-m", "pip", "--python", folder / "bin" / "python"]
    subprocess.run([*pip, "install", "--quiet", "--no-index", wheel], check=True)


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
