"""Store uploaded files byte for byte, so that they can be read again with a better reader or other options."""

import hashlib
import zlib
from collections.abc import Iterator
from dataclasses import asdict, dataclass
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

from sqlalchemy import LargeBinary, func, select

from ...analytics.errors import GlucoscopeError
from ...analytics.recording import ANONYMOUS_ID
from ..readers.options import ReadOptions
from .access import Role
from .codec import unpack_options
from .damage import decoding_file
from .schema import file_chunks, files, imports, people, tracks
from .session import NotAllowedError, Session, new_id, now

_CHUNK_BYTES = 4 * 2**20
_UPLOADED_TOGETHER_WITHIN = timedelta(hours=1)
ONLY_THE_CLINIC_CAN_CHANGE = "Someone else added this file, so only your clinic can change or undo it for you."
_CONTAINER_SIGNATURES = (b"PK", b"\x1f\x8b", b"\xd0\xcf", b"SQLite format 3")  # Zip, gzip, workbook, database.


@dataclass(frozen=True)
class Original:
    id: str
    name: str
    kept: bool  # The content is stored, and this user may read it.
    options: ReadOptions
    created_at: datetime  # UTC
    withheld: bool = False  # It may hold places or people that this user may not see. So may its name.
    sha256: str | None = None
    revised: bool = False  # It was moved or read again since its upload.


@dataclass(frozen=True)
class PackedOriginal:
    """A file that was compressed before its write transaction. The chunks wait on disk, end to end."""

    sha256: str
    size: int
    spool: Path
    chunk_sizes: tuple[int, ...]

    def chunks(self) -> Iterator[bytes]:
        with self.spool.open("rb") as stream:
            yield from map(stream.read, self.chunk_sizes)


def pack(path: Path, spool: Path, *, sha256: str | None = None) -> PackedOriginal:
    """Compress a file into `spool`. Pass `sha256` if it is already computed."""
    with spool.open("wb") as stream:
        chunk_sizes = tuple(map(stream.write, _compressed_chunks(path)))
    return PackedOriginal(sha256 or digest(path), path.stat().st_size, spool, chunk_sizes)


def _compressed_chunks(path: Path) -> Iterator[bytes]:
    with path.open("rb") as stream:
        while chunk := stream.read(_CHUNK_BYTES):
            yield zlib.compress(chunk, 1)


def digest(path: Path) -> str:
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def find(session: Session, sha256: str) -> str | None:
    """Return the id of the file with this content, if it was imported before."""
    return next((row.id for row in session.rows(files, files.c.sha256 == sha256)), None)


def add(session: Session, name: str, content: Path | PackedOriginal | None, options: ReadOptions) -> str:
    """Store a file and return its id. Simulated data has no content."""
    file_id = new_id()
    session.connection.execute(
        files.insert().values(
            id=file_id,
            owner=session.rights.owner,
            name=name,
            size=0,
            options=asdict(options),
            created_at=now(),
            uploaded_by=session.user,
        )
    )
    if content:
        _write(session, file_id, content)
    return file_id


def rewrite(session: Session, file_id: str, path: Path) -> None:
    """Replace an original's content, and erase the old content."""
    erase(session, file_id)
    _write(session, file_id, path)


def _write(session: Session, file_id: str, content: Path | PackedOriginal) -> None:
    if isinstance(content, Path):
        sha256, size, chunks = digest(content), content.stat().st_size, _compressed_chunks(content)
    else:
        sha256, size, chunks = content.sha256, content.size, content.chunks()
    session.connection.execute(files.update().where(files.c.id == file_id).values(sha256=sha256, size=size))
    for position, chunk in enumerate(chunks):
        session.connection.execute(file_chunks.insert(), {"file_id": file_id, "position": position, "content": chunk})


def rename(session: Session, file_id: str, name: str) -> None:
    session.connection.execute(files.update().where(session.may_see(files), files.c.id == file_id).values(name=name))


def get(session: Session, file_id: str) -> Original:
    row = session.row(files, file_id)
    restricted = is_the_clinics(session, file_id) or _of_closed_places(session, file_id)
    unvetted = restricted and may_hold_unread_parts(session, file_id)
    if unvetted or holds_others(session, file_id) or holds_withheld_places(session, file_id):
        return Original(
            row.id, "A private file", False, ReadOptions(), row.created_at, withheld=True, revised=row.revised
        )
    with decoding_file(session, file_id):
        options = unpack_options(row.options)
    return Original(
        row.id, row.name, row.sha256 is not None, options, row.created_at, sha256=row.sha256, revised=row.revised
    )


def _of_closed_places(session: Session, file_id: str) -> bool:
    """Whether the user is a patient or a carer who may not see the places of someone in this file."""
    if session.rights.role is not Role.PATIENT:
        return False
    in_file = people.c.id.in_(select(imports.c.person_id).where(imports.c.file_id == file_id))
    return not all(session.rights.sees_places(session.connection, row) for row in session.rows(people, in_file))


