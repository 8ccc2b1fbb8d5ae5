"""Two places side by side."""

from html import escape

import numpy as np
from dash import html
from dash.development.base_component import Component

from ...analytics.arrays import Floats
from ...analytics.places.hotspots import Hotspot
from ...analytics.places.response import MIN_VISITS, MINUTES, mean_curve
from ...analytics.targets import Targets
from ...analytics.units import Unit
from ...analytics.wording import count, duration, percent
from .. import theme
from ..text.ranges import range_rows
from ..ui.charts import chart, hover_value, with_gaps
from ..ui.layout import folded, quiet, stack, table
from .details import ARRIVAL_TICKS, arrival_layout

_LINES = ({"color": theme.ACCENT, "width": 3}, {"color": theme.INK, "width": 2.5, "dash": "dash"})


def place_comparison(curves_mgdl: dict[Hotspot, Floats], targets: Targets, unit: Unit) -> Component:
    """Compare two places, given the curves after their arrivals."""
    names = [spot.place.name for spot in curves_mgdl]
    first, second = (_figures(spot, targets, unit) for spot in curves_mgdl)
    visits = [int(np.isfinite(curves).any(axis=1).sum()) for curves in curves_mgdl.values()]
    return stack(
        table(("While there", *names), [(label, first[label], second[label]) for label in first]),
        any(visits) and _curves(names, visits, [mean_curve(curves) for curves in curves_mgdl.values()], targets, unit),
        min(visits) < MIN_VISITS and html.P(f"With fewer than {MIN_VISITS} visits, a difference may well be chance."),
        quiet("Places are visited at different times of day, which can explain a difference."),
        className="place-comparison",
    )


def _figures(spot: Hotspot, targets: Targets, unit: Unit) -> dict[str, object]:
    ranges, rate = spot.ranges, spot.lows_per_day
    bar = ranges and html.Div(
        [
            html.Span(style={"flex": f"{band.share_pct} 0 2px", "background": band.colour})
            for band in reversed(range_rows(ranges, targets, unit, judged=False))
            if band.share_pct
        ],
        className="comparison-bar",
    )
    return {
        "Ranges": bar if ranges else "No readings",
        "In range": percent(ranges.in_range_pct) if ranges else "–",
        "Above": percent(ranges.above_pct) if ranges else "–",
        "Below": percent(ranges.below_pct) if ranges else "–",
        f"Mean ({unit.value})": unit.number(spot.mean_mgdl) if spot.mean_mgdl else "–",
        "Lows": str(len(spot.lows)) if ranges else "–",
        "Lows per 24 h there": "Too little time" if rate is None else f"{rate:.1f}",
        "Visits": f"{len(spot.arrive_s):,}",
        "Time there": f"{spot.hours:,.0f} h" if spot.hours >= 10 else duration(spot.hours * 60),
    }


def _curves(names: list[str], visits: list[int], means_mgdl: list[Floats], targets: Targets, unit: Unit) -> Component:
    traces = [
        {
            "x": MINUTES.tolist(),
            "y": with_gaps(mean_mgdl / unit.in_mgdl, 1),
            "mode": "lines",
            "name": f"{escape(name, quote=False)} ({count(number, 'visit')})",
            "line": line,
            "hovertemplate": f"%{{x}} min: {hover_value(unit)}<extra></extra>",
        }
        for name, number, mean_mgdl, line in zip(names, visits, means_mgdl, _LINES, strict=True)
    ]
    layout = arrival_layout(targets, unit, float(np.nanmax(means_mgdl)))
    rows = [
        (ARRIVAL_TICKS[minute], *("–" if np.isnan(level) else unit.number(level) for level in levels))
        for minute, *levels in zip(MINUTES.tolist(), *means_mgdl, strict=True)
        if minute in ARRIVAL_TICKS
    ]
    return stack(
        html.H3(f"Mean glucose after arriving ({unit.value})"),
        chart(traces, layout, height=260, id="compared-arrivals"),
        folded("Both curves in numbers", table(("When", *names), rows)),
    )
