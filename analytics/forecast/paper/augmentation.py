"""Augmenting the training data with more lows. The other segments stay as they are."""

from collections.abc import Callable

import numpy as np

from .recipe import Recipe
from .segments import Segments
from .timegan import TimeGan

Augmenter = Callable[[Segments, np.random.Generator], Segments]


def augmenter(recipe: Recipe, gan: TimeGan | None = None) -> Augmenter:
    """Return a function that appends `fold - 1` new lows for each real one. TimeGAN's come from `gan`."""

    def augment(segments: Segments, random: np.random.Generator) -> Segments:
        lows = segments.lows
        if recipe.augment is None or not len(lows):
            return segments
        new = Segments.concatenate([lows] * (recipe.fold - 1))
        if recipe.augment == "noise":
            new = Segments(new.history + random.normal(0, recipe.noise_variance**0.5, new.history.shape), new.target)
        elif recipe.augment == "mixup":
            new = _mixup(new, lows[random.integers(len(lows), size=len(new))], recipe.mixup_alpha, random)
        elif recipe.augment == "timegan":
            assert gan is not None
            new = gan.sample(len(new), random)
        return Segments.concatenate([segments, new])

    return augment


def _mixup(first: Segments, second: Segments, alpha: float, random: np.random.Generator) -> Segments:
    share = random.beta(alpha, alpha, len(first))
    return Segments(
        second.history + share[:, None] * (first.history - second.history),
        second.target + share * (first.target - second.target),
    )
