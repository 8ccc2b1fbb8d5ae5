"""One place's figures and curves, and trips."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from dash.development.base_component import Component

from ...analytics.arrays import Floats
from ...analytics.places.hotspots import Hotspot, TripSummary
from ...analytics.places.response import MINUTES, mean_curve
from ...analytics.places.sentences import hours_text
from ...analytics.places.track import TravelMode
from ...analytics.targets import Targets
from ...analytics.units import Unit
from ...analytics.wording import count, duration
from .. import theme
from ..ui.charts import Figure, chart, glucose_axis, hover_value, target_lines
from ..ui.layout import folded, stack, table
from .colour_scales import signed

ARRIVAL_TICKS = {0: "Arrival", 60: "1 h", 120: "2 h", 180: "3 h"}  # By minute.

_MODES = {TravelMode.ON_FOOT: "On foot", TravelMode.CYCLING: "Cycling", TravelMode.VEHICLE: "Vehicle"}


def time_there(spot: Hotspot) -> str:
    return f"{count(len(spot.arrive_s), 'visit')}, {hours_text(spot.hours)}"


def arrival_layout(targets: Targets, unit: Unit, highest_mgdl: float) -> Figure:
    return {
        "margin": {"l": 34, "r": 16, "t": 6, "b": 26},
        "xaxis": {
            "tickvals": list(ARRIVAL_TICKS),
            "ticktext": list(ARRIVAL_TICKS.values()),
            "gridcolor": theme.LINE,
            "fixedrange": True,
        },
        "yaxis": glucose_axis(targets, unit, highest_mgdl),
        "shapes": target_lines(targets, unit),
        "showlegend": True,
        "legend": {"orientation": "h", "y": 1, "yanchor": "bottom", "itemclick": False, "itemdoubleclick": False},
    }


def arrival_chart(curves_mgdl: Floats, usual_mgdl: Floats, targets: Targets, unit: Unit) -> Component:
    def line(curves: Floats, name: str, **style: Any) -> Figure:
        # One trace holds them all, with a NaN to break the line between two.
        y = np.pad(np.atleast_2d(curves), ((0, 0), (0, 1)), constant_values=np.nan) / unit.in_mgdl
        x = np.tile(np.r_[MINUTES, MINUTES[-1]], len(y))
        hover = f"{name}, %{{x}} min: {hover_value(unit)}<extra></extra>"
        return {
            "x": x.tolist(),
            "y": y.ravel().round(1).tolist(),
            "mode": "lines",
            "name": name,
            "line": style,
            "hovertemplate": hover,
        }

    layout = arrival_layout(targets, unit, float(np.nanmax(curves_mgdl)))
    traces = [
        line(curves_mgdl, "Each visit", color=theme.ACCENT_INNER_BAND, width=1),
        line(usual_mgdl, "Usual", color=theme.INK, width=2.5, dash="dash"),
        line(mean_curve(curves_mgdl), "Mean", color=theme.ACCENT, width=3.5),
    ]
    rows = [
        (_from_arrival(int(minute)), *("–" if np.isnan(level) else unit.number(level) for level in levels))
        for minute, *levels in zip(MINUTES, mean_curve(curves_mgdl), usual_mgdl, strict=True)
        if not minute % 30
    ]
    numbers = folded("These curves in numbers", table(("When", "Mean", "Usual"), rows))
    return stack(chart(traces, layout, height=260, id="arrivals"), numbers)


def _from_arrival(minute: int) -> str:
    return f"{duration(abs(minute))} {'after' if minute > 0 else 'before'}" if minute else "On arrival"


def trip_table(summaries: Sequence[TripSummary], unit: Unit) -> Component:
    def change(value_mgdl: float | None) -> str:
        return "no data" if value_mgdl is None else signed(value_mgdl, unit)

    rows = [
        (
            _MODES[summary.mode],
            f"{summary.trips} × {duration(summary.minutes)}".replace(" ", "\xa0"),
            change(summary.during_mgdl),
            change(summary.hour_after_mgdl),
            "no data" if summary.with_low is None else str(summary.with_low),
        )
        for summary in summaries
    ]
    return table(("How", "Trips", "During", "Hour after", "With a low"), rows)
