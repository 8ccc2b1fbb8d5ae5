"""Assembling the pages into a PDF."""

import io
import threading
from collections.abc import Collection, Sequence
from datetime import date
from typing import TYPE_CHECKING

import matplotlib
from matplotlib.backends.backend_pdf import PdfPages

from ...analytics.reading_notes import short_note
from ...analytics.report import Report
from ...analytics.wording import count, day_text
from .. import theme
from ..text.report import NOT_REAL_DATES, excluded_text, period_text
from . import PAPERS, further_pages
from .first_page import draw_first_page
from .flow import Flow
from .page import MISSING, Page

if TYPE_CHECKING:
    from ...analytics.places.hotspots import Atlas

_FOOTER_HEIGHT = 26.0
_matplotlib_lock = threading.Lock()  # Matplotlib's settings and fonts are shared by all threads.


def render(
    reports: Sequence[Report], *, today: date, paper: str, parts: Collection[str] = (), atlas: "Atlas | None" = None
) -> bytes:
    """Return a PDF in which each report has pages of its own. Places are shown only if an atlas is given."""
    content = io.BytesIO()
    metadata = {"Title": "Continuous glucose report", "Creator": "Glucoscope", "CreationDate": None}
    with _matplotlib_lock, matplotlib.rc_context():
        matplotlib.rcdefaults()
        matplotlib.rcParams["pdf.fonttype"] = 42  # Text that can be selected and searched.
        # Matplotlib 3.11 takes a PDF font's capacity from this one, and would embed the font again for "–" and "▼".
        matplotlib.rcParams["ps.fonttype"] = 42
        with PdfPages(content, metadata=metadata) as pdf:
            for report in reports:
                pages = _pages(report, PAPERS[paper], parts, atlas)
                for number, page in enumerate(pages, start=1):
                    _footer(page, report, f"Made {day_text(today, year=True)} · Page {number} of {len(pages)}")
                    pdf.savefig(page.figure)
    return content.getvalue()


def _pages(report: Report, size: tuple[float, float], parts: Collection[str], atlas: "Atlas | None") -> list[Page]:
    pages = [Page(*size)]
    bottom = pages[0].bottom - _FOOTER_HEIGHT
    draw_first_page(pages[0], report, bottom)

    def new_page() -> tuple[Page, float, float]:
        """Add a page headed by the person and the period, since printed pages get separated."""
        pages.append(page := Page(*size))
        page.paragraph(page.left, page.top, page.width - 190, report.name, 10, bold=True, most_lines=1)
        page.text(page.right, page.top + 10, period_text(report), 8.5, align="right")
        return page, page.top + 20, bottom

    if parts:
        flow = Flow(new_page)
        for part in (further_pages.findings, further_pages.comparison, further_pages.days):
            if part.__name__ in parts:
                part(flow, report)
    if atlas:  # On a sheet of their own, which can be held back.
        further_pages.places(Flow(new_page), report, atlas)
    return pages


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
