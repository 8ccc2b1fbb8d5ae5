"""Parse delimited text into a grid. Any delimiter, line end and row length is accepted."""

import csv
import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.csv

from .column import VALUE_PATTERN, Column
from .errors import cut_off, damaged
from .table import CellGrid, check_size

_DELIMITERS = "\t;|,"  # In order of preference: a comma may be a decimal mark.
_SAMPLE_BYTES = 65_536
_SAMPLE_LINES = 300
_BLOCK_BYTES = 1 << 20
_LOST_BLOCK = b"\0" * 256
_VALUE = re.compile(VALUE_PATTERN, re.IGNORECASE)


def read_grid(text: bytes | bytearray) -> CellGrid:
    """Split UTF-8 text into cells."""
    if b"\0" in text:
        if _LOST_BLOCK in text:
            raise cut_off("part of it is blank, as after an interrupted download")
        text = text.replace(b"\0", b"")
    if b"\r" in text and re.search(rb"\r(?!\n)", text):  # Windows line ends alone need no copy of the file.
        text = text.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    if b"\xbc" in text:  # Full-width digits, as East Asian keyboards type them.
        text = re.sub(rb"\xef\xbc([\x90-\x99])", lambda digit: b"%d" % (digit[1][0] - 0x90), text)
    sample = text[:_SAMPLE_BYTES].decode(errors="ignore").split("\n")[:_SAMPLE_LINES]
    delimiter = max(_DELIMITERS, key=lambda candidate: _delimiter_score(sample, candidate))
    widths = Counter(len(row) for row in _split(sample, delimiter) if len(row) > 1)
    width = widths.most_common(1)[0][0] if widths else 1
    lacks_final_newline = not text.endswith(b"\n")
    lines = text.count(b"\n")
    if lacks_final_newline:
        lines += 1
    check_size(lines, width)
    if lacks_final_newline and widths[width] > len(sample) / 3:
        _check_last_line(text, delimiter, width)

    grid = _read_with_arrow(text, delimiter, width)
    if grid is None or (len(grid) != lines and _has_unclosed_quote(grid, delimiter, width)):
        grid = CellGrid.of(_split(text.decode().split("\n"), delimiter))
    return replace(grid, unterminated_cell=_last_cell(text, delimiter))


def unpack_single_column(grid: CellGrid) -> CellGrid:
    """Split again where a spreadsheet, expecting another delimiter, put each whole line into one cell."""
    used = [column for column in grid.columns if column.filled.any()]
    if len(used) != 1 or used[0].contains(f"[{_DELIMITERS}]").mean() < 0.5:
        return grid
    return replace(read_grid("\n".join([*used[0].cells.to_pylist(), ""]).encode()), name=grid.name)


def _split(lines: Iterable[str], delimiter: str) -> list[list[str]]:
    """Split each line on its own, so that a stray quotation mark spoils only that line."""
    try:
        return [next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), []) for line in lines]
    except csv.Error:
        raise damaged("one of its cells is far too long for a table") from None


def _delimiter_score(sample: list[str], delimiter: str) -> tuple[int, int]:
    """Score a delimiter by the cells that it yields: first those that are numbers or dates, then all."""
    cells = [cell.strip() for row in _split(sample, delimiter) if len(row) > 1 for cell in row]
    return sum(bool(_VALUE.match(cell)) for cell in cells), len(cells)


