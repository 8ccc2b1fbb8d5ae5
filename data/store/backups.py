"""Backups. Each is an SQLite store of its own, so it can be checked, migrated, and restored to either database."""

import os
import shutil
import sqlite3
import tempfile
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from filelock import FileLock
from sqlalchemy import LargeBinary, Table, func, select

from ...analytics.errors import GlucoscopeError
from . import integrity, logins, sqlite_file
from .database import Store
from .integrity import StoredPart
from .schema import accounts, audit, metadata, people
from .session import Session

_SCRATCH_PREFIX = "unfinished-glucoscope-copy-"
_HIDDEN_SCRATCH_PREFIX = ".glucoscope-"  # Release 0.1 left these behind.
_SCRATCH_FILE, _SCRATCH_LOCK = "store.sqlite", "in-use.lock"


@dataclass(frozen=True)
class CopiedStore:
    records: int
    damaged: dict[str, set[StoredPart]]  # By the record's name. They were copied as they are.


def back_up(store: Store, path: Path) -> CopiedStore:
    """Write a consistent snapshot of the store, and give it its name only once all of it has been read back."""
    with _scratch(path.parent) as partial:
        with closing(Store(partial)) as copy:
            with store.reading("") as source, copy.writing("") as target:
                counts = _counts(source)
                _copy(source, target)
            copy.close()  # What follows must come from the file, not from a connection's cache.
            with copy.reading("") as written:
                whole, damaged = _counts(written) == counts, integrity.damaged_records(written)
        with closing(sqlite3.connect(partial)) as connection:
            connection.execute("PRAGMA journal_mode=DELETE")  # One file, also on a medium that cannot be written.
        if not whole or sqlite_file.structure_is_damaged(partial):
            raise GlucoscopeError("The backup did not read back as it was written, so it was not kept. Check the disk.")
        partial.chmod(0o600)
        with partial.open("r+b") as stream:
            os.fsync(stream.fileno())
        partial.replace(path)
    return CopiedStore(counts[people], damaged)


def restore(path: Path, store: Store, scratch_dir: Path) -> CopiedStore:
    """Restore a backup into an empty store, in one transaction. Everyone has to sign in again."""
    with _scratch(scratch_dir) as copy:
        shutil.copyfile(path, copy)  # An older backup is migrated, which must not change it.
        with suppress(FileNotFoundError):  # A store that was copied by hand may have its last changes here.
            shutil.copyfile(f"{path}-wal", f"{copy}-wal")
        _check(copy)
        with closing(Store(copy)) as backup, backup.reading("") as source, store.writing("") as target:
            if any(target.connection.scalar(select(table.c.id).limit(1)) for table in (people, accounts, audit)):
                raise GlucoscopeError("This store already holds data. Restore into a new data folder or database.")
            counts = _counts(source)
            if not (counts[people] or counts[accounts]):
                raise GlucoscopeError(
                    f"{path.name} holds no records, so nothing was restored. If it was copied from a data folder, "
                    f"its records may be in the -wal file: put that beside it, as {path.name}-wal."
                )
            for table in reversed(metadata.sorted_tables):
                target.connection.execute(table.delete())
            _copy(source, target)
            logins.expire_all(target)
            return CopiedStore(counts[people], integrity.damaged_records(source))


def _check(path: Path) -> None:
    try:
        with closing(sqlite3.connect(path)) as connection:
            intact = connection.execute("PRAGMA integrity_check").fetchone() == ("ok",)
            intact &= bool(connection.execute("SELECT version_num FROM alembic_version").fetchone())
            connection.execute("SELECT count(*) FROM people, imports WHERE 0")
    except sqlite3.Error:
        intact = False
    if not intact:
        raise GlucoscopeError("This file is not a Glucoscope backup, or it is damaged.")


def _counts(session: Session) -> dict[Table, int]:
    count = select(func.count())
    return {table: session.connection.scalar(count.select_from(table)) or 0 for table in metadata.sorted_tables}


def _copy(source: Session, target: Session) -> None:
    for table in metadata.sorted_tables:
        batch_size = 8 if any(isinstance(column.type, LargeBinary) for column in table.c) else 2000
        for rows in source.connection.execute(select(table).execution_options(yield_per=batch_size)).partitions():
            target.connection.execute(table.insert(), [row._asdict() for row in rows])


@contextmanager
def _scratch(folder: Path) -> Iterator[Path]:
    """Yield a path in a private folder. A process that is killed cannot remove it, so its name says what it is."""
    _remove_abandoned(folder)
    with tempfile.TemporaryDirectory(dir=folder, prefix=_SCRATCH_PREFIX) as name, FileLock(Path(name, _SCRATCH_LOCK)):
        yield Path(name, _SCRATCH_FILE)


def _remove_abandoned(folder: Path) -> None:
    for prefix in (_SCRATCH_PREFIX, _HIDDEN_SCRATCH_PREFIX):
        for copy in list(folder.glob(f"{prefix}{'?' * 8}/{_SCRATCH_FILE}")):
            with suppress(OSError):  # Also the lock's timeout, while another backup is still writing there.
                with FileLock(copy.with_name(_SCRATCH_LOCK), timeout=0):
                    pass
                shutil.rmtree(copy.parent)
