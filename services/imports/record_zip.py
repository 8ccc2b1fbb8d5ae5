"""Export and import a person's whole record as a zip."""

import io
import shutil
import zipfile
from contextlib import ExitStack
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

from ...analytics.errors import GlucoscopeError
from ...analytics.places.register import EMPTY_REGISTER
from ...data.readers.archives import record_folder
from ...data.readers.limits import MAX_UNPACKED_BYTES
from ...data.store import Session, audit, imports, originals, people
from ...data.store.damage import DamagedError
from ..workspace import Workspace
from .refresh import refresh_record

if TYPE_CHECKING:  # Imported where they are used, since their models are slow to build.
    from ...data.record_zip.archive import WholeRecord

_MAX_UNPACK_RATIO = 30  # Unpacked size over the upload limit. Text shrinks up to twentyfold.
_REFRESHED_NOTES = ("assumptions", "skipped", "reader_version", "reads_differently")
_NOT_FOR_PATIENTS = "A whole record cannot be added to yours. Ask your clinic to import it."


@dataclass(frozen=True)
class Restored:
    person_id: str
    repeated: bool  # An identical record was already stored, and nothing changed.

    @property
    def file_id(self) -> str:
        return whole_record_id(self.person_id)


def whole_record_id(person_id: str) -> str:
    """Return the id that stands for an imported zip in a URL. The zip itself is not kept, and may hold many files."""
    return f"record-{person_id}"


def export_archive(workspace: Workspace, person_id: str) -> bytes:
    from ...data.record_zip.archive import original_member, write_record
    from ...data.store import record_transfer

    refresh_record(workspace, person_id)
    packed = io.BytesIO()
    with workspace.reading() as session, zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        record, file_ids = record_transfer.gather(session, person_id)
        write_record(archive, record)
        for number, file in enumerate(record.manifest.files):
            if file.has_original:
                with workspace.pending_uploads.scratch() as path:
                    originals.write_to(session, file_ids[number], path)
                    archive.write(path, original_member(record.manifest, number))
    return packed.getvalue()


def is_archive(path: Path) -> bool:
    try:
        with zipfile.ZipFile(path) as archive:
            return record_folder(archive) is not None
    except (zipfile.BadZipFile, OSError, ValueError, NotImplementedError):
        return False  # The readers will say what is wrong with it.


def holds_places(workspace: Workspace, path: Path) -> bool:
    """Whether a record's zip holds any location data. Raise if it cannot be read."""
    from ...data.record_zip.archive import RecordZip

    with zipfile.ZipFile(path) as archive:
        record = RecordZip(archive, max_unpacked_bytes=_max_unpacked_bytes(workspace)).person()
    has_track = any(track is not None for track in record.tracks)
    return has_track or bool(record.manifest.place_choices) or record.manifest.place_register != EMPTY_REGISTER


def _max_unpacked_bytes(workspace: Workspace) -> int:
    return min(MAX_UNPACKED_BYTES, _MAX_UNPACK_RATIO * workspace.settings.max_upload_bytes)


def import_archive(workspace: Workspace, path: Path) -> Restored:
    """Store the person as a record of their own, or raise and store nothing."""
    from ...data.record_zip.archive import RecordZip, original_member
    from ...data.store import record_transfer

    with zipfile.ZipFile(path) as archive, ExitStack() as scratch:
        source = RecordZip(archive, max_unpacked_bytes=_max_unpacked_bytes(workspace))
        record = source.person()
        if not record.recordings:
            raise GlucoscopeError("This zip is a record from Glucoscope, but the record is empty.")
        packed_originals = {}
        for number, file in enumerate(record.manifest.files):
            if file.has_original:
                with workspace.pending_uploads.scratch() as unpacked:
                    with (
                        source.open(original_member(record.manifest, number)) as content,
                        unpacked.open("wb") as target,
                    ):
                        shutil.copyfileobj(content, target, 2**20)
                    spool = scratch.enter_context(workspace.pending_uploads.scratch())
                    packed_originals[number] = originals.pack(unpacked, spool)
        packed = [imports.pack(*parts) for parts in zip(record.recordings, record.tracks, strict=True)]
        compared: set[tuple[str, str]] = set()
        with workspace.reading() as session:
            session.refuse_patient(_NOT_FOR_PATIENTS)
            if person_id := _find_identical_record(session, record, compared):
                return Restored(person_id, repeated=True)
        with workspace.writing() as session:
            session.refuse_patient(_NOT_FOR_PATIENTS)
            if person_id := _find_identical_record(session, record, compared):  # Stored while this one was compared.
                return Restored(person_id, repeated=True)
            file_ids = [
                originals.add(session, file.name, packed_originals.get(number), file.options)
                for number, file in enumerate(record.manifest.files)
            ]
            # A clinic stores the places too, and is not shown them until the patient shares them.
            person_id = record_transfer.restore(session.clinic_wide(), record, file_ids, packed)
            audit.note(session, "uploaded", person_id, "a whole record")
            return Restored(person_id, repeated=False)


def _find_identical_record(session: Session, record: "WholeRecord", compared: set[tuple[str, str]]) -> str | None:
    """Compare the records whose id and revision are not in `compared` yet, and add them to it."""
    revisions = session.revisions()
    for person_id, name in people.names(session).items():
        # A name that was taken got a number.
        if name.startswith(record.manifest.name) and (person_id, revisions[person_id]) not in compared:
            # A zip that staff exported holds only what they may see, so compare with their view too.
            if any(_is_identical(view, person_id, record) for view in (session.clinic_wide(), session)):
                return person_id
            compared.add((person_id, revisions[person_id]))
    return None


def _is_identical(session: Session, person_id: str, record: "WholeRecord") -> bool:
    from ...data.store import record_transfer

    try:
        stored, _ = record_transfer.gather(session, person_id)
    except DamagedError:
        return False
    if len(stored.recordings) != len(record.recordings):
        return False
    stored = _as_before_refresh(stored, record)
    own = {"name": record.manifest.name, "tuning": people.get(session, person_id).tuning}
    renamed = stored.manifest.model_copy(update=own)
    return record.manifest in (stored.manifest, renamed) and dict(stored.members()) == dict(record.members())


def _as_before_refresh(stored: "WholeRecord", zipped: "WholeRecord") -> "WholeRecord":
    """Take back what later readers gave the stored record, so that an older zip of it is still known as the same."""
    recordings, entries = list(stored.recordings), list(stored.manifest.imports)
    for number, (old, entry) in enumerate(zip(zipped.recordings, zipped.manifest.imports, strict=True)):
        if old.reader_version != recordings[number].reader_version:
            notes = {name: getattr(entry.recording, name) for name in _REFRESHED_NOTES}
            recordings[number] = replace(recordings[number], logbook=old.logbook)
            earlier = entries[number].recording.model_copy(update=notes)
            entries[number] = entries[number].model_copy(update={"recording": earlier})
    return replace(stored, recordings=recordings, manifest=stored.manifest.model_copy(update={"imports": entries}))
