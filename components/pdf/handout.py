"""One page for the patient to take home."""

from ...analytics.history import Marker
from ...analytics.report import Report
from ...analytics.visit_report import VisitReport
from .. import theme
from ..text import handout as words
from ..text.report import period_text
from ..text.visit_report import written_text
from .lettering import typed_lines
from .page import LEADING, Page

TITLE = "Your glucose"
CUT_MARK = "[Cut short. Ask your care team for the whole plan.]"

_SIZE, _SMALLEST = 12, 9
_RULED_STEP = 26


def draw_handout(page: Page, content: VisitReport, bottom: float) -> None:
    report = content.report
    page.text(page.left, page.top + 22, TITLE, 24, bold=True)
    page.text(page.right, page.top + 22, period_text(report), 11, align="right")
    y = page.paragraph(page.left, page.top + 32, page.width, report.name, 14, most_lines=2) + 10
    y = page.paragraph(page.left, y, page.width, words.lead(report), 15, bold=True) + 6
    y = _day_bar(page, y, report)
    if caution := words.caution(content):
        y = page.paragraph(page.left, y + 4, page.width, caution, 10.5)
    if went_well := words.went_well(report):
        y = _heading(page, y, "What went well")
        for sentence in went_well:
            page.text(page.left, y + _SIZE, "✓", _SIZE, bold=True, colour=theme.IN_RANGE_TEXT)
            y = page.paragraph(page.left + 20, y, page.width - 20, sentence, _SIZE) + 3
    y = _heading(page, y, "To talk about")
    topics = words.to_talk_about(report)
    for number, (heading, detail) in enumerate(topics, start=1):
        page.text(page.left, y + _SIZE, f"{number}.", _SIZE, bold=True)
        y = page.paragraph(page.left + 20, y, page.width - 20, heading, _SIZE, bold=True, most_lines=1)
        y = page.paragraph(page.left + 20, y, page.width - 20, detail, 11, most_lines=3) + 5
    if not topics:
        y = page.paragraph(page.left, y, page.width, words.NO_TOPICS, _SIZE)
    _plan(page, _heading(page, y, "Your plan"), bottom - 6, content.shared_plan)


def _heading(page: Page, top: float, text: str) -> float:
    page.text(page.left, top + 26, text, 15, bold=True)
    page.rule(page.left, page.right, top + 32)
    return top + 38


def _day_bar(page: Page, top: float, report: Report) -> float:
    """Draw the time below, in and above range as parts of one day."""
    shares = words.day_shares(report)
    spare, x = page.width - 5 * sum(share.share_pct > 0 for share in shares), page.left
    for number, share in enumerate(shares):
        if share.share_pct:
            width = 5 + spare * share.share_pct / 100
            page.fill((x, top, x + width - 1.5, top + 24), share.colour)
            x += width
        left = page.left + number * page.width / len(shares)
        page.fill((left, top + 33, left + 10, top + 43), share.colour)
        page.text(left + 15, top + 42, share.name, 10.5, bold=True)
        page.text(left + 15, top + 57, share.time, 10.5)
    return top + 62


def _ruled(page: Page, top: float, bottom: float) -> None:
    for number in range(1, int((bottom - top) / _RULED_STEP) + 1):
        page.rule(page.left, page.right, top + number * _RULED_STEP)


def _plan(page: Page, top: float, bottom: float, visit: Marker | None) -> None:
    if visit is None:
        _ruled(page, top, bottom)
        return
    top = page.paragraph(page.left, top, page.width, written_text(visit), 9, colour=theme.QUIET, most_lines=1) + 3
    for size in range(_SIZE, _SMALLEST - 1, -1):
        lines, room = typed_lines(visit.plan, page.width, size), int((bottom - top) / (size * LEADING))
        if len(lines) <= room:
            y = page.typed(page.left, page.right, top, lines, size)
            if bottom - y > 4 * _RULED_STEP:
                _ruled(page, _heading(page, y, "Your own notes"), bottom)
            return
    y = page.typed(page.left, page.right, top, lines[: max(0, room - 1)], _SMALLEST)
    page.text(page.left, y + _SMALLEST, CUT_MARK, _SMALLEST, bold=True)
