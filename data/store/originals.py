"""Uploaded files, byte for byte, so that a better reader or another answer can read them again."""

import hashlib
import zlib
from dataclasses import asdict, dataclass
from datetime import datetime
from pathlib import Path

from sqlalchemy import select

from ...analytics.errors import GlucoscopeError
from ..readers.options import ReadOptions
from .codec import unpack_options
from .database import Session, new_id, now
from .schema import file_chunks, files, imports

_CHUNK_BYTES = 4 * 2**20


@dataclass(frozen=True)
class Original:
    id: str
    name: str
    kept: bool
    options: ReadOptions
    created_at: datetime  # UTC


def digest(path: Path) -> str:
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def find(session: Session, sha256: str) -> str | None:
    """Return the id of the file with this content, if it was imported before."""
    return next((row.id for row in session.rows(files, files.c.sha256 == sha256)), None)


def add(session: Session, name: str, path: Path | None, options: ReadOptions) -> str:
    """Keep a file. Simulated data has no path."""
    file_id = new_id()
    session.connection.execute(
        files.insert().values(
            id=file_id, owner=session.user, name=name, size=0, options=asdict(options), created_at=now()
        )
    )
    if path:
        _write(session, file_id, path)
    return file_id


def rewrite(session: Session, file_id: str, path: Path) -> None:
    """Put other content in an original's place, and erase what it held."""
    erase(session, file_id)
    _write(session, file_id, path)


def _write(session: Session, file_id: str, path: Path) -> None:
    content = {"sha256": digest(path), "size": path.stat().st_size}
    session.connection.execute(files.update().where(files.c.id == file_id).values(**content))
    with path.open("rb") as stream:
        for position, chunk in enumerate(iter(lambda: stream.read(_CHUNK_BYTES), b"")):
            piece = {"file_id": file_id, "position": position, "content": zlib.compress(chunk, 1)}
            session.connection.execute(file_chunks.insert(), piece)


def get(session: Session, file_id: str) -> Original:
    row = session.row(files, file_id)
    return Original(row.id, row.name, row.sha256 is not None, unpack_options(row.options), row.created_at)


def write_to(session: Session, file_id: str, path: Path) -> None:
    if not get(session, file_id).kept:
        raise GlucoscopeError("The original of this file is not kept, so it cannot be read again. Upload it anew.")
    chunks = select(file_chunks.c.content).where(file_chunks.c.file_id == file_id).order_by(file_chunks.c.position)
    with path.open("wb") as stream:
        for chunk in session.connection.scalars(chunks):
            stream.write(zlib.decompress(chunk))


def set_options(session: Session, file_id: str, options: ReadOptions) -> None:
    session.connection.execute(
        files.update().where(session.may_see(files), files.c.id == file_id).values(options=asdict(options))
    )


def erase(session: Session, file_id: str) -> None:
    """Erase a file's content, and its entry too unless someone's readings still came from it."""
    session.row(files, file_id)
    session.erased = True
    if session.rows(imports, imports.c.file_id == file_id):
        session.connection.execute(file_chunks.delete().where(file_chunks.c.file_id == file_id))
        session.connection.execute(files.update().where(files.c.id == file_id).values(sha256=None))
    else:
        session.delete(files, files.c.id == file_id)
