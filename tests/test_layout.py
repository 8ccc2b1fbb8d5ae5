"""Rules for the source as a whole. import-linter holds those about imports and folders."""

import ast
import tomllib
from collections import defaultdict
from pathlib import Path

ROOT = Path(__file__).parents[1]
PACKAGES = sorted(init.parent for top in ROOT.glob("*/__init__.py") for init in top.parent.rglob("__init__.py"))


def nodes():
    for package in PACKAGES:
        for path in package.glob("*.py"):
            for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
                yield path.relative_to(ROOT), node


def test_the_wheel_lists_every_package():
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]["packages"]
    found = {".".join(("glucoscope", *package.relative_to(ROOT).parts)) for package in PACKAGES}
    assert set(listed) == {"glucoscope", *found}


def test_a_class_name_has_one_meaning():
    defined_in = defaultdict(list)
    for path, node in nodes():
        if isinstance(node, ast.ClassDef):
            defined_in[node.name.lstrip("_")].append(str(path))
    assert {name: paths for name, paths in defined_in.items() if len(paths) > 1} == {}
