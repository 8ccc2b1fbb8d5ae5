"""Backups. Each is an SQLite store of its own, so it can be checked, migrated, and restored to either database."""

import shutil
import sqlite3
import tempfile
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from sqlalchemy import LargeBinary, select

from ...analytics.errors import GlucoscopeError
from . import logins
from .database import Store
from .schema import accounts, audit, metadata, people
from .session import Session


def back_up(store: Store, path: Path) -> int:
    """Write a consistent snapshot of the store atomically, and return how many people it holds."""
    with _scratch(path.parent) as partial:
        partial.touch(mode=0o600)
        with closing(Store(partial)) as copy, store.reading("") as source, copy.writing("") as target:
            count = _copy(source, target)
        with closing(sqlite3.connect(partial)) as connection:
            connection.execute("PRAGMA journal_mode=DELETE")  # One file, also on a medium that cannot be written.
        partial.replace(path)
    return count


def restore(path: Path, store: Store, scratch_dir: Path) -> int:
    """Restore a backup into an empty store, in one transaction. Everyone has to sign in again."""
    with _scratch(scratch_dir) as copy:
        shutil.copyfile(path, copy)  # An older backup is migrated, which must not change it.
        _check(copy)
        with closing(Store(copy)) as backup, backup.reading("") as source, store.writing("") as target:
            if any(target.connection.scalar(select(table.c.id).limit(1)) for table in (people, accounts, audit)):
                raise GlucoscopeError("This store already holds data. Restore into a new data folder or database.")
            for table in reversed(metadata.sorted_tables):
                target.connection.execute(table.delete())
            count = _copy(source, target)
            logins.expire_all(target)
    return count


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


def _copy(source: Session, target: Session) -> int:
    counts = dict.fromkeys(metadata.sorted_tables, 0)
    for table in counts:
        batch_size = 8 if any(isinstance(column.type, LargeBinary) for column in table.c) else 2000
        for rows in source.connection.execute(select(table).execution_options(yield_per=batch_size)).partitions():
            target.connection.execute(table.insert(), [row._asdict() for row in rows])
            counts[table] += len(rows)
    return counts[people]


@contextmanager
def _scratch(folder: Path) -> Iterator[Path]:
    with tempfile.TemporaryDirectory(dir=folder, prefix=".glucoscope-") as scratch:
        yield Path(scratch) / "store.sqlite"
