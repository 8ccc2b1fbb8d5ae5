"""The public interface as plain data. A release's is recorded with this, and today's is compared with it."""

import inspect
import io
import re
from contextlib import redirect_stdout, suppress

import glucoscope
from glucoscope.cli import main


def functions():
    """Return each public function's parameters, in order, with their kinds and defaults."""
    public = {name: getattr(glucoscope, name) for name in glucoscope.__all__}
    return {
        name: {one.name: _parameter(one) for one in inspect.signature(function).parameters.values()}
        for name, function in public.items()
        if callable(function) and not inspect.isclass(function)
    }


def _parameter(parameter):
    return f"{parameter.kind.name} = {'required' if parameter.default is parameter.empty else repr(parameter.default)}"


def commands(*words):
    """Return each command's flags, with the choices of each as one text, as `--help` lists them."""
    with redirect_stdout(io.StringIO()) as output, suppress(SystemExit):
        main([*words, "--help"])
    options, _, subcommands = output.getvalue().partition("\nCommands:\n")
    flags = {}
    for names, choices in re.findall(r"^  (-[\w-]+(?:, -[\w-]+)*)(?: \[(\S+)\])?", options, re.MULTILINE):
        flags |= dict.fromkeys(names.split(", "), choices)
    found = {" ".join(words): flags}
    for name in re.findall(r"^  (\w[\w-]*)", subcommands, re.MULTILINE):
        found |= commands(*words, name)
    return found


def keys(result, path=""):
    """Return the JSON type at each path into a result. The items of a list share one path."""
    if isinstance(result, dict):
        parts = [keys(value, f"{path}.{key}") for key, value in result.items()]
    elif isinstance(result, list):
        parts = [keys(value, f"{path}[]") for value in result]
    else:
        return {path: {bool: "boolean", int: "number", float: "number", str: "text"}.get(type(result), "null")}
    found = {}
    for part in parts:
        found |= {key: kind for key, kind in part.items() if found.get(key, "null") == "null"}
    return found
