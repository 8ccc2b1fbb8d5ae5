"""One small midnight-to-midnight trace for each day."""

from collections.abc import Mapping
from datetime import date

import numpy as np
from dash.development.base_component import Component

from ..analytics.arrays import true_runs
from ..analytics.metrics.ranges import time_in_ranges
from ..analytics.period import Period
from ..analytics.readings import Readings
from ..analytics.targets import Targets
from ..analytics.wording import day_text, percent
from . import colours
from .blocks import Link
from .sketches import line_breaks, svg_image, svg_line, svg_path
from .widgets import DayGrid

_WIDTH = 288
_TOP_MGDL, _BOTTOM_MGDL = 400, 25


def daily_strips(
    days: Mapping[date, Readings], period: Period, targets: Targets, link: Link, *, weekdays: bool
) -> Component:
    cells = []
    for day in period.dates():
        label = day_text(day, weekday=weekdays)
        if day not in days:
            cells.append({"label": label, "text": "no data"})
            continue
        ranges = time_in_ranges(days[day], targets)
        symbol = colours.low_symbol(very_low=ranges.very_low_pct > 0) if ranges.below_pct else ""
        cells.append(
            {
                "label": f"{label} {symbol}",
                "text": f"{percent(ranges.in_range_pct)} in range",
                "title": f"{label}: {percent(ranges.in_range_pct)} in range, {percent(ranges.below_pct)} below",
                "href": link("/events", day=day),
                "image": _strip(days[day], targets),
            }
        )
    return DayGrid(cells=cells, className="strips")


def _strip(readings: Readings, targets: Targets) -> str:
    x, y = readings.minute_of_day / 1440 * _WIDTH, _TOP_MGDL - readings.glucose_mgdl.clip(_BOTTOM_MGDL, _TOP_MGDL)
    high_y, low_y = _TOP_MGDL - targets.high.mgdl, _TOP_MGDL - targets.low.mgdl
    above, below = readings.above(targets.high), readings.below(targets.low)
    fills, lines = "", ""
    for rows in np.split(np.arange(len(x)), line_breaks(readings)):
        lines += svg_path(x[rows], y[rows])
        for outside, edge, clip, colour in (
            (above, high_y, np.minimum, colours.HIGH),
            (below, low_y, np.maximum, colours.LOW),
        ):
            for start, stop in zip(*true_runs(outside[rows]), strict=True):
                part = rows[max(0, start - 1) : stop + 1]
                outline = svg_path(np.r_[x[part[0]], x[part], x[part[-1]]], np.r_[edge, clip(y[part], edge), edge])
                fills += f"<path d='{outline}z' fill='{colour}'/>"
                if outside is below:  # A low is only a few pixels deep, so it also gets a mark on the floor.
                    fills += svg_line(svg_path(x[part[[0, -1]]], np.full(2, _TOP_MGDL - _BOTTOM_MGDL)), colour, 7)
    band = f"<rect y='{high_y}' width='{_WIDTH}' height='{low_y - high_y}' fill='#e9ecf2'/>"
    return svg_image(_WIDTH, _TOP_MGDL - _BOTTOM_MGDL, band + fills + svg_line(lines, colours.INK, 1.2))
