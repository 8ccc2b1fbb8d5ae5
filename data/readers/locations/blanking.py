"""Writing a table again with its coordinates blanked. Every other cell keeps its place."""

import csv
import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from ....analytics.arrays import Bools
from ..document import Document, Kind
from ..formats.generic_columns import has_glucose_and_time
from ..json_records import JsonRecord
from ..table import CellGrid, Table
from .columns import PAIR, coordinate_columns
from .degrees import degrees
from .table_search import COORDINATE_KEY, sections_with_coordinates, tables_with_coordinates

_PRECISE = r"^-?\d{1,3}[.,]\d{3,}$"
_BATCH_ROWS = 20_000


def write_blanked(document: Document, target: Path) -> None:
    if document.kind is Kind.JSON:
        _write_records(document, target)
        return
    with target.open("w", encoding="utf-8", newline="") as written:
        writer = csv.writer(written)
        for grid in _sheets(document):
            for start in range(0, len(grid), _BATCH_ROWS):
                cells = (column[start : start + _BATCH_ROWS].cells.to_pylist() for column in grid.columns)
                writer.writerows(zip(*cells, strict=True))


def _sheets(document: Document) -> list[CellGrid]:
    """Return the sheets with their coordinates blanked, leaving out those that hold only positions."""
    kept = [
        grid
        for grid in document.grids
        if not any(sections_with_coordinates(grid)) or any(map(has_glucose_and_time, grid.headers.values()))
    ]
    return [_blanked(grid) for grid in kept or document.grids]


def _blanked(grid: CellGrid) -> CellGrid:
    keep = [~column.contains(PAIR) for column in grid.columns]
    for row, table in sections_with_coordinates(grid):
        coordinates = coordinate_columns(table)
        for index, misplaced in enumerate(_misplaced_coordinates(table, coordinates)):
            keep[index][row + 1 : row + 1 + len(table)] &= ~misplaced
        for index in coordinates:
            keep[index][row : row + 1 + len(table)] = False
    return CellGrid([column.where(kept) for column, kept in zip(grid.columns, keep, strict=True)], grid.name)


def _misplaced_coordinates(table: Table, coordinates: set[int]) -> Iterator[Bools]:
    """Mark the coordinates that a stray or missing delimiter moved into another column."""
    last_named = max(index for index, title in enumerate(table.header.titles) if title)
    precise = [table[index].contains(_PRECISE) for index in coordinates]
    irregular = np.any([~cells for cells in precise if cells.any()] or [np.zeros(len(table), bool)], axis=0)
    for column in table.columns[last_named + 1 :]:
        irregular |= column.filled
    seen = np.concatenate([degrees(table[index][cells]) for index, cells in zip(coordinates, precise, strict=True)])
    near_seen = np.unique(np.round(seen * 10)[:, None] + [-1, 0, 1])
    for index, column in enumerate(table.columns):
        suspect = irregular & column.contains(_PRECISE)
        suspect[suspect] = np.isin(np.round(degrees(column[suspect]) * 10), near_seen)
        yield column.filled if index > last_named else suspect


def _write_records(document: Document, target: Path) -> None:
    (table,) = tables_with_coordinates(document)
    paths = {table.header.titles[index] for index in coordinate_columns(table)}
    with target.open("w", encoding="utf-8") as written:
        written.write("[")
        for count, record in enumerate(document.records()):
            written.write((",\n" if count else "\n") + json.dumps(_blanked_record(record, paths, table)))
        written.write("\n]\n")


def _blanked_record(record: JsonRecord, paths: set[str], table: Table) -> dict[str, Any]:
    """Blank a record's coordinates. A removed key leaves a placeholder, so that later keys keep their positions."""
    return {
        f"removed {table.header.titles.index(key)}" if key in paths else key: (
            None if key in paths or _contains_coordinates(value) else value
        )
        for key, value in record.items()
    }


def _contains_coordinates(value: Any) -> bool:
    if isinstance(value, str):
        return bool(re.search(PAIR, value))
    return isinstance(value, dict | list) and bool(
        re.search(f"{PAIR}|{COORDINATE_KEY}", json.dumps(value), re.IGNORECASE)
    )
