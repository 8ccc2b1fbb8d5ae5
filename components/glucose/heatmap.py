"""Glucose as colour, by time of day, with a row for each person or each day."""

from collections.abc import Sequence
from math import ceil

import numpy as np

from ...analytics.arrays import Floats
from ...analytics.targets import HIGH, LOW, VERY_HIGH, VERY_LOW
from ...analytics.units import Unit
from .. import theme
from ..ui.charts import Figure, Plot
from ..ui.standalone import plain_text
from .agp import hour_axis

_BOTTOM_MGDL, _TOP_MGDL = 30, 300
_ROW_PX, _LABEL_PX, _LEAST_ROW_PX = 22, 15, 2
_LEAST_PX, _USUAL_MOST_PX, _KEY_PX = 240, 720, 300
_MOST_LETTERS = 28
# From very low to very high, the colours at each range's two ends. In range is shaded, since most cells are.
_SHADES = (
    (theme.VERY_LOW, theme.VERY_LOW),
    (theme.LOW, theme.LOW),
    (theme.OUTER_BAND[2], theme.IN_RANGE),
    (theme.HIGH, theme.HIGH),
    (theme.VERY_HIGH, theme.VERY_HIGH),
)


def heatmap_plot(names: Sequence[str], glucose_mgdl: Floats, unit: Unit) -> Plot:
    """Draw a row of `glucose_mgdl` for each name, from the top down. The columns divide the day evenly.

    The names must differ, since Plotly would draw two rows of one name over each other.
    """
    digits, step_min = 1 if unit is Unit.MMOL else 0, 1440 // glucose_mgdl.shape[1]
    starts_min = np.arange(0, 1440, step_min)
    rows = [plain_text(name) for name in names]
    height = max(_LEAST_PX, min(_ROW_PX * len(rows), _USUAL_MOST_PX), _LEAST_ROW_PX * len(rows))
    every = ceil(len(rows) * _LABEL_PX / height)
    heatmap = {
        "type": "heatmap",
        "x": [f"{minute // 60:02}:{minute % 60:02}" for minute in starts_min],
        "y": rows,
        "z": (glucose_mgdl / unit.in_mgdl).round(digits),
        "ygap": 1 if every == 1 else 0,
        "hoverongaps": False,
        "hovertemplate": f"%{{y}}<br>%{{x}}<br>%{{z:.{digits}f}} {unit.value}<extra></extra>",
        **_colours(unit, digits, min(height, _KEY_PX)),
    }
    hours = hour_axis(narrow=False)
    layout = {
        "margin": {"l": 60, "r": 90, "t": 0, "b": 10},
        # Columns are categories, so that pointing at one tells its time. Each is centred on its number.
        "xaxis": hours
        | {
            "type": "category",
            "range": [-0.5, len(starts_min) - 0.5],
            "tickvals": [hour * 60 / step_min - 0.5 for hour in hours["tickvals"]],
            "title": {"text": "Time of day"},
            "showgrid": False,
            "ticks": "outside",
            "tickcolor": theme.OUTLINE,
        },
        "yaxis": {
            "type": "category",
            "autorange": "reversed",
            "automargin": True,
            "showgrid": False,
            "ticks": "outside",
            "tickcolor": theme.OUTLINE,
            "tickfont": {"size": 11},
            # Plotly thins these labels to the room, and brings the others back on zooming in.
            "nticks": height // _LABEL_PX + 1,
            "labelalias": {
                row: plain_text(f"{name[: _MOST_LETTERS // 2]}…{name[-_MOST_LETTERS // 2 :]}")
                for row, name in zip(rows, names, strict=True)
                if len(name) > _MOST_LETTERS + 1
            },
        },
        "dragmode": "zoom",
    }
    return Plot([heatmap], layout, height)


def _colours(unit: Unit, digits: int, key_px: int) -> Figure:
    """Change colour halfway between two printed values, so that a cell on a limit has the colour of its range."""
    bottom, top, half = _BOTTOM_MGDL / unit.in_mgdl, _TOP_MGDL / unit.in_mgdl, 10**-digits / 2
    limits = (VERY_LOW, LOW, HIGH, VERY_HIGH)
    changes = [limit.value(unit) + side * half for limit, side in zip(limits, (-1, -1, 1, 1), strict=True)]
    edges = [0, *((value - bottom) / (top - bottom) for value in changes), 1]
    return {
        "zmin": bottom,
        "zmax": top,
        "colorscale": [[edges[band + end], shades[end]] for band, shades in enumerate(_SHADES) for end in (0, 1)],
        "colorbar": {
            "title": {"text": f"Glucose<br>({unit.value})"},
            "tickvals": [limit.value(unit) for limit in limits],
            "ticktext": [limit.number(unit) for limit in limits],
            "lenmode": "pixels",
            "len": key_px,
            "y": 1,
            "yanchor": "top",
            "ypad": 0,
            "thickness": 14,
            "outlinewidth": 0,
        },
    }
