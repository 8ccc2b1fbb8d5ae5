"""The shipped forecaster. `benchmarks/learn_forecast.py` rebuilds it."""

from functools import cache
from importlib.resources import files

from safetensors.numpy import load

from ...analytics.forecast.model import Forecaster


@cache
def shipped_forecaster() -> Forecaster:
    return Forecaster.from_arrays(load((files(__package__) / "forecast.safetensors").read_bytes()))
