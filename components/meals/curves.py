"""Glucose around meals: the curves of each group, and their figures."""

from collections.abc import Sequence

import numpy as np
from dash.development.base_component import Component

from ...analytics.arrays import Floats
from ...analytics.therapy.meal_groups import LEAST_MEALS, MealGroup
from ...analytics.therapy.meal_review import MINUTES, MealReview
from ...analytics.units import Unit
from .. import theme
from ..ui.charts import Figure, chart, glucose_axis, hover_value, target_lines, with_gaps
from ..ui.layout import folded, table
from .words import NAMES

_STYLES = ((theme.ACCENT, "solid"), (theme.INK, "dash"), (theme.CARBS, "dashdot"), (theme.FAINT, "dot"))


def meal_chart(review: MealReview, groups: Sequence[MealGroup], unit: Unit, *, narrow: bool) -> Component:
    """Draw each group's median, over a band that holds the middle half of all their meals."""
    targets = review.analysis.targets

    def trace(curve_mgdl: Floats, **options: object) -> Figure:
        return {"x": MINUTES.tolist(), "y": with_gaps(curve_mgdl / unit.in_mgdl, 1), "mode": "lines", **options}

    every_meal = review.curves_mgdl([meal for group in groups for meal in group.meals])
    lower, upper = _percentile(every_meal, 25), _percentile(every_meal, 75)
    edge = {"line": {"width": 0}, "hoverinfo": "skip", "showlegend": False}
    traces = [trace(lower, **edge), trace(upper, **edge, fill="tonexty", fillcolor=theme.QUIET_BAND)]
    medians = _medians(review, groups)
    for group, median, (colour, dash) in zip(groups, medians, _STYLES, strict=False):
        hover = f"{NAMES[group.kind]}, %{{x}} min: {hover_value(unit)}<extra></extra>"
        line = {"color": colour, "dash": dash, "width": 3}
        traces.append(trace(median, name=NAMES[group.kind], line=line, hovertemplate=hover))
    highest_mgdl = float(np.nan_to_num([upper, *medians]).max())
    top_mgdl = max(highest_mgdl, targets.high.mgdl) * 1.12
    layout = {
        "margin": {"l": 34, "r": 16, "t": 6, "b": 26},
        "xaxis": {
            "tickvals": [0, 60, 120, 180],
            "ticktext": ["Meal", "1 h", "2 h", "3 h"],
            "gridcolor": theme.LINE,
            "zerolinecolor": theme.FAINT,
            "fixedrange": True,
        },
        "yaxis": glucose_axis(targets, unit, highest_mgdl) | {"range": [40 / unit.in_mgdl, top_mgdl / unit.in_mgdl]},
        "shapes": target_lines(targets, unit),
        "showlegend": True,
        "legend": {
            "orientation": "h",
            "y": 1,
            "yanchor": "bottom",
            "traceorder": "normal",
            "itemclick": False,
            "itemdoubleclick": False,
        },
    }
    return chart(traces, layout, height=270 if narrow else 300, id="meal-curves")


def group_table(groups: Sequence[MealGroup], unit: Unit) -> Component:
    def name(group: MealGroup) -> str:
        return f"{NAMES[group.kind]}, about {group.usual_time:%H:%M}" if group.usual_time else NAMES[group.kind]

    rows = [
        (name(group), str(len(group.meals)), *map(unit.number, (group.start_mgdl, group.peak_mgdl))) for group in groups
    ]
    return table(("Group", "Meals", "Start", "Peak"), rows)


def curve_numbers(review: MealReview, groups: Sequence[MealGroup], unit: Unit) -> Component:
    rows = [
        (str(minute), *("–" if np.isnan(level) else unit.number(level) for level in levels))
        for minute, *levels in zip(MINUTES, *_medians(review, groups), strict=True)
        if not minute % 30
    ]
    return folded("These curves in numbers", table(("Minutes", *(NAMES[group.kind] for group in groups)), rows))


def _medians(review: MealReview, groups: Sequence[MealGroup]) -> list[Floats]:
    return [_percentile(review.curves_mgdl(group.meals), 50) for group in groups]


def _percentile(curves_mgdl: Floats, percent: int) -> Floats:
    enough = np.isfinite(curves_mgdl).sum(axis=0) >= LEAST_MEALS
    curve_mgdl = np.full(len(MINUTES), np.nan)
    if enough.any():
        curve_mgdl[enough] = np.nanpercentile(curves_mgdl[:, enough], percent, axis=0)
    return curve_mgdl
