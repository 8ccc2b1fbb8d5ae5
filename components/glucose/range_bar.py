"""The five-range bar with its goals."""

from dash import html
from dash.development.base_component import Component

from ...analytics.metrics.ranges import Ranges
from ...analytics.targets import Targets
from ...analytics.units import Unit
from ..text.ranges import range_rows, share_text


def range_bar(ranges: Ranges, targets: Targets, unit: Unit, *, judged: bool = True) -> Component:
    segments, rows = [], []
    for band in range_rows(ranges, targets, unit, judged=judged):
        if band.share_pct:
            segments.append(html.Div(style={"flex": f"{band.share_pct} 0 3px", "background": band.colour}))
        verdict = html.Span(band.goal, className="quiet missed" if band.missed else "quiet")
        cells = [
            html.Div(className="swatch", style={"background": band.colour}),
            html.Div([band.name, html.Span(band.limits, className="quiet")]),
            html.B(share_text(band.share_pct)),
            html.Div([html.Span(band.total, className="quiet"), verdict]),
        ]
        rows.append(html.Div(cells, className="range-row"))
    return html.Div(
        [html.Div(segments, className="range-bar"), html.Div(rows, className="range-rows")], className="ranges"
    )
