"""Dash may rename its private names in any release, so nothing here reads or patches them."""

import ast
import re
from pathlib import Path

import dash
import pytest

ROOT = Path(__file__).parents[2]
FOLDERS = [*(init.parent for init in ROOT.glob("*/__init__.py")), ROOT / "tests", ROOT / "benchmarks"]
PRIVATE_NAMES = {
    name
    for owner in (dash, dash.Dash(__name__), dash.html.Div(), type(dash.ctx))
    for name in dir(owner)
    if re.match("_[^_]", name)
}
# These give a callback to the first app of a process only. `dash.hooks` gives it to every app.
FIRST_APP_ONLY = ("dash.callback", "dash.clientside_callback")


def forbidden_names(source):
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import | ast.ImportFrom):
            prefix = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
            imported = (prefix + alias.name for alias in node.names)
            yield from (name for name in imported if re.match(r"dash[\w.]*\._[^_]", name) or name in FIRST_APP_ONLY)
        # A custom component has to declare some of these names on itself.
        elif isinstance(node, ast.Attribute) and node.attr in PRIVATE_NAMES and ast.unparse(node.value) != "self":
            yield node.attr
        elif isinstance(node, ast.Call) and re.search(r"(attr|patch|patch\.object)$", ast.unparse(node.func)):
            for text in (argument.value for argument in node.args if isinstance(argument, ast.Constant)):
                yield from PRIVATE_NAMES.intersection(str(text).split("."))


@pytest.mark.parametrize(
    ("source", "name"),
    [
        ("from dash import _callback", "dash._callback"),
        ("from dash._utils import to_json", "dash._utils.to_json"),
        ("from dash import callback", "dash.callback"),
        ("app._setup_server()", "_setup_server"),
        ("getattr(component, '_namespace', None)", "_namespace"),
        ("monkeypatch.setattr('dash.Dash._setup_server', print)", "_setup_server"),
    ],
)
def test_a_private_name_is_noticed(source, name):
    assert list(forbidden_names(source)) == [name]


def test_python_uses_no_private_name():
    paths = [*ROOT.glob("*.py"), *(path for folder in FOLDERS for path in folder.rglob("*.py"))]
    assert [(path, name) for path in paths for name in forbidden_names(path.read_text(encoding="utf-8"))] == []


def test_scripts_use_no_private_name():
    private = re.compile(r"_dashprivate|dash_(clientside|component_api)\._|window\.(store|dash_stores)\b")
    paths = [*ROOT.glob("assets/*.js"), *ROOT.glob("pages/**/*.py"), *ROOT.glob("tests/browser/*.py")]
    assert [path for path in paths if private.search(path.read_text(encoding="utf-8"))] == []
