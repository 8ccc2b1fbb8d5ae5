"""One forecast: its verdict, its chart, and a strip of its day."""

from datetime import date, datetime, timedelta
from typing import Any

import numpy as np
from dash import html
from dash.development.base_component import Component

from ...analytics.arrays import true_runs
from ...analytics.forecast.model import Sensitivity
from ...analytics.forecast.outcomes import HORIZONS_MIN
from ...analytics.forecast.outlook import Concern, Outlook, chance
from ...analytics.forecast.replay import Replay
from ...analytics.units import Unit
from .. import theme
from ..line_gaps import line_breaks
from ..ui.charts import Figure, chart, hover_value
from ..ui.layout import answer, folded, quiet, row, stack, table
from ..ui.static_html import element
from ..ui.svg import svg, svg_line, svg_path
from ..ui.widgets import Markup

_SYMBOLS = {
    Concern.LOW_NOW: "▼",
    Concern.WARNING: "⚠",
    Concern.POSSIBLE: "○",
    Concern.UNLIKELY: "",  # A tick would say that all is well, even at a very high reading.
    Concern.UNKNOWN: "",
}
_OUTER, _INNER = theme.ACCENT_BAND, theme.ACCENT_INNER_BAND
_STRIP_TOP_MGDL, _STRIP_HEIGHT = 300, 300


def verdict(person_name: str, outlook: Outlook, unit: Unit, *, live: bool) -> Component:
    hidden: dict[str, Any] = {"aria-hidden": "true"}
    symbol = html.Span(_SYMBOLS[outlook.concern], className="symbol", **hidden)
    night = outlook.night_sentence(live=live)
    return stack(
        answer(person_name, [symbol, f"{outlook.headline(live=live)}."]),
        html.P(outlook.sentence(unit, live=live)),
        night and html.P(night, className="night-chance"),
        className=f"verdict {outlook.concern}",
    )


def no_verdict(person_name: str, reason: str) -> Component:
    return stack(answer(person_name, "No forecast."), html.P(reason), className="verdict unknown")


def forecast_chart(outlook: Outlook, unit: Unit, *, personalised: bool, narrow: bool) -> Component:
    hours_before = 2 if narrow else 3
    timeline, clock = outlook.replay.timeline, outlook.moment.replace(tzinfo=None)
    ahead_min = timeline.minute - timeline.minute[outlook.row]

    def times(minutes: list[float]) -> list[datetime]:
        return [clock + timedelta(minutes=minute) for minute in minutes]

    def trace(rows: np.ndarray, name: str, **style: object) -> Figure:
        # Times count from the forecast's reading, so that a change of the clock does not fold the line back.
        gaps = np.flatnonzero(timeline.step_min[rows][1:] > timeline.longest_step_min[rows][1:]) + 1
        x, y = (
            np.insert(ahead_min[rows], gaps, ahead_min[rows][gaps]),
            np.insert(timeline.glucose_mgdl[rows], gaps, np.nan),
        )
        hover = f"%{{x|%H:%M}} · {name}: {hover_value(unit)}<extra></extra>"
        return {"x": times(x.tolist()), "y": (y / unit.in_mgdl).round(2).tolist(), "hovertemplate": hover, **style}

    before = np.flatnonzero((ahead_min >= -60 * hours_before) & (ahead_min <= 0))
    after = np.flatnonzero((ahead_min > 0) & (ahead_min <= HORIZONS_MIN[-1] + 2.5))
    traces, highest_mgdl = [], timeline.glucose_mgdl[np.r_[before, after]].max()
    if outlook.forecast:
        bands = np.insert(outlook.forecast.bands_mgdl[0], 0, outlook.reading.glucose_mgdl[0], axis=1)
        x, highest_mgdl = times([0, *HORIZONS_MIN]), max(highest_mgdl, bands.max())
        p05, p25, p50, p75, p95 = (bands / unit.in_mgdl).round(2).tolist()
        area = {"x": x + x[::-1], "fill": "toself", "mode": "none", "hoverinfo": "skip"}
        traces += [
            area | {"y": p05 + p95[::-1], "fillcolor": _OUTER},
            area | {"y": p25 + p75[::-1], "fillcolor": _INNER},
        ]
        hover = f"%{{x|%H:%M}} · forecast: {hover_value(unit)}<extra></extra>"
        line = {"color": theme.ACCENT, "width": 2.5, "dash": "dash"}
        traces.append({"x": x, "y": p50, "mode": "lines", "line": line, "hovertemplate": hover})
    ring = {"color": theme.SURFACE, "size": 7, "line": {"color": theme.INK, "width": 1.5}}
    traces.append(trace(before, "reading", mode="lines+markers", line={"color": theme.INK}, marker={"size": 4}))
    traces.append(trace(after, "what happened", mode="markers", marker=ring))
    low, floor = timeline.low.value(unit), 30 / unit.in_mgdl
    full_width = {"xref": "paper", "x0": 0, "x1": 1, "layer": "below"}
    note = {"showarrow": False, "yanchor": "top"}
    layout: Figure = {
        "margin": {"l": 46, "r": 8, "t": 20, "b": 26},
        "xaxis": {
            "range": times([-60 * hours_before, HORIZONS_MIN[-1] + 3]),
            "tickformat": "%H:%M",
            "gridcolor": theme.LINE,
            "fixedrange": True,
        },
        "yaxis": {
            "range": [floor, max(200, highest_mgdl * 1.05) / unit.in_mgdl],
            "title": {"text": unit.value, "standoff": 4},
            "gridcolor": theme.LINE,
            "fixedrange": True,
        },
        "shapes": [
            full_width | {"type": "rect", "y0": floor, "y1": low, "fillcolor": theme.LOW_TINT, "line": {"width": 0}},
            full_width | {"type": "line", "y0": low, "y1": low, "line": {"color": theme.LOW, "width": 1.5}},
            {
                "type": "line",
                "yref": "paper",
                "x0": clock,
                "x1": clock,
                "y0": 0,
                "y1": 1,
                "line": {"color": theme.QUIET, "width": 1},
            },
        ],
        "annotations": [
            note
            | {
                "xref": "paper",
                "x": 0,
                "y": low,
                "xanchor": "left",
                "text": f"Low: under {timeline.low.number(unit)}",
                "font": {"color": theme.LOW_TEXT},
            },
            note | {"yref": "paper", "x": clock, "y": 1, "yanchor": "bottom", "text": f"as of {clock:%H:%M}"},
        ],
    }
    keys = {"readings": "Readings"}
    if outlook.forecast:
        name = "<b>Personalised forecast</b>" if personalised else "<b>Standard forecast</b>"
        corner = {"xref": "paper", "yref": "paper", "x": 0, "y": 1, "xanchor": "left", "yanchor": "bottom"}
        layout["annotations"].append(note | corner | {"text": name, "font": {"color": theme.ACCENT}})
        keys |= {"median": "Forecast", "inner": "Here half of the time", "outer": "Here 9 times in 10"}
    keys |= {"after": "What followed"} if len(after) else {}
    legend = row(
        *(html.Span([html.I(className=f"mark {key}"), text]) for key, text in keys.items()), className="forecast-key"
    )
    return stack(chart(traces, layout, height=250 if narrow else 290, id="forecast-chart"), legend)


