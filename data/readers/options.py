"""The options that a user can set for reading a file."""

from collections.abc import Hashable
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
class NamedColumns:
    """The columns of a plain table that a caller names by their titles. The others are found as usual."""

    person: Hashable = None
    time: Hashable = None
    glucose: Hashable = None

    @property
    def titles(self) -> dict[str, str]:
        return {role: title_of(name) for role, name in vars(self).items() if name is not None}


NONE_NAMED = NamedColumns()


def title_of(name: Hashable) -> str:
    """Return the title that a DataFrame's column would have in a file."""
    return (" ".join(map(str, name)) if isinstance(name, tuple) else str(name)).strip()


@dataclass(frozen=True)
class ReadOptions:
    """The user's answers where a file is ambiguous. An option that is None is inferred from the file."""

    zone: str | None = None  # An IANA name, such as "Europe/Berlin".
    date_order: DateOrder | None = None
    unit: Unit | None = None
    columns: ColumnMapping | None = None
