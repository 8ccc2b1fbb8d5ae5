"""A small gated residual network. It runs on NumPy, so that serving a forecast needs no torch."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from .features import Floats32
from .outcomes import HORIZONS_MIN

Weights = Mapping[str, Any]  # Arrays, or tensors while training.
Ensemble = Sequence[Weights]

QUANTILES = (0.05, 0.25, 0.5, 0.75, 0.95)
MEDIAN = QUANTILES.index(0.5)
BAND_OUTPUTS = len(QUANTILES) * len(HORIZONS_MIN)
# The typical change at each horizon. Dividing by it lets every horizon count about equally.
USUAL_CHANGE_MGDL = (22 * (np.array(HORIZONS_MIN) / 30) ** 0.7).astype(np.float32)

_BATCH_ROWS = 512


class Backend(NamedTuple):
    """The operations that NumPy and torch spell differently."""

    normalise: Callable[[Any], Any]
    silu: Callable[[Any], Any]
    softplus: Callable[[Any], Any]
    stack: Callable[..., Any]


def _silu(values: Floats32) -> Floats32:
    half = values / 2
    result: Floats32 = np.tanh(half)
    result *= half
    result += half
    return result


NUMPY = Backend(
    normalise=lambda values: values / np.sqrt(np.einsum("ij,ij->j", values, values) / len(values) + 1e-5),
    silu=_silu,
    softplus=lambda values: np.maximum(values, 0) + np.log1p(np.exp(-np.abs(values))),
    stack=np.stack,
)


def forward(weights: Weights, columns: Any, backend: Backend = NUMPY) -> Any:
    """Return the outputs: `BAND_OUTPUTS` rows for `quantiles`, then any log-odds.

    Each forecast is a column, in and out, since NumPy is twice as quick along long rows as along short ones.
    """

    def layer(name: str, values: Any) -> Any:
        result = weights[f"{name}.weight"].T @ values
        result += weights[f"{name}.bias"][:, None]
        return result

    hidden = layer("first", columns)
    for block in range(sum(name.endswith("gate.bias") for name in weights)):
        normalised = backend.normalise(hidden)
        gated = layer(f"{block}.value", normalised) * backend.silu(layer(f"{block}.gate", normalised))
        hidden = hidden + layer(f"{block}.back", gated)
    return layer("last", hidden)


def quantiles(outputs: Any, backend: Backend = NUMPY) -> Any:
    """Return the change by quantile, horizon and forecast, in units of `USUAL_CHANGE_MGDL`."""
    raw = outputs[:BAND_OUTPUTS].reshape(len(QUANTILES), len(HORIZONS_MIN), -1)
    # Each quantile is a positive step from the one inside it, so none can cross.
    median, step = raw[MEDIAN], backend.softplus(raw) * 0.6
    lower, upper = median - step[1], median + step[3]
    return backend.stack([lower - step[0], lower, median, upper, upper + step[4]])


def mean_change_mgdl(ensemble: Ensemble, rows: Floats32) -> Floats32:
    """Return the members' mean change of glucose, by row, quantile and horizon."""
    return _ensemble_mean(ensemble, rows, quantiles) * USUAL_CHANGE_MGDL


def mean_log_odds(ensemble: Ensemble, rows: Floats32) -> Floats32:
    return _ensemble_mean(ensemble, rows, lambda outputs: outputs[BAND_OUTPUTS:])


def _ensemble_mean(ensemble: Ensemble, rows: Floats32, read: Callable[[Floats32], Floats32]) -> Floats32:
    parts = []
    for start in range(0, max(len(rows), 1), _BATCH_ROWS):
        # Rounding depends on a matrix product's shape. Padding to one shape makes a row's result independent of how
        # many rows follow it.
        part, columns = rows[start : start + _BATCH_ROWS], np.zeros((rows.shape[1], _BATCH_ROWS), np.float32)
        columns[:, : len(part)] = part.T
        total = np.sum([read(forward(weights, columns)) for weights in ensemble], axis=0)
        parts.append(np.moveaxis(total, -1, 0)[: len(part)])
    return np.concatenate(parts) / len(ensemble)


def ensemble_to_arrays(ensemble: Ensemble, prefix: str) -> dict[str, Any]:
    """Return an ensemble's arrays by name, for saving. Half precision changes no forecast by a tenth of a mg/dL."""
    return {
        f"{prefix}/{member}/{name}": np.ascontiguousarray(array, dtype=np.float16)
        for member, weights in enumerate(ensemble)
        for name, array in weights.items()
    }


def ensemble_from_arrays(arrays: Mapping[str, Any], prefix: str) -> Ensemble:
    """Rebuild an ensemble from its saved arrays."""
    members: dict[str, dict[str, Any]] = {}
    for key in sorted(arrays):
        if key.startswith(f"{prefix}/"):
            _, member, name = key.split("/", 2)
            members.setdefault(member, {})[name] = arrays[key].astype(np.float32)
    return list(members.values())