def _read_with_arrow(text: bytes | bytearray, delimiter: str, width: int) -> CellGrid | None:
    """Let Arrow read the rows of the usual width, and put the others back in their places."""
    odd_lines: dict[int, str] = {}

    def set_aside(row: pyarrow.csv.InvalidRow) -> str:
        odd_lines[row.number - 1] = row.text
        return "skip"

    names = [str(position) for position in range(width)]
    try:
        usual = pyarrow.csv.read_csv(
            pa.BufferReader(text),
            # Arrow numbers the odd rows only when it works on one thread.
            pyarrow.csv.ReadOptions(column_names=names, use_threads=False, block_size=_BLOCK_BYTES),
            pyarrow.csv.ParseOptions(
                delimiter=delimiter, newlines_in_values=True, ignore_empty_lines=False, invalid_row_handler=set_aside
            ),
            pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string()), check_utf8=False),
        ).columns
    except pa.ArrowInvalid:
        return None
    odd = CellGrid.of(_split(odd_lines.values(), delimiter))
    count = len(usual[0])
    check_size(count + len(odd_lines), max(width, len(odd.columns)))
    order = np.insert(
        np.arange(count if odd_lines else 0),
        np.fromiter(odd_lines, np.int64) - np.arange(len(odd_lines)),
        count + np.arange(len(odd_lines)),
    )
    spaced_quotes = f'{delimiter} "'.encode() in text[:_SAMPLE_BYTES]
    columns = []
    for position in range(max(width, len(odd.columns))):
        chunks = usual.pop(0).chunks if usual else [Column.blank(count).cells]
        rest = odd.columns[position] if position < len(odd.columns) else Column.blank(len(odd_lines))
        column = Column.concatenate([*map(Column.trimmed, chunks), rest])
        if odd_lines and column.filled.any():
            column = column[order]
        columns.append(column.without('^"|"$') if spaced_quotes else column)
    return CellGrid(columns)


def _has_unclosed_quote(grid: CellGrid, delimiter: str, width: int) -> bool:
    """Tell whether an unclosed quotation mark merged rows into a cell, as opposed to a note of several lines."""
    long_cells = (cell for column in grid.columns for cell in column[column.contains(r"\n")].distinct())
    return any(
        cell.count(delimiter) >= width - 1 or re.search(rf"\n.*\d:\d\d.*[{delimiter}]", cell) for cell in long_cells
    )


def _last_cell(text: bytes | bytearray, delimiter: str) -> str:
    """Return the cell after which the text stops without a line end, or ""."""
    (last,) = _split([text[-_SAMPLE_BYTES:].decode(errors="ignore").rpartition("\n")[2]], delimiter)
    return "".join(last[-1:]).strip()


def _check_last_line(text: bytes | bytearray, delimiter: str, width: int) -> None:
    """Refuse a last line that is visibly the beginning of a row."""
    *lines, last_line = text[-_SAMPLE_BYTES:].decode(errors="ignore").split("\n")
    rows = [row for row in _split(lines[-_SAMPLE_LINES:], delimiter) if row]
    (last,) = _split([last_line], delimiter)
    if not rows or not last_line.strip() or lines[-1].count('"') % 2:
        return
    in_quotes = last_line.count('"') % 2 and re.search(rf'(^|[{delimiter}])"[^"]*$', last_line)
    # Some vendors write rows of several lengths. Titles, which stand above the first full row, do not count.
    opening = _split(text[:_SAMPLE_BYTES].decode(errors="ignore").split("\n")[:-1][:_SAMPLE_LINES], delimiter)
    widths = [len(row) for row in opening + rows[-min(len(rows), max(1, text.count(b"\n") - len(opening))) :]]
    known_widths = widths[widths.index(width) :] if width in widths else widths
    like_a_row = last[0][:1].isdigit() or rows[-1][0].startswith(last[0])
    too_short = len(last) < min(width, len(rows[-1])) and len(last) not in known_widths and like_a_row
    if in_quotes or too_short or (len(last) == len(rows[-1]) and _ends_inside_a_time(last[-1], rows[-1][-1])):
        raise cut_off("it ends in the middle of a row")


def _ends_inside_a_time(cell: str, cell_above: str) -> bool:
    shape, shape_above = (re.sub(r"\d+", "9", text.strip()).replace("P", "A") for text in (cell, cell_above))
    could_be_midnight = re.search(r"(23|11|12|\b0?0):\d\d", cell_above) and ":" not in cell
    return bool(
        cell
        and "9:9" in shape_above
        and shape != shape_above
        and shape_above.startswith(shape)
        and not could_be_midnight
    )
