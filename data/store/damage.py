"""Turn a stored value that cannot be decoded into an error that names its record, and affects no other."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NoReturn

from sqlalchemy import select
from sqlalchemy.exc import SQLAlchemyError

from ...analytics.errors import GlucoscopeError
from .schema import imports, people
from .session import Session

_UNREADABLE_KEY = "unreadable JSON"


class DamagedError(GlucoscopeError):
    """Something that was stored no longer reads back."""

    def __init__(self, name: str | None = None, person_id: str | None = None) -> None:
        record = f"the record “{name}”" if name else "a record"
        super().__init__(f"Part of {record} is damaged. To repair it, open the record and choose “Check for damage”.")
        self.person_id = person_id


@contextmanager
def decoding() -> Iterator[None]:
    """Decode stored values. Damaged bytes can make zipfile, zlib, NumPy or json raise nearly anything."""
    try:
        yield
    except (MemoryError, SQLAlchemyError):
        raise
    except Exception as error:
        raise DamagedError from error


@contextmanager
def decoding_record(session: Session, person_id: str) -> Iterator[None]:
    try:
        with decoding():
            yield
    except DamagedError as error:
        name = session.connection.scalar(select(people.c.name).where(session.may_see(people), people.c.id == person_id))
        raise DamagedError(name, person_id) from error


@contextmanager
def decoding_file(session: Session, file_id: str) -> Iterator[None]:
    try:
        with decoding():
            yield
    except DamagedError as error:
        query = select(people.c.name, people.c.id).join_from(people, imports).where(imports.c.file_id == file_id)
        raise DamagedError(*session.connection.execute(query.where(session.may_see(people))).first() or ()) from error


class UnreadableJson:
    """Stands for a JSON value that does not parse. Its row can be fetched, copied and deleted, but using it raises."""

    def __init__(self, text: str) -> None:
        self.text = text

    def _refuse(self, *_arguments: object) -> NoReturn:
        raise DamagedError

    __bool__ = __getitem__ = __iter__ = __contains__ = get = keys = items = _refuse


def load_json(stored: str | bytes) -> Any:
    text = stored if isinstance(stored, str) else stored.decode(errors="replace")
    try:
        value = json.loads(text)
    except ValueError:
        return UnreadableJson(text)
    if isinstance(value, dict) and _UNREADABLE_KEY in value:
        return UnreadableJson(value[_UNREADABLE_KEY])
    return value if text.isascii() else UnreadableJson(text)  # `dump_json` writes only ASCII.


def dump_json(value: Any) -> str:
    """Serialise a value. Unreadable text is wrapped, since PostgreSQL takes only valid JSON."""
    return json.dumps({_UNREADABLE_KEY: value.text} if isinstance(value, UnreadableJson) else value)
