"""Tell whether a file holds locations, even if it cannot be read until a question is answered."""

import re
from pathlib import Path

from ..archives import open_document, unpacking, walk
from ..errors import TablePreview
from .formats import reader_for
from .table_search import tables_with_coordinates

_DEGREES = re.compile(r"[-+]?\d{1,3}[.,]\d{4,}")  # Four decimals name a building.


def holds_locations(path: Path) -> bool:
    with unpacking():
        return any(reader_for(member) or tables_with_coordinates(member) for member in walk(open_document(path)))


def shows_positions(table: TablePreview) -> bool:
    """Whether a row holds two numbers that could be a latitude and a longitude, whatever their columns are called."""
    return any(sum(bool(_DEGREES.fullmatch(cell.strip())) for cell in row) >= 2 for row in table.rows)
