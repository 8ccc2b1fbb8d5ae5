"""Read spreadsheets and Parquet files as grids."""

import io
import zipfile
from collections.abc import Iterator, Sequence
from itertools import dropwhile, islice
from typing import IO, Any

import pyarrow as pa

from .column import Column
from .errors import NotAnExportError, UnreadableFileError, cut_off, damaged
from .sheet_gaps import check_sheet, extent, narrowed, without_gaps
from .table import CellGrid, check_size
from .typed_columns import from_arrow, titled_grid

_BATCH_ROWS = 2_000
_LAST_SERIAL_DAY = 2_900_000  # Python's dates end with the year 9999.


def is_workbook(archive: zipfile.ZipFile) -> bool:
    names = set(archive.namelist())
    if "mimetype" in names:
        with archive.open("mimetype") as member:
            return b"spreadsheet" in member.read(100)
    return bool(names & {"xl/workbook.xml", "xl/workbook.bin"})


def read_workbook(stream: IO[bytes]) -> list[CellGrid]:
    """Return the visible sheets, with long runs of empty rows and columns narrowed."""
    zipped = stream.read(2) == b"PK"
    stream.seek(0)
    try:
        return _read_zipped(stream) if zipped else _read_xls(stream.read())
    except (UnreadableFileError, MemoryError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException:  # A panic in calamine's Rust is no Exception.
        if zipped:
            raise damaged("it is a workbook whose sheets cannot be read") from None
        raise NotAnExportError("an Office file of another kind, or a damaged workbook") from None


def _read_zipped(stream: IO[bytes]) -> list[CellGrid]:
    from python_calamine import CalamineWorkbook, PasswordError, SheetVisibleEnum

    try:
        book = CalamineWorkbook.from_filelike(without_gaps(stream))
    except PasswordError:
        raise _protected() from None
    names = [sheet.name for sheet in book.sheets_metadata if sheet.visible == SheetVisibleEnum.Visible]
    sheets = map(book.get_sheet_by_name, names)
    return [_grid(sheet.iter_rows(), sheet.name) for sheet in sheets if sheet.height]


def _read_xls(content: bytes) -> list[CellGrid]:
    """Read Excel's old format with xlrd, which unlike calamine can leave each row as short as it is."""
    import xlrd

    if "EncryptedPackage".encode("utf-16-le") in content:  # An xlsx with a password comes in the old container.
        raise _protected()
    try:
        book = xlrd.open_workbook(
            file_contents=content,
            logfile=io.StringIO(),  # Its warnings quote cells.
            ragged_rows=True,
            on_demand=True,
            ignore_workbook_corruption=True,
        )
    except xlrd.XLRDError as error:
        if "encrypted" in str(error):
            raise _protected() from None
        raise
    grids = []
    for position in range(book.nsheets):
        sheet = book.sheet_by_index(position)
        if not sheet.visibility:
            grids.append(_grid(_xls_rows(sheet, book.datemode), sheet.name))
        book.unload_sheet(position)
    return grids


def _xls_rows(sheet: Any, date_mode: int) -> Iterator[list[object]]:
    filled = {
        row: used
        for row in range(sheet.nrows)
        if (used := [column for column, kind in enumerate(sheet.row_types(row)) if kind])
    }
    rows, columns = narrowed(filled), narrowed(set().union(*filled.values()))
    check_sheet(extent(rows), extent(columns), sum(map(len, filled.values())))
    source_rows = {place: row for row, place in rows.items()}
    left, right = min(columns.values(), default=0), extent(columns)
    for place in range(extent(rows)):
        cells: list[object] = [""] * right
        if place in source_rows:
            for column in filled[source_rows[place]]:
                cells[columns[column]] = _xls_value(sheet.cell(source_rows[place], column), date_mode)
        yield cells[left:]


def _xls_value(cell: Any, date_mode: int) -> object:
    import xlrd

    match cell.ctype:
        case xlrd.XL_CELL_ERROR:
            return ""
        case xlrd.XL_CELL_BOOLEAN:
            return bool(cell.value)
        case xlrd.XL_CELL_DATE if 0 <= cell.value < _LAST_SERIAL_DAY:
            moment = xlrd.xldate_as_datetime(cell.value, date_mode)
            if cell.value < 1:
                return moment.time()
            return moment if cell.value % 1 else moment.date()
        case _:
            return cell.value


def _grid(rows: Iterator[Sequence[object]], name: str) -> CellGrid:
    """Convert rows of one width a batch at a time, since Python's objects take many times the room of their text."""
    rows = dropwhile(lambda row: all(cell == "" for cell in row), rows)
    batches = []
    while batch := list(islice(rows, _BATCH_ROWS)):
        batches.append(CellGrid.of(batch).columns)
    return CellGrid([Column.concatenate(parts) for parts in zip(*batches, strict=True)], name)


def _protected() -> UnreadableFileError:
    return UnreadableFileError("This workbook is protected by a password. Save a copy without one.")


def read_parquet(stream: IO[bytes]) -> CellGrid:
    import pyarrow.parquet

    try:
        file = pyarrow.parquet.ParquetFile(stream)
        check_size(file.metadata.num_rows, file.metadata.num_columns)
        table = file.read(use_threads=False)
        table.validate(full=True)
        columns = [
            (name, from_arrow(cells))
            for name, cells in zip(table.column_names, table.columns, strict=True)
            if not pa.types.is_nested(cells.type)
        ]
    except (pa.ArrowException, OSError, ValueError):
        raise cut_off("it is an incomplete or damaged Parquet file") from None
    return titled_grid(columns)
