"""Reading exports: a file's bytes in, one `Recording` a person out."""

from .errors import OpenQuestionError, TablePreview, UnknownTableError, UnreadableFileError
from .files import preview_table, read_file
from .limits import MAX_FILE_BYTES
from .options import ColumnMapping, DateOrder, ReadOptions

__all__ = [
    "MAX_FILE_BYTES",
    "ColumnMapping",
    "DateOrder",
    "OpenQuestionError",
    "ReadOptions",
    "TablePreview",
    "UnknownTableError",
    "UnreadableFileError",
    "preview_table",
    "read_file",
]
