"""Opening the database, SQLite or PostgreSQL, and its transactions."""

import os
from collections.abc import Iterator
from contextlib import AbstractContextManager, closing, contextmanager, suppress
from functools import partial
from pathlib import Path
from sqlite3 import Error as SQLiteError
from typing import Any

from sqlalchemy import URL, Connection, Engine, create_engine, event, inspect, make_url
from sqlalchemy.exc import DBAPIError, OperationalError

from ...analytics.errors import GlucoscopeError
from . import sqlite_file
from .access import Rights
from .damage import dump_json, load_json
from .schema import metadata
from .session import Session
from .sqlite_file import Health, error_code, means_damage

_MIGRATIONS = Path(__file__).parent / "migrations"
_WRITE_LOCK_ID = 0x676C7563  # PostgreSQL's advisory lock: any number that all instances agree on.
_POOL = {"pool_size": 10, "max_overflow": 30}
_JSON = {"json_serializer": dump_json, "json_deserializer": load_json}
_DAMAGED = "The database is damaged. Stop Glucoscope, keep a copy of its data, and restore a backup."
_POSTGRESQL_HEALTH = {
    "25006": Health.NOT_WRITABLE,  # Read-only.
    "42501": Health.NOT_WRITABLE,  # No privilege.
    "53100": Health.NOT_WRITABLE,  # The disk is full.
    "42P01": Health.DAMAGED,  # The table is missing.
}


class StoreError(GlucoscopeError):
    """The database is full, damaged or unreachable. The transaction was rolled back."""


class Store:
    def __init__(self, where: Path | str) -> None:
        """Open an SQLite file or a PostgreSQL URL, creating or upgrading the tables as needed."""
        self._sqlite = isinstance(where, Path)
        self._engine = _sqlite_engine(where) if isinstance(where, Path) else _postgresql_engine(where)
        self._path = where if isinstance(where, Path) else None
        self._pid, self._found_damaged = os.getpid(), False
        try:
            self._migrate()
        except DBAPIError as error:
            raise StoreError(f"The database cannot be opened: {_describe_error(error)}.") from error
        self.close()

    def close(self) -> None:
        """Close all pooled connections. The next transaction opens a new one."""
        self._engine.dispose()

    def checkpoint(self) -> None:
        """Make the SQLite file whole without its -wal file, as someone who copies it after stopping expects."""
        if self._path:
            sqlite_file.checkpoint(self._path)

    def check_structure(self) -> None:
        """Read the whole SQLite file, so that `health` also knows of damage that no request has met."""
        self._found_damaged = bool(self._path and sqlite_file.structure_is_damaged(self._path))

    def health(self) -> Health:
        """Say whether the store can be read and written. This is quick, and never waits for the write lock."""
        if self._found_damaged:
            return Health.DAMAGED
        if self._path:
            return sqlite_file.probe(self._path)
        try:
            with self._transaction(write=True, locked=False) as connection:
                connection.exec_driver_sql("UPDATE people SET name = name WHERE false")
        except (StoreError, DBAPIError) as error:
            code = error_code(getattr(error, "orig", None) or getattr(error.__cause__, "orig", None))
            return _POSTGRESQL_HEALTH.get(code, Health.UNREACHABLE)
        return Health.OK

    def _migrate(self) -> None:
        newest = max(path.name[:4] for path in (_MIGRATIONS / "versions").glob("[0-9]*.py"))
        with self._transaction(write=False) as connection:
            if _version(connection) == newest:  # Nothing is written, so a full disk does not stop the start.
                return
        with self._transaction(write=True) as connection:
            if (version := _version(connection)) > newest:
                raise GlucoscopeError("This data was written by a newer Glucoscope. Upgrade to open it.")
            if version:
                upgrade(connection, "head")
            else:  # The same tables, without the half second that Alembic takes to load.
                metadata.create_all(connection, checkfirst=False)
                connection.exec_driver_sql("CREATE TABLE alembic_version (version_num VARCHAR(32) PRIMARY KEY)")
                connection.exec_driver_sql(f"INSERT INTO alembic_version VALUES ('{newest}')")

    @contextmanager
    def _transaction(self, *, write: bool, locked: bool = True) -> Iterator[Connection]:
        if self._pid != os.getpid():  # A connection must not cross a fork into a worker.
            self._pid = os.getpid()
            self._engine.dispose(close=False)
        try:
            with self._engine.begin() as connection:
                if self._sqlite:
                    connection.exec_driver_sql("BEGIN IMMEDIATE" if write else "BEGIN")
                elif not write:
                    connection.exec_driver_sql("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ")
                elif locked:
                    connection.exec_driver_sql(f"SELECT pg_advisory_xact_lock({_WRITE_LOCK_ID})")
                yield connection
        except DBAPIError as error:
            if means_damage(error.orig):
                self._found_damaged = True
                raise StoreError(_DAMAGED) from error
            if not isinstance(error, OperationalError):
                raise
            raise StoreError(f"Nothing was saved, and nothing stored is lost: {_describe_error(error)}.") from error

    @contextmanager
    def reading(self, user: str) -> Iterator[Session]:
        """Open a read transaction, which sees one consistent snapshot."""
        with self._transaction(write=False) as connection:
            yield Session(connection, Rights.of(connection, user))

    @contextmanager
    def writing(self, user: str, *, locked: bool = True) -> Iterator[Session]:
        """Open an atomic write transaction. Writers hold a lock, so each sees what the previous one wrote."""
        with self._transaction(write=True, locked=locked) as connection:
            session = Session(connection, Rights.of(connection, user))
            yield session
        if session.erased and self._sqlite:
            with closing(self._engine.raw_connection()) as raw, suppress(SQLiteError):  # The deletion itself stands.
                raw.cursor().execute("PRAGMA wal_checkpoint(TRUNCATE)")

    def writing_unlocked(self, user: str) -> AbstractContextManager[Session]:
        """Open a transaction for a small, independent write. On PostgreSQL it does not wait for the write lock."""
        return self.writing(user, locked=False)


