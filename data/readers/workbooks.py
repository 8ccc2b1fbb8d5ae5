"""Read spreadsheets and Parquet files as grids."""

import re
import zipfile
from typing import IO

import pyarrow as pa

from . import limits
from .arrow_arrays import EMPTY
from .column import Column
from .decoding import CHUNK_BYTES
from .errors import NotAnExportError, UnreadableFileError, cut_off, damaged, past_limit
from .table import CellGrid, check_size


def is_workbook(archive: zipfile.ZipFile) -> bool:
    names = set(archive.namelist())
    if "mimetype" in names:
        with archive.open("mimetype") as member:
            return b"spreadsheet" in member.read(100)
    return bool(names & {"xl/workbook.xml", "xl/workbook.bin"})


def read_workbook(stream: IO[bytes]) -> list[CellGrid]:
    """Return the visible sheets."""
    from python_calamine import CalamineWorkbook, PasswordError, SheetVisibleEnum

    zipped = zipfile.is_zipfile(stream)
    if zipped:
        _check_extent(zipfile.ZipFile(stream))
    stream.seek(0)
    try:
        book = CalamineWorkbook.from_filelike(stream)
        names = [sheet.name for sheet in book.sheets_metadata if sheet.visible == SheetVisibleEnum.Visible]
        return [CellGrid.of(book.get_sheet_by_name(name).to_python(), name) for name in names]
    except PasswordError:
        raise UnreadableFileError("This workbook is protected by a password. Save a copy without one.") from None
    except (UnreadableFileError, MemoryError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException:  # A panic in calamine's Rust is no Exception.
        if zipped:
            raise damaged("it is a workbook whose sheets cannot be read") from None
        raise NotAnExportError("an Office file of another kind, or a damaged workbook") from None


def _check_extent(archive: zipfile.ZipFile) -> None:
    """Refuse a workbook that would not fit in memory.

    Calamine allocates a sheet's whole rectangle, so that one stray far cell would take all memory.
    """
    if sum(member.file_size for member in archive.infolist()) > limits.MAX_TABLE_BYTES:
        raise past_limit(f"{limits.size_text(limits.MAX_TABLE_BYTES)} for an unpacked workbook")
    for name in archive.namelist():
        if not name.startswith("xl/worksheets/"):
            continue
        rows, columns, rest = 0, 26, b""
        with archive.open(name) as sheet:
            while chunk := sheet.read(CHUNK_BYTES):
                text, rest = rest + chunk, chunk[-200:]
                # Cells that are only formatted close themselves, and take no room.
                cells = re.findall(rb' r="([A-Z]{1,3})(\d+)"[^>/]*>', text)
                rows = max([rows, *(int(row) for _, row in cells[-1:])])
                columns = max([columns, *map(_column_number, {letters for letters, _ in cells})])
        if rows * columns > limits.MAX_SHEET_CELLS:
            raise past_limit(f"{limits.MAX_SHEET_CELLS:,} cells in a sheet")


def _column_number(letters: bytes) -> int:
    return sum((letter - ord("A") + 1) * 26**place for place, letter in enumerate(reversed(letters)))


def read_parquet(stream: IO[bytes]) -> CellGrid:
    import pyarrow.parquet

    try:
        file = pyarrow.parquet.ParquetFile(stream)
        check_size(file.metadata.num_rows, file.metadata.num_columns)
        table = file.read(use_threads=False)
        table.validate(full=True)
        columns = [
            Column.concatenate(
                [Column.of([name]), Column.trimmed(cells.cast(pa.string()).fill_null(EMPTY).combine_chunks())]
            )
            for name, cells in zip(table.column_names, table.columns, strict=True)
            if not pa.types.is_nested(cells.type)
        ]
    except (pa.ArrowException, OSError, ValueError):
        raise cut_off("it is an incomplete or damaged Parquet file") from None
    return CellGrid(columns)
