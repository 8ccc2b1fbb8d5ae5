"""Copy an export without its coordinates. The copy is read back, and kept only if it gives the same readings."""

import shutil
import zipfile
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import fields
from operator import attrgetter
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from ....analytics.errors import GlucoscopeError
from ....analytics.recording import Recording
from .. import dispatch as readings
from ..archives import open_document, unpacking, walk
from ..document import Document, Kind
from ..errors import NotAnExportError, UnknownTableError, UnreadableFileError
from ..options import ColumnMapping, ReadOptions
from . import dispatch as tracks
from .blanking import write_blanked
from .table_search import mentions, tables_with_coordinates

_Remembered = Mapping[str, ColumnMapping]


def copy(source: Path, target: Path, options: ReadOptions, remembered: _Remembered) -> None:
    with TemporaryDirectory(prefix="glucoscope-") as folder, unpacking():
        written = Path(folder, "copy")
        document = open_document(source)
        with suppress(GlucoscopeError):
            expected = readings.read(source, options, remembered)
            if document.kind in (Kind.ZIP, Kind.GZIP):
                _copy_archive(document, written, options, remembered)
            else:
                _copy_export(document, written)
            if _same_recordings(expected, readings.read(written, options, remembered)) and not tracks.read(
                written, options, remembered
            ):
                shutil.move(written, target)
                return
    raise _cannot_remove_error()


def _cannot_remove_error() -> UnreadableFileError:
    return UnreadableFileError("The locations in this file cannot be removed without changing its readings.")


def _copy_archive(archive: Document, target: Path, options: ReadOptions, remembered: _Remembered) -> None:
    """Keep the glucose exports alone, since any other file, such as a photo, may say where it was made."""
    member_path = target.with_name("member")
    with zipfile.ZipFile(target, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as packed:
        for member in walk(archive):
            if member.kind is Kind.EMPTY:
                continue
            try:
                readings.find_draft(member, options, remembered, packed=True)
            except (NotAnExportError, UnknownTableError):
                continue
            _copy_export(member, member_path)
            packed.write(member_path, f"export-{len(packed.filelist) + 1:05}")


def _copy_export(document: Document, target: Path) -> None:
    if document.kind is Kind.DATABASE:  # Its unread tables and free pages may hold routes.
        raise _cannot_remove_error()
    # Older versions of Apple Health wrote the routes of workouts into the export itself.
    if document.kind is Kind.XML and mentions(r"\s(lat|latitude)\s*=|<(lat|latitude)>", document.chunks()):
        raise _cannot_remove_error()
    if tables_with_coordinates(document):
        write_blanked(document, target)
        return
    with document.open() as stream, target.open("wb") as written:
        shutil.copyfileobj(stream, written)


def _same_recordings(expected: list[Recording], actual: list[Recording]) -> bool:
    return len(expected) == len(actual) and all(map(_same_recording, expected, actual))


def _same_recording(expected: Recording, actual: Recording) -> bool:
    described: Callable[[Recording], object] = attrgetter("id", "source", "unit", "identity", "devices", "real_dates")
    parts = ((expected.readings, actual.readings), (expected.logbook, actual.logbook))
    columns = ((getattr(a, column.name), getattr(b, column.name)) for a, b in parts for column in fields(a))
    return described(expected) == described(actual) and all(
        np.array_equal(a, b, equal_nan=a.dtype.kind == "f") for a, b in columns
    )
