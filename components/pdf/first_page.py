"""Page one, which stands alone: who, the figures, the profile and findings, single days, and the chart note."""

import math
from datetime import date

from ...analytics.errors import NotEnoughDataError
from ...analytics.metrics.profile import glucose_profile
from ...analytics.metrics.wear import covers_a_day
from ...analytics.period import Period
from ...analytics.report import Report
from ...analytics.targets import HIGH, LOW, VERY_HIGH, VERY_LOW
from ...analytics.visit_report import VisitReport
from ...analytics.wording import count, days_text
from .. import theme
from ..text.metrics import key_rows
from ..text.ranges import range_rows
from ..text.report import deepest_low, lead, no_findings, period_text, shortfall
from ..text.therapy import insulin_line
from ..text.visit_report import MISREAD, about_text, change_text, device_text
from . import charts, strip_log
from .chart_note import ChartNote
from .lettering import wrapped
from .page import LEADING, Page, corners

STRIPS_KEY = "Midnight to midnight, over the grey target range. ▼ marks a day with a low reading, ▼▼ a very low one."
DAYS_ON_FIRST_PAGE = 14

TITLE = "Continuous glucose report"

_SUMMARY_HEIGHT = 112.0
_PROFILE_SHARE = 0.6  # Of the width, beside the findings.
_LEAST_PROFILE_HEIGHT, _LEAST_STRIP_HEIGHT = 150.0, 52.0
_LEAST_NOTE_LINES = 6
_FINDING_SIZE, _GAP = 7.5, 6.0


def draw_first_page(page: Page, content: VisitReport, bottom: float, *, continued: bool) -> bool:
    """Draw page one, and return whether the chart note was cut short. `continued` says that more pages follow.

    Where room is short, the note is cut to a few lines first, then the single days give way a week at a time.
    """
    report, note = content.report, ChartNote(page, content.visit)
    top = _summary(page, _heading(page, content), report) + _GAP
    findings_left = page.left + page.width * _PROFILE_SHARE + 10
    room = bottom - top - note.height(_LEAST_NOTE_LINES) - _GAP
    findings_end = _findings(page, findings_left, top, top + room, report)
    profile_height = min(room, max(_LEAST_PROFILE_HEIGHT, findings_end - top))
    room -= profile_height
    choices = (report.days_to_show(limit) for limit in (DAYS_ON_FIRST_PAGE, charts.STRIPS_ACROSS))
    shown = next((days for days in choices if _strips_height(report, days) <= room), [])
    strips_height = _strips_height(report, shown) if shown else 0
    room -= strips_height
    spare = max(0, room - (note.height() - note.height(_LEAST_NOTE_LINES)))
    y = top + profile_height + spare * 0.45
    _profile(page, findings_left - 12, top, y, report)
    _deepest_low(page, findings_left, findings_end, y, report)
    if shown:
        strips_height += spare * 0.35
        _strips(page, y + _GAP, y + strips_height, shown, report)
    return note.draw(y + strips_height + _GAP, bottom, continued=continued)


def _heading(page: Page, content: VisitReport) -> float:
    report, width = content.report, page.width - 190
    page.text(page.right, page.top + 13, TITLE, 10, bold=True, align="right")
    page.text(page.right, page.top + 26, period_text(report), 8.5, align="right")
    size = next((size for size in (15, 13) if len(wrapped(report.name, width, size, bold=True)) == 1), 10.5)
    y = page.paragraph(page.left, page.top, width, report.name, size, bold=True, most_lines=4) - 2
    y = page.paragraph(page.left, y, width, about_text(content), 8, most_lines=4)
    y = page.paragraph(page.left, y, width, device_text(content), 8, colour=theme.QUIET, most_lines=2)
    y = max(y, page.top + 30) + 4
    y = page.paragraph(page.left, y, page.width, " ".join([*lead(report), insulin_line(report.therapy)]), 8.5) + 2
    y = page.paragraph(page.left, y, page.width, change_text(content), 8.5) + 4
    limited = shortfall(report)
    if warning := f"{MISREAD if content.reads_differently else ''} {limited and f'Limited data: {limited}'}".strip():
        end = page.paragraph(page.left + 6, y + 3, page.width - 12, warning, 7.5, bold=True) + 2
        page.lines([corners((page.left, y, page.right, end))], theme.INK, 0.8)
        y = end + 4
    return y + 2