def forecast_numbers(outlook: Outlook, unit: Unit) -> Component | None:
    if not outlook.forecast:
        return None
    rows = []
    measured = outlook.replay.outcomes.measured_mgdl(np.array([outlook.row]))[0]
    for minutes, band, actual in zip(HORIZONS_MIN, outlook.forecast.bands_mgdl[0].T, measured, strict=True):
        p05, p25, p50, p75, p95 = map(unit.number, band)
        rows.append(
            [f"{minutes} min", p50, f"{p25}–{p75}", f"{p05}–{p95}", "" if np.isnan(actual) else unit.number(actual)]
        )
    half_hour, hour = chance(outlook.forecast.risk_30[0]), chance(outlook.forecast.risk_60[0])
    return folded(
        f"The forecast in numbers ({unit.value})",
        outlook.concern is not Concern.LOW_NOW
        and html.P(f"Chance of a low: {half_hour} within half an hour, and {hour} within the hour."),
        table(["Ahead", "Forecast", "Half of the time", "9 times in 10", "Measured"], rows),
        quiet("Glucose should end up in the inner band half of the time, and in the outer one 9 times in 10."),
    )


def day_strip(replay: Replay, day: date, sensitivity: Sensitivity) -> Component:
    """Draw the day's trace from midnight to midnight, with its lows and warnings, to go above the slider."""
    readings, forecasts = replay.timeline.readings, replay.all_forecasts
    minute, today = readings.minute_of_day, readings.day == np.datetime64(day)
    y = _STRIP_HEIGHT * (1 - np.minimum(readings.glucose_mgdl, _STRIP_TOP_MGDL) / _STRIP_TOP_MGDL)
    warned = np.zeros(len(readings), bool)
    warned[forecasts.rows] = forecasts.warning(sensitivity) & ~forecasts.low_now
    shapes = [
        element(
            "rect",
            x=round(minute[start]),
            width=round(max(minute[stop - 1] - minute[start], 0) + 5),
            y=0,
            height=_STRIP_HEIGHT,
            fill=colour,
            opacity=0.4,
        )
        for marked, colour in ((warned, theme.ACCENT), (replay.timeline.is_low, theme.LOW))
        for start, stop in zip(*true_runs(marked & today), strict=True)
    ]
    rows = np.flatnonzero(today)
    stretches = np.split(rows, line_breaks(readings[rows])) if len(rows) else []
    shapes += [svg_line(svg_path(minute[part], y[part]), theme.INK, 1.3) for part in stretches]
    return Markup(tree=svg(1440, _STRIP_HEIGHT, *shapes, label="This day's glucose, lows and warnings", height_px=54))
