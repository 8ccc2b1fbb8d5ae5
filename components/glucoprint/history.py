"""Charts that compare a record with itself: the matrix of its windows, and the timeline."""

from collections.abc import Callable, Sequence
from datetime import timedelta

import numpy as np
from dash import html
from dash.development.base_component import Component

from ...analytics.arrays import Floats
from ...analytics.glucoprint.history import ChangePoint, History
from ...analytics.glucoprint.population import VERDICT_FROM, SimilarityVerdict, similarity
from ...analytics.period import Period
from ...analytics.wording import day_text, days_text
from .. import theme
from ..ui.charts import Figure, chart, with_gaps
from ..ui.layout import Content, table

PairLink = Callable[[Period, Period], str]

_LEAST_SPREAD = 2.0  # In log ratios. Stretching a narrower spread over all the shades would show only noise.
_LEAST_AXIS = 6.0
_SHADE_TICKS = {
    "tickvals": [0.08, 0.3, 0.5, 0.95],
    "ticktext": ["Different", "Partly<br>alike", "Alike", "Most<br>alike"],
}
_VERDICTS = {
    SimilarityVerdict.ALIKE: "alike",
    SimilarityVerdict.UNCLEAR: "partly alike",
    SimilarityVerdict.UNLIKE: "different",
}
_SCALE = [[0, theme.SURFACE], [0.2, theme.WASH], [0.4, theme.TINT_LINE], [1, theme.ACCENT]]


def similarity_text(log_ratio: float) -> str:
    """Format the similarity. It is never shown as 0 or 1, which would claim proof."""
    value = float(similarity(np.array(log_ratio)))
    return "under 0.01" if value < 0.005 else "over 0.99" if value >= 0.995 else f"{value:.2f}"


def likeness_text(log_ratio: float) -> str:
    """Write the log ratio with its verdict. Unlike the similarity, it still varies among periods that are alike."""
    return f"{log_ratio:+.1f}, {_VERDICTS[SimilarityVerdict.of(log_ratio)]}".replace("-", "−")


def shades(log_ratios: Floats) -> Floats:
    """Place each pair from 0 to 1. Each verdict keeps its part of the scale, and "alike" is spread over all of its."""
    alike = log_ratios[log_ratios >= VERDICT_FROM]
    least, most = np.percentile(alike, (2, 98)) if len(alike) else (VERDICT_FROM, VERDICT_FROM)
    among_alike = np.interp(log_ratios, (min(least, most - _LEAST_SPREAD), most), (0.4, 1))
    among_others = np.interp(log_ratios, (-_LEAST_AXIS, -VERDICT_FROM, VERDICT_FROM), (0, 0.2, 0.36))
    return np.where(log_ratios >= VERDICT_FROM, among_alike, among_others)


def matrix_chart(history: History, link: str, *, narrow: bool) -> Component:
    """Draw the similarity matrix. A click goes to `link`, with the two windows added."""
    names = [days_text(window.first, window.last) for window in history.windows]
    ticked = np.unique(np.linspace(0, len(names) - 1, 4 if narrow else 6).round().astype(int))
    spans_years = history.windows[0].first.year != history.windows[-1].last.year
    starts = [history.windows[index].first for index in ticked]
    axis = {
        "type": "category",
        "tickvals": [names[index] for index in ticked],
        "ticktext": [f"{day_text(day)}<br>{day.year}" if spans_years else day_text(day) for day in starts],
        "tickangle": 0,
        "showgrid": False,
        "fixedrange": True,
    }
    gap = 1 if len(names) <= 40 else 0
    heatmap = {
        "type": "heatmap",
        "x": names,
        "y": names,
        "z": with_gaps(shades(history.log_ratios), 2),
        "customdata": with_gaps(history.log_ratios, 1),
        "zmin": 0,
        "zmax": 1,
        "xgap": gap,
        "ygap": gap,
        "colorscale": _SCALE,
        "colorbar": _SHADE_TICKS | {"thickness": 10, "outlinewidth": 0.5, "xpad": 4},
        "hoverongaps": False,
        "hovertemplate": "%{x}<br>%{y}<br>Likeness %{customdata:+.1f}<extra></extra>",
    }
    layout = {
        "margin": {"l": 50, "r": 0, "t": 4, "b": 38},
        "xaxis": axis,
        "yaxis": axis | {"autorange": "reversed"},
        "plot_bgcolor": theme.FAINT,
        "meta": {"link": link, "windows": [[str(window.first), str(window.last)] for window in history.windows]},
    }
    return chart([heatmap], layout, height=290 if narrow else 400, id="matrix")


