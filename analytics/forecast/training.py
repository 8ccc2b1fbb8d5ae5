"""Fitting the network. Importing this loads torch."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import torch
from torch.nn import functional

from ..arrays import Floats
from .examples import Examples
from .features import COLUMNS, HABIT_COLUMNS, LOG_COLUMNS, Floats32
from .network import BAND_OUTPUTS, MEDIAN, QUANTILES, USUAL_CHANGE_MGDL, Backend, Weights, forward, quantiles

TORCH = Backend(
    normalise=lambda values: values * torch.rsqrt(values.square().mean(dim=0) + 1e-5),
    silu=functional.silu,
    softplus=functional.softplus,
    stack=torch.stack,
)
_RARE_LOG_ODDS = -3.0
_LOGBOOK_DROPOUT = 0.2  # The share of each batch that loses its logbook, so that no forecast depends on having one.
_SQUARED_ERROR_WEIGHT = 0.1


@dataclass(frozen=True)
class TrainingSettings:
    steps: int
    batch: int
    learning_rate: float
    weight_decay: float
    habit_noise: float  # Habits change slowly, so without noise the network learns to recognise the day by them.
    band_weight: float = 1.0


def fresh_weights(*, width: int, blocks: int, risks: int, seed: int) -> Weights:
    random = np.random.default_rng(seed)
    shapes = {"first": (COLUMNS, width), "last": (width, BAND_OUTPUTS + risks)}
    shapes |= {f"{block}.{part}": (width, width) for block in range(blocks) for part in ("value", "gate", "back")}
    weights = {f"{name}.weight": random.uniform(-1, 1, shape) / shape[0] ** 0.5 for name, shape in shapes.items()}
    weights |= {f"{name}.bias": np.zeros(shape[1]) for name, shape in shapes.items()}
    weights["last.bias"][BAND_OUTPUTS:] = _RARE_LOG_ODDS
    return weights


def fit(
    start: Weights,
    examples: Examples,
    settings: TrainingSettings,
    *,
    labels: Floats32 | None = None,
    shares: Floats | None = None,
    seed: int,
    on_step: Callable[[int], object] = lambda _step: None,
) -> Weights:
    """Train a copy of the weights, on rows drawn in proportion to `shares`. `labels` are the log-odds' targets."""
    random = np.random.default_rng(seed)
    weights = {name: torch.tensor(array, dtype=torch.float32, requires_grad=True) for name, array in start.items()}
    groups = [
        {"params": [array for name, array in weights.items() if name.endswith(kind)], "weight_decay": decay}
        for kind, decay in (("weight", settings.weight_decay), ("bias", 0.0))
    ]
    optimiser = torch.optim.AdamW(groups, settings.learning_rate, fused=True)
    schedule = torch.optim.lr_scheduler.OneCycleLR(
        optimiser, settings.learning_rate, total_steps=settings.steps, pct_start=0.1
    )
    batches = random.choice(
        len(examples), (settings.steps, settings.batch), p=None if shares is None else shares / shares.sum()
    )
    noise = random.standard_normal((20 * settings.batch, COLUMNS), np.float32)[:, HABIT_COLUMNS] * settings.habit_noise
    for step, rows in enumerate(batches):
        inputs = examples.inputs[rows]
        inputs[:, HABIT_COLUMNS] += noise[random.integers(len(noise) - settings.batch) :][: settings.batch]
        inputs[: int(settings.batch * _LOGBOOK_DROPOUT), LOG_COLUMNS] = 0
        outputs = forward(weights, torch.from_numpy(inputs).T, TORCH)
        bands, log_odds = quantiles(outputs, TORCH).permute(2, 0, 1), outputs[BAND_OUTPUTS:].T
        loss = settings.band_weight * _band_loss(bands, examples.change_mgdl[rows] / USUAL_CHANGE_MGDL)
        if labels is not None:
            targets, known = _values_and_mask(labels[rows])
            loss = loss + functional.binary_cross_entropy_with_logits(log_odds, targets, weight=known)
        optimiser.zero_grad()
        loss.backward()
        optimiser.step()
        schedule.step()
        on_step(step)
    return {name: array.detach().numpy() for name, array in weights.items()}


def _values_and_mask(values: Floats32) -> tuple[torch.Tensor, torch.Tensor]:
    tensor = torch.from_numpy(values)
    return tensor.nan_to_num(), (~tensor.isnan()).float()


def _band_loss(quantiles: torch.Tensor, change: Floats32) -> torch.Tensor:
    """The pinball loss, with a little squared error, so that large misses move the median."""
    targets, known = _values_and_mask(change)
    error = (targets[:, None] - quantiles) * known[:, None]
    pinball = error * torch.tensor(QUANTILES)[:, None] + functional.relu(-error)
    return pinball.mean() + _SQUARED_ERROR_WEIGHT * error[:, MEDIAN].square().mean()
