"""One whole person, to and from a zip."""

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

_MOST_GROWTH = 30  # Unpacked, against the largest upload. Text shrinks up to twentyfold.


@dataclass(frozen=True)
class Restored:
    person_id: str
    repeated: bool  # Just this record was here already, and nothing changed.

    @property
    def file_id(self) -> str:
        return whole_record_id(self.person_id)


def whole_record_id(person_id: str) -> str:
    """What stands for a zip in an address. The zip itself is not kept, and it may bring many files."""
    return f"record-{person_id}"


def export_archive(workspace: Workspace, person_id: str) -> bytes:
    from ...data.record_zip.archive import original_member, write_record
    from ...data.store import record_transfer

    packed = io.BytesIO()
    with workspace.reading() as session, zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        whole, file_ids = record_transfer.gather(session, person_id)
        write_record(archive, whole)
        for number, file in enumerate(whole.manifest.files):
            if file.has_original:
                with workspace.pending_uploads.scratch() as path:
                    originals.write_to(session, file_ids[number], path)
                    archive.write(path, original_member(whole.manifest, number))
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

    room_bytes = min(MAX_UNPACKED_BYTES, _MOST_GROWTH * workspace.settings.max_upload_bytes)
    with zipfile.ZipFile(path) as archive, ExitStack() as scratch:
        source = RecordZip(archive, max_unpacked_bytes=room_bytes)
        whole = source.person()
        if not whole.recordings:
            raise GlucoscopeError("This zip is a record from Glucoscope, but the record is empty.")
        unpacked = {}
        for number, file in enumerate(whole.manifest.files):
            if file.has_original:
                unpacked[number] = scratch.enter_context(workspace.pending_uploads.scratch())
                with source.open(original_member(whole.manifest, number)) as content, unpacked[number].open("wb") as to:
                    shutil.copyfileobj(content, to, 2**20)
        with workspace.writing() as session:
            session.refuse_patient("A whole record cannot be added to yours. Ask your clinic to import it.")
            # A clinic stores the places too, and is not shown them until the patient shares them.
            clinic = session.clinic_wide()
            if person_id := _same_record(clinic, whole) or _same_record(session, whole):  # Staff export less.
                return Restored(person_id, repeated=True)
            file_ids = [
                originals.add(session, file.name, unpacked.get(number), file.options)
                for number, file in enumerate(whole.manifest.files)
            ]
            person_id = record_transfer.restore(clinic, whole, file_ids)
            audit.note(session, "uploaded", person_id, "a whole record")
            return Restored(person_id, repeated=False)


def _same_record(session: Session, whole: "WholeRecord") -> str | None:
    from ...data.store import record_transfer

    for person in people.everyone(session):
        if person.name.startswith(whole.manifest.name):  # A name that was taken got a number.
            held, _ = record_transfer.gather(session, person.id)
            own = held.manifest.model_copy(update={"name": whole.manifest.name, "tuning": person.tuning})
            if whole.manifest in (held.manifest, own) and dict(held.members()) == dict(whole.members()):
                return person.id
    return None
