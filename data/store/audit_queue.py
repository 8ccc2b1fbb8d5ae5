"""Log views without waiting for the write lock. While it is held, entries wait on disk, where they survive a crash."""

import json
import os
from collections.abc import Iterator, Sequence
from contextlib import suppress
from datetime import datetime
from pathlib import Path

from . import audit
from .audit import NewEntry
from .database import Store, StoreError
from .session import new_id
from .without_waiting import StoreBusyError, writing_without_waiting


class AuditQueue:
    def __init__(self, store: Store, data_dir: Path) -> None:
        self._store, self._folder = store, data_dir / "audit-queue"

    def write(self, entries: Sequence[NewEntry]) -> None:
        """Put entries in the log, or else in the queue. Raise `StoreError` if neither can take them."""
        if not entries:
            return
        try:
            with writing_without_waiting(self._store, "") as session:
                audit.add(session, entries)
        except StoreBusyError:
            self._enqueue(entries)

    def holds(self, user: str, action: str, person_id: str | None) -> bool:
        return any(
            (entry["user"], entry["action"], entry["person_id"]) == (user, action, person_id)
            for _, entries in self._waiting()
            for entry in entries
        )

    def flush(self) -> None:
        """Move the queued entries to the log, with their own times, unless the store cannot take them yet."""
        if not (waiting := dict(self._waiting())):
            return
        with suppress(StoreError):
            with writing_without_waiting(self._store, "") as session:
                audit.add_missing(session, [entry for entries in waiting.values() for entry in entries])
            for path in waiting:
                with suppress(OSError):  # Another worker has it open, or has just deleted it.
                    path.unlink()

    def _enqueue(self, entries: Sequence[NewEntry]) -> None:
        partial = self._folder / f"{new_id()}.partial"
        try:
            self._folder.mkdir(mode=0o700, exist_ok=True)
            with partial.open("w", encoding="utf-8") as file:
                json.dump(entries, file, default=datetime.isoformat)
                file.flush()
                os.fsync(file.fileno())
            partial.replace(partial.with_suffix(".json"))
            _sync_folder(self._folder)
        except OSError as error:
            with suppress(OSError):
                partial.unlink()
            raise StoreError(f"The audit log cannot be written, so nothing is shown: {error.strerror}.") from error

    def _waiting(self) -> Iterator[tuple[Path, list[NewEntry]]]:
        for path in self._folder.glob("*.json"):
            try:
                entries = json.loads(path.read_bytes())
            except (OSError, ValueError):  # Just moved by another worker; or damaged, and then left for the operator.
                continue
            yield path, [entry | {"created_at": datetime.fromisoformat(entry["created_at"])} for entry in entries]


def _sync_folder(folder: Path) -> None:
    """Make a new file's name outlast a power cut. Windows and some network drives cannot."""
    with suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
