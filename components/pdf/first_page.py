"""Page one, which stands alone: ranges and metrics, the profile, and the last two weeks day by day."""

import math

from ...analytics.errors import NotEnoughDataError
from ...analytics.metrics.profile import glucose_profile
from ...analytics.metrics.wear import covers_a_day
from ...analytics.period import Period
from ...analytics.report import Report
from ...analytics.targets import HIGH, LOW, VERY_HIGH, VERY_LOW
from ...analytics.wording import count, days_text
from .. import theme
from ..text.metrics import key_rows
from ..text.ranges import range_rows
from ..text.report import lead, period_text, shortfall
from ..text.therapy import insulin_line
from . import charts, strip_log
from .page import Page, corners, wrapped

STRIPS_KEY = "Midnight to midnight, over the grey target range. ▼ marks a day with a low reading, ▼▼ a very low one."
DAYS_ON_FIRST_PAGE = 14

_SUMMARY_HEIGHT = 132.0
_STRIP_SHARE = 0.11  # Of the height of the page.


def title(page: Page, left: float, right: float, top: float, text: str) -> float:
    page.text(left, top + 9.5, text, 9.5, bold=True)
    page.rule(left, right, top + 14, theme.INK, 0.6)
    return top + 19


def draw_first_page(page: Page, report: Report, bottom: float) -> None:
    y = _heading(page, report)
    middle = page.left + page.width * 0.5
    rows = range_rows(report.ranges, report.targets, report.unit, judged=covers_a_day(report.readings))
    top = title(page, page.left, middle - 6, y, f"Time in ranges ({report.unit.value})")
    charts.range_bar(page, (page.left, top + 2, middle - 6, top + _SUMMARY_HEIGHT), rows)
    title(page, middle + 10, page.right, y, "Key metrics")
    _metrics(page, middle + 10, top, report)

    shown = report.days_to_show(DAYS_ON_FIRST_PAGE)
    days = report.analysis.by_day(Period(shown[0], shown[-1]))
    # The strips and the profile each give half of the room that meals and doses take.
    strip_height = (
        _STRIP_SHARE * bottom + strip_log.rows_height(report.analysis.logbook, Period(shown[0], shown[-1])) / 2
    )
    strips_height = 30 + strip_height * math.ceil(len(shown) / charts.STRIPS_ACROSS)
    strips_top = _profile(page, top + _SUMMARY_HEIGHT + 10, bottom - strips_height - 6, report) + 6
    part = f"Day by day: {len(shown)} of the {count(report.period.days, 'day')}, {days_text(shown[0], shown[-1])}"
    heading = part if len(shown) < report.period.days else "Day by day"
    y = title(page, page.left, page.right, strips_top, heading)
    charts.strips(page, y - 2, strip_height, shown, days, report)
    key = f"{STRIPS_KEY} {strip_log.rows_key(report.analysis.logbook, Period(shown[0], shown[-1]))}"
    page.text(page.left, strips_top + strips_height - 4, key, 7, colour=theme.QUIET)


def _heading(page: Page, report: Report) -> float:
    page.text(page.right, page.top + 13, "Continuous glucose report", 10, bold=True, align="right")
    page.text(page.right, page.top + 26, period_text(report), 8.5, align="right")
    size = next((size for size in (15, 13) if len(wrapped(report.name, page.width - 190, size, bold=True)) == 1), 10.5)
    y = page.paragraph(page.left, page.top, page.width - 190, report.name, size, bold=True, most_lines=4)
    if report.birth_date:
        y = page.paragraph(page.left, y - 2, page.width - 190, f"Born {report.birth_date}", 8.5, most_lines=1)
    y = max(y, page.top + 30) + 4
    y = page.paragraph(page.left, y, page.width, " ".join([*lead(report), insulin_line(report.therapy)]).strip(), 9) + 4
    for finding in report.top_findings:
        if finding.comparison:
            y = page.paragraph(page.left, y, page.width, f"{finding.title}. {finding.comparison.sentence}", 9) + 2
    if limited := shortfall(report):
        end = page.paragraph(page.left + 6, y + 4, page.width - 12, f"Limited data: {limited}", bold=True) + 3
        page.lines([corners((page.left, y, page.right, end))], theme.INK, 0.8)
        y = end + 4
    return y + 2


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
        page.text(left, y + 10.5, name, 8.5)
        page.text(left + 143, y + 10.5, value, 9.5, bold=True, align="right")
        page.text(left + 150, y + 10.5, hint, 7, colour=theme.QUIET)
        page.rule(left, page.right, y + step - 1, width=0.25)


def _profile(page: Page, top: float, bottom: float, report: Report) -> float:
    """Draw the AGP section, and return the y at which it ends."""
    top = title(page, page.left, page.right, top, f"Ambulatory glucose profile ({report.unit.value})")
    try:
        curves_mgdl = glucose_profile(report.readings)
    except NotEnoughDataError as error:
        page.text(page.left, top + 12, str(error), 9)
        return top + 22
    charts.profile(page, (page.left, top + 3, page.right, bottom - 12), curves_mgdl, report)
    key = "A typical day. The thick line is the median. The dark band holds half of the readings, the light one 90%."
    page.text(page.left, bottom - 2, key, 7, colour=theme.QUIET)
    return bottom
