"""Positions in a table that also holds glucose. Times and people are read as they are for the readings."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from ....analytics.recording import ANONYMOUS_ID
from ..column import Column
from ..dates import Stamps, join_date_and_time, parse_times
from ..draft import Draft
from ..formats.generic import Layout, people_of, timed_rows
from ..formats.generic_columns import time_columns
from ..formats.generic_people import person_column
from ..options import ReadOptions
from ..table import Table
from ..zones import to_local
from . import tables
from .columns import ACCURACY, position_columns, positions
from .draft import Drafts, TrackDraft
from .times import Instants

_Rows = tuple[Table, Column, Column]  # With the time and the person of each.


def read(
    coordinate_tables: Sequence[Table], glucose: Draft, layout: Layout | None, options: ReadOptions
) -> list[TrackDraft]:
    """Return a draft of positions for each person in tables that also hold glucose.

    `layout` is that of a plain table, and None for a vendor's.
    """
    if layout:
        names = layout.tables[0].header.names
        separate = [table for table in coordinate_tables if table.header.names[: len(names)] != names]
        parts = _plain_rows(layout, coordinate_tables) if len(separate) < len(coordinate_tables) else []
    else:
        matched = [_vendor_rows(table, glucose) for table in coordinate_tables]
        separate = [table for table, rows in zip(coordinate_tables, matched, strict=True) if rows is None]
        parts = [rows for rows in matched if rows is not None]
    name = f"{glucose.format_name} with locations"
    drafts = Drafts(lambda: TrackDraft(name, options, tables.ADVICE, person=ANONYMOUS_ID, beside_readings=True))
    if parts:
        _read_rows(parts, glucose, drafts, options)
    # Even without a usable position there is a draft, since the file still holds coordinates.
    return [*drafts.values(), *tables.read(separate, options)] or drafts.all()


def _plain_rows(layout: Layout, coordinate_tables: Sequence[Table]) -> list[_Rows]:
    """Return the rows of a plain table. Nested JSON keys are columns only in `coordinate_tables`."""
    source_tables = layout.tables if position_columns(layout.tables[0]) else coordinate_tables[:1]
    return [timed_rows(table, layout.mapping, layout.person_of_sheet(table), Counter()) for table in source_tables]


def _vendor_rows(table: Table, glucose: Draft) -> _Rows | None:
    """Find the columns from which the vendor's reader took its times. Without them, the table stands apart."""
    reading_times = Column.concatenate([rows.time for rows in glucose.sensor_rows])
    candidates = list(table.columns)
    guessed = time_columns(table, Column.blank(len(table)))
    if guessed and guessed[1] is not None:
        candidates.append(join_date_and_time(table[guessed[1]], table[guessed[0]]))
    shared = [column.among(reading_times).sum() for column in candidates]
    if not max(shared):
        return None
    time = candidates[int(np.argmax(shared))]
    named = any(rows.person is not None and rows.person.filled.any() for rows in glucose.sensor_rows)
    person = people_of(table[person_column(table) if named else None])
    dated = time.contains(r"\d")
    return table.rows(dated), time[dated], person[dated]


def _read_rows(parts: list[_Rows], glucose: Draft, drafts: Drafts, options: ReadOptions) -> None:
    time, person = (Column.concatenate([part[index] for part in parts]) for index in (1, 2))  # type: ignore[misc]
    stamps, _ = parse_times(
        Column.concatenate([time, *glucose.other_times]), order=options.date_order, clues=glucose.date_clues
    )
    if glucose.in_utc:
        stamps.mark_as_utc()
    coordinates = [positions(table) for table, _, _ in parts]
    lat, lon = np.concatenate([part[0] for part in coordinates]), np.concatenate([part[1] for part in coordinates])
    accuracy_m = np.concatenate([table[ACCURACY].numbers() for table, _, _ in parts])
    for name, rows in person.groups():
        draft = drafts[name or ANONYMOUS_ID]
        draft.assumptions += coordinates[0][2]
        draft.clock_times = bool(np.isnan(stamps.offset_min[rows][~np.isnan(stamps.clock_s[rows])]).all())
        when = Instants(stamps.clock_s[rows], stamps.offset_min[rows]) if draft.clock_times else _in_utc(stamps[rows])
        draft.add_fixes(when, lat[rows], lon[rows], accuracy_m=accuracy_m[rows])


def _in_utc(stamps: Stamps) -> Instants:
    timed = ~np.isnan(stamps.clock_s)
    clock_s, offset_min, _ = to_local(stamps[timed], np.full(timed.sum(), np.nan), None)
    utc_s = np.full(len(timed), np.nan)
    utc_s[timed] = clock_s - offset_min * 60
    return Instants(utc_s, np.where(stamps.zulu, np.nan, stamps.offset_min))
