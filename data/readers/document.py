"""One file, or one member of a zip: what kind it is, and its content in the form that suits that kind."""

import re
import zipfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from enum import StrEnum
from functools import cached_property
from itertools import islice
from pathlib import Path
from typing import IO

from . import limits
from .decoding import CHUNK_BYTES, encoding_of, utf8_chunks
from .delimited import read_grid, unpack_single_column
from .errors import cut_off, past_limit
from .json_records import JsonRecord, outline, read_records
from .table import CellGrid, Header, Table
from .workbooks import is_workbook, read_parquet, read_workbook
from .xml_elements import root_tag

_SAMPLE_RECORDS = 2_000


class Kind(StrEnum):
    """A file's type. Each value completes the sentence "This file is ..."."""

    EMPTY = "empty"
    TEXT = "text"
    JSON = "JSON of an unknown layout"
    XML = "XML of an unknown layout"
    WORKBOOK = "a workbook"
    PARQUET = "a Parquet table"
    FRAME = "a DataFrame"
    ZIP = "a zip"
    GZIP = "a gzip file"
    PDF = "a PDF"
    PICTURE = "a picture or video"
    WEB_PAGE = "a web page"
    OFFICE = "a text document, a presentation or a Numbers file"
    DATABASE = "a database"
    OTHER_ARCHIVE = "an archive of another kind than zip"
    FIT = "a FIT activity"
    BINARY = "binary data of an unknown kind"


_SIGNATURES = {
    Kind.ZIP: rb"PK(\x03\x04|\x05\x06|\x07\x08)",
    Kind.GZIP: rb"\x1f\x8b",
    Kind.WORKBOOK: rb"\xd0\xcf\x11\xe0",
    Kind.PARQUET: rb"PAR1",
    Kind.PDF: rb"\s*%PDF-",
    Kind.PICTURE: rb"\x89PNG|\xff\xd8\xff|GIF8[79]a|II\*\0|MM\0\*|RIFF....(WEBP|AVI )|\0...ftyp|BM....\0\0\0\0",
    Kind.OFFICE: rb"\{\\rtf",
    Kind.DATABASE: rb"SQLite format 3",
    Kind.OTHER_ARCHIVE: rb"7z\xbc\xaf|Rar!\x1a|BZh\d1AY|\xfd7zXZ|\x28\xb5\x2f\xfd|.{257}ustar",
    Kind.FIT: rb"[\x0c\x0e].{7}\.FIT",
}


@dataclass(frozen=True, eq=False)
class Document:
    """A file's content. It has no file name, since names and extensions mislead."""

    open: Callable[[], IO[bytes]]
    size_bytes: int
    path: Path | None = field(default=None, kw_only=True)  # If it is on disk, so that a database needs no copy.

    @cached_property
    def _raw_head(self) -> bytes:
        with self.open() as stream:
            return stream.read(CHUNK_BYTES)

    @cached_property
    def _encoding(self) -> str:
        return encoding_of(self._raw_head)

    @property
    def encoding_is_a_guess(self) -> bool:
        return self.kind in (Kind.TEXT, Kind.JSON, Kind.XML) and not self._encoding.startswith("utf")

    @cached_property
    def head(self) -> bytes:
        """The beginning of the text, as UTF-8."""
        return self._raw_head.decode(self._encoding, "replace").lstrip("\ufeff \t\r\n").encode()

    @cached_property
    def kind(self) -> Kind:
        for kind, signature in _SIGNATURES.items():
            if re.match(signature, self._raw_head, re.DOTALL):
                return self._kind_of_zip() if kind is Kind.ZIP else kind
        opening = self.head[:4096].rstrip(b"\0")
        if not opening:
            return Kind.EMPTY
        if len(re.findall(rb"[\x01-\x08\x0e-\x1a]", opening)) > 2 + len(opening) / 50:
            return Kind.BINARY
        if re.match(rb'((```|//).*\s+)?(\[\s*([\[{\]"\d]|$)|\{\s*(["}]|$))', opening):
            return Kind.JSON
        if re.match(rb"<[?!A-Za-z]", opening):
            return Kind.WEB_PAGE if re.search(rb"<(!doctype )?html", opening, re.IGNORECASE) else Kind.XML
        return Kind.TEXT

    def _kind_of_zip(self) -> Kind:
        with self.open() as stream:
            try:
                archive = zipfile.ZipFile(stream)
            except zipfile.BadZipFile:
                raise cut_off("it is a zip or workbook without its end") from None
            if is_workbook(archive):
                return Kind.WORKBOOK
            office_parts = {"[Content_Types].xml", "mimetype", "Index/Document.iwa"}
            return Kind.OFFICE if office_parts & set(archive.namelist()) else Kind.ZIP

    def chunks(self) -> Iterator[bytes]:
        """Yield the text as UTF-8."""
        with self.open() as stream:
            yield from utf8_chunks(stream, self._encoding)

    def _text(self) -> bytearray:
        text = bytearray()  # Grows in place, where a join would hold the file twice.
        for chunk in self.chunks():
            text += chunk
        return text

    @cached_property
    def grids(self) -> list[CellGrid]:
        """The cells of a text file, of a Parquet file or of each sheet. Other kinds have none."""
        if self.kind not in (Kind.TEXT, Kind.WORKBOOK, Kind.PARQUET):
            return []
        if self.size_bytes > limits.MAX_TABLE_BYTES:
            raise past_limit(f"{limits.size_text(limits.MAX_TABLE_BYTES)} for one table")
        if self.kind is Kind.TEXT:
            grids = [read_grid(self._text())]
        else:
            with self.open() as stream:
                grids = read_workbook(stream) if self.kind is Kind.WORKBOOK else [read_parquet(stream)]
        return [unpack_single_column(grid) for grid in grids if len(grid)]

    def tables(self, is_header: Callable[[Header], bool]) -> list[Table]:
        return [table for grid in self.grids for table in grid.tables(is_header)]

    def records(self) -> Iterator[JsonRecord]:
        return read_records(self.chunks()) if self.kind is Kind.JSON else iter(())

    @cached_property
    def record_keys(self) -> list[str]:
        """The keys that the first JSON records use."""
        return list(dict.fromkeys(key for record in islice(self.records(), _SAMPLE_RECORDS) for key in record))

    @cached_property
    def json_paths(self) -> list[str]:
        """The paths that the beginning of the JSON uses."""
        return outline(self.head) if self.kind is Kind.JSON else []

    @cached_property
    def xml_root(self) -> str:
        return root_tag(self.head) if self.kind is Kind.XML else ""
