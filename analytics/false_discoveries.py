"""Control false discoveries where many things are tested at once."""

from collections.abc import Sequence

import numpy as np


def largest_passing_p(p_values: Sequence[float], rate: float) -> float:
    """Return the largest p-value that the Benjamini-Hochberg procedure accepts, or -1 if it accepts none."""
    ordered = np.sort(p_values)
    passing = ordered[ordered <= rate * np.arange(1, len(ordered) + 1) / max(len(ordered), 1)]
    return float(passing.max(initial=-1.0))
