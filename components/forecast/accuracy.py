"""The forecast's accuracy for one person, beside a baseline that repeats the last value."""

import math
from collections.abc import Mapping

import numpy as np
from dash import html
from dash.development.base_component import Component

from ...analytics.forecast.accuracy import Pairs
from ...analytics.forecast.clarke import BOUNDARIES, ZONES
from ...analytics.forecast.replay import BASELINE_MARGIN_MGDL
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


def warning_record(score: WarningScore) -> Component:
    """Say how the warnings would have done."""
    if not score.lows:
        sentences = ["There was no low to warn of in this period."]
    elif score.median_lead_min:
        sentences = [
            f"The forecast would have warned of {score.caught} of {count(score.lows, 'low')}, "
            f"typically {duration(score.median_lead_min)} ahead."
        ]
    else:
        sentences = [f"The forecast would have warned of {score.caught} of {count(score.lows, 'low')}."]
    if not score.false:
        sentences.append("It gave no false warnings.")
    elif score.false_a_day < 1:
        sentences.append(f"It gave {count(score.false, 'false warning')} in all.")
    else:
        sentences.append(f"It gave about {count(round(score.false_a_day), 'false warning')} a day.")
    if 0 < score.lows < _FEW_LOWS:
        sentences.append("There were too few lows to judge the warnings.")
    return html.P(" ".join(sentences))


def warning_table(model: WarningScore, baseline: WarningScore, low: Limit, unit: Unit) -> Component:
    def cells(score: WarningScore) -> list[str]:
        lead = score.median_lead_min
        caught = f"{score.caught} of {score.lows}" if score.lows else "No lows"
        rate = "under 0.1" if 0 < score.false_a_day < 0.05 else f"{score.false_a_day:.1f}"
        return [caught, "–" if lead is None else duration(lead), rate]

    baseline_limit = Limit.of(low.mgdl + BASELINE_MARGIN_MGDL, Unit.MGDL).number(unit)
    names = ("Lows caught", "Typical notice", "False warnings a day")
    return table(
        ["Warnings", "This forecast", f"A simple alert at {baseline_limit}"],
        zip(names, cells(model), cells(baseline), strict=True),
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
            html.H3("How far off the forecast was"),
            table(
                ["Ahead", "This forecast", "Guessing no change", "In the inner band", "In either band"],
                errors,
                wrap=False,
            ),
            quiet(
                f"Errors are in {unit.value} (root mean square). The inner band should hold 50% of readings, "
                "and the two bands together 90%."
            ),
            table(["Clarke zone at 30 minutes", "This forecast", "Guessing no change"], shares),
        ),
        stack(
            html.H3("Clarke error grid at 30 minutes"),
            _clarke_chart(half_hour, unit),
            quiet(
                "Each dot is a forecast, from an even sample. The grid was made for meters, so a good score here "
                "does not mean that lows are caught."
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
