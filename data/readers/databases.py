"""Read tables from another app's SQLite file, which is never changed and none of whose own SQL is run."""

import re
import shutil
import sqlite3
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from . import limits
from .column import Column
from .document import Document
from .errors import NotAnExportError, damaged, past_limit
from .table import Header, Table, check_size

_BATCH_ROWS = 10_000
_MAX_CELL_CHARACTERS = 10_000
_ORDINARY_TABLE = re.compile(r"CREATE\s+TABLE\s", re.IGNORECASE)


class Database:
    """The ordinary tables of a file. Views, virtual tables and computed columns count as absent."""

    def __init__(self, connection: sqlite3.Connection) -> None:
        self._connection = connection
        self._rows_read = self._bytes_read = 0
        schema = connection.execute(
            "SELECT CAST(name AS TEXT), CAST(sql AS TEXT) FROM sqlite_master WHERE type = 'table' AND rootpage > 0"
        )
        self._names = {name.lower() for name, sql in schema if name and _ORDINARY_TABLE.match(sql or "")}

    def has(self, table: str, *columns: str) -> bool:
        return table in self._names and set(columns) <= self._columns(table)

    def _columns(self, table: str) -> set[str]:
        return {row[1].lower() for row in self._connection.execute(f'PRAGMA table_info("{table}")')}

    def table(self, name: str, *columns: str) -> Table:
        """Return these columns as text. An absent column is empty, and an absent table has no rows.

        The names are a reader's own, in lower case, and never come from the file.
        """
        batches: list[list[Column]] = [[] for _ in columns]
        if self.has(name):
            present = self._columns(name)
            cells = ", ".join(
                f"""coalesce(substr(CAST("{column}" AS TEXT), 1, {_MAX_CELL_CHARACTERS}), '')"""
                if column in present
                else "''"
                for column in columns
            )
            cursor = self._connection.execute(f'SELECT {cells} FROM "{name}" NOT INDEXED')
            while rows := cursor.fetchmany(_BATCH_ROWS):
                for parts, values in zip(batches, zip(*rows, strict=True), strict=True):
                    parts.append(Column.of(values))
                    self._bytes_read += parts[-1].cells.nbytes
                self._rows_read += len(rows)
                check_size(self._rows_read, len(columns))
                if self._bytes_read > limits.MAX_TABLE_BYTES:
                    raise past_limit(f"{limits.size_text(limits.MAX_TABLE_BYTES)} for one table")
        return Table(Header(columns), [Column.concatenate(parts) for parts in batches])


@contextmanager
def open_database(document: Document) -> Iterator[Database]:
    if document.size_bytes > limits.MAX_FILE_BYTES:
        raise past_limit(f"{limits.size_text(limits.MAX_FILE_BYTES)} for a database")
    with ExitStack() as stack:
        path = document.path or stack.enter_context(_on_disk(document))
        try:
            # Being immutable, it gets no lock or journal beside it.
            address = f"{path.absolute().as_uri()}?mode=ro&immutable=1"
            connection = stack.enter_context(closing(sqlite3.connect(address, uri=True)))
            connection.text_factory = partial(str, encoding="utf-8", errors="replace")
            for setting in ("trusted_schema = OFF", "cell_size_check = ON", "mmap_size = 0"):
                connection.execute(f"PRAGMA {setting}")
            database = Database(connection)
        except (sqlite3.Error, UnicodeDecodeError):  # SQLite's message may quote damaged bytes.
            raise NotAnExportError("a database that is damaged or cut off", "Export or copy it again.") from None
        try:
            yield database
        except sqlite3.Error:
            raise damaged("it is a database whose tables cannot be read") from None


@contextmanager
def _on_disk(document: Document) -> Iterator[Path]:
    with TemporaryDirectory(prefix="glucoscope-") as folder:
        path = Path(folder, "database")
        with document.open() as stream, path.open("wb") as copy:
            shutil.copyfileobj(stream, copy)
        yield path
