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


def _silu(values: Singles) -> Singles:
    half = values / 2
    result: Singles = np.tanh(half)
    result *= half
    result += half
    return result


NUMPY = Library(
    normalise=lambda values: values / np.sqrt(np.einsum("ij,ij->j", values, values) / len(values) + 1e-5),
    silu=_silu,
    softplus=lambda values: np.maximum(values, 0) + np.log1p(np.exp(-np.abs(values))),
    stack=np.stack,
)


def forward(weights: Weights, columns: Any, library: Library = NUMPY) -> Any:
    """Return the outputs: `BAND_OUTPUTS` rows for `quantiles`, then any log-odds.

    Each forecast is a column, in and out, since NumPy is twice as quick along long rows as along short ones.
    """

    def layer(name: str, values: Any) -> Any:
        result = weights[f"{name}.weight"].T @ values
        result += weights[f"{name}.bias"][:, None]
        return result

    hidden = layer("first", columns)
    for block in range(sum(name.endswith("gate.bias") for name in weights)):
        normal = library.normalise(hidden)
        gated = layer(f"{block}.value", normal) * library.silu(layer(f"{block}.gate", normal))
        hidden = hidden + layer(f"{block}.back", gated)
    return layer("last", hidden)


def quantiles(outputs: Any, library: Library = NUMPY) -> Any:
    """Return the change by quantile, horizon and forecast, in units of `USUAL_CHANGE_MGDL`."""
    raw = outputs[:BAND_OUTPUTS].reshape(len(QUANTILES), len(HORIZONS_MIN), -1)
    # Each quantile is a positive step from the one inside it, so none can cross.
    median, step = raw[MEDIAN], library.softplus(raw) * 0.6
    lower, upper = median - step[1], median + step[3]
    return library.stack([lower - step[0], lower, median, upper, upper + step[4]])


def mean_change_mgdl(ensemble: Ensemble, rows: Singles) -> Singles:
    """Return the members' mean change of glucose, by row, quantile and horizon."""
    return _mean(ensemble, rows, quantiles) * USUAL_CHANGE_MGDL


def mean_log_odds(ensemble: Ensemble, rows: Singles) -> Singles:
    return _mean(ensemble, rows, lambda outputs: outputs[BAND_OUTPUTS:])


def _mean(ensemble: Ensemble, rows: Singles, read: Callable[[Singles], Singles]) -> Singles:
    parts = []
    for start in range(0, max(len(rows), 1), _ROWS_AT_ONCE):
        # Rounding depends on a product's shape. With one shape, a row's result does not depend on how many follow it.
        part, columns = rows[start : start + _ROWS_AT_ONCE], np.zeros((rows.shape[1], _ROWS_AT_ONCE), np.float32)
        columns[:, : len(part)] = part.T
        total = np.sum([read(forward(weights, columns)) for weights in ensemble], axis=0)
        parts.append(np.moveaxis(total, -1, 0)[: len(part)])
    return np.concatenate(parts) / len(ensemble)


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
