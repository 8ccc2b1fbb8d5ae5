"""Training a network on other people, and tuning it on one person."""

from collections.abc import Iterator
from copy import deepcopy

import numpy as np
import torch
from torch import Tensor

from .augmentation import Augmenter
from .networks import Network
from .recipe import Progress, Recipe, silent
from .scores import Prediction
from .segments import Segments, classes_of

# Chosen on a part of the training people.
_BATCH = 256
_LEARNING_RATE = 0.01
_TUNING_BATCH = 128
_TUNING_STEPS = 40
_TUNING_RATES = {"1": 0.0003, "2": 0.0003, "3": _LEARNING_RATE}  # Fresh weights have far to go.


def regression_loss(name: str, predicted: Tensor, actual: Tensor) -> Tensor:
    error = (predicted - actual) / actual if name.startswith("relative") else predicted - actual
    return (error.square() if name.endswith("mse") else error.abs()).mean()


def pretrain(recipe: Recipe, others: Segments, augment: Augmenter, progress: Progress = silent) -> Network:
    torch.manual_seed(recipe.seed)
    network = Network(recipe.model, recipe.output, others.history.shape[1])
    _fit(network, recipe, _batches(others, augment, _BATCH, recipe.seed), recipe.steps, _LEARNING_RATE, progress)
    return network


def tune(pretrained: Network, recipe: Recipe, own: Segments, augment: Augmenter) -> Network:
    """Return a copy with everything tuned (Transfer 1), the feed-forward block (2), or that block reinitialised (3)."""
    torch.manual_seed(recipe.seed)
    network = deepcopy(pretrained)
    network.features.requires_grad_(recipe.transfer == "1")
    if recipe.transfer == "3":
        network.reset_head()
    batches = _batches(own, augment, _TUNING_BATCH, recipe.seed)
    _fit(network, recipe, batches, _TUNING_STEPS, _TUNING_RATES[recipe.transfer], silent)
    return network


@torch.no_grad()
def predict(network: Network, segments: Segments) -> Prediction:
    out = network(torch.tensor(segments.history, dtype=torch.float32)).double()
    return Prediction.of_glucose(out.numpy()) if network.outputs == 1 else Prediction.of_classes(out.softmax(1).numpy())


def _batches(segments: Segments, augment: Augmenter, size: int, seed: int) -> Iterator[Segments]:
    """Yield shuffled batches without end, with new synthetic lows in each epoch."""
    random = np.random.default_rng(seed)
    while True:
        epoch = augment(segments, random)
        for rows in np.array_split(random.permutation(len(epoch)), max(1, round(len(epoch) / size))):
            yield epoch[rows]


def _fit(
    network: Network, recipe: Recipe, batches: Iterator[Segments], steps: int, rate: float, progress: Progress
) -> None:
    optimiser = torch.optim.Adam([weight for weight in network.parameters() if weight.requires_grad], fused=True)
    for step in range(steps):
        batch = next(batches)
        out = network(torch.tensor(batch.history, dtype=torch.float32))
        if network.outputs == 1:
            loss = regression_loss(recipe.loss, out, torch.tensor(batch.target, dtype=torch.float32))
        else:
            loss = torch.nn.functional.cross_entropy(out, torch.tensor(classes_of(batch.target, network.outputs)))
        # A short warm-up and then a decay to zero, so that the result does not depend on the last few batches.
        optimiser.param_groups[0]["lr"] = rate * min(10 * (step + 1) / steps, 1 - step / steps)
        optimiser.zero_grad()
        loss.backward()
        optimiser.step()
        progress("Training", step + 1, steps)