def timeline_chart(history: History, changes: Sequence[ChangePoint], link: PairLink, *, narrow: bool) -> Component:
    scored = [
        (window, ratio)
        for window, ratio in zip(history.windows, history.with_baseline, strict=True)
        if np.isfinite(ratio)
    ]
    points: Figure = {
        "x": [str(window.first + timedelta(days=window.days // 2)) for window, _ in scored],
        "y": [round(float(ratio), 2) for _, ratio in scored],
        "text": [
            f"{days_text(window.first, window.last)}<br>Likeness {likeness_text(ratio)}" for window, ratio in scored
        ],
        "mode": "lines+markers",
        "line": {"color": theme.ACCENT, "width": 1.5},
        "marker": {"size": 8 if len(scored) <= 40 else 4},
        "hovertemplate": "%{text}<extra></extra>",
    }
    tall, area = {"yref": "paper", "y0": 0, "y1": 1}, {"type": "rect", "layer": "below", "line": {"width": 0}}
    start, end = str(history.baseline.first), str(history.baseline.last + timedelta(days=1))
    unclear_band = {"xref": "paper", "x0": 0, "x1": 1, "y0": -VERDICT_FROM, "y1": VERDICT_FROM, "fillcolor": theme.WASH}
    mark = tall | {"type": "line", "line": {"color": theme.INK, "width": 1.5, "dash": "dot"}}
    label = {"yref": "paper", "showarrow": False, "font": {"size": 11}}
    numbers = [
        label
        | {"x": str(change.day), "y": 1, "yanchor": "bottom", "text": f"<b> {number} </b>", "bgcolor": theme.INK}
        | {"font": {"color": theme.SURFACE}, "captureevents": True, "name": link(change.before, change.after)}
        for number, change in enumerate(changes, start=1)
    ]
    bottom, top = min([-_LEAST_AXIS, *points["y"]]) - 1, max([_LEAST_AXIS, *points["y"]]) + 1
    layout: Figure = {
        "margin": {"l": 62, "r": 12, "t": 24, "b": 38},
        "xaxis": {"type": "date", "fixedrange": True, "showgrid": False, "nticks": 5, "hoverformat": "%e %b %Y"},
        "yaxis": {
            "tickvals": [0.6 * bottom, 0, 0.6 * top],
            "ticktext": ["Different", "Partly<br>alike", "Alike"],
            "range": [bottom, top],
            "fixedrange": True,
            "showgrid": False,
            "zeroline": False,
        },
        "shapes": [
            area | unclear_band,
            area | tall | {"x0": start, "x1": end, "fillcolor": theme.ACCENT_BAND},
            *(mark | {"x0": str(change.day), "x1": str(change.day)} for change in changes),
        ],
        "annotations": [label | {"x": start, "xanchor": "left", "y": 0, "text": "The start"}, *numbers],
    }
    if (history.windows[-1].last - history.baseline.first).days < 200:
        layout["xaxis"]["tickformat"] = "%-d %b"
    return chart([points], layout, height=240 if narrow else 280, id="timeline")


def windows_table(history: History, link: PairLink) -> Component:
    def pair(row: int, column: int) -> Content:
        first, second = (history.windows[index] for index in sorted((row, column)))
        other = history.windows[column]
        text = f"{day_text(other.first, year=True)}: {likeness_text(history.log_ratios[row, column])}"
        return html.A(text, href=link(first, second))

    rows = [
        (
            days_text(window.first, window.last),
            likeness_text(ratio) if np.isfinite(ratio) else "too few readings",
            pair(index, int(np.nanargmax(history.log_ratios[index]))),
            pair(index, int(np.nanargmin(history.log_ratios[index]))),
        )
        for index, (window, ratio) in enumerate(zip(history.windows, history.with_baseline, strict=True))
    ]
    return table(("Days", "Likeness to the start", "Most like the days from", "Least like the days from"), rows[::-1])
