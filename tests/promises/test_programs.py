"""A program written against a release keeps working."""

import ast
import json
import runpy
import subprocess
import sys
from pathlib import Path
from urllib.parse import urlsplit

import pytest

import glucoscope

describe = runpy.run_path(str(Path(__file__).with_name("describe.py")))


def test_every_name_and_parameter_is_still_there(interface):
    assert set(interface["names"]) <= set(glucoscope.__all__)
    today = describe["functions"]()
    for function, parameters in interface["functions"].items():
        assert parameters.items() <= today[function].items(), function
        positional = [name for name, kind in parameters.items() if "POSITIONAL" in kind]
        assert list(today[function])[: len(positional)] == positional, function
        added = [kind for name, kind in today[function].items() if name not in parameters]
        assert not [kind for kind in added if kind.endswith("required") and not kind.startswith("VAR_")], function


def test_every_command_flag_and_choice_is_still_there(interface):
    today = describe["commands"]()
    for command, flags in interface["commands"].items():
        assert flags.keys() <= today[command].keys(), command
        for flag, choices in flags.items():
            assert not choices or set(choices.split("|")) <= set(today[command][flag].split("|")), (command, flag)


def test_the_program_passes_every_argument(release, interface):
    source = ast.parse((release / "program.py").read_text(encoding="utf-8"))
    calls = [node for node in ast.walk(source) if isinstance(node, ast.Call)]
    assert {f"glucoscope.{name}" for name in interface["names"]} <= {
        ast.unparse(node) for node in ast.walk(source) if isinstance(node, ast.Attribute)
    }
    for function, parameters in interface["functions"].items():
        own = [call for call in calls if ast.unparse(call.func) == f"glucoscope.{function}"]
        by_name = {name for name, kind in parameters.items() if not kind.startswith("VAR_")}
        assert by_name <= {keyword.arg for call in own for keyword in call.keywords}, function


def test_the_program_runs_uses_everything_and_gets_the_same_keys(release, interface, environment, tmp_path):
    ran = subprocess.run(
        [sys.executable, release / "program.py"], cwd=tmp_path, env=environment, capture_output=True, text=True
    )
    if ran.returncode:
        pytest.fail(ran.stderr[-4000:])
    log = json.loads((tmp_path / "log.json").read_text())

    for name, keys in interface["results"].items():
        today = describe["keys"](log["results"][name])
        # What could not be computed then may be a list now.
        assert keys.keys() <= today.keys() | {key.removesuffix("[]") for key in today}, name
        assert {key: kind for key, kind in keys.items() if kind != "null"}.items() <= today.items(), name
    for columns in ("summary of a folder", "forecast --replay"):  # A reader of CSV may go by position.
        recorded = list(interface["results"][columns])
        assert list(describe["keys"](log["results"][columns]))[: len(recorded)] == recorded

    for command, flags in interface["commands"].items():
        lines = [line for line in log["commands"] if line.startswith(command)]
        assert lines, command
        assert flags.keys() - {"-h", "--help"} <= {word for line in lines for word in line.split()}, command
    assert set(interface["settings"]) <= set(log["settings"])
    assert set(interface["routes"]) <= {urlsplit(address).path for address in log["routes"]}
