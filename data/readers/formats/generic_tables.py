"""Find the plain tables in a document, under titles and beside other tables, and build their previews."""

import hashlib
import re
from itertools import pairwise

import numpy as np

from ..column import VALUE_PATTERN, fold
from ..dates import looks_like_times
from ..document import Document
from ..errors import TablePreview
from ..glucose import unit_in
from ..json_records import tabulate
from ..table import CellGrid, Header, Table
from .generic_columns import (
    glucose_columns,
    has_glucose_and_time,
    is_another_header,
)
from .generic_words import BASAL, BOLUS, CARBS, INSULIN, METER_ROW

ROWS_SEARCHED = 200
_PREVIEW_ROWS = 8


def find_tables(document: Document) -> list[Table]:
    """Return the tables of every sheet, those with the most glucose values first, then the longest."""
    if document.record_keys:
        table = tabulate(document.records(), document.record_keys)
        return [table] if any(looks_like_times(column[:ROWS_SEARCHED]).any() for column in table.columns) else []
    tables = [table for grid in document.grids for table in _tables_in(grid)]
    return sorted(tables, key=_weight, reverse=True)


def is_meter_sheet(table: Table) -> bool:
    return bool(re.fullmatch(f"{METER_ROW}|bg", fold(table.sheet)))


def _weight(table: Table) -> tuple[bool, bool, int, int]:
    named = has_glucose_and_time(table.header)
    values = max(
        (int(np.count_nonzero(table[position].filled)) for position in glucose_columns(table.header)), default=0
    )
    return named, not is_meter_sheet(table), values, len(table)


def _tables_in(grid: CellGrid) -> list[Table]:
    top = slice(ROWS_SEARCHED)
    dated = np.any([looks_like_times(column[top]) for column in grid.columns], axis=0) & (grid.cells_filled[top] >= 2)
    valued = np.sum([column[top].contains(VALUE_PATTERN) for column in grid.columns], axis=0)
    data_rows = np.flatnonzero(dated & (valued >= 2)) if np.any(dated & (valued >= 2)) else np.flatnonzero(dated)
    named = [row for row, header in grid.headers.items() if row < ROWS_SEARCHED and has_glucose_and_time(header)]
    if named:
        # Of a title and a header that both name glucose and time, the header is the one next to the data.
        below = data_rows[data_rows > named[0]]
        row = max(row for row in named if not len(below) or row < below[0])
    else:
        first_data = data_rows if len(data_rows) else np.flatnonzero(valued >= 2)
        if not len(first_data):
            return []
        middle = first_data[len(first_data) // 2]
        row = max((row for row in grid.headers if row < middle and not dated[row]), default=-1)
        if row < 0:
            return [grid.table(Header(("",) * len(grid.columns)), int(first_data[0]) - 1, len(grid))]
    # A table of something else may follow, whose numbers must not pass for glucose.
    starts = [row]
    for later, line in grid.headers.items():
        if later > starts[-1] + 1 and is_another_header(line, grid.headers[starts[-1]]):
            starts.append(later)
    logs_above = [
        start
        for start, stop in pairwise(earlier for earlier in grid.headers if earlier <= row)
        if grid.headers[start].has(f"{CARBS}|{BOLUS}|{INSULIN}|{BASAL}") and dated[start + 1 : stop][:1].any()
    ]
    stops = {start: min(later for later in grid.headers if later > start) for start in logs_above}
    return [_table_with_units(grid, start, stop) for start, stop in (*pairwise([*starts, len(grid)]), *stops.items())]


def _table_with_units(grid: CellGrid, row: int, stop: int) -> Table:
    """Return the table under a header, taking a row of units below it as part of the header."""
    titles, below = grid.headers[row].titles, grid.line(row + 1) if row + 1 < stop else ()
    if any(map(unit_in, below)) and not re.search(r"\d", "".join(below)):
        titles = tuple(f"{title} {unit}" if unit_in(unit) else title for title, unit in zip(titles, below, strict=True))
        row += 1
    return grid.table(Header(titles), row, stop)


def preview_of(table: Table) -> TablePreview:
    top = table.rows(slice(ROWS_SEARCHED))
    top = top.rows(np.flatnonzero(np.any([column.filled for column in top.columns], axis=0))[:_PREVIEW_ROWS])
    rows = tuple(zip(*(column.cells.to_pylist() for column in top.columns), strict=True))
    # Columns without a name are told apart by what they hold.
    layout = [
        name
        or ("<time>" if looks_like_times(column).any() else "<number>" if column.contains(VALUE_PATTERN).any() else "")
        for name, column in zip(table.header.names, top.columns, strict=True)
    ]
    titles = tuple(title or f"Column {position}" for position, title in enumerate(table.header.titles, 1))
    return TablePreview(titles, rows, hashlib.sha256("|".join(layout).rstrip("|").encode()).hexdigest())
