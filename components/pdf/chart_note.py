"""The clinician's assessment and plan at the foot of page one, and the line to sign."""

from ...analytics.history import Marker
from .. import theme
from ..text.visit_report import parts_of, written_text
from .lettering import typed_lines
from .page import Page

LINE = 10.8
CUT_MARK = "[Cut short. The whole note is in Glucoscope, and in a PDF with further pages.]"
CONTINUED_MARK = "[Cut short. The whole note is on page 2.]"

_SIZE, _LABEL_WIDTH = 8, 62.0
_FRAME_HEIGHT = 19.0 + 26.0  # The title and the line to sign.
_RULED_LINES, _RULED_STEP = 4, 16.0


class ChartNote:
    def __init__(self, page: Page, visit: Marker | None) -> None:
        self._page, self._visit = page, visit
        self._parts = {
            label: typed_lines(text, page.width - _LABEL_WIDTH, _SIZE) for label, text in parts_of(visit).items()
        }
        self._line_count = sum(map(len, self._parts.values()))

    def height(self, most_lines: int = 999) -> float:
        return _FRAME_HEIGHT + LINE * min(self._line_count or _RULED_LINES, most_lines)

    def draw(self, top: float, bottom: float, *, continued: bool) -> bool:
        """Draw as much as fits, and return whether the note was cut short."""
        page = self._page
        y = page.title(page.left, page.right, top, "Assessment and plan")
        room = int((bottom - top - _FRAME_HEIGHT) / LINE + 0.01)
        is_cut = self._line_count > room
        if self._visit and self._parts:
            page.paragraph(page.left + 130, top + 2, page.width - 130, written_text(self._visit), 7.5, most_lines=1)
            y = self._draw_parts(y, room - 1 if is_cut else room)
        else:
            for number in range(1, int((bottom - 22 - y) / _RULED_STEP) + 1):
                page.rule(page.left, page.right, y + number * _RULED_STEP - 3)
        if is_cut:
            page.text(page.left + _LABEL_WIDTH, y + _SIZE, CONTINUED_MARK if continued else CUT_MARK, 7.5, bold=True)
        for label, left, right in (("Signed", 0.0, 0.66), ("Date", 0.7, 1.0)):
            x = page.left + left * page.width
            page.text(x, bottom - 4, label, _SIZE, colour=theme.QUIET)
            page.rule(x + 32, page.left + right * page.width, bottom - 3, theme.INK)
        return is_cut

    def _draw_parts(self, y: float, room: int) -> float:
        """Give each part half of the lines, and what the other does not need."""
        page = self._page
        for number, (label, lines) in enumerate(self._parts.items(), start=1):
            is_last = number == len(self._parts)
            shown = lines[: room if is_last else max(room // 2, room - (self._line_count - len(lines)))]
            room -= len(shown)
            page.text(page.left, y + _SIZE, label, _SIZE, bold=True)
            y = page.typed(page.left + _LABEL_WIDTH, page.right, y, shown, _SIZE)
            if len(shown) < len(lines):
                page.text(page.left + _LABEL_WIDTH - 4, y - LINE + _SIZE, "(cut)", 7, align="right")
        return y