def _summary(page: Page, top: float, report: Report) -> float:
    middle = page.left + page.width * 0.5
    rows = range_rows(report.ranges, report.targets, report.unit, judged=covers_a_day(report.readings))
    page.title(middle + 10, page.right, top, "Key metrics")
    y = page.title(page.left, middle - 6, top, f"Time in ranges ({report.unit.value})") - 2
    charts.range_bar(page, (page.left, y + 2, middle - 6, y + _SUMMARY_HEIGHT), rows)
    _metrics(page, middle + 10, y, report)
    return y + _SUMMARY_HEIGHT


def _findings(page: Page, left: float, top: float, bottom: float, report: Report) -> float:
    y, width = page.title(left, page.right, top, "Findings"), page.right - left
    findings = [(finding.title, finding.evidence) for finding in report.top_findings] or [no_findings(report)]
    for number, (heading, evidence) in enumerate(findings):
        end = y + (bottom - y) / (len(findings) - number)
        y = page.paragraph(left, y, width, heading, _FINDING_SIZE, bold=True, most_lines=2)
        lines = max(1, int((end - y - 4) / (_FINDING_SIZE * LEADING)))
        y = page.paragraph(left, y, width, evidence, _FINDING_SIZE, most_lines=lines) + 4
    return y


def _deepest_low(page: Page, left: float, top: float, bottom: float, report: Report) -> None:
    """Add the deepest low under the findings, if it fits whole beside the profile."""
    if not (low := deepest_low(report)):
        return
    (heading, text), width = low, page.right - left
    if top + (1 + len(wrapped(text, width, _FINDING_SIZE))) * _FINDING_SIZE * LEADING <= bottom:
        y = page.paragraph(left, top, width, heading, _FINDING_SIZE, bold=True, most_lines=1)
        page.paragraph(left, y, width, text, _FINDING_SIZE)


def _strips_height(report: Report, shown: list[date]) -> float:
    """Return the least height of these days' section."""
    row = _LEAST_STRIP_HEIGHT + strip_log.rows_height(report.analysis.logbook, Period(shown[0], shown[-1]))
    return _GAP + 28 + row * math.ceil(len(shown) / charts.STRIPS_ACROSS)


def _strips(page: Page, top: float, bottom: float, shown: list[date], report: Report) -> None:
    period = Period(shown[0], shown[-1])
    part = f"Day by day: {len(shown)} of the {count(report.period.days, 'day')}, {days_text(shown[0], shown[-1])}"
    y = page.title(page.left, page.right, top, part if len(shown) < report.period.days else "Day by day") - 2
    height = (bottom - 11 - y) / math.ceil(len(shown) / charts.STRIPS_ACROSS)
    charts.strips(page, y, height, shown, report.analysis.by_day(period), report)
    key = f"{STRIPS_KEY} {strip_log.rows_key(report.analysis.logbook, period)}"
    page.text(page.left, bottom - 4, key, 7, colour=theme.QUIET)


def _metrics(page: Page, left: float, top: float, report: Report) -> None:
    unit, episodes = report.unit, report.metrics.episodes
    rows = [(row.name, row.text(report.metrics), row.hint) for row in key_rows(report.targets, unit)]
    rows += [
        (
            f"Lows under {LOW.number(unit)}",
            str(episodes["low_l1"]),
            f"{episodes['low_l2']} of them under {VERY_LOW.number(unit)}",
        ),
        (
            f"Highs over {HIGH.number(unit)}",
            str(episodes["high_l1"]),
            f"{episodes['high_l2']} of them over {VERY_HIGH.number(unit)}",
        ),
    ]
    step = _SUMMARY_HEIGHT / len(rows)
    for number, (name, value, hint) in enumerate(rows):
        y = top + number * step
        page.text(left, y + 9.7, name, 8.5)
        page.text(left + 143, y + 9.7, value, 9.5, bold=True, align="right")
        page.text(left + 150, y + 9.7, hint, 7, colour=theme.QUIET)
        page.rule(left, page.right, y + step - 0.5, width=0.25)


def _profile(page: Page, right: float, top: float, bottom: float, report: Report) -> None:
    top = page.title(page.left, right, top, f"Ambulatory glucose profile ({report.unit.value})")
    try:
        curves_mgdl = glucose_profile(report.readings)
    except NotEnoughDataError as error:
        page.paragraph(page.left, top + 3, right - page.left, str(error), 9)
        return
    charts.profile(page, (page.left, top + 1, right, bottom - 10), curves_mgdl, report)
    key = "A typical day: the median, half of the readings (dark band) and 90% (light band)."
    page.text(page.left, bottom - 2, key, 7, colour=theme.QUIET)
