"""The options that a user can set for reading a file."""

from dataclasses import dataclass, fields
from typing import Literal

from ...analytics.units import Unit

DateOrder = Literal["dmy", "mdy"]


@dataclass(frozen=True)
class ColumnMapping:
    """Which column of an unknown table holds what, by position from 0."""

    time: int  # Date and time, or the time alone where `date` is given.
    glucose: int | None  # None in a table of doses and meals alone.
    date: int | None = None
    person: int | None = None
    carbs: int | None = None
    insulin: int | None = None


COLUMN_ROLES = tuple(field.name for field in fields(ColumnMapping))


@dataclass(frozen=True)
class ReadOptions:
    """The user's answers where a file is ambiguous. An option that is None is inferred from the file."""

    zone: str | None = None  # An IANA name, such as "Europe/Berlin".
    date_order: DateOrder | None = None
    unit: Unit | None = None
    columns: ColumnMapping | None = None
