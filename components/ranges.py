"""The five-range bar with its goals."""

from dash import html
from dash.development.base_component import Component

from ..analytics.metrics.ranges import Ranges
from ..analytics.targets import VERY_HIGH, VERY_LOW, Targets
from ..analytics.units import Limit, Unit
from . import colours


def goal_text(share_pct: float, goal_pct: float | None, *, over: bool = False) -> str:
    """Say whether a goal is met, by the exact share and not the rounded one."""
    if goal_pct is None:
        return ""
    met = share_pct > goal_pct if over else share_pct < goal_pct
    return f"{'✓' if met else '✕'} goal {'>' if over else '<'}{goal_pct:g}% {'met' if met else 'not met'}"


def share_text(share_pct: float) -> str:
    """Each share is rounded by itself, so it reads the same everywhere; the five may then total 99.9 or 100.1."""
    return "<0.1%" if 0 < share_pct < 0.05 else f"{share_pct:.1f}%"


def range_bar(ranges: Ranges, targets: Targets, unit: Unit, *, judged: bool = True) -> Component:
    """Without `judged` the goals are left out: a few hours neither meet nor miss them."""
    one_step = 0.1 if unit is Unit.MMOL else 1

    def beside(limit: Limit, steps: int) -> str:
        return unit.number((limit.value(unit) + steps * one_step) * unit.in_mgdl)

    low, high = targets.low.number(unit), targets.high.number(unit)
    very_low, very_high = VERY_LOW.number(unit), VERY_HIGH.number(unit)
    bands = (
        ("Very high", f">{very_high}", "very_high_pct", colours.VERY_HIGH),
        ("High", f"{beside(targets.high, 1)}–{very_high}", "high_pct", colours.HIGH),
        ("In range", f"{low}–{high}", "in_range_pct", colours.IN_RANGE),
        ("Low", f"{very_low}–{beside(targets.low, -1)}", "low_pct", colours.LOW),
        ("Very low", f"<{very_low}", "very_low_pct", colours.VERY_LOW),
    )
    goals = (
        ("", goal_text(ranges.very_high_pct, targets.very_high_under_pct)),
        (
            f"{share_text(ranges.above_pct)} in all over {high}",
            goal_text(ranges.above_pct, targets.above_under_pct),
        ),
        ("", goal_text(ranges.in_range_pct, targets.in_range_over_pct, over=True)),
        (
            f"{share_text(ranges.below_pct)} in all under {low}",
            goal_text(ranges.below_pct, targets.below_under_pct),
        ),
        ("", goal_text(ranges.very_low_pct, targets.very_low_under_pct)),
    )
    segments, rows = [], []
    for (name, limits, field, colour), (total, goal) in zip(bands, goals, strict=True):
        share_pct = getattr(ranges, field)
        if share_pct:
            segments.append(html.Div(style={"flex": f"{share_pct} 0 3px", "background": colour}))
        goal = goal if judged else ""
        verdict = html.Span(goal, className="quiet missed" if goal.startswith("✕") else "quiet")
        cells = [
            html.Div(className="swatch", style={"background": colour}),
            html.Div([name, html.Span(limits, className="quiet")]),
            html.B(share_text(share_pct)),
            html.Div([html.Span(total, className="quiet"), verdict]),
        ]
        rows.append(html.Div(cells, className="range-row"))
    return html.Div(
        [html.Div(segments, className="range-bar"), html.Div(rows, className="range-rows")], className="ranges"
    )
