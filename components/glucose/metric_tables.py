"""Metrics and episodes, each beside the previous period."""

from dataclasses import replace

from dash import html
from dash.development.base_component import Component

from ...analytics.metrics.ranges import Ranges
from ...analytics.metrics.summary import Metrics
from ...analytics.targets import Targets
from ...analytics.units import Unit
from ..text.metrics import MetricRow, change_text, episode_rows, further_rows, key_rows
from ..text.ranges import share_text
from ..ui.layout import table


def key_metrics(now: Metrics, before: Metrics | None, targets: Targets, unit: Unit, *, filtered: bool) -> Component:
    rows = key_rows(targets, unit)
    if filtered:  # GMI and the goals hold for all days and hours together.
        rows = [replace(row, hint="") if row.field == "cv_pct" else row for row in _with_values(rows, now)]
    return html.Div([_tile(now, before, row) for row in rows], className="tiles")


def _with_values(rows: list[MetricRow], metrics: Metrics) -> list[MetricRow]:
    return [row for row in rows if row.value(metrics) is not None]


def _tile(now: Metrics, before: Metrics | None, row: MetricRow) -> Component:
    value, earlier = row.value(now), row.value(before)
    change = "" if value is None or earlier is None else change_text(value, earlier, row.write)
    remarks = [html.Small(remark) for remark in (row.hint, change) if remark]
    return html.Div([html.Span(row.name), html.B(row.text(now)), *remarks], className="tile")


def episode_counts(now: Metrics, before: Metrics | None, unit: Unit) -> Component:
    return _comparison_table("Glucose", episode_rows(unit), now, before)


def range_comparison(now: Ranges, before: Ranges) -> Component:
    rows = (
        ("Above range", now.above_pct, before.above_pct),
        ("In range", now.in_range_pct, before.in_range_pct),
        ("Below range", now.below_pct, before.below_pct),
    )
    return table(("Time", "Now", "Before"), [(name, *map(share_text, shares)) for name, *shares in rows])


def further_metrics(now: Metrics, before: Metrics | None, unit: Unit, *, filtered: bool) -> Component:
    rows = further_rows(unit)
    return _comparison_table("Metric", _with_values(rows, now) if filtered else rows, now, before)


def _comparison_table(title: str, rows: list[MetricRow], now: Metrics, before: Metrics | None) -> Component:
    periods = {"Now": now, "Before": before} if before else {"This period": now}
    return table((title, *periods), [(row.name, *map(row.text, periods.values())) for row in rows])
