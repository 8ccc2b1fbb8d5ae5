"""Glucose that is easy to forecast, for tests of training."""

import numpy as np
from traces import series


def wave(seed, *, hours=72, every_min=5, level=135):
    """A four-hour swing of 80 mg/dL each way, with a little noise."""
    random = np.random.default_rng(seed)
    minutes = np.arange(0, hours * 60, every_min)
    swing = 80 * np.sin(2 * np.pi * (minutes / 241 + random.random()))
    return series((level + swing + random.normal(0, 1, len(minutes))).round(), every_min=every_min)
