"""Opening the database, SQLite or PostgreSQL, and its transactions."""

import os
from collections.abc import Iterator
from contextlib import AbstractContextManager, closing, contextmanager, suppress
from pathlib import Path
from sqlite3 import Error as SQLiteError
from typing import Any

from sqlalchemy import URL, Connection, Engine, create_engine, event, inspect, make_url
from sqlalchemy.exc import DBAPIError, OperationalError

from ...analytics.errors import GlucoscopeError
from .access import Rights
from .schema import metadata
from .session import Session

_MIGRATIONS = Path(__file__).parent / "migrations"
_WRITE_LOCK_ID = 0x676C7563  # PostgreSQL's advisory lock: any number that all instances agree on.
_POOL = {"pool_size": 10, "max_overflow": 30}


class StoreError(GlucoscopeError):
    """The database is full or unreachable. The transaction was rolled back."""


class Store:
    def __init__(self, where: Path | str) -> None:
        """Open an SQLite file or a PostgreSQL URL, creating or upgrading the tables as needed."""
        self._sqlite = isinstance(where, Path)
        self._engine = _sqlite_engine(where) if isinstance(where, Path) else _postgresql_engine(where)
        self._pid = os.getpid()
        try:
            self._migrate()
        except DBAPIError as error:
            raise StoreError(f"The database cannot be opened: {_describe_error(error)}.") from error
        self.close()

    def close(self) -> None:
        """Close all pooled connections. The next transaction opens a new one."""
        self._engine.dispose()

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
        except OperationalError as error:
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
    code = getattr(error.orig, "sqlite_errorname", None) or getattr(error.orig, "sqlstate", None) or ""
    if code in ("SQLITE_FULL", "53100"):
        return "the disk is full"
    if code.startswith("SQLITE_IOERR"):
        return "the disk cannot be written, and may be full"
    return str(error.orig).splitlines()[0] if code else "the database server cannot be reached, or refused the sign-in"


def _sqlite_engine(path: Path) -> Engine:
    # Hidden parameters keep names and readings out of error logs.
    url = URL.create("sqlite", database=str(path))
    engine = create_engine(url, hide_parameters=True, connect_args={"timeout": 60}, **_POOL)
    event.listen(engine, "connect", _configure_sqlite)
    return engine


def _configure_sqlite(connection: Any, _record: object) -> None:
    connection.isolation_level = None  # We begin transactions ourselves; the driver would begin them too late.
    for pragma in ("foreign_keys=ON", "journal_mode=WAL", "secure_delete=ON"):
        connection.execute(f"PRAGMA {pragma}")


def _postgresql_engine(address: str) -> Engine:
    url = make_url(address).set(drivername="postgresql+psycopg")
    engine = create_engine(url, hide_parameters=True, pool_pre_ping=True, connect_args={"connect_timeout": 10}, **_POOL)
    event.listen(engine, "before_cursor_execute", _without_nul, retval=True)
    return engine


def _without_nul(_connection: Any, _cursor: Any, statement: str, values: Any, _context: Any, _many: bool) -> Any:
    """Replace NUL characters, which PostgreSQL's text cannot hold and a damaged file may put in a name."""

    def clean(row: Any) -> Any:
        return row and {
            key: value.replace("\0", "\ufffd") if isinstance(value, str) else value for key, value in row.items()
        }

    return statement, clean(values) if isinstance(values, dict) else type(values)(map(clean, values))
