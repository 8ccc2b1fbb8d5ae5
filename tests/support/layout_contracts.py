"""import-linter contracts for the two layout rules that are not about imports. `pyproject.toml` applies them."""

import ast
from collections import Counter
from pathlib import Path

from importlinter import Contract, ContractCheck, fields, output

ROOT = Path(__file__).resolve().parents[2]


def _modules_of(package):
    modules = sorted(ROOT.joinpath(*package.split(".")[1:]).rglob("*.py"))
    if not modules:
        raise ValueError(f"There is no package {package}.")
    return modules


class _ListsBreaches(Contract):
    def check(self, graph, verbose):
        breaches = list(self.breaches())
        return ContractCheck(kept=not breaches, metadata={"breaches": breaches})

    def render_broken_contract(self, check):
        for breach in check.metadata["breaches"]:
            output.print_error(breach)


class FolderSize(_ListsBreaches):
    packages = fields.ListField(subfield=fields.StringField())
    most_modules = fields.StringField()

    def breaches(self):
        sizes = Counter(path.parent for package in self.packages for path in _modules_of(package))
        for folder, size in sizes.items():
            if size > int(self.most_modules):
                yield f"{folder.relative_to(ROOT)} has {size} modules. Give a feature its own folder."


class NoAttribute(_ListsBreaches):
    package = fields.StringField()
    attributes = fields.ListField(subfield=fields.StringField())

    def breaches(self):
        for path in _modules_of(self.package):
            for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
                if isinstance(node, ast.Attribute) and node.attr in self.attributes:
                    yield f"{path.relative_to(ROOT)}:{node.lineno} uses .{node.attr}. Call a service instead."
