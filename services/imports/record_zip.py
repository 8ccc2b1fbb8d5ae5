"""Export and import a person's whole record as a zip."""

import io
import shutil
import zipfile
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from ...analytics.errors import GlucoscopeError
from ...data.readers.archives import record_folder
from ...data.readers.limits import MAX_UNPACKED_BYTES
from ...data.store import Session, audit, originals, people
from ..workspace import Workspace

if TYPE_CHECKING:  # Imported where they are used, since their models are slow to build.
    from ...data.record_zip.archive import WholeRecord

_MAX_UNPACK_RATIO = 30  # Unpacked size over the upload limit. Text shrinks up to twentyfold.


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


def import_archive(workspace: Workspace, path: Path) -> Restored:
    """Store the person as a record of their own, or raise and store nothing."""
    from ...data.record_zip.archive import RecordZip, original_member
    from ...data.store import record_transfer

    max_bytes = min(MAX_UNPACKED_BYTES, _MAX_UNPACK_RATIO * workspace.settings.max_upload_bytes)
    with zipfile.ZipFile(path) as archive, ExitStack() as scratch:
        source = RecordZip(archive, max_unpacked_bytes=max_bytes)
        record = source.person()
        if not record.recordings:
            raise GlucoscopeError("This zip is a record from Glucoscope, but the record is empty.")
        unpacked = {}
        for number, file in enumerate(record.manifest.files):
            if file.has_original:
                unpacked[number] = scratch.enter_context(workspace.pending_uploads.scratch())
                member = original_member(record.manifest, number)
                with source.open(member) as content, unpacked[number].open("wb") as target:
                    shutil.copyfileobj(content, target, 2**20)
        with workspace.writing() as session:
            session.refuse_patient("A whole record cannot be added to yours. Ask your clinic to import it.")
            # A clinic stores the places too, and is not shown them until the patient shares them.
            clinic = session.clinic_wide()
            # A zip that staff exported holds only what they may see, so compare with their view too.
            if person_id := _find_identical_record(clinic, record) or _find_identical_record(session, record):
                return Restored(person_id, repeated=True)
            file_ids = [
                originals.add(session, file.name, unpacked.get(number), file.options)
                for number, file in enumerate(record.manifest.files)
            ]
            person_id = record_transfer.restore(clinic, record, file_ids)
            audit.note(session, "uploaded", person_id, "a whole record")
            return Restored(person_id, repeated=False)


def _find_identical_record(session: Session, record: "WholeRecord") -> str | None:
    from ...data.store import record_transfer

    for person in people.everyone(session):
        if person.name.startswith(record.manifest.name):  # A name that was taken got a number.
            stored, _ = record_transfer.gather(session, person.id)
            renamed = stored.manifest.model_copy(update={"name": record.manifest.name, "tuning": person.tuning})
            if record.manifest in (stored.manifest, renamed) and dict(stored.members()) == dict(record.members()):
                return person.id
    return None