def holds_others(session: Session, file_id: str) -> bool:
    """Whether a patient's own file also holds someone else."""
    if session.rights.role is not Role.PATIENT:
        return False
    session.row(files, file_id)
    return session.clinic_wide().has(imports, imports.c.file_id == file_id, ~session.may_see(imports))


def is_the_clinics(session: Session, file_id: str) -> bool:
    """Whether the user is a patient and someone else uploaded this file."""
    return session.rights.role is Role.PATIENT and session.row(files, file_id).uploaded_by != session.user


def uploader(session: Session, file_id: str) -> str:
    """Return the user who uploaded a file, or an empty string where that is not known."""
    return session.row(files, file_id).uploaded_by or ""


def require_may_change(session: Session, file_id: str) -> None:
    if is_the_clinics(session, file_id):
        raise NotAllowedError(ONLY_THE_CLINIC_CAN_CHANGE)


def in_another_zone(session: Session, file_id: str) -> list[Original]:
    """Return the files that were uploaded with this one for the same record, and are still read in another zone."""
    row = session.row(files, file_id)
    same_people = select(imports.c.person_id).where(imports.c.file_id == file_id)
    companions = session.rows(
        files,
        files.c.id.in_(select(imports.c.file_id).where(imports.c.person_id.in_(same_people))),
        files.c.uploaded_by == row.uploaded_by,
        files.c.created_at.between(
            row.created_at - _UPLOADED_TOGETHER_WITHIN, row.created_at + _UPLOADED_TOGETHER_WITHIN
        ),
    )
    zone = row.options.get("zone")
    return [
        other
        for other in (get(session, companion.id) for companion in companions)
        if zone and other.kept and other.options.zone not in (None, zone) and not is_the_clinics(session, other.id)
    ]


def may_be_passed_on(session: Session, file_id: str) -> bool:
    """Whether an original that this user may read can also be included in the zip of one person's record."""
    if session.rights.role is Role.OWNER:  # Their zips are their own, but the skipped rows of a table may be anyone's.
        return not any(report["skipped"] for report in _reports_with_ids(session, file_id))
    return session.rights.role is Role.PATIENT or not may_hold_unread_parts(session, file_id)


def may_hold_unread_parts(session: Session, file_id: str) -> bool:
    """Whether the file may have unread members, sheets or rows, which could hold other people or locations."""
    return bool(_reports_with_ids(session, file_id)) or _is_container(session, file_id)


def _reports_with_ids(session: Session, file_id: str) -> list[dict[str, Any]]:
    """Return the reports of a file's imports that have a person id, as those from a table of several people do."""
    reports = session.connection.scalars(select(imports.c.report).where(imports.c.file_id == file_id))
    with decoding_file(session, file_id):
        return [report for report in reports if report["id"] != ANONYMOUS_ID]


def _is_container(session: Session, file_id: str) -> bool:
    head = func.substr(file_chunks.c.content, 1, 1024, type_=LargeBinary)
    packed = session.connection.scalar(
        select(head).where(file_chunks.c.file_id == file_id, file_chunks.c.position == 0)
    )
    try:
        return zlib.decompressobj().decompress(packed or b"", 16).startswith(_CONTAINER_SIGNATURES)
    except zlib.error:  # It is damaged, so it may be anything.
        return True


def holds_withheld_places(session: Session, file_id: str) -> bool:
    of_file = tracks.c.import_id.in_(select(imports.c.id).where(imports.c.file_id == file_id))
    return session.rights.role is not Role.OWNER and session.clinic_wide().has(
        tracks, of_file, ~session.may_see(tracks)
    )


def write_to(session: Session, file_id: str, path: Path) -> None:
    original = get(session, file_id)
    if original.withheld:
        raise NotAllowedError("Parts of this file may be private, so you cannot open it or read it again.")
    if not original.kept:
        raise GlucoscopeError("The original of this file is not kept, so it cannot be read again. Add it once more.")
    chunks = select(file_chunks.c.content).where(file_chunks.c.file_id == file_id).order_by(file_chunks.c.position)
    with path.open("wb") as stream:
        for chunk in session.connection.scalars(chunks):
            with decoding_file(session, file_id):
                content = zlib.decompress(chunk)
            stream.write(content)


def set_options(session: Session, file_id: str, options: ReadOptions) -> None:
    require_may_change(session, file_id)
    session.connection.execute(
        files.update().where(session.may_see(files), files.c.id == file_id).values(options=asdict(options))
    )


def erase(session: Session, file_id: str) -> None:
    """Erase a file's content, and its entry too unless someone's readings still came from it."""
    session.row(files, file_id)
    session.erased = True
    if session.clinic_wide().has(imports, imports.c.file_id == file_id):
        session.connection.execute(file_chunks.delete().where(file_chunks.c.file_id == file_id))
        session.connection.execute(files.update().where(files.c.id == file_id).values(sha256=None))
    else:
        session.delete(files, files.c.id == file_id)
