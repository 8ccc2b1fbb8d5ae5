"""Metrics and episodes, each beside the previous period."""

from dash import html
from dash.development.base_component import Component

from ..analytics.metrics.summary import Metrics
from ..analytics.targets import Targets
from ..analytics.units import Unit
from .blocks import table
from .metric_rows import MetricRow, episode_rows, further_rows, key_rows


def key_metrics(now: Metrics, before: Metrics | None, targets: Targets, unit: Unit) -> Component:
    return html.Div([_tile(now, before, row) for row in key_rows(targets, unit)], className="tiles")


def _tile(now: Metrics, before: Metrics | None, row: MetricRow) -> Component:
    value, earlier = row.value(now), row.value(before)
    if value is None or earlier is None:
        change = f"before: {row.text(before)}"
    elif row.text(now) == row.text(before):
        change = "same as before"
    else:
        change = f"{'↑' if value > earlier else '↓'} from {row.text(before)}"
    remarks = [html.Span(remark, className="quiet") for remark in (change, row.hint)]
    return html.Div([html.Span(row.name), html.B(row.text(now)), *remarks], className="tile")


def episode_counts(now: Metrics, before: Metrics | None, unit: Unit) -> Component:
    rows = [(row.name, row.text(now), row.text(before)) for row in episode_rows(unit)]
    return table(("Episodes", "Now", "Before"), rows)


def further_metrics(now: Metrics, before: Metrics | None, unit: Unit) -> Component:
    rows = [(row.name, row.text(now), row.text(before)) for row in further_rows(unit)]
    return table(("Metric", "Now", "Before"), rows)
