"""The range bar, the profile and the daily strips. Labels and lines keep them readable without colour."""

from collections.abc import Sequence
from datetime import date
from itertools import pairwise

import numpy as np

from ...analytics.arrays import Bools, Floats, true_runs
from ...analytics.metrics.profile import PERCENTILES
from ...analytics.metrics.ranges import time_in_ranges
from ...analytics.period import Period
from ...analytics.readings import Readings
from ...analytics.report import Report
from ...analytics.targets import VERY_HIGH, VERY_LOW
from ...analytics.wording import day_text, percent
from .. import theme
from ..line_gaps import line_breaks
from ..text.ranges import RangeRow, share_text
from . import strip_log
from .page import RULE, Box, Page, corners

STRIPS_ACROSS = 7

_USUAL_TOP_MGDL = 360.0
_STRIP_TOP_MGDL, _STRIP_BOTTOM_MGDL = 400, 25
_THINNEST_SEGMENT, _SEGMENT_GAP = 3.5, 1.5  # In grey, only the gap tells red from green.
_LABEL_HEIGHT = 7.5
_DASHED = (0, (4, 3))


def range_bar(page: Page, box: Box, rows: Sequence[RangeRow]) -> None:
    left, top, _, bottom = box
    step, y = (bottom - top) / len(rows), top
    spare = bottom - top - _THINNEST_SEGMENT * sum(row.share_pct > 0 for row in rows)
    for number, row in enumerate(rows):
        middle = top + (number + 0.5) * step
        if row.share_pct:
            height = _THINNEST_SEGMENT + spare * row.share_pct / 100
            page.fill((left, y + _SEGMENT_GAP / 2, left + 30, y + height - _SEGMENT_GAP / 2), row.colour)
            start = float(np.clip(middle, y + min(height / 2, 4), y + height - min(height / 2, 4)))
            page.lines([[(left + 30, start), (left + 34, start), (left + 46, middle), (left + 50, middle)]], theme.INK)
            y += height
        page.text(left + 53, middle - 1, row.name, 8.5, bold=row.name == "In range")
        page.text(left + 53, middle + 8, row.limits, 7, colour=theme.QUIET)
        page.text(left + 146, middle + 4, share_text(row.share_pct), 11, bold=True, align="right")
        # The goal judges the total above it, so the two look alike.
        page.text(left + 155, middle - 1, row.total, 7.5, bold=row.missed)
        page.text(left + 155, middle + (8 if row.total else 3), row.goal, 7.5, bold=row.missed)


