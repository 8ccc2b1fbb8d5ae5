"""Give imports that earlier readers made the logbook and notes of today's. Their readings stay as they are."""

import random
import time
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from ...analytics.errors import GlucoscopeError
from ...analytics.recording import Recording
from ...data.readers import ColumnMapping, ReadOptions
from ...data.store import Session, imports, originals, preferences, reader_versions
from ...data.store.damage import DamagedError
from ..error_log import log_fault
from .compare import refreshed
from .parse import read_parts

if TYPE_CHECKING:  # A workspace refreshes a record before it loads it.
    from ..workspace import Workspace

_RETRY_AFTER_S = 600


def refresh_record(workspace: "Workspace", person_id: str) -> None:
    with workspace.reading() as session:
        outdated = reader_versions.outdated_files(session, person_id)
    for owner, file_id in outdated:
        _try_to_refresh(workspace.for_user(owner), file_id)


def refresh_everyone(base: "Workspace", *, at_most_s: float) -> bool:
    """Refresh files of any clinic for a while. Return whether all were tried."""
    with base.reading() as session:
        outdated = reader_versions.all_outdated_files(session)
    random.shuffle(outdated)  # So that several workers seldom do the same ones.
    deadline = time.monotonic() + at_most_s
    for owner, file_id in outdated:
        if time.monotonic() >= deadline:
            return False
        _try_to_refresh(base.for_user(owner), file_id)
    return True


def refresh_from_copy(workspace: "Workspace", file_id: str, copy: Path) -> None:
    """Refresh a file from an upload of the same bytes, which works even if the stored original is damaged."""
    _try_to_refresh(workspace.for_user(workspace.rights.owner), file_id, copy)


def remembered_columns(session: Session, file_id: str) -> dict[str, ColumnMapping]:
    """Return the column answers that a stored file may have been read with."""
    uploader = session.as_owner(originals.uploader(session, file_id))
    return {**preferences.column_mappings(session), **preferences.column_mappings(uploader)}


def _try_to_refresh(owner: "Workspace", file_id: str, copy: Path | None = None) -> None:
    """A file that fails stays as it was, and stops neither a page nor the other files."""
    if not copy and time.monotonic() < owner.refresh_retries.get(file_id, 0):
        return
    try:
        _refresh(owner, file_id, copy)
    except Exception as error:
        owner.refresh_retries[file_id] = time.monotonic() + _RETRY_AFTER_S
        if not isinstance(error, GlucoscopeError):
            log_fault(error)


def _refresh(owner: "Workspace", file_id: str, copy: Path | None) -> None:
    with owner.pending_uploads.scratch() as scratch:
        with owner.reading() as session:
            if not (outdated := reader_versions.outdated_imports(session, file_id)):
                return
            original, remembered = originals.get(session, file_id), remembered_columns(session, file_id)
            stored, intact = imports.readable_of_file(session, file_id)
            if not copy:
                originals.write_to(session, file_id, scratch)
        if not copy and originals.digest(scratch) != original.sha256:
            raise DamagedError
        recordings = _read(copy or scratch, original.options, remembered, list(stored.values()))
    by_import = dict(zip(stored, recordings, strict=True))
    packed = {import_id: imports.pack(by_import[import_id]) for import_id in outdated if import_id in intact}
    if packed:
        with owner.store.writing(owner.user) as session:
            # Another worker, or a user with other answers, may have been quicker.
            still_outdated = reader_versions.outdated_imports(session, file_id)
            if still_outdated == outdated and originals.get(session, file_id).options == original.options:
                reader_versions.store_refreshed(session, packed)
    if len(packed) < len(outdated):
        raise DamagedError


def _read(
    path: Path, options: ReadOptions, remembered: Mapping[str, ColumnMapping], stored: Sequence[Recording]
) -> list[Recording]:
    recordings = refreshed(stored, _found_in(path, options, remembered))
    if remembered and any(recording.reads_differently for recording in recordings):
        # The answer may have been given later, for another table with the same header.
        by_names = refreshed(stored, _found_in(path, options, {}))
        if not any(recording.reads_differently for recording in by_names):
            return by_names
    return recordings


def _found_in(path: Path, options: ReadOptions, remembered: Mapping[str, ColumnMapping]) -> list[Recording]:
    try:
        return [part.recording for part in read_parts(path, options, remembered)]
    except GlucoscopeError:  # It is refused, or needs an answer.
        return []
