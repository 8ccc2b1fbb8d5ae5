"""The forecast's accuracy for one person, beside a baseline that repeats the last value."""

import math
from collections.abc import Mapping

import numpy as np
from dash import html
from dash.development.base_component import Component

from ...analytics.forecast.accuracy import Pairs
from ...analytics.forecast.clarke import BOUNDARIES, ZONES
from ...analytics.forecast.replay import BASELINE_WARNS_UNDER_MGDL
from ...analytics.forecast.warnings import WarningScore
from ...analytics.units import Limit, Unit
from ...analytics.wording import count, duration, percent
from .. import theme
from ..ui.charts import Figure, chart, with_gaps
from ..ui.layout import columns, quiet, stack, table

_FEW_LOWS = 10
_POINTS_DRAWN = 600
_GRID_MGDL = 400
_ZONE_LABELS = (
    ("A", 350, 350),
    ("B", 370, 240),
    ("B", 265, 345),
    ("C", 150, 370),
    ("C", 165, 20),
    ("D", 30, 130),
    ("D", 370, 125),
    ("E", 30, 370),
    ("E", 370, 30),
)


def warning_record(model: WarningScore, baseline: WarningScore, unit: Unit) -> Component:
    def rate(score: WarningScore) -> str:
        return "under 0.1" if 0 < score.false_a_day < 0.05 else f"{score.false_a_day:.1f}"

    def cells(score: WarningScore) -> list[str]:
        lead = score.median_lead_min
        caught = f"{score.caught} of {score.lows}" if score.lows else "No lows"
        return [caught, "–" if lead is None else duration(lead), rate(score)]

    false_text = f"{rate(model)} false warnings a day" if model.false_a_day else "no false warnings"
    if not model.lows:
        lead = f"This period had no low to warn of. There would have been {false_text}."
    else:
        ahead = f", typically {duration(model.median_lead_min)} ahead" if model.median_lead_min else ""
        caught = f"{model.caught} of {count(model.lows, 'low')}"
        lead = f"In this period it would have warned of {caught}{ahead}, with {false_text}."
    if 0 < model.lows < _FEW_LOWS:
        lead += " So few lows say little."
    baseline_limit = Limit.of(BASELINE_WARNS_UNDER_MGDL, Unit.MGDL).number(unit)
    names = ("Lows caught", "Lead time (median)", "False warnings a day")
    return stack(
        html.P(lead, className="lead"),
        table(
            ["Warnings", "Forecast", f"Last value: warn under {baseline_limit}"],
            zip(names, cells(model), cells(baseline), strict=True),
        ),
    )


def error_record(by_horizon: Mapping[int, Pairs], unit: Unit) -> Component | None:
    if not len(half_hour := by_horizon[30]):
        return None
    errors = [
        [f"{minutes} min", unit.number(pairs.rmse_mgdl()), unit.number(pairs.rmse_mgdl(baseline=True))]
        + [f"{pairs.covered_pct(band):.0f}%" for band in (50, 90)]
        for minutes, pairs in by_horizon.items()
        if minutes in (5, 15, 30, 45, 60) and len(pairs)
    ]
    model, baseline = half_hour.clarke_pct(), half_hour.clarke_pct(baseline=True)
    shares = [[f"{zone}: {meaning}", percent(model[zone]), percent(baseline[zone])] for zone, meaning in ZONES.items()]
    return columns(
        stack(
            html.H3("Error and band coverage"),
            table(["Ahead", "Forecast error", "Last value's error", "In 50% band", "In 90% band"], errors),
            quiet(
                f"Errors are root mean squares, in {unit.value}. The last value is the guess that nothing will change."
            ),
            table(["Clarke zone at 30 minutes", "Forecast", "Last value"], shares),
        ),
        stack(
            html.H3("Clarke error grid at 30 minutes"),
            _clarke_chart(half_hour, unit),
            quiet(
                "An even sample of the forecasts. The grid was made for meters: many in A and B says little about "
                "catching lows."
            ),
        ),
        className="halves",
    )


def _clarke_chart(pairs: Pairs, unit: Unit) -> Component:
    drawn, scale = pairs[:: math.ceil(len(pairs) / _POINTS_DRAWN)], unit.in_mgdl
    x, y = (
        (values.clip(max=_GRID_MGDL) / scale).round(1).tolist() for values in (drawn.measured_mgdl, drawn.median_mgdl)
    )
    traces: list[Figure] = [
        {"x": x, "y": y, "mode": "markers", "marker": {"size": 4, "color": theme.ACCENT, "opacity": 0.35}}
    ]
    corners = np.array([corner for line in BOUNDARIES for corner in (*line, (np.nan, np.nan))])
    x, y = with_gaps(corners.T / scale, 2)
    traces.append({"x": x, "y": y, "mode": "lines", "line": {"color": theme.QUIET, "width": 1}})
    axis = {
        "range": [0, _GRID_MGDL / scale],
        "showgrid": False,
        "fixedrange": True,
        "showline": True,
        "mirror": True,
        "linecolor": theme.LINE,
        "zeroline": False,
    }
    layout = {
        "margin": {"l": 50, "r": 12, "t": 6, "b": 40},
        "hovermode": False,
        "xaxis": axis | {"title": {"text": f"Measured ({unit.value})"}},
        "yaxis": axis | {"title": {"text": f"Forecast ({unit.value})"}},
        "annotations": [
            {"text": f"<b>{zone}</b>", "x": at_x / scale, "y": at_y / scale, "showarrow": False}
            for zone, at_x, at_y in _ZONE_LABELS
        ],
    }
    return chart(traces, layout, height=370)
