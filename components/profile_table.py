"""The glucose profile in numbers."""

import numpy as np
from dash.development.base_component import Component

from ..analytics.arrays import Floats
from ..analytics.metrics.profile import PERCENTILES
from ..analytics.units import Unit
from .blocks import folded, table


def profile_table(curves_mgdl: Floats, unit: Unit) -> Component:
    """Every hour has its row, so that no dip of the chart is missing here."""
    rows = [
        (f"{hour:02}–{hour + 1:02}", *("–" if np.isnan(value) else unit.number(value) for value in values_mgdl))
        for hour, values_mgdl in enumerate(curves_mgdl.T)
    ]
    header = ("Hour", *("Median" if share == 50 else f"{share}%" for share in PERCENTILES))
    return folded(f"The profile in numbers ({unit.value})", table(header, rows))
