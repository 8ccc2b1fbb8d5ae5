"""Glycaemic variability metrics, on the 5-minute grid. Each is None where the data is too short for it."""

import numpy as np

from ..grid import STEP_MIN, Grid


def mag_mgdl_per_h(grid: Grid) -> float | None:
    """Mean absolute glucose change (Hermanides et al., 2010)."""
    changes = grid.changes_mgdl(STEP_MIN)
    return float(np.abs(changes).mean() * 60 / STEP_MIN) if len(changes) else None


def conga_mgdl(grid: Grid, *, hours: int) -> float | None:
    """Continuous overall net glycaemic action (McDonnell et al., 2005)."""
    changes = grid.changes_mgdl(hours * 60)
    return float(changes.std(ddof=1)) if len(changes) > 1 else None


def modd_mgdl(grid: Grid) -> float | None:
    """Mean of daily differences (Molnar et al., 1972)."""
    changes = grid.changes_mgdl(24 * 60)
    return float(np.abs(changes).mean()) if len(changes) else None