def upgrade(connection: Connection, version: str) -> None:
    from alembic import command
    from alembic.config import Config

    config = Config(attributes={"connection": connection})
    config.set_main_option("script_location", str(_MIGRATIONS).replace("%", "%%"))
    command.upgrade(config, version)


def _version(connection: Connection) -> str:
    if not inspect(connection).has_table("alembic_version"):
        return ""
    return connection.exec_driver_sql("SELECT version_num FROM alembic_version").scalar() or ""


def _describe_error(error: DBAPIError) -> str:
    code = error_code(error.orig)
    if code in ("SQLITE_FULL", "53100"):
        return "the disk is full"
    if code.startswith("SQLITE_IOERR"):
        return "the disk cannot be written, and may be full"
    return str(error.orig).splitlines()[0] if code else "the database server cannot be reached, or refused the sign-in"


def _sqlite_engine(path: Path) -> Engine:
    # Hidden parameters keep names and readings out of error logs.
    url = URL.create("sqlite", database=str(path))
    engine = create_engine(url, hide_parameters=True, connect_args={"timeout": 60}, **_POOL, **_JSON)
    event.listen(engine, "do_connect", lambda *_arguments: _refuse_if_emptied(path))
    event.listen(engine, "connect", _configure_sqlite)
    return engine


def _refuse_if_emptied(path: Path) -> None:
    if sqlite_file.is_emptied(path):
        raise StoreError(
            f"{path.name} in the data folder has 0 bytes, so what it held is gone. Restore a backup into a new folder "
            "with “glucoscope restore”, or remove the file to start with no records."
        )


def _configure_sqlite(connection: Any, _record: object) -> None:
    connection.isolation_level = None  # We begin transactions ourselves; the driver would begin them too late.
    connection.text_factory = partial(str, encoding="utf-8", errors="replace")  # One bad byte must not fail a query.
    for pragma in ("foreign_keys=ON", "journal_mode=WAL", "secure_delete=ON"):
        connection.execute(f"PRAGMA {pragma}")


def _postgresql_engine(address: str) -> Engine:
    url = make_url(address).set(drivername="postgresql+psycopg")
    engine = create_engine(
        url, hide_parameters=True, pool_pre_ping=True, connect_args={"connect_timeout": 10}, **_POOL, **_JSON
    )
    event.listen(engine, "before_cursor_execute", _without_nul, retval=True)
    return engine


def _without_nul(_connection: Any, _cursor: Any, statement: str, values: Any, _context: Any, _many: bool) -> Any:
    """Replace NUL characters, which PostgreSQL's text cannot hold and a damaged file may put in a name."""

    def clean(row: Any) -> Any:
        return row and {
            key: value.replace("\0", "\ufffd") if isinstance(value, str) else value for key, value in row.items()
        }

    return statement, clean(values) if isinstance(values, dict) else type(values)(map(clean, values))
