"""Files that patients send by a link: stored at once if nothing is in doubt, and otherwise kept for staff."""

import io
import shutil
from pathlib import Path
from typing import IO

from ...analytics.errors import GlucoscopeError
from ...data.readers import (
    OpenQuestionError,
    ReadOptions,
    UnknownTableError,
    UnreadableFileError,
    copy_without_locations,
)
from ...data.store import audit, originals, upload_links
from ...data.store.upload_links import UploadLink, WaitingFile, WaitReason
from ..error_log import log_fault
from ..imports import record_zip
from ..imports.importer import OtherRecordError, UnlikeRecordError, import_file
from ..imports.parse import read_parts
from ..settings import Settings
from ..workspace import Workspace

_MAX_BYTES = 100 * 10**6  # A waiting file is one value in the database, and passes through memory.
_MAX_NAME_LENGTH = 120
_CLEANED_NAME = "A file whose locations were removed"  # Its own name may be that of a place.
_HOLDS_LOCATIONS = (
    "This file seems to hold locations, which cannot be sent by this link, so it was not kept. "
    "Send the export from your sensor's app or website instead."
)


def max_bytes(settings: Settings) -> int:
    return min(settings.max_upload_bytes, _MAX_BYTES)


def max_size_text(settings: Settings) -> str:
    return settings.max_upload_text if settings.max_upload_bytes < _MAX_BYTES else f"{_MAX_BYTES // 10**6} MB"


def too_large(settings: Settings) -> str:
    return f"This file is larger than {max_size_text(settings)}. Export a shorter period, and send that."


def make_link(workspace: Workspace, person_id: str) -> str:
    with workspace.writing() as session:
        return upload_links.create(session, person_id)


def revoke_link(workspace: Workspace, person_id: str) -> None:
    with workspace.writing() as session:
        upload_links.revoke(session, person_id)


def receive(base: Workspace, token: str, name: str, stream: IO[bytes]) -> None:
    """Take a file from whoever holds a link.

    They must learn nothing of the record, so nothing is returned, and a file is refused only for its own content.
    """
    with base.store.writing("") as session:
        link = upload_links.count_file(session, token)
    clinic = base.for_user(link.clinic)
    name = " ".join("".join(filter(str.isprintable, name)).split())[-_MAX_NAME_LENGTH:] or "A sent file"
    with clinic.pending_uploads.scratch() as path:
        with path.open("wb") as file:
            shutil.copyfileobj(stream, file, 2**20)
        try:
            reason, has_locations = _examine(clinic, path)
            if has_locations:
                _remove_locations(clinic, path)
                name = _CLEANED_NAME
        except GlucoscopeError:
            _note(clinic, link, "had a file refused")
            raise
        if reason := reason or _import(clinic, link, path, name):
            sha256, packed = originals.digest(path), upload_links.pack(path)
            with clinic.writing() as session:
                upload_links.add_waiting(session, link, name, sha256, packed, reason)


def open_waiting(workspace: Workspace, file_id: str) -> tuple[WaitingFile, str]:
    """Make a copy of a waiting file the user's own pending upload, and return the file with that upload's token."""
    with workspace.reading() as session:
        file, content = upload_links.get_waiting(session, file_id), upload_links.content(session, file_id)
    with workspace.writing() as session:
        audit.note(session, "opened a sent file", file.person_id)
    return file, workspace.pending_uploads.receive(io.BytesIO(content))


def discard(workspace: Workspace, file_id: str) -> None:
    with workspace.writing() as session:
        upload_links.remove_waiting(session, file_id, imported=False)
    workspace.pending_uploads.sweep(all_waiting=True)


def _examine(clinic: Workspace, path: Path) -> tuple[WaitReason | None, bool]:
    """Read a file without looking at any record. Return why it must wait, if so, and whether it holds locations."""
    if path.stat().st_size > max_bytes(clinic.settings):
        raise GlucoscopeError(too_large(clinic.settings))
    if record_zip.is_archive(path):
        if record_zip.holds_places(clinic, path):
            raise GlucoscopeError(_HOLDS_LOCATIONS)
        return WaitReason.WHOLE_RECORD, False
    try:
        parts = read_parts(path, ReadOptions(), {})
    except OpenQuestionError as question:
        # It builds on the glucose readers, which are loaded only once a file is read.
        from ...data.readers.locations.presence import holds_locations, shows_positions

        if isinstance(question, UnknownTableError) and shows_positions(question.preview):  # Staff are shown these rows.
            raise GlucoscopeError(_HOLDS_LOCATIONS) from None
        return WaitReason.QUESTION, holds_locations(path)
    has_locations = any(part.track is not None for part in parts)
    if len(parts) > 1:
        return WaitReason.SEVERAL_PEOPLE, has_locations
    return None, has_locations


def _remove_locations(clinic: Workspace, path: Path) -> None:
    """Staff choose where a waiting file goes. In another record, the patient would not decide who sees them."""
    with clinic.pending_uploads.scratch() as cleaned:
        try:
            copy_without_locations(path, cleaned)
        except UnreadableFileError:
            raise GlucoscopeError(_HOLDS_LOCATIONS) from None
        cleaned.replace(path)


def _import(clinic: Workspace, link: UploadLink, path: Path, name: str) -> WaitReason | None:
    """Import a file into the link's record, or return why it must wait."""
    try:
        imported = import_file(clinic, path, name, ReadOptions(), meant_for=link.person_id, check=True, only_there=True)
    except UnlikeRecordError:
        return WaitReason.MISMATCH
    except OtherRecordError:
        return WaitReason.OTHER_RECORD
    except Exception as fault:  # Such as a damaged record, of which the sender must not learn.
        if not isinstance(fault, GlucoscopeError):
            log_fault(fault)
        return WaitReason.UNCHECKED
    _note(clinic, link, "uploaded", "a file that the record already held" if imported.repeated else "a file")
    return None


def _note(clinic: Workspace, link: UploadLink, action: str, detail: str = "") -> None:
    with clinic.writing() as session:
        upload_links.note(session, link, action, detail)
