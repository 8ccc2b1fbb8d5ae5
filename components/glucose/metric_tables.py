"""Metrics and episodes, each beside the previous period."""

from dash import html
from dash.development.base_component import Component

from ...analytics.metrics.summary import Metrics
from ...analytics.targets import Targets
from ...analytics.units import Unit
from ..text.metrics import MetricRow, episode_rows, further_rows, key_rows
from ..ui.layout import table


def key_metrics(now: Metrics, before: Metrics | None, targets: Targets, unit: Unit) -> Component:
    return html.Div([_tile(now, before, row) for row in key_rows(targets, unit)], className="tiles")


def _tile(now: Metrics, before: Metrics | None, row: MetricRow) -> Component:
    value, earlier = row.value(now), row.value(before)
    if before is None:
        change = ""
    elif value is None or earlier is None:
        change = f"before: {row.text(before)}"
    elif row.text(now) == row.text(before):
        change = "same as before"
    else:
        change = f"{'↑' if value > earlier else '↓'} from {row.text(before)}"
    remarks = [html.Span(remark, className="quiet") for remark in (change, row.hint) if remark]
    return html.Div([html.Span(row.name), html.B(row.text(now)), *remarks], className="tile")


def episode_counts(now: Metrics, before: Metrics | None, unit: Unit) -> Component:
    return _comparison_table("Episodes", episode_rows(unit), now, before)


def further_metrics(now: Metrics, before: Metrics | None, unit: Unit) -> Component:
    return _comparison_table("Metric", further_rows(unit), now, before)


def _comparison_table(title: str, rows: list[MetricRow], now: Metrics, before: Metrics | None) -> Component:
    periods = {"Now": now, "Before": before} if before else {"This period": now}
    return table((title, *periods), [(row.name, *map(row.text, periods.values())) for row in rows])
