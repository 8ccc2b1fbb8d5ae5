"""Finding the tables with coordinates in a document, without parsing the many documents that have none."""

import re
import zipfile
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import partial
from itertools import islice

from ..column import Column
from ..decoding import CHUNK_BYTES
from ..document import Document, Kind
from ..errors import UnreadableFileError, cut_off
from ..formats.generic_columns import is_another_header
from ..json_records import JsonRecord, tabulate
from ..table import CellGrid, Header, Table
from .columns import coordinate_columns, may_name_coordinates, names_both_axes

_WORDS = (
    r"lat(itud|[^a-z]|l[on]|e[67]|deg|dd|wgs)|longitude|\blon\b|\blng\b|breite|breedte|纬度|緯度|широта|"
    r"location|position|coord|koordinaten|geom|wkt|gps|point"
)
COORDINATE_KEY = rf'({_WORDS})[^"]*"\s*:|lat"\s*:'  # In JSON.
_OVERLAP_BYTES = 64
_OPENING_LINES = 30
_SAMPLE_RECORDS = 2_000


def tables_with_coordinates(document: Document) -> list[Table]:
    if not _mentions_coordinates(document):
        return []
    if document.kind is Kind.JSON:
        return _json_tables(document)
    try:
        grids = document.grids
    except UnreadableFileError:
        if _opens_with_both_axes(document):
            raise
        return []  # The fault is that of another kind of file, such as a mailbox in a Takeout.
    return [table for grid in grids for _, table in sections_with_coordinates(grid)]


def _opens_with_both_axes(document: Document) -> bool:
    lines = document.head.decode().splitlines()[:_OPENING_LINES]
    return any(names_both_axes(Header(tuple(re.split("[,;|\t]", line)))) for line in lines)


def sections_with_coordinates(grid: CellGrid) -> Iterator[tuple[int, Table]]:
    """Yield each such table with the row of its header. It runs on to the header of a table of any kind."""
    stop = 0
    for start, header in grid.headers.items():
        if start >= stop and may_name_coordinates(header) and coordinate_columns(grid.table(header, start, len(grid))):
            later = (
                row for row, line in grid.headers.items() if row > start and _ends_table(line, header, row - start)
            )
            stop = next(later, len(grid))
            yield start, grid.table(header, start, stop)


def _ends_table(line: Header, header: Header, rows_below: int) -> bool:
    """Tell a further header from a remark, and from a row of units just below the first."""
    return names_both_axes(line) or (rows_below > 1 and (line.names == header.names or is_another_header(line, header)))


def _mentions_coordinates(document: Document) -> bool:
    if document.kind is Kind.TEXT:
        return mentions(_WORDS, document.chunks())
    if document.kind is Kind.JSON:
        return mentions(COORDINATE_KEY, document.chunks())
    if document.kind is Kind.PARQUET:
        import pyarrow.parquet

        with document.open() as stream, suppress(pyarrow.ArrowException, OSError):
            return may_name_coordinates(Header(tuple(pyarrow.parquet.read_schema(stream).names)))
        raise cut_off("it is an incomplete or damaged Parquet file")
    return document.kind is Kind.WORKBOOK and _workbook_mentions_coordinates(document)


def _workbook_mentions_coordinates(document: Document) -> bool:
    with document.open() as stream:
        archive = zipfile.ZipFile(stream) if zipfile.is_zipfile(stream) else None
        if archive is None or "xl/workbook.xml" not in archive.namelist():
            return True  # Only reading it will tell.
        for name in filter(re.compile(r"xl/(sharedStrings|worksheets/[^/]*)\.xml").fullmatch, archive.namelist()):
            with archive.open(name) as part:
                if mentions(f">[^<]*({_WORDS})", iter(partial(part.read, CHUNK_BYTES), b"")):
                    return True
    return False


def mentions(pattern: str, chunks: Iterable[bytes]) -> bool:
    """Tell whether the pattern occurs in a stream of text, whatever the letter case."""
    rest = b""
    for chunk in chunks:
        if Column.of([(rest + chunk).decode(errors="ignore") + "|"]).contains(pattern)[0]:
            return True
        rest = chunk[-_OVERLAP_BYTES:]
    return False


def _json_tables(document: Document) -> list[Table]:
    """Return the records as a table if they hold coordinates. Nested keys follow the top-level columns."""
    keys = Header(())
    with suppress(UnreadableFileError):  # Only a fault in a location file is reported, and that is met again below.
        keys = Header(_nested_keys(islice(document.records(), _SAMPLE_RECORDS)))
        if not may_name_coordinates(keys):
            keys = Header(_nested_keys(document.records()))
    if not may_name_coordinates(keys) and (keys.titles or not _outlines_a_position(document)):
        return []
    table = tabulate(document.records(), list(dict.fromkeys([*document.record_keys, *keys.titles])))
    return [table] if coordinate_columns(table) else []


def _outlines_a_position(document: Document) -> bool:
    return Header(tuple(path.rpartition(".")[2] for path in document.json_paths)).has("^lat(itude)?$")


def _nested_keys(records: Iterable[JsonRecord]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(key for record in records for key in _leaves(record)))


def _leaves(record: JsonRecord) -> Iterator[str]:
    for key, value in record.items():
        if isinstance(value, dict):
            yield from (f"{key}.{inner}" for inner in _leaves(value))
        else:
            yield key