def profile(page: Page, box: Box, curves_mgdl: Floats, report: Report, *, before_mgdl: Floats | None = None) -> None:
    """Draw the AGP, and over it the median of an earlier period if one is given."""
    left, top, right, bottom = box[0] + 22, box[1], box[2] - 22, box[3] - 12
    targets, unit = report.targets, report.unit
    highest_mgdl = np.nanmax([curves_mgdl[-1], curves_mgdl[-1] if before_mgdl is None else before_mgdl[2]])
    top_mgdl = max(_USUAL_TOP_MGDL, highest_mgdl * 1.04)

    def y_of(glucose_mgdl: float | Floats) -> Floats:
        return np.asarray(bottom - (bottom - top) * glucose_mgdl / top_mgdl)

    def runs_of(curves: Floats) -> list[list[Floats]]:
        return [
            [np.column_stack([left + (right - left) * hours / 24, y_of(curve)]) for curve in smooth]
            for hours, smooth in _smooth_runs(curves)
        ]

    limits = (VERY_LOW, targets.low, targets.high, VERY_HIGH)
    limit_ys = [float(y_of(limit.value(unit) * unit.in_mgdl)) for limit in limits]
    runs = runs_of(curves_mgdl)
    for (lower, upper), shades in (((0, 4), theme.OUTER_BAND), ((1, 3), theme.INNER_BAND)):
        outlines = [np.vstack([run[lower], run[upper][::-1]]) for run in runs]
        for shade, (from_y, to_y) in zip(shades, pairwise([bottom, *limit_ys, top]), strict=True):
            page.areas(outlines, shade, within=(left, to_y, right, from_y))
    for hour in range(0, 25, 3):
        x = left + (right - left) * hour / 24
        page.lines([[(x, top), (x, bottom)]], width=0.3)
        page.text(x, bottom + 10, f"{hour:02}:00", 7, colour=theme.QUIET, align="center")
    page.lines([corners((left, top, right, bottom))])
    for limit, y in zip(limits, limit_ys, strict=True):
        is_target = limit in (targets.low, targets.high)
        page.rule(left, right, y, theme.IN_RANGE_TEXT if is_target else RULE, 1.1 if is_target else 0.4)
        label_y = max(y, limit_ys[1] + _LABEL_HEIGHT) if limit is VERY_LOW else y
        page.text(left - 3, label_y + 2.5, limit.number(unit), 7, bold=is_target, align="right")
    page.text(left - 3, float(y_of(top_mgdl // 50 * 50)) + 2.5, unit.number(top_mgdl // 50 * 50), 7, align="right")
    page.lines([run[index] for run in runs for index in (0, 4)], theme.QUIET, 0.4, linestyle=_DASHED)
    page.lines([run[index] for run in runs for index in (1, 3)], theme.QUIET, 0.4)
    page.lines([run[2] for run in runs], theme.INK, 2)
    if before_mgdl is not None:
        page.lines([run[2] for run in runs_of(before_mgdl)], theme.ACCENT, 1.8, linestyle=(0, (2.5, 1.5)))
    label_ys = [float(curve[-1, 1]) for curve in runs[-1]]
    for inner, outer, away in ((2, 3, -1), (3, 4, -1), (2, 1, 1), (1, 0, 1)):
        label_ys[outer] = label_ys[inner] + away * max(away * (label_ys[outer] - label_ys[inner]), _LABEL_HEIGHT)
    for share, y in zip(PERCENTILES, label_ys, strict=True):
        page.text(right + 3, y + 2.5, f"{share}%", 7, bold=share == 50)


def _smooth_runs(curves_mgdl: Floats) -> list[tuple[Floats, Floats]]:
    """Join the hourly points of each run of hours with readings by a Catmull-Rom spline, which passes through them."""
    # Hours from the other side of midnight let the curves reach the edges.
    curves, runs = np.pad(curves_mgdl, ((0, 0), (2, 2)), mode="wrap"), []
    for start, stop in zip(*true_runs(np.isfinite(curves[0])), strict=True):
        hours = np.arange(max(0, start - 2) * 8, min(24, stop - 2) * 8 + 1) / 8
        if len(hours) > 1:
            knot, t = np.divmod(hours + 1.5, 1)
            a, b, c, d = (curves[:, np.clip(knot.astype(int) + step, start, stop - 1)] for step in (-1, 0, 1, 2))
            spline = b + t * (c - a + t * (2 * a - 5 * b + 4 * c - d + t * (3 * (b - c) + d - a))) / 2
            runs.append((hours, np.sort(spline, axis=0)))
    return runs


def strips(
    page: Page, top: float, height: float, shown: Sequence[date], days: dict[date, Readings], report: Report
) -> None:
    """Draw rows of seven days, each row of this height with its meals and doses."""
    left, targets = page.left + 22, report.targets
    width = (page.right - left) / STRIPS_ACROSS
    logged = strip_log.logged_rows(report.analysis.logbook, Period(shown[0], shown[-1]))
    for number, day in enumerate(shown):
        row, column = divmod(number, STRIPS_ACROSS)
        x, y = left + column * width, top + row * height
        box = (x, y + 11, x + width - 3, y + height - 12 - strip_log.ROW_HEIGHT * len(logged))
        caption_y = y + height - 4.5
        strip_log.draw_rows(page, box[0], box[2], box[3], logged, day)
        label = day_text(day, weekday=report.analysis.real_dates)
        if column == 0:
            strip_log.name_rows(page, x - 3, box[3], logged)
            for limit in (targets.low, targets.high):
                page.text(x - 3, float(_strip_y(box, limit.mgdl)) + 2, limit.number(report.unit), 6, align="right")
        if day not in days:
            page.text(x, y + 8, label, 7, colour=theme.QUIET)
            page.text(x, caption_y, report.why_empty(day), 6.5, colour=theme.QUIET)
        else:
            ranges = time_in_ranges(days[day], targets)
            symbol = theme.low_symbol(very_low=ranges.very_low_pct > 0) if ranges.below_pct else ""
            page.text(x, y + 8, f"{label} {symbol}", 7)
            page.text(x, caption_y, f"{percent(ranges.in_range_pct)} in range", 6.5, colour=theme.QUIET)
            _strip(page, box, days[day], report)
        page.lines([corners(box)])


def _strip_y(box: Box, glucose_mgdl: float | Floats) -> Floats:
    return np.asarray(np.interp(glucose_mgdl, (_STRIP_BOTTOM_MGDL, _STRIP_TOP_MGDL), (box[3], box[1])))


def _strip(page: Page, box: Box, readings: Readings, report: Report) -> None:
    left, top, right, bottom = box
    low_y, high_y = (float(_strip_y(box, limit.mgdl)) for limit in (report.targets.low, report.targets.high))
    x = left + (right - left) * readings.minute_of_day / 1440
    points = np.column_stack([x, _strip_y(box, readings.glucose_mgdl)])
    breaks = line_breaks(readings)
    runs = np.split(points, breaks)
    page.fill((left, high_y, right, low_y), theme.LINE)
    page.lines([[((left + right) / 2, top), ((left + right) / 2, bottom)]], width=0.25)
    highs = _excursions(runs, np.split(readings.above(report.targets.high), breaks), high_y)
    lows = _excursions(runs, np.split(readings.below(report.targets.low), breaks), low_y)
    page.areas(highs, theme.HIGH, within=(left, top, right, high_y))
    page.areas(lows, theme.LOW, within=(left, low_y, right, bottom))
    # A low is only a few points deep, so it also gets a mark on the floor.
    page.areas([corners((low[0, 0] - 0.3, bottom - 2, low[-1, 0] + 0.3, bottom)) for low in lows], theme.VERY_LOW)
    dot = np.array([(-0.3, 0), (0.3, 0)])
    page.lines([run if len(run) > 1 else run + dot for run in runs], theme.INK, 0.55)


def _excursions(runs: Sequence[Floats], beyond: Sequence[Bools], edge_y: float) -> list[Floats]:
    """Outline what lies between the trace and a limit, from the reading before each excursion to the one after."""
    parts = [
        run[max(0, start - 1) : stop + 1]
        for run, marks in zip(runs, beyond, strict=True)
        for start, stop in zip(*true_runs(marks), strict=True)
    ]
    return [np.vstack([(part[0, 0], edge_y), part, (part[-1, 0], edge_y)]) for part in parts]
