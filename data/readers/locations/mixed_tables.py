"""Positions in a table that also holds glucose. Times and people are read as they are for the readings."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from ....analytics.recording import ANONYMOUS_ID
from ..column import Column
from ..dates import Stamps, join_date_and_time, parse_times
from ..draft import Draft
from ..formats.generic import Layout, people_of, timed_rows
from ..formats.generic_columns import person_column, time_columns
from ..options import ReadOptions
from ..table import Table
from ..zones import to_local
from . import tables
from .columns import ACCURACY, position_columns, positions
from .draft import Drafts, TrackDraft
from .times import Instants

_Rows = tuple[Table, Column, Column]  # With the time and the person of each.


def read(found: Sequence[Table], glucose: Draft, layout: Layout | None, options: ReadOptions) -> list[TrackDraft]:
    """`layout` is that of a plain table, and None for a vendor's."""
    if layout:
        names = layout.tables[0].header.names
        apart = [table for table in found if table.header.names[: len(names)] != names]
        parts = _plain_rows(layout, found) if len(apart) < len(found) else []
    else:
        matched = [_vendor_rows(table, glucose) for table in found]
        apart = [table for table, rows in zip(found, matched, strict=True) if rows is None]
        parts = [rows for rows in matched if rows is not None]
    name = f"{glucose.format_name} with locations"
    drafts = Drafts(lambda: TrackDraft(name, options, tables.ADVICE, person=ANONYMOUS_ID, beside_readings=True))
    if parts:
        _read_rows(parts, glucose, drafts, options)
    # Even without a usable position there is a draft, since the file gives away places.
    return [*drafts.values(), *tables.read(apart, options)] or drafts.all()


def _plain_rows(layout: Layout, found: Sequence[Table]) -> list[_Rows]:
    """The keys nested in JSON records are columns only in the table that was found."""
    own = layout.tables if position_columns(layout.tables[0]) else found[:1]
    return [timed_rows(table, layout.mapping, layout.person_of_sheet(table), Counter()) for table in own]


def _vendor_rows(table: Table, glucose: Draft) -> _Rows | None:
    """Find the columns from which the vendor's reader took its times. Without them, the table stands apart."""
    taken = Column.concatenate([rows.time for rows in glucose.sensor_rows])
    candidates = list(table.columns)
    guessed = time_columns(table, Column.blank(len(table)))
    if guessed and guessed[1] is not None:
        candidates.append(join_date_and_time(table[guessed[1]], table[guessed[0]]))
    shared = [column.among(taken).sum() for column in candidates]
    if not max(shared):
        return None
    time = candidates[int(np.argmax(shared))]
    named = any(rows.person is not None and rows.person.filled.any() for rows in glucose.sensor_rows)
    person = people_of(table[person_column(table) if named else None])
    dated = time.contains(r"\d")
    return table.rows(dated), time[dated], person[dated]


def _read_rows(parts: list[_Rows], glucose: Draft, drafts: Drafts, options: ReadOptions) -> None:
    time, person = (Column.concatenate([part[at] for part in parts]) for at in (1, 2))  # type: ignore[misc]
    stamps, _ = parse_times(
        Column.concatenate([time, *glucose.other_times]), order=options.date_order, clues=glucose.date_clues
    )
    if glucose.in_utc:
        stamps.mark_as_utc()
    placed = [positions(table) for table, _, _ in parts]
    lat, lon = np.concatenate([part[0] for part in placed]), np.concatenate([part[1] for part in placed])
    accuracy_m = np.concatenate([table[ACCURACY].numbers() for table, _, _ in parts])
    for name, rows in person.groups():
        draft = drafts[name or ANONYMOUS_ID]
        draft.assumptions += placed[0][2]
        draft.clock_times = bool(np.isnan(stamps.offset_min[rows][~np.isnan(stamps.clock_s[rows])]).all())
        when = Instants(stamps.clock_s[rows], stamps.offset_min[rows]) if draft.clock_times else _in_utc(stamps[rows])
        draft.add_fixes(when, lat[rows], lon[rows], accuracy_m=accuracy_m[rows])


def _in_utc(stamps: Stamps) -> Instants:
    timed = ~np.isnan(stamps.clock_s)
    clock_s, offset_min, _ = to_local(stamps[timed], np.full(timed.sum(), np.nan), None)
    utc_s = np.full(len(timed), np.nan)
    utc_s[timed] = clock_s - offset_min * 60
    return Instants(utc_s, np.where(stamps.zulu, np.nan, stamps.offset_min))
