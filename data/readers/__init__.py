"""Parsers for exported files. Each file gives one `Recording` or `Track` for each person in it."""

from .errors import LocationHistoryError, OpenQuestionError, TablePreview, UnknownTableError, UnreadableFileError
from .files import copy_without_locations, only_track, preview_table, read_file, read_frame, read_tracks
from .limits import MAX_FILE_BYTES
from .options import ColumnMapping, DateOrder, NamedColumns, ReadOptions

__all__ = [
    "MAX_FILE_BYTES",
    "ColumnMapping",
    "DateOrder",
    "LocationHistoryError",
    "NamedColumns",
    "OpenQuestionError",
    "ReadOptions",
    "TablePreview",
    "UnknownTableError",
    "UnreadableFileError",
    "copy_without_locations",
    "only_track",
    "preview_table",
    "read_file",
    "read_frame",
    "read_tracks",
]
