"""Text and tables that run on from page to page."""

from collections.abc import Callable, Iterable, Sequence

from .. import theme
from .lettering import typed_lines, wrapped
from .page import LEADING, Page

Column = tuple[str, float]  # Its title, and its share of the width.

_CELL_SIZE, _CELL_LINE = 7.5, 10.0
_RULED_STEP = 20


class Flow:
    def __init__(self, new_page: Callable[[], tuple[Page, float, float]]) -> None:
        """`new_page` returns a new page, with the top and the bottom of its free space."""
        self._new_page = new_page
        self.page, self.y, self._bottom = new_page()
        self._top = self.y
        self._finished: list[float] = []

    @property
    def heights(self) -> list[float]:
        """How much of each page is used."""
        return [*self._finished, self.y - self._top]

    @property
    def room(self) -> float:
        return self._bottom - self.y

    def ensure_room(self, height: float) -> bool:
        """Start a new page unless this height fits, and return whether one was started."""
        if turned := height > self.room:
            self._finished = self.heights
            self.page, self.y, self._bottom = self._new_page()
        return turned

    def title(self, text: str, *, keep_with: float = 45) -> None:
        self.ensure_room(27 + keep_with)
        self.y = self.page.title(self.page.left, self.page.right, self.y + 8, text)

    def text(self, text: str, *, bold: bool = False, quiet: bool = False) -> None:
        size, colour = (7, theme.QUIET) if quiet else (8.5, theme.INK)
        self.ensure_room(len(wrapped(text, self.page.width, size, bold=bold)) * size * LEADING + (25 if bold else 0))
        self.y = self.page.paragraph(self.page.left, self.y + 1, self.page.width, text, size, bold=bold, colour=colour)
        self.y += 0 if bold else 4

    def typed(self, text: str) -> None:
        for line in typed_lines(text, self.page.width, 9):
            self.ensure_room(9 * LEADING)
            self.y = self.page.typed(self.page.left, self.page.right, self.y, [line], 9)
        self.y += 6

    def rule_the_rest(self) -> None:
        self.title("Notes")
        for number in range(1, int(self.room / _RULED_STEP) + 1):
            self.page.rule(self.page.left, self.page.right, self.y + number * _RULED_STEP - 4)

    def table(self, columns: Sequence[Column], rows: Iterable[Sequence[str]]) -> None:
        widths = [self.page.width * share / sum(share for _, share in columns) for _, share in columns]

        def draw(cells: Sequence[str], *, header: bool = False) -> None:
            lines = [
                wrapped(cell, width - 5, _CELL_SIZE, bold=header, most_lines=4)
                for cell, width in zip(cells, widths, strict=True)
            ]
            height = max(map(len, lines)) * _CELL_LINE + 3
            if self.ensure_room(height + (20 if header else 0)) and not header:
                draw([name for name, _ in columns], header=True)
            for column, cell_lines in enumerate(lines):
                for number, line in enumerate(cell_lines):
                    x, baseline = self.page.left + sum(widths[:column]), self.y + 9 + number * _CELL_LINE
                    self.page.text(x, baseline, line, _CELL_SIZE, bold=header)
            self.y += height
            self.page.rule(self.page.left, self.page.right, self.y, width=0.25)

        draw([name for name, _ in columns], header=True)
        for cells in rows:
            draw(cells)
        self.y += 4
