"""A small gated residual network. It runs on NumPy, so that serving a forecast needs no torch."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from .features import Singles
from .outcomes import HORIZONS_MIN

Weights = Mapping[str, Any]  # Arrays, or tensors while training.
Ensemble = Sequence[Weights]

QUANTILES = (0.05, 0.25, 0.5, 0.75, 0.95)
MEDIAN = QUANTILES.index(0.5)
BAND_OUTPUTS = len(QUANTILES) * len(HORIZONS_MIN)
# A usual change at each horizon. Dividing by it lets every horizon count about equally.
USUAL_CHANGE_MGDL = (22 * (np.array(HORIZONS_MIN) / 30) ** 0.7).astype(np.float32)

_ROWS_AT_ONCE = 512


class Library(NamedTuple):
    """The operations that NumPy and torch spell differently."""

    normalise: Callable[[Any], Any]
    silu: Callable[[Any], Any]
    softplus: Callable[[Any], Any]
    stack: Callable[..., Any]


NUMPY = Library(
    normalise=lambda rows: rows / np.sqrt((rows * rows).mean(axis=-1, keepdims=True) + 1e-5),
    silu=lambda values: values * (0.5 + 0.5 * np.tanh(values / 2)),
    softplus=lambda values: np.maximum(values, 0) + np.log1p(np.exp(-np.abs(values))),
    stack=np.stack,
)


def forward(weights: Weights, rows: Any, library: Library = NUMPY) -> tuple[Any, Any]:
    """Return the quantiles of the change, by row, quantile and horizon, and the log-odds of any further outputs."""

    def layer(name: str, values: Any) -> Any:
        return values @ weights[f"{name}.weight"] + weights[f"{name}.bias"]

    hidden = layer("first", rows)
    for block in range(sum(name.endswith("gate.bias") for name in weights)):
        normal = library.normalise(hidden)
        hidden = hidden + layer(
            f"{block}.back", layer(f"{block}.value", normal) * library.silu(layer(f"{block}.gate", normal))
        )
    outputs = layer("last", hidden)
    raw = outputs[:, :BAND_OUTPUTS].reshape(-1, len(QUANTILES), len(HORIZONS_MIN))
    # Each quantile is a positive step from the one inside it, so none can cross.
    median, step = raw[:, MEDIAN], library.softplus(raw) * 0.6
    lower, upper = median - step[:, 1], median + step[:, 3]
    return library.stack([lower - step[:, 0], lower, median, upper, upper + step[:, 4]], 1), outputs[:, BAND_OUTPUTS:]


def average(ensemble: Ensemble, rows: Singles) -> tuple[Singles, Singles]:
    """Return the members' mean quantiles of the change in mg/dL, and their mean log-odds."""
    # Rounding depends on a product's shape. With one shape, a row's result does not depend on how many follow it.
    padded = np.zeros(((len(rows) // _ROWS_AT_ONCE + 1) * _ROWS_AT_ONCE, rows.shape[1]), np.float32)
    padded[: len(rows)] = rows
    parts = []
    for part in np.split(padded, len(padded) // _ROWS_AT_ONCE):
        members = [forward(weights, part) for weights in ensemble]
        parts.append([np.mean(outputs, axis=0) for outputs in zip(*members, strict=True)])
    changes, log_odds = (np.concatenate(outputs)[: len(rows)] for outputs in zip(*parts, strict=True))
    return changes * USUAL_CHANGE_MGDL, log_odds


def flattened(ensemble: Ensemble, prefix: str) -> dict[str, Any]:
    """Name every array for a file. Half precision changes no forecast by a tenth of a mg/dL."""
    return {
        f"{prefix}/{member}/{name}": np.ascontiguousarray(array, dtype=np.float16)
        for member, weights in enumerate(ensemble)
        for name, array in weights.items()
    }


def gathered(arrays: Mapping[str, Any], prefix: str) -> Ensemble:
    members: dict[str, dict[str, Any]] = {}
    for key in sorted(arrays):
        if key.startswith(f"{prefix}/"):
            _, member, name = key.split("/", 2)
            members.setdefault(member, {})[name] = arrays[key].astype(np.float32)
    return list(members.values())
