"""One small midnight-to-midnight trace for each day."""

from collections.abc import Sequence
from datetime import date

import numpy as np
from dash.development.base_component import Component

from ...analytics.arrays import Floats, true_runs
from ...analytics.metrics.ranges import time_in_ranges
from ...analytics.period import Period
from ...analytics.readings import Readings
from ...analytics.report import Report
from ...analytics.targets import Targets
from ...analytics.wording import day_text, percent
from .. import theme
from ..line_gaps import line_breaks
from ..ui.layout import LinkMaker
from ..ui.static_html import Element, element
from ..ui.svg import svg, svg_line, svg_path
from ..ui.widgets import Markup

_WIDTH = 288
_TOP_MGDL, _BOTTOM_MGDL = 400, 25


def daily_strips(report: Report, shown: Sequence[date], link: LinkMaker) -> Component:
    days, targets, cells = report.by_day(Period(shown[0], shown[-1])), report.targets, []
    for day in shown:
        label = day_text(day, weekday=report.analysis.real_dates)
        if day not in days:
            cells.append(element("div", element("b", label), element("span", report.why_empty(day))))
            continue
        ranges = time_in_ranges(days[day], targets)
        symbol = theme.low_symbol(very_low=ranges.very_low_pct > 0) if ranges.below_pct else ""
        strip = _strip(
            days[day], targets, f"{percent(ranges.below_pct)} below range, {percent(ranges.above_pct)} above"
        )
        in_range = element("span", f"{percent(ranges.in_range_pct)} in range")
        cells.append(element("a", element("b", f"{label} {symbol}"), strip, in_range, href=link("/events", day=day)))
    return Markup(tree=element("div", *cells, className="strips"))


def _strip(readings: Readings, targets: Targets, label: str) -> Element:
    x, y = readings.minute_of_day / 1440 * _WIDTH, _TOP_MGDL - readings.glucose_mgdl.clip(_BOTTOM_MGDL, _TOP_MGDL)
    high_y, low_y, floor_y = _TOP_MGDL - targets.high.mgdl, _TOP_MGDL - targets.low.mgdl, _TOP_MGDL - _BOTTOM_MGDL
    above, below = readings.above(targets.high), readings.below(targets.low)
    line = highs = lows = low_marks = ""
    for rows in np.split(np.arange(len(x)), line_breaks(readings)):
        line += svg_path(x[rows], y[rows])
        if above[rows].any():
            highs += _area(x[rows], np.minimum(y[rows], high_y), high_y)
        if below[rows].any():
            lows += _area(x[rows], np.maximum(y[rows], low_y), low_y)
            # A low is only a few pixels deep, so it also gets a mark on the floor.
            for start, stop in zip(*true_runs(below[rows]), strict=True):
                low_marks += f"M{x[rows[start]]:.0f} {floor_y}H{x[rows[stop - 1]]:.0f}"
    shapes = (
        element("rect", y=high_y, width=_WIDTH, height=low_y - high_y, fill=theme.WASH),
        element("path", d=highs, fill=theme.HIGH),
        element("path", d=lows, fill=theme.LOW),
        svg_line(low_marks, theme.LOW, 7),
        svg_line(line, theme.INK, 1.2),
    )
    return svg(_WIDTH, floor_y, *shapes, label=label, height_px=72)


def _area(x: Floats, y: Floats, edge_y: float) -> str:
    """Outline what lies between a curve and an edge, leaving out the points that merely run along the edge."""
    off_edge = y != edge_y
    needed = np.convolve(off_edge, [1, 1, 1])[1:-1] > 0
    x, y = x[needed], y[needed]
    return svg_path(np.concatenate([x[:1], x, x[-1:]]), np.concatenate([[edge_y], y, [edge_y]])) + "z"
