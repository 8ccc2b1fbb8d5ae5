"""The columns of a plain table where a caller names some of them."""

from dataclasses import replace

from ....analytics.errors import GlucoscopeError
from ..column import fold
from ..dates import looks_like_times
from ..errors import UnknownTableError
from ..options import ColumnMapping, NamedColumns
from ..table import Header, Table
from .generic_columns import CLOCK, guess_glucose, mapping_with_times, time_columns
from .generic_tables import ROWS_SEARCHED, preview_of
from .generic_therapy_columns import therapy_columns

_KEYWORDS = {"person": "id_column", "time": "time_column", "glucose": "glucose_column"}
_TITLES_LISTED = 20


def has_columns(table: Table, named: NamedColumns) -> bool:
    return all(_titled(table.header, title) for title in named.titles.values())


def named_mapping(table: Table, named: NamedColumns) -> ColumnMapping:
    """Take the named columns, and find the others among the rest."""
    given = {role: _position(table, role, title) for role, title in named.titles.items()}
    if len(set(given.values())) < len(given):
        raise GlucoscopeError("id_column, time_column and glucose_column must name different columns.")
    preview = preview_of(table)
    glucose = given["glucose"] if "glucose" in given else guess_glucose(table, preview, set(given.values()))
    times = time_columns(table, table[glucose])
    if "time" in given and given["time"] not in (times or ()):
        times = given["time"], _date_beside(table, given["time"])
    if times is None or (glucose is None and not therapy_columns(table).positions):
        raise UnknownTableError("Which columns of this table hold the time and the glucose value?", preview)
    mapping = mapping_with_times(table, glucose, times, given.get("person"))
    return replace(mapping, person=None) if mapping.person in (glucose, mapping.time) else mapping


def _titled(header: Header, title: str) -> list[int]:
    exact = [position for position, other in enumerate(header.titles) if other == title]
    return exact or [position for position, name in enumerate(header.names) if name and name == fold(title)]


def _position(table: Table, role: str, title: str) -> int:
    positions = _titled(table.header, title)
    if len(positions) > 1:
        raise GlucoscopeError(f'{_KEYWORDS[role]}="{title}" fits {len(positions)} columns of the table. Rename one.')
    if not positions:
        preview = preview_of(table)
        titles = ", ".join(f'"{other}"' for other in preview.header[:_TITLES_LISTED])
        more = " and more" if len(preview.header) > _TITLES_LISTED else ""
        raise UnknownTableError(
            f'{_KEYWORDS[role]}="{title}" names no column of the table, which has {titles}{more}.', preview
        )
    return positions[0]


def _date_beside(table: Table, time: int) -> int | None:
    """Return the only column of dates, if the time column holds times of day alone."""
    top = table.rows(slice(ROWS_SEARCHED))
    if not top[time].contains(CLOCK).all():
        return None
    dates = [position for position, column in enumerate(top.columns) if looks_like_times(column).mean() > 0.5]
    return dates[0] if len(dates) == 1 else None
