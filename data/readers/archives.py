"""Opening a file, and walking through zips and gzip within the limits."""

import gzip
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import IO

from . import limits
from .decoding import CHUNK_BYTES
from .document import Document, Kind
from .errors import UnreadableFileError, cut_off, damaged, past_limit

RECORD_MANIFEST = "glucoscope-person.json"  # Marks the zip of a whole record.

_ENCRYPTED = 0x1
_NEED_SEEKING = (b"PK", b"PAR1", b"\xd0\xcf")


def open_document(path: Path) -> Document:
    size_bytes = path.stat().st_size
    if size_bytes > limits.MAX_FILE_BYTES:
        raise past_limit(limits.size_text(limits.MAX_FILE_BYTES))
    return Document(lambda: path.open("rb"), size_bytes, path=path)


def record_folder(archive: zipfile.ZipFile) -> str | None:
    """Return the zip's folder that holds an exported record, or None.

    A record that a browser unpacked, and that was zipped again, is inside a folder.
    """
    names = [member.filename for member in archive.infolist() if _is_content(member)]
    folders = [name.removesuffix(RECORD_MANIFEST) for name in names if name.split("/")[-1] == RECORD_MANIFEST]
    if folders and (len(folders) > 1 or not all(name.startswith(folders[0]) for name in names)):
        raise _embedded_record_error()
    return folders[0] if folders else None


def _embedded_record_error() -> UnreadableFileError:
    return UnreadableFileError(
        "This holds a whole record from Glucoscope, which is read only as the zip that was exported, by itself: "
        "on the app's first page, or for its readings by a command."
    )


@contextmanager
def unpacking() -> Iterator[None]:
    """Turn decompression errors, which can arise wherever a member is read, into `UnreadableFileError`."""
    try:
        yield
    except EOFError:
        raise cut_off("its packed data stops before the end") from None
    except (zipfile.BadZipFile, gzip.BadGzipFile, zlib.error):
        raise damaged("its packed data fails its check") from None
    except NotImplementedError:
        raise UnreadableFileError("This zip is packed by an unsupported method. Unpack it first.") from None


@dataclass
class _Tally:
    """Running totals of what has been unpacked at all levels, checked against the limits."""

    members: int = 0
    size_bytes: int = 0

    def add(self, members: int, size_bytes: int) -> None:
        self.members += members
        self.size_bytes += size_bytes
        if self.members > limits.MAX_ZIP_MEMBERS:
            raise past_limit(f"{limits.MAX_ZIP_MEMBERS:,} files in a zip")
        if self.size_bytes > limits.MAX_UNPACKED_BYTES:
            raise past_limit(f"{limits.size_text(limits.MAX_UNPACKED_BYTES)} once unpacked")


def walk(document: Document) -> Iterator[Document]:
    """Yield the document, or the files packed in it. Each can be read until the next is asked for."""
    return _walk(document, _Tally(), depth=0)


def _walk(document: Document, tally: _Tally, depth: int) -> Iterator[Document]:
    if document.kind not in (Kind.ZIP, Kind.GZIP):
        yield document
        return
    if depth == limits.MAX_ZIP_DEPTH:
        raise past_limit(f"{limits.MAX_ZIP_DEPTH} zips inside one another")
    with document.open() as stream:
        if document.kind is Kind.GZIP:
            # Gzip does not state its size reliably, so it is counted on the way to disk.
            with gzip.open(stream) as packed, _temporary_copy(packed, tally) as inner:  # type: ignore[arg-type]
                yield from _walk(inner, tally, depth + 1)
            return
        archive = zipfile.ZipFile(stream)
        if record_folder(archive) is not None:  # Its originals alone would be only a part of it.
            raise _embedded_record_error()
        members = sorted(filter(_is_content, archive.infolist()), key=lambda member: member.filename)
        # Python stops reading a member at its stated size, so these sizes can be trusted.
        tally.add(len(members), sum(member.file_size for member in members))
        for member in members:
            if member.flag_bits & _ENCRYPTED:
                raise UnreadableFileError("This zip is protected by a password. Unpack it first.")
            with archive.open(member) as content:
                needs_seeking = content.read(4).startswith(_NEED_SEEKING)
            if needs_seeking:
                with archive.open(member) as content, _temporary_copy(content, _Tally()) as inner:
                    yield from _walk(inner, tally, depth + 1)
            else:
                yield from _walk(Document(partial(archive.open, member), member.file_size), tally, depth + 1)


def _is_content(member: zipfile.ZipInfo) -> bool:
    parts = member.filename.replace("\\", "/").split("/")
    return bool(parts[-1]) and "__MACOSX" not in parts and not parts[-1].startswith((".", "~$"))


@contextmanager
def _temporary_copy(stream: IO[bytes], tally: _Tally) -> Iterator[Document]:
    with TemporaryDirectory(prefix="glucoscope-") as folder:
        path = Path(folder, "member")
        with path.open("wb") as copy:
            while chunk := stream.read(CHUNK_BYTES):
                tally.add(0, copy.write(chunk))
        yield Document(lambda: path.open("rb"), path.stat().st_size, path=path)
