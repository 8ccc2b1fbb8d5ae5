"""Tables of positions without glucose: a fix on each row, or a visit where a row has a start and an end."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ....analytics.recording import Assumption
from ..column import Column
from ..dates import Stamps, join_date_and_time, looks_like_times
from ..errors import cut_off
from ..formats.generic import people_of
from ..formats.generic_columns import IN_UTC, time_columns
from ..formats.generic_people import person_column
from ..options import ReadOptions
from ..table import Table
from .columns import ACCURACY, logger_columns, position_columns, positions
from .draft import Drafts, TrackDraft
from .times import Instants, read_stamps
from .words import mode_named, tag_named

ADVICE = "A table needs a column of dates with times, and latitude and longitude in degrees, such as 52.4487."

_START = "^(start|started|begin|arrival|arrived|from)(at|time|timestamp|datetime|date)?(utc|local)?$"
_END = "^(end|ended|finish|finished|departure|departed|left|to)(at|time|timestamp|datetime|date)?(utc|local)?$"
_PLACE = "^(place|location)?(name|label)$|^place$"
_USER = "^(user|account|owner|member|employee|driver)(name|uuid|email)?$|^(email|uid)$"
_DEVICE = "^device(id|name|tag)?$|^(tid|imei)$"
_MODE = "^(transport|travel)?mode$|^activity(type)?$|^motion$|^sport$"
_UNIX = "time|^tst?$|epoch|unix"
_NOT_THE_FIXS_TIME = "birth|creat|upload|updat|modif|insert|export|server|receiv|start"
_WITH_ZONE = r"\d:\d\d[\d:.,]* ?(Z|UTC|GMT|[-+]\d\d(:?\d\d)?)$"
_SAMPLE_ROWS = 200


def read(tables: Sequence[Table], options: ReadOptions) -> list[TrackDraft]:
    drafts = Drafts(lambda: TrackDraft("Table of locations", options, ADVICE))
    tables = [table for table in tables if position_columns(table)]
    sheets = len({table.sheet for table in tables}) > 1
    for layout in dict.fromkeys((table.sheet, tuple(table.header.names)) for table in tables):
        parts = [table for table in tables if (table.sheet, tuple(table.header.names)) == layout]
        # As with readings, sheets without an id may each be another person.
        _read_table(_stacked(parts), layout[0] if sheets else "", drafts, options)
    return drafts.all() if tables else []


def _stacked(parts: list[Table]) -> Table:
    """Join the parts between repeated headers, and leave out the rows without a digit, which hold no data."""
    table = replace(
        parts[0], columns=[Column.concatenate(pieces) for pieces in zip(*(part.columns for part in parts), strict=True)]
    )
    without_digits = np.arange(len(table))
    for column in table.columns:
        without_digits = without_digits[~column[without_digits].contains(r"\d")]
    return table.rows(~np.isin(np.arange(len(table)), without_digits))


def _read_table(table: Table, sheet: str, drafts: Drafts, options: ReadOptions) -> None:
    lat, lon, notes = positions(table)
    header = table.header
    span = [
        index for index in (header.find(_START), header.find(_END)) if index is not None and _holds_times(table[index])
    ]
    is_visits = len(span) == 2
    used = [(index, None) for index in span] if is_visits else [_time_columns(table)]
    stamps, date_notes = _stamps(table, used, options)
    titles = [
        header.title(index) for index in (*(index for pair in used for index in pair[::-1]), *position_columns(table))
    ]
    listing = ", ".join(f'"{title}"' for title in titles if title)
    notes = [Assumption("columns", f"Times and positions were taken from {listing}."), *notes, *date_notes]
    accuracy_m, modes = table[ACCURACY].numbers(), table[_MODE].map(mode_named, np.uint8)
    for person, rows in _people(table, sheet, is_visits=is_visits).groups():
        draft = drafts[person]
        draft.assumptions += notes
        when: list[Instants] = [draft.localise(part[rows]) for part in stamps]
        if is_visits:
            names = table[_PLACE][rows].cells.to_pylist()
            draft.add_visits(when[0], when[1], lat[rows], lon[rows], names=names, tags=list(map(tag_named, names)))
        else:
            device = None if header.find(_DEVICE) is None else table[_DEVICE][rows]
            draft.add_fixes(when[0], lat[rows], lon[rows], accuracy_m=accuracy_m[rows], mode=modes[rows], device=device)


def check_last_position(table: Table, unterminated_cell: str) -> None:
    """A file cut inside its last coordinate would end in a leap that never happened: 13.6 for 13.6439."""
    for index in position_columns(table) if unterminated_cell else ():
        cells = table[index][table[index].filled][-_SAMPLE_ROWS:]
        decimals = cells.map(lambda text: len("".join(re.findall(r"[.,](\d+)$", text))), int)
        if (
            len(cells) > 1
            and cells.at(len(cells) - 1) == unterminated_cell
            and decimals[-1] < min(3, decimals[:-1].min() - 1)
        ):
            raise cut_off("its last position is incomplete")


def _people(table: Table, sheet: str, *, is_visits: bool) -> Column:
    index = next((index for index in table.header.find_all(_USER) if table[index].filled.any()), person_column(table))
    if index is None or (is_visits and table.header.names[index] in ("id", "name")):
        return Column.repeated(sheet, len(table))
    return people_of(table[index])


def _sample(column: Column) -> Column:
    return column[np.flatnonzero(column.filled)[:_SAMPLE_ROWS]]


def _holds_times(column: Column) -> bool:
    return bool(column.filled.any() and looks_like_times(_sample(column)).mean() > 0.5)


def _time_columns(table: Table) -> tuple[int | None, int | None]:
    """Return the column of the time and, if it stands apart, that of the date. A time with a zone is preferred."""
    header, logged = table.header, logger_columns(table)
    for index, column in enumerate(table.columns):
        if index not in logged and not re.search(_NOT_THE_FIXS_TIME, header.names[index]) and _holds_times(column):
            sample, name = _sample(column), header.names[index]
            pattern = r"\d[ T]\d+:\d\d" if re.search(IN_UTC, name) else _WITH_ZONE
            if sample.contains(pattern + (r"|^\d{9,}([.,]\d+)?$" if re.search(_UNIX, name) else "")).mean() > 0.5:
                return index, None
    rest = [Column.blank(len(table)) if index in logged else column for index, column in enumerate(table.columns)]
    return time_columns(replace(table, columns=rest), table[position_columns(table)[0]]) or (None, None)


def _stamps(
    table: Table, used: Sequence[tuple[int | None, int | None]], options: ReadOptions
) -> tuple[list[Stamps], list[Assumption]]:
    """Read the columns of times together, so that the order of day and month is settled once."""
    cells = [table[time] if date is None else join_date_and_time(table[date], table[time]) for time, date in used]
    stamps, notes = read_stamps(Column.concatenate(cells), options.date_order)
    if used[0][0] is not None and re.search(IN_UTC, table.header.names[used[0][0]]):
        stamps.mark_as_utc()
    return [stamps[part * len(table) : (part + 1) * len(table)] for part in range(len(cells))], notes
