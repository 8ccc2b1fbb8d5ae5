"""The five-range bar, with each goal under the figure that it judges."""

from dash import html
from dash.development.base_component import Component

from ...analytics.metrics.ranges import Ranges
from ...analytics.targets import Targets
from ...analytics.units import Unit
from ..text.metrics import change_text
from ..text.ranges import Goal, RangeRow, range_rows, share_text
from ..ui.layout import Content, present


def range_bar(
    ranges: Ranges, targets: Targets, unit: Unit, *, judged: bool = True, before: Ranges | None = None
) -> Component:
    """Draw the bar. As in the AGP report, a bracket joins the two highs, and the two lows, to their total."""
    bands = range_rows(ranges, targets, unit, judged=judged)
    very_high, high, in_range, low, very_low = bands
    segments = [
        html.Div(style={"flex": f"{band.share_pct} 0 3px", "background": band.colour})
        for band in bands
        if band.share_pct
    ]
    change = before and change_text(ranges.in_range_pct, before.in_range_pct, share_text)
    groups = [
        _group(_row(very_high, very_high.judged_by), _row(high), _total(ranges.above_pct, "above", high.judged_by)),
        _group(_row(in_range, in_range.judged_by), change and html.Span(change, className="range-change"), main=True),
        _group(_row(low), _row(very_low, very_low.judged_by), _total(ranges.below_pct, "below", low.judged_by)),
    ]
    return html.Div([html.Div(segments, className="range-bar"), html.Div(groups)], className="ranges")


def _group(*parts: Content, main: bool = False) -> Component:
    return html.Div(present(parts), className="range-group in-range" if main else "range-group")


def _row(band: RangeRow, goal: Goal | None = None) -> Component:
    cells = [
        html.Div(className="swatch", style={"background": band.colour}),
        html.Div([band.name, html.Small(band.limits)]),
        html.Div(present([html.B(share_text(band.share_pct)), _goal(goal)])),
    ]
    return html.Div(cells, className="range-row")


def _total(share_pct: float, side: str, goal: Goal | None) -> Component:
    figure = html.Div([html.B(share_text(share_pct)), f" {side}"])
    return html.Div(present([figure, _goal(goal)]), className="range-total")


def _goal(goal: Goal | None) -> Component | None:
    if goal is None:
        return None
    # The verdict stays in one piece, or a narrow screen would show "met" on a line of its own.
    verdict = html.Span(goal.verdict, className="goal-verdict")
    return html.Small([f"{goal.aim} ", verdict], className=None if goal.met else "missed")
