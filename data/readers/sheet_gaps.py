"""Narrow the long runs of empty rows and columns in a zipped workbook, before calamine opens it.

Calamine allocates a sheet's whole rectangle, so one stray far cell would take gigabytes. No cell is lost.
"""

import io
import re
import shutil
import struct
import zipfile
from bisect import bisect_left
from collections.abc import Callable, Collection, Iterable, Iterator
from functools import lru_cache
from typing import IO

from . import limits
from .decoding import CHUNK_BYTES
from .errors import UnreadableFileError, past_limit
from .table import check_size

_MAX_GAP = 5  # A short gap stays as it is, since some formats are read by column position.

_XLSX_TAG = re.compile(rb"<((?:[\w.-]+:)?)(row|c)((?:[\s/][^<>]*)?)>")
_XLSX_PLACE = re.compile(rb"""\sr\s*=\s*["']([A-Za-z]*)(\d+)["']""")
_XLSX_USUAL_CELL = re.compile(rb'<c r="([A-Z]{1,3})(\d+)"[^<>/]*>')
_XLSX_OTHER_CELL = re.compile(rb'<c(?! r="[A-Z]{1,3}\d+")[\s>]|:c[\s>]')
_XLSX_DIMENSION = re.compile(rb"<(?:[\w.-]+:)?dimension\b[^<>]*/>")
_XLSX_USUAL_DIMENSION = re.compile(rb'<dimension ref="A1(:[A-Z]{1,2}[1-9]\d{0,5})?" ?/>')

_ODS_TAG = re.compile(rb"<table:(table-row|(?:covered-)?table-cell)((?:[\s/][^<>]*)?)>")
_ODS_REPEAT = re.compile(rb"""\stable:number-(?:rows|columns)-repeated\s*=\s*["'](\d+)["']""")
_ODS_CONTENT = re.compile(rb"office:[\w-]*value|table:formula")

_XLSB_ROW, _XLSB_DIMENSION, _XLSB_FILLED_CELLS = 0, 148, range(2, 12)


def narrowed(positions: Iterable[int]) -> dict[int, int]:
    """Map the used rows or columns, counted from 0, to their places once the gaps between them are narrowed."""
    places, last_position, last_place = {}, -1, -1
    for position in sorted(positions):
        last_place = places[position] = last_place + min(position - last_position, _MAX_GAP + 1)
        last_position = position
    return places


def extent(places: dict[int, int]) -> int:
    return max(places.values(), default=-1) + 1


def check_sheet(rows: int, columns: int, written_cells: int) -> None:
    """Refuse a sheet that is too large even without its gaps."""
    check_size(rows, columns)
    _check_cells(rows * columns, written_cells)


def _check_cells(cells: int, written_cells: int) -> None:
    if cells > limits.MAX_SHEET_CELLS:
        raise past_limit(f"{limits.MAX_SHEET_CELLS:,} cells in a sheet")
    if cells > max(limits.MAX_SCATTERED_CELLS, written_cells * limits.MAX_CELLS_PER_VALUE):
        raise UnreadableFileError(
            "This workbook has cells scattered over too many rows and columns. Copy the table into a new workbook."
        )


