"""Metrics and episodes, each beside the previous period."""

from collections.abc import Callable

from dash import html
from dash.development.base_component import Component

from ..analytics.metrics.summary import Metrics
from ..analytics.metrics.wear import ENOUGH_WEAR_PCT
from ..analytics.targets import CV_GOAL_PCT, HIGH, LOW, STANDARD, TIGHT_HIGH, VERY_HIGH, VERY_LOW, Targets
from ..analytics.units import Limit, Unit
from ..analytics.wording import percent
from .blocks import table

_MEAN_GOAL = Limit(154, 8.6)
_ONE_DECIMAL, _PERCENT = "{:.1f}".format, "{:.1f}%".format


def _cell(metrics: Metrics | None, field: str, write: Callable[[float], str]) -> str:
    value = getattr(metrics, field, None)
    return "no data" if value is None else write(value)


def key_metrics(now: Metrics, before: Metrics | None, targets: Targets, unit: Unit) -> Component:
    standard = targets == STANDARD
    tiles: tuple[tuple[str, str, Callable[[float], str], str], ...] = (
        ("Mean glucose", "mean_mgdl", unit.text, f"goal <{_MEAN_GOAL.number(unit)}" if standard else ""),
        ("GMI", "gmi_pct", _PERCENT, f"{'goal <7%; ' if standard else ''}not a lab HbA1c"),
        ("Variability (CV)", "cv_pct", _PERCENT, f"goal ≤{CV_GOAL_PCT:g}%"),
        ("Risk index (GRI)", "gri", "{:.0f}".format, "0 is best, 100 worst"),
        ("Tight range", "tight_range_pct", _PERCENT, f"{LOW.number(unit)}–{TIGHT_HIGH.text(unit)}"),
        ("Sensor wear", "active_pct", percent, f"goal ≥{ENOUGH_WEAR_PCT:g}%"),
    )
    return html.Div([_tile(now, before, *tile) for tile in tiles], className="tiles")


def _tile(
    now: Metrics, before: Metrics | None, name: str, field: str, write: Callable[[float], str], hint: str
) -> Component:
    value, earlier = _cell(now, field, write), _cell(before, field, write)
    if "no data" in (value, earlier):
        change = f"before: {earlier}"
    elif value == earlier:
        change = "same as before"
    else:
        change = f"{'↑' if getattr(now, field) > getattr(before, field) else '↓'} from {earlier}"
    parts = [html.Span(name), html.B(value), html.Span(change, className="quiet"), html.Span(hint, className="quiet")]
    return html.Div(parts, className="tile")


def episode_counts(now: Metrics, before: Metrics | None, unit: Unit) -> Component:
    kinds = {
        "low_l1": f"Low, under {LOW.number(unit)}",
        "low_l2": f"Very low, under {VERY_LOW.number(unit)}",
        "low_extended": "Low for over 2 hours",
        "high_l1": f"High, over {HIGH.number(unit)}",
        "high_l2": f"Very high, over {VERY_HIGH.number(unit)}",
        "high_extended": "Very high for 2 hours or more",
    }
    rows = [(name, now.episodes[kind], before.episodes[kind] if before else "no data") for kind, name in kinds.items()]
    return table(("Episodes", "Now", "Before"), rows)


def further_metrics(now: Metrics, before: Metrics | None, unit: Unit) -> Component:
    lines: tuple[tuple[str, str, Callable[[float], str]], ...] = (
        ("SD: standard deviation", "sd_mgdl", unit.text),
        ("MAGE: mean height of the larger swings", "mage_mgdl", unit.text),
        ("MODD: mean difference from the day before", "modd_mgdl", unit.text),
        ("MAG: mean change in an hour", "mag_mgdl_per_h", unit.text),
        ("CONGA: spread of 1-hour changes", "conga_1h_mgdl", unit.text),
        ("LBGI: low glucose index", "lbgi", _ONE_DECIMAL),
        ("HBGI: high glucose index", "hbgi", _ONE_DECIMAL),
        ("ADRR: average daily risk range", "adrr", _ONE_DECIMAL),
        ("J-index", "j_index", _ONE_DECIMAL),
        ("GRADE", "grade", _ONE_DECIMAL),
        ("Readings", "readings", "{:,}".format),
    )
    rows = [(name, _cell(now, field, write), _cell(before, field, write)) for name, field, write in lines]
    return table(("Metric", "Now", "Before"), rows)
