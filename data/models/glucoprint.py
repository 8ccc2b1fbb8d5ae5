"""The shipped population model. `benchmarks/learn_glucoprint.py` rebuilds it."""

import json
from functools import cache
from importlib.resources import files
from pathlib import Path
from typing import Any

import numpy as np
import safetensors.numpy

from ...analytics.glucoprint.population import Population, Space

_SPACE = ("centre", "axes", "between")
_REST = ("calibration", "verdict_shares", "usual_sd")


@cache
def population() -> Population:
    stored = safetensors.numpy.load((files(__package__) / "glucoprint.safetensors").read_bytes())
    space, rest = ([stored[name].astype(float) for name in names] for names in (_SPACE, _REST))
    return Population(Space(*space), *rest)


def fitted_on() -> list[str]:
    """Return the cohorts whose training people the model has seen."""
    return list(json.loads((files(__package__) / "glucoprint.json").read_bytes())["cohorts"])


def save(model: Population, about: dict[str, Any], folder: Path) -> None:
    arrays = {name: getattr(model.space, name) for name in _SPACE} | {name: getattr(model, name) for name in _REST}
    packed = {name: np.ascontiguousarray(values, np.float32) for name, values in arrays.items()}
    (folder / "glucoprint.safetensors").write_bytes(safetensors.numpy.save(packed))
    (folder / "glucoprint.json").write_text(json.dumps(about, indent=1, ensure_ascii=False) + "\n", encoding="utf-8")