def without_gaps(stream: IO[bytes]) -> IO[bytes]:
    """Return an xlsx, xlsb or ods workbook with narrow gaps: the same stream if it has no others."""
    archive = zipfile.ZipFile(stream)
    if sum(member.file_size for member in archive.infolist()) > limits.MAX_TABLE_BYTES:
        raise past_limit(f"{limits.size_text(limits.MAX_TABLE_BYTES)} for an unpacked workbook")
    rewriters = {name: rewrite for name in archive.namelist() if (rewrite := _rewriter(archive, name))}
    if not rewriters:
        stream.seek(0)
        return stream
    copy = io.BytesIO()
    with zipfile.ZipFile(copy, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as target:
        for name in dict.fromkeys(archive.namelist()):
            with archive.open(name) as source, target.open(name, "w") as member:
                if name in rewriters:
                    with io.BufferedWriter(member, CHUNK_BYTES) as buffered:
                        buffered.writelines(rewriters[name](source.read()))
                else:
                    shutil.copyfileobj(source, member)
    copy.seek(0)
    return copy


def _rewriter(archive: zipfile.ZipFile, name: str) -> Callable[[bytes], Iterator[bytes]] | None:
    if name.lower() == "content.xml":
        return _narrow_ods
    if name.lower().endswith(".bin"):
        return _narrow_xlsb if re.search(r"worksheets/(?!binaryindex)[^/]+$", name.lower()) else None
    with archive.open(name) as member:
        return None if _is_compact_xlsx(member) else _narrow_xlsx


def _is_compact_xlsx(member: IO[bytes]) -> bool:
    """Tell quickly that a part of an xlsx is no sheet, or is written the usual way and has no wide gap."""
    chunk = member.read(CHUNK_BYTES)
    if not re.search(rb"<(?:[\w.-]+:)?(worksheet|sheetData)\b", chunk):
        return True
    if not all(map(_XLSX_USUAL_DIMENSION.fullmatch, _XLSX_DIMENSION.findall(chunk))):
        return False
    rows: set[int] = set()
    columns: set[int] = set()
    written, rest = 0, b""
    while chunk:
        text, bracket, rest = (rest + chunk).rpartition(b">")
        cells = _XLSX_USUAL_CELL.findall(text + bracket)
        if _XLSX_OTHER_CELL.search(text + bracket):
            return False
        columns.update(map(_column_position, {letters for letters, _ in cells}))
        rows.update(int(number) - 1 for number in {number for _, number in cells})
        written += len(cells)
        chunk = member.read(CHUNK_BYTES)
    if _has_wide_gap(rows) or _has_wide_gap(columns):
        return False
    check_sheet(max(rows, default=-1) + 1, max(columns, default=-1) + 1, written)
    return True


def _has_wide_gap(positions: Collection[int]) -> bool:
    return extent(narrowed(positions)) <= max(positions, default=-1)


def _narrow_places(cells: Iterable[tuple[object, int, int]]) -> tuple[dict[int, int], dict[int, int]]:
    """Return the new places of the rows and the columns that these cells are in."""
    used_rows, used_columns, written = set(), set(), 0
    for _, row, column in cells:
        used_rows.add(row)
        used_columns.add(column)
        written += 1
    rows, columns = narrowed(used_rows), narrowed(used_columns)
    check_sheet(extent(rows), extent(columns), written)
    return rows, columns


def _narrow_xlsx(xml: bytes) -> Iterator[bytes]:
    xml = _XLSX_DIMENSION.sub(b"", xml, count=1)  # Optional, and often false.
    rows, columns = _narrow_places(_xlsx_cells(xml))
    done = 0
    for tag, row, column in _xlsx_cells(xml):
        place = b"%s%d" % (_column_letters(columns[column]), rows[row] + 1)
        yield b'%s<%sc r="%s"%s>' % (xml[done : tag.start()], tag[1], place, _XLSX_PLACE.sub(b"", tag[3]))
        done = tag.end()
    yield xml[done:]


def _xlsx_cells(xml: bytes) -> Iterator[tuple[re.Match[bytes], int, int]]:
    """Yield each filled cell's tag, row and column. A row or cell that states no place follows the one before."""
    row = column = -1
    for tag in _XLSX_TAG.finditer(xml):
        place = _XLSX_PLACE.search(tag[3])
        if tag[2] == b"row":
            row, column = int(place[2]) - 1 if place else row + 1, -1
            continue
        row, column = (int(place[2]) - 1, _column_position(place[1])) if place else (row, column + 1)
        if not tag[0].endswith(b"/>"):  # Cells that are only formatted close themselves, and take no room.
            yield tag, row, column


@lru_cache(maxsize=limits.MAX_COLUMNS)
def _column_position(letters: bytes) -> int:
    return sum((letter - ord("A") + 1) * 26**place for place, letter in enumerate(reversed(letters.upper()))) - 1


@lru_cache(maxsize=limits.MAX_COLUMNS)
def _column_letters(position: int) -> bytes:
    before, letter = divmod(position, 26)
    return (_column_letters(before - 1) if before else b"") + bytes([ord("A") + letter])


def _narrow_xlsb(original: bytes) -> Iterator[bytes]:
    """Overwrite the row and column numbers, which are the first four bytes of their records."""
    rows, columns = _narrow_places(_xlsb_cells(original))
    sheet = bytearray(original)
    for kind, start in _xlsb_records(original):
        if kind == _XLSB_DIMENSION:
            struct.pack_into("<4I", sheet, start, 0, max(extent(rows) - 1, 0), 0, max(extent(columns) - 1, 0))
        elif kind == _XLSB_ROW or kind in _XLSB_FILLED_CELLS:
            places = rows if kind == _XLSB_ROW else columns
            struct.pack_into("<I", sheet, start, places.get(struct.unpack_from("<I", original, start)[0], 0))
    yield bytes(sheet)


def _xlsb_cells(sheet: bytes) -> Iterator[tuple[int, int, int]]:
    row = 0
    for kind, start in _xlsb_records(sheet):
        if kind == _XLSB_ROW:
            (row,) = struct.unpack_from("<I", sheet, start)
        elif kind in _XLSB_FILLED_CELLS:
            yield start, row, struct.unpack_from("<I", sheet, start)[0]


def _xlsb_records(sheet: bytes) -> Iterator[tuple[int, int]]:
    """Yield each record's kind and where its content starts ([MS-XLSB] 2.1.4)."""
    at = 0
    while at < len(sheet):
        kind, at = _variable_integer(sheet, at)
        size, at = _variable_integer(sheet, at)
        yield kind, at
        at += size


def _variable_integer(sheet: bytes, at: int) -> tuple[int, int]:
    value = 0
    for length in range(4):
        value |= (sheet[at + length] & 0x7F) << (7 * length)
        if sheet[at + length] < 0x80:
            break
    return value, at + length + 1


def _narrow_ods(xml: bytes) -> Iterator[bytes]:
    """Lower the counts by which an ods repeats its empty rows and cells."""
    starts = [table.start() for table in re.finditer(rb"<table:table[\s>]", xml)]
    yield xml[: starts[0]] if starts else xml
    cells = written = 0
    for start, stop in zip(starts, [*starts[1:], len(xml)], strict=False):
        filled_rows, used_columns, written_here = _survey_ods_sheet(xml, start, stop)
        written += written_here
        # The columns that stay: each used one, and the first few empty ones before it.
        kept = sorted({max(column - gap, 0) for column in used_columns for gap in range(_MAX_GAP + 1)})
        done, height, used_height = start, 0, 0
        for tag, column, repeats in _ods_tags(xml, start, stop):
            if column is None:
                count = repeats if tag.start() in filled_rows else min(repeats, _MAX_GAP)
                height += count
                used_height = height if tag.start() in filled_rows else used_height
            else:
                count = bisect_left(kept, column + repeats) - bisect_left(kept, column)
            if count != repeats:
                what = b"rows" if column is None else b"columns"
                yield xml[done : tag.start()]
                yield b'<table:%s table:number-%s-repeated="%d"%s>' % (
                    tag[1],
                    what,
                    count,
                    _ODS_REPEAT.sub(b"", tag[2]),
                )
                done = tag.end()
        yield xml[done:stop]
        check_size(used_height, len(kept))
        cells += used_height * len(kept)
    _check_cells(cells, written)  # Calamine holds all sheets of an ods at once.


def _survey_ods_sheet(xml: bytes, start: int, stop: int) -> tuple[set[int], set[int], int]:
    """Return where the filled rows start in the text, the used columns, and the number of filled cells written."""
    filled_rows, used_columns = set(), set[int]()
    row_start = written = 0
    for tag, column, repeats in _ods_tags(xml, start, stop):
        if column is None:
            row_start = tag.start()
        elif _ODS_CONTENT.search(tag[2]):
            filled_rows.add(row_start)
            used_columns.update(range(column, column + min(repeats, limits.MAX_COLUMNS + 1)))
            written += 1
            if len(used_columns) > limits.MAX_COLUMNS:
                raise past_limit(f"{limits.MAX_COLUMNS:,} columns")
    return filled_rows, used_columns, written


def _ods_tags(xml: bytes, start: int, stop: int) -> Iterator[tuple[re.Match[bytes], int | None, int]]:
    """Yield each row's and cell's tag, its first column (None for a row), and how often it is repeated."""
    column = 0
    for tag in _ODS_TAG.finditer(xml, start, stop):
        repeat = _ODS_REPEAT.search(tag[2])
        repeats = int(repeat[1]) if repeat else 1
        if tag[1] == b"table-row":
            column = 0
            yield tag, None, repeats
        else:
            yield tag, column, repeats
            column += repeats
