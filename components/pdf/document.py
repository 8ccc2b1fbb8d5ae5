"""Assembling the pages into a PDF."""

import io
import threading
from collections.abc import Callable, Collection, Iterable, Sequence
from datetime import date
from typing import TYPE_CHECKING

import matplotlib
from matplotlib.backends.backend_pdf import PdfPages

from ...analytics.reading_notes import short_note
from ...analytics.report import Report
from ...analytics.visit_report import VisitReport
from ...analytics.wording import count, day_text
from .. import theme
from ..text.report import NOT_REAL_DATES, excluded_text, period_text
from . import PAPERS, first_page, further_pages, handout
from .flow import Flow
from .lettering import MISSING
from .page import Page

if TYPE_CHECKING:
    from ...analytics.places.hotspots import Atlas

_FOOTER_HEIGHT = 26.0
_NEARLY_EMPTY = 0.35  # Of a page.
_BALANCING_SLACK = 70.0  # About a row of strips, since pages break only between rows.
_matplotlib_lock = threading.Lock()  # Matplotlib's settings and fonts are shared by all threads.


def render(
    contents: Sequence[VisitReport],
    *,
    today: date,
    paper: str,
    parts: Collection[str] = (),
    atlas: "Atlas | None" = None,
) -> bytes:
    """Return a PDF in which each report has pages of its own. Places are shown only if an atlas is given."""
    return _document(first_page.TITLE, contents, today, lambda content: _pages(content, PAPERS[paper], parts, atlas))


def render_handout(contents: Sequence[VisitReport], *, today: date, paper: str) -> bytes:
    """Return a PDF with one page for each person, in a patient's words."""

    def pages_of(content: VisitReport) -> list[Page]:
        page = Page(*PAPERS[paper])
        handout.draw_handout(page, content, page.bottom - _FOOTER_HEIGHT)
        return [page]

    return _document(handout.TITLE, contents, today, pages_of)


def _document(
    title: str, contents: Iterable[VisitReport], today: date, pages_of: Callable[[VisitReport], list[Page]]
) -> bytes:
    file = io.BytesIO()
    metadata = {"Title": title, "Creator": "Glucoscope", "CreationDate": None}
    with _matplotlib_lock, matplotlib.rc_context():
        matplotlib.rcdefaults()
        matplotlib.rcParams["pdf.fonttype"] = 42  # Text that can be selected and searched.
        # Matplotlib 3.11 takes a PDF font's capacity from this one, and would embed the font again for "–" and "▼".
        matplotlib.rcParams["ps.fonttype"] = 42
        with PdfPages(file, metadata=metadata) as pdf:
            for content in contents:
                pages = pages_of(content)
                for number, page in enumerate(pages, start=1):
                    _footer(page, content.report, f"Made {day_text(today, year=True)} · Page {number} of {len(pages)}")
                    pdf.savefig(page.figure)
    return file.getvalue()


def _pages(
    content: VisitReport, size: tuple[float, float], parts: Collection[str], atlas: "Atlas | None"
) -> list[Page]:
    report, pages = content.report, [Page(*size)]
    bottom = pages[0].bottom - _FOOTER_HEIGHT
    note_is_cut = first_page.draw_first_page(pages[0], content, bottom, continued=bool(parts or atlas))

    def draw_parts(flow: Flow) -> None:
        if note_is_cut and content.visit:
            further_pages.whole_note(flow, content.visit)
        for part in (further_pages.findings, further_pages.comparison, further_pages.days):
            if part.__name__ in parts:
                part(flow, report)

    # Page one already says so if there is nothing to compare with.
    has_parts = any(part != "comparison" or len(report.before.readings) for part in parts)
    if has_parts or (note_is_cut and (parts or atlas)):
        pages += _balanced(draw_parts, report, size)
    if atlas:  # On a sheet of their own, which can be held back.
        pages += _balanced(lambda flow: further_pages.places(flow, report, atlas), report, size)
    return pages


def _balanced(draw: Callable[[Flow], None], report: Report, size: tuple[float, float]) -> list[Page]:
    """Lay out further pages so that none is nearly empty: share the content out, or rule a lone page for notes."""
    pages, flow = _flowed(draw, report, size, most_height=size[1])
    heights = flow.heights
    if heights[-1] >= _NEARLY_EMPTY * size[1]:
        return pages
    if len(pages) > 1:
        even_pages, _ = _flowed(draw, report, size, most_height=sum(heights) / len(pages) + _BALANCING_SLACK)
        if len(even_pages) == len(pages):
            return even_pages
    flow.rule_the_rest()
    return pages


def _flowed(
    draw: Callable[[Flow], None], report: Report, size: tuple[float, float], *, most_height: float
) -> tuple[list[Page], Flow]:
    pages: list[Page] = []

    def new_page() -> tuple[Page, float, float]:
        """Add a page headed by the person and the period, since printed pages get separated."""
        pages.append(page := Page(*size))
        page.paragraph(page.left, page.top, page.width - 190, report.name, 10, bold=True, most_lines=1)
        page.text(page.right, page.top + 10, period_text(report), 8.5, align="right")
        return page, page.top + 20, min(page.top + 20 + most_height, page.bottom - _FOOTER_HEIGHT)

    draw(flow := Flow(new_page))
    return pages, flow


def _footer(page: Page, report: Report, stamp: str) -> None:
    targets, top = report.targets, page.bottom - _FOOTER_HEIGHT + 4
    facts = [
        f"{count(len(report.readings), 'reading')}.",
        excluded_text(report),
        short_note(report.analysis, report.period),
        f"Targets: {targets.label.lower()}, {targets.low.number(report.unit)}–{targets.high.text(report.unit)}.",
        "" if report.analysis.real_dates else NOT_REAL_DATES,
        f"{MISSING} stands for a letter that the font lacks." if page.lacks_letters else "",
    ]
    page.rule(page.left, page.right, top)
    y = page.paragraph(page.left, top + 3, page.width, " ".join(facts), 7, colour=theme.QUIET) + 7
    warning = "Glucoscope is not a medical device. Discuss any change with the care team."
    page.text(page.left, y, warning, 7, colour=theme.QUIET)
    page.text(page.right, y, stamp, 7, colour=theme.QUIET, align="right")
