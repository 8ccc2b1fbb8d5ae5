"""Finding the location content of a file, alone or in a zip."""

from collections.abc import Mapping
from pathlib import Path

from ....analytics.places.track import Track
from ..archives import open_document, unpacking, walk
from ..dispatch import find_draft
from ..document import Document
from ..errors import NotAnExportError, UnknownTableError
from ..formats import generic
from ..formats.generic_columns import has_glucose_and_time
from ..options import ColumnMapping, ReadOptions
from . import mixed_tables, tables
from .assembly import assemble
from .draft import TrackDraft
from .formats import reader_for
from .table_search import tables_with_coordinates


def read(path: Path, options: ReadOptions, remembered: Mapping[str, ColumnMapping]) -> list[Track]:
    drafts: list[TrackDraft] = []
    with unpacking():
        document = open_document(path)
        for member in walk(document):
            if read_format := reader_for(member):
                drafts += read_format(member, options)
            else:
                drafts += _read_tables(member, options, remembered, packed=member is not document)
    return assemble(drafts)


def _read_tables(
    document: Document, options: ReadOptions, remembered: Mapping[str, ColumnMapping], *, packed: bool
) -> list[TrackDraft]:
    coordinate_tables = tables_with_coordinates(document)
    if not coordinate_tables:
        return []
    tables.check_last_position(coordinate_tables[-1], "".join(grid.unterminated_cell for grid in document.grids))
    try:
        glucose = find_draft(document, options, remembered, packed=packed)
    except NotAnExportError:
        return tables.read(coordinate_tables, options)
    except UnknownTableError:
        # To read the positions alone would lose the readings in silence, so the question about columns comes first.
        awaits_answer = options.columns or any(has_glucose_and_time(table.header) for table in coordinate_tables)
        return [] if awaits_answer else tables.read(coordinate_tables, options)
    layout = generic.find_layout(document, options.columns, remembered) if glucose.source == generic.SOURCE else None
    return mixed_tables.read(coordinate_tables, glucose, layout, options)
