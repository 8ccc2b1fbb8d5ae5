"""Look after the SQLite file itself. Each function opens a connection of its own, which has no cached pages."""

import shutil
import sqlite3
from contextlib import closing, suppress
from enum import StrEnum
from pathlib import Path

from .schema import metadata

_LEAST_FREE_BYTES = 2**20
_CHECKPOINT_WAIT_S = 2


class Health(StrEnum):
    """The values are what /healthz answers."""

    OK = "ok"
    UNREACHABLE = "no database"
    DAMAGED = "damaged"
    NOT_WRITABLE = "not writable"


def error_code(error: BaseException | None) -> str:
    return getattr(error, "sqlite_errorname", None) or getattr(error, "sqlstate", None) or ""


def means_damage(error: BaseException | None) -> bool:
    return error_code(error).startswith(("SQLITE_CORRUPT", "SQLITE_NOTADB", "XX001", "XX002"))  # XX: PostgreSQL.


def is_emptied(path: Path) -> bool:
    """Ask before connecting: SQLite takes an empty file for a new database, and deletes the -wal file beside it."""
    return path.is_file() and path.stat().st_size == 0


def checkpoint(path: Path) -> None:
    """Move all changes from the -wal file into the main one. If that fails, they stay safe where they are."""
    if not is_emptied(path):
        with suppress(sqlite3.Error), _connect(path, wait_s=_CHECKPOINT_WAIT_S) as connection:
            connection.execute("PRAGMA wal_checkpoint(TRUNCATE)")


def structure_is_damaged(path: Path) -> bool:
    """Read every page of the file."""
    if is_emptied(path):
        return True
    try:
        with _connect(path, wait_s=60) as connection:
            return bool(connection.execute("PRAGMA quick_check(1)").fetchone() != ("ok",))
    except sqlite3.Error as error:
        return means_damage(error)


def probe(path: Path) -> Health:
    """Read the start of each table and write one page, without waiting for any lock."""
    if not path.is_file():
        return Health.UNREACHABLE
    if is_emptied(path):
        return Health.DAMAGED
    try:
        with _connect(path, wait_s=0) as connection:
            for table in metadata.tables:
                connection.execute(f'SELECT 1 FROM "{table}" NOT INDEXED LIMIT 1').fetchall()
            connection.execute("PRAGMA synchronous=NORMAL")  # So that the lock is not held while the disk syncs.
            connection.execute("PRAGMA user_version=0")
    except sqlite3.Error as error:
        if means_damage(error) or error_code(error) == "SQLITE_ERROR":  # A table is missing.
            return Health.DAMAGED
        if not error_code(error).startswith("SQLITE_BUSY"):
            return Health.NOT_WRITABLE
    # The -wal file is reused, so one page may still fit on a full disk.
    return Health.OK if shutil.disk_usage(path.parent).free >= _LEAST_FREE_BYTES else Health.NOT_WRITABLE


def _connect(path: Path, *, wait_s: float) -> closing[sqlite3.Connection]:
    return closing(sqlite3.connect(f"{path.absolute().as_uri()}?mode=rw", uri=True, timeout=wait_s))
