"""Grids of cells, and the tables with a header that stand in them."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise, zip_longest

import numpy as np
from numpy.typing import NDArray

from ...analytics.arrays import Bools, Ints
from . import limits
from .column import VALUE_PATTERN, Column, fold
from .errors import past_limit

_LINES_ABOVE_A_HEADER = 30
_MAX_HEADER_CANDIDATES = 20_000
_TITLES_OF_AN_EXPORT = 8
_SAMPLE_ROWS = 200


def check_size(rows: int, columns: int) -> None:
    for count, limit, what in (
        (rows, limits.MAX_ROWS, "rows"),
        (columns, limits.MAX_COLUMNS, "columns"),
        (rows * columns, limits.MAX_CELLS, "cells"),
    ):
        if count > limit:
            raise past_limit(f"{limit:,} {what}")


@dataclass(frozen=True, eq=False)
class Header:
    """Column names. Patterns are searched for in their folded form, such as "glucosevaluemgdl"."""

    titles: tuple[str, ...]

    @cached_property
    def names(self) -> list[str]:
        return [fold(title) for title in self.titles]

    def find_all(self, pattern: str) -> list[int]:
        return [position for position, name in enumerate(self.names) if name and re.search(pattern, name)]

    def find(self, *patterns: str) -> int | None:
        """Return the first column that matches, trying the patterns in turn."""
        return next((position for pattern in patterns for position in self.find_all(pattern)), None)

    def has(self, *patterns: str) -> bool:
        return all(self.find_all(pattern) for pattern in patterns)

    def title(self, column: str | int | None) -> str:
        position = self.find(column) if isinstance(column, str) else column
        return "" if position is None else self.titles[position]

    def locate(self, layout: Mapping[str, tuple[str, int]]) -> dict[str, int | None]:
        """Find columns, given as a pattern and the usual position of each.

        A translated or renamed column is taken from its usual place, but only if the columns that were found by name
        show that nothing was moved or deleted.
        """
        positions = {role: self.find(pattern) for role, (pattern, _) in layout.items()}
        shifts = {position - layout[role][1] for role, position in positions.items() if position is not None}
        if len(shifts) != 1:
            return positions
        expected = {role: usual + min(shifts) for role, (_, usual) in layout.items()}
        last_named = max(position for position, name in enumerate(self.names) if name)
        # Older exports lack the last column. With more missing, there is no telling which were deleted.
        if last_named >= max(expected.values()) - 1:
            positions |= {
                role: expected_position
                for role, expected_position in expected.items()
                if 0 <= expected_position <= last_named
            }
        return positions


@dataclass(frozen=True, eq=False)
class Table:
    """Rows under one header."""

    header: Header
    columns: Sequence[Column]
    above: tuple[tuple[str, ...], ...] = ()  # The filled lines just above the header.
    sheet: str = ""

    def __len__(self) -> int:
        return len(self.columns[0]) if self.columns else 0

    def __getitem__(self, column: str | int | None) -> Column:
        """Return a column by pattern or position. One that is absent reads as empty."""
        position = self.header.find(column) if isinstance(column, str) else column
        return Column.blank(len(self)) if position is None else self.columns[position]

    def rows(self, keep: slice | Bools | Ints) -> "Table":
        return replace(self, columns=[column[keep] for column in self.columns])

    def value_above(self, label: str) -> str:
        """Return the cell that follows a label in the lines above the header, or ""."""
        lines = (line for line in reversed(self.above) if len(line) > 1)
        pairs = (pair for line in lines for pair in pairwise(line))
        return next((value for name, value in pairs if re.fullmatch(label, fold(name))), "")


@dataclass(frozen=True, eq=False)
class CellGrid:
    """All cells of a text file or a sheet."""

    columns: Sequence[Column]
    name: str = ""  # Of a sheet.
    unterminated_cell: str = ""  # The last cell if no line end follows it, in which case it may be truncated.
    titled: bool = False  # The first row is known to be a header, whatever it holds.

    @classmethod
    def of(cls, rows: Sequence[Sequence[object]], name: str = "") -> "CellGrid":
        width = max(map(len, rows), default=0)
        check_size(len(rows), width)
        return cls([Column.of(cells) for cells in zip_longest(*rows, fillvalue="")], name)

    def __len__(self) -> int:
        return len(self.columns[0]) if self.columns else 0

    def line(self, row: int) -> tuple[str, ...]:
        return tuple(column.at(row) for column in self.columns)

    @cached_property
    def cells_filled(self) -> NDArray[np.int32]:
        counts = np.zeros(len(self), np.int32)
        for column in self.columns:
            counts += column.filled
        return counts

    @cached_property
    def headers(self) -> dict[int, Header]:
        """The rows that could be a header: two cells or more, and no number or date but a stray one."""
        columns = [column for position, column in enumerate(self.columns) if not self._is_stray(position)]
        # The column with the most and the shortest values rules out most rows soonest.
        middle = slice(len(self) // 2, len(self) // 2 + _SAMPLE_ROWS)
        columns.sort(key=lambda column: (-column[middle].is_value().sum() // 20, column[middle].cells.nbytes))
        possible = self.cells_filled >= 2
        for column in columns[:1]:
            possible &= ~column.is_value()
        rows = np.flatnonzero(possible)
        for column in columns[1:]:
            rows = rows[~column[rows].is_value()]
        rows = np.union1d(rows[:_MAX_HEADER_CANDIDATES], self._headers_with_numbers())
        if self.titled:
            rows = np.union1d(rows, [0])
        lines = zip(*(column[rows].cells.to_pylist() for column in self.columns), strict=True)
        return {int(row): Header(line) for row, line in zip(rows, lines, strict=True)}

    def _headers_with_numbers(self) -> Ints:
        """Find an export's header that has a user's numbers to its right: a long run of titles, with values below."""
        top = [column[:_LINES_ABOVE_A_HEADER] for column in self.columns[:_TITLES_OF_AN_EXPORT]]
        if len(self.columns) <= _TITLES_OF_AN_EXPORT:
            return np.arange(0)
        valued = np.sum([column.contains(VALUE_PATTERN) for column in top], axis=0)
        titled = np.all([column.filled for column in top], axis=0) & (valued == 0)
        return np.flatnonzero(titled[:-1] & (valued[1:] > 0))

    def _is_stray(self, position: int) -> bool:
        """Tell whether a column holds just one cell, which stands apart from the table on its left."""
        return position > 0 and not self.columns[position - 1].filled.any() and self.columns[position].filled.sum() == 1

    def tables(self, is_header: Callable[[Header], bool]) -> list[Table]:
        """Cut the grid at every header, since files have sections, and people paste one export under another."""
        starts = [row for row, header in self.headers.items() if is_header(header)]
        stops = [*starts[1:], len(self)]
        return [self.table(self.headers[row], row, stop) for row, stop in zip(starts, stops, strict=False)]

    def table(self, header: Header, header_row: int, stop: int) -> Table:
        before = range(max(0, header_row - _LINES_ABOVE_A_HEADER), header_row)
        above = tuple(self.line(row) for row in before if self.cells_filled[row])
        return Table(header, [column[header_row + 1 : stop] for column in self.columns], above, self.name)
