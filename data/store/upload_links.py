"""Links by which a patient sends files without an account, and the sent files that wait for staff."""

import zlib
from dataclasses import dataclass
from datetime import datetime, timedelta
from enum import StrEnum
from pathlib import Path

from sqlalchemy import ColumnElement, select

from ...analytics.errors import GlucoscopeError
from . import audit, logins
from .access import STAFF, Rights, Role
from .schema import people, upload_links, waiting_files
from .session import NotAllowedError, NotFoundError, Session, new_id, now

LINK_LASTS = timedelta(days=7)
MAX_FILES = 20  # Refused files count too, since reading one is work for the server.
_SENDER_NAME = "Upload link"
_NO_SUCH_LINK = "This link does not work. It may have expired or been used up. Ask your clinic for a new one."


class WaitReason(StrEnum):
    """The values are stored, so they never change."""

    QUESTION = "question"
    MISMATCH = "mismatch"
    OTHER_RECORD = "other_record"
    SEVERAL_PEOPLE = "several_people"
    WHOLE_RECORD = "whole_record"
    UNCHECKED = "unchecked"


@dataclass(frozen=True)
class UploadLink:
    id: str
    person_id: str
    clinic: str
    expires_at: datetime  # UTC
    files_sent: int


@dataclass(frozen=True)
class WaitingFile:
    id: str
    person_id: str
    person_name: str
    name: str
    sent_at: datetime  # UTC
    reason: WaitReason


def create(session: Session, person_id: str) -> str:
    """Make a record's link in place of any earlier one, and return its token. Only the token's hash is kept."""
    if session.row(people, person_id).sample:
        raise NotAllowedError("Real files cannot be added to a simulated patient.")
    _require_staff(session)
    session.delete(upload_links, upload_links.c.person_id == person_id)
    token, at = logins.new_token(), now()
    session.connection.execute(
        upload_links.insert().values(
            id=new_id(),
            person_id=person_id,
            created_at=at,
            token_hash=logins.hashed(token),
            made_by=session.user,
            expires_at=at + LINK_LASTS,
            files_sent=0,
        )
    )
    audit.note(session, "made an upload link", person_id)
    return token


def revoke(session: Session, person_id: str) -> None:
    if of_person(session, person_id):
        session.delete(upload_links, upload_links.c.person_id == person_id)
        audit.note(session, "withdrew an upload link", person_id)


def of_person(session: Session, person_id: str) -> UploadLink | None:
    """Return the record's link, if it has one that works."""
    session.row(people, person_id)
    _require_staff(session)
    return _working_link(session, upload_links.c.person_id == person_id)


def find(session: Session, token: str) -> UploadLink:
    """Return a token's link, whoever asks. Unknown, expired, withdrawn and used-up links get the same error."""
    if link := _working_link(session, upload_links.c.token_hash == logins.hashed(token)):
        return link
    raise NotFoundError(_NO_SUCH_LINK)


def count_file(session: Session, token: str) -> UploadLink:
    """Use up one of a link's files."""
    link = find(session, token)
    counted = upload_links.update().where(upload_links.c.id == link.id)
    session.connection.execute(counted.values(files_sent=upload_links.c.files_sent + 1))
    note(session, link, "sent a file")
    return link


def note(session: Session, link: UploadLink, action: str, detail: str = "") -> None:
    """Write an audit entry in the name of whoever holds the link."""
    sender = Rights(f"link:{link.id}", Role.NOBODY, link.clinic, _SENDER_NAME)
    audit.note_for(session, sender, action, link.person_id, detail)


def delete_expired(session: Session) -> None:
    session.connection.execute(upload_links.delete().where(upload_links.c.expires_at <= now()))


def pack(path: Path) -> bytes:
    """Compress a file for `add_waiting`. Do it before the write transaction."""
    return zlib.compress(path.read_bytes(), 1)


def add_waiting(session: Session, link: UploadLink, name: str, sha256: str, packed: bytes, reason: WaitReason) -> None:
    """Keep a file for staff. One that already waits for this record is kept once."""
    if not session.has(people, people.c.id == link.person_id):
        raise NotFoundError(_NO_SUCH_LINK)
    if not session.has(waiting_files, waiting_files.c.person_id == link.person_id, waiting_files.c.sha256 == sha256):
        keys = {"id": new_id(), "person_id": link.person_id, "created_at": now()}
        values = {"name": name, "sha256": sha256, "doubt": {"reason": reason.value}, "content": packed}
        session.connection.execute(waiting_files.insert(), keys | values)
    note(session, link, "left a file for staff to check")


def waiting(session: Session, file_id: str | None = None) -> list[WaitingFile]:
    """Return the clinic's waiting files, oldest first, or only the one with this id."""
    _require_staff(session)
    columns = waiting_files.c
    query = (
        select(columns.id, columns.person_id, people.c.name, columns.name, columns.created_at, columns.doubt)
        .select_from(waiting_files.join(people))
        .where(session.may_see(people), *([] if file_id is None else [columns.id == file_id]))
        .order_by(columns.created_at)
    )
    return [
        WaitingFile(key, person_id, person_name, name, sent_at, WaitReason(doubt["reason"]))
        for key, person_id, person_name, name, sent_at, doubt in session.connection.execute(query)
    ]


def get_waiting(session: Session, file_id: str) -> WaitingFile:
    if found := waiting(session, file_id):
        return found[0]
    raise NotFoundError("This file is no longer waiting. Someone may have imported or discarded it.")


def content(session: Session, file_id: str) -> bytes:
    _require_staff(session)
    try:
        return zlib.decompress(session.row(waiting_files, file_id).content)
    except zlib.error as error:
        raise GlucoscopeError("This file is damaged. Discard it, and ask the patient to send it again.") from error


def remove_waiting(session: Session, file_id: str, *, imported: bool) -> None:
    file = get_waiting(session, file_id)
    session.delete(waiting_files, waiting_files.c.id == file_id)
    session.erased = True
    audit.note(session, "imported a sent file" if imported else "discarded a sent file", file.person_id)


def _require_staff(session: Session) -> None:
    if session.rights.role not in STAFF:
        raise NotAllowedError("Only a clinic's staff manage upload links and the files sent by them.")


def _working_link(session: Session, condition: ColumnElement[bool]) -> UploadLink | None:
    columns = upload_links.c
    query = (
        select(columns.id, columns.person_id, people.c.owner, columns.expires_at, columns.files_sent)
        .select_from(upload_links.join(people))
        .where(condition, columns.expires_at > now(), columns.files_sent < MAX_FILES)
    )
    row = session.connection.execute(query).first()
    return UploadLink(*row) if row else None
