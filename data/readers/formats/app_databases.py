"""SQLite files, each known by its tables."""

from ..databases import open_database
from ..document import Document, Kind
from ..draft import Draft
from ..errors import NotAnExportError
from . import health_connect, xdrip_database


def read(document: Document) -> Draft | None:
    if document.kind is not Kind.DATABASE:
        return None
    with open_database(document) as database:
        if draft := xdrip_database.read(database) or health_connect.read(database):
            return draft
        if all(map(database.has, ("people", "imports", "file_chunks"))):
            raise NotAnExportError(
                "Glucoscope's own store or a backup of it", "To bring a backup back, use the restore command."
            )
    raise NotAnExportError("a database of an unknown app", "Only those of xDrip+ and Health Connect are read.")
