"""Opening the database, and the one place where access is checked."""

import secrets
import threading
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Any

from alembic import command
from alembic.config import Config
from alembic.util import CommandError
from sqlalchemy import URL, ColumnElement, Connection, Row, Table, create_engine, event, select

from ...analytics.errors import GlucoscopeError
from .schema import imports, people


class NotFoundError(GlucoscopeError):
    """It does not exist, or it is someone else's. The two look alike on purpose."""


def new_id() -> str:
    return secrets.token_hex(8)


_clock_lock, _latest = threading.Lock(), datetime.min


def now() -> datetime:
    """UTC, without the zone. Rows are ordered by it, so it never repeats, even on a coarse clock."""
    global _latest
    with _clock_lock:
        _latest = max(datetime.now(UTC).replace(tzinfo=None), _latest + timedelta(microseconds=1))
        return _latest


@dataclass
class Session:
    """One transaction, on behalf of one user."""

    connection: Connection
    user: str
    erased: bool = False  # Something was deleted that must not linger on disk.

    def may_see(self, table: Table) -> ColumnElement[bool]:
        """The condition that limits a table to this user's rows. Every query carries it."""
        if "owner" in table.c:
            return table.c.owner == self.user
        if "import_id" in table.c:
            return table.c.import_id.in_(select(imports.c.id).where(self.may_see(imports)))
        return table.c.person_id.in_(select(people.c.id).where(self.may_see(people)))

    def rows(self, table: Table, *conditions: ColumnElement[bool]) -> list[Row[Any]]:
        query = select(table).where(self.may_see(table), *conditions)
        return list(self.connection.execute(query.order_by(table.c.get("created_at"), *table.primary_key)))

    def row(self, table: Table, row_id: str) -> Row[Any]:
        if found := self.rows(table, table.c.id == row_id):
            return found[0]
        raise NotFoundError("That is no longer here. It may have been deleted, undone or moved.")

    def delete(self, table: Table, *conditions: ColumnElement[bool]) -> None:
        self.connection.execute(table.delete().where(self.may_see(table), *conditions))

    def change_person(self, person_id: str, **values: Any) -> None:
        """Check access to a person, set any of their columns, and outdate whatever was cached about them."""
        self.row(people, person_id)
        self.connection.execute(people.update().where(people.c.id == person_id).values(revision=new_id(), **values))


class Store:
    def __init__(self, path: Path) -> None:
        """Open the SQLite file, creating or upgrading it as needed."""
        # Hidden parameters keep names and readings out of error logs.
        self._engine = create_engine(
            URL.create("sqlite", database=str(path)), hide_parameters=True, connect_args={"timeout": 60}
        )
        event.listen(self._engine, "connect", _configure_sqlite)
        with self.writing("") as session:
            config = Config(attributes={"connection": session.connection})
            config.set_main_option("script_location", str(Path(__file__).parent / "migrations").replace("%", "%%"))
            try:
                command.upgrade(config, "head")
            except CommandError as error:
                raise GlucoscopeError(f"{path} was written by a newer Glucoscope. Upgrade to open it.") from error
        self._engine.dispose()  # A connection must not cross a fork into a worker.

    @contextmanager
    def reading(self, user: str) -> Iterator[Session]:
        with self._engine.connect() as connection:
            connection.exec_driver_sql("BEGIN")
            yield Session(connection, user)

    @contextmanager
    def writing(self, user: str) -> Iterator[Session]:
        """All of it is stored or none. Writers take turns, so each sees what the one before it wrote."""
        with self._engine.begin() as connection:
            connection.exec_driver_sql("BEGIN IMMEDIATE")
            session = Session(connection, user)
            yield session
        if session.erased:
            with closing(self._engine.raw_connection()) as raw:
                raw.cursor().execute("PRAGMA wal_checkpoint(TRUNCATE)")


def _configure_sqlite(connection: Any, _record: object) -> None:
    connection.isolation_level = None  # We begin transactions ourselves; the driver would begin them too late.
    for pragma in ("foreign_keys=ON", "journal_mode=WAL", "secure_delete=ON"):
        connection.execute(f"PRAGMA {pragma}")
