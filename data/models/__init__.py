"""Load the small fitted models that ship with the package. A script in `benchmarks/` rebuilds each."""

import json
from collections.abc import Iterable, Mapping
from functools import cache
from importlib.resources import files
from typing import Any

from ...analytics.events.patterns import Pattern


def patterns_from_json(entries: Iterable[Mapping[str, Any]]) -> tuple[Pattern, ...]:
    return tuple(Pattern(entry["name"], entry["description"], tuple(entry["shape"])) for entry in entries)


@cache
def reference_patterns() -> tuple[Pattern, ...]:
    """The four shipped event patterns. `benchmarks/learn_patterns.py` rebuilds them."""
    return patterns_from_json(json.loads((files(__package__) / "patterns.json").read_bytes())["patterns"])
