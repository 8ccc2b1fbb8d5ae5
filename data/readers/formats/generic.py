"""Plain tables of one person or many: a time, glucose or doses and meals, and perhaps an id."""

import re
import unicodedata
from collections import Counter
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import asdict, dataclass, replace

import numpy as np

from ....analytics.recording import TABLE_STOPS_MGDL, Assumption, EntryKind
from ..column import Column, fold
from ..dates import join_date_and_time, looks_like_times
from ..document import Document, Kind
from ..draft import Draft, EntryRows, SensorRows, shifted_columns
from ..errors import LocationHistoryError, NotAnExportError, TablePreview, UnknownTableError
from ..glucose import SensorRange, unit_in
from ..locations.columns import logger_columns, names_both_axes, position_columns
from ..locations.table_search import tables_with_coordinates
from ..options import NONE_NAMED, ColumnMapping, NamedColumns
from ..table import Header, Table
from .generic_columns import (
    CLOCK,
    IN_UTC,
    UNIT,
    check_one_person,
    glucose_columns,
    guess_mapping,
    has_glucose_and_time,
    mapping_around,
    meter_columns,
)
from .generic_named import has_columns, named_mapping
from .generic_people import (
    LEAST_ROWS_A_PERSON,
    grouping_column,
    may_be_ids,
    may_name_people,
    names_people,
    person_column,
)
from .generic_rows import row_kinds
from .generic_tables import ROWS_SEARCHED, find_tables, is_meter_sheet, preview_of
from .generic_therapy import TherapyLog, finger_sticks_mgdl
from .generic_therapy_columns import TherapyRole, therapy_columns
from .own_tables import with_own_columns

SOURCE = "generic"

_TOTALS = "(grand)?totals?|sum|summe|mean|average|mittelwert"
_SIDE_SHEET_RATIO = 20  # A sheet this many times shorter than the main one is nobody's record.
_ROLES = {
    "date": "date",
    "time": "time",
    "glucose": "glucose",
    "person": "person",
}
_SENSOR_RANGE = SensorRange(stops_at_mgdl=TABLE_STOPS_MGDL)


def preview(document: Document) -> TablePreview | None:
    if not (tables := find_tables(document)):
        return None
    table_preview = preview_of(tables[0])
    with suppress(UnknownTableError):
        mapping = guess_mapping(tables[0], table_preview)
        if mapping.glucose is not None:  # A choice of columns always includes glucose.
            return replace(table_preview, by_names=mapping)
    return table_preview


def holds_several_people(document: Document) -> bool:
    """Tell whether a table has a column of ids, with more than one in it."""
    headers = (header for grid in document.grids for header in grid.headers.values())
    # In JSON a bare "id" is the record's own, and looking into it would mean parsing every such file twice.
    titled = any(map(may_name_people, headers)) or names_people(Header(tuple(document.record_keys)))
    if not (titled or any(may_be_ids(grid.columns[0]) for grid in document.grids[:1])):
        return False
    for table in find_tables(document)[:1]:
        position = person_column(table)
        # Ids under an unknown title are looked for only where people add them, in front of the vendor's columns.
        if position is None and (glucose := glucose_columns(table.header)):
            mapping = mapping_around(table, glucose[0])
            return mapping is not None and (mapping.person == 0 or grouping_column(table, mapping) == (0, False))
        ids = set(table[position].distinct()) - {table.header.title(position)}  # The header may be repeated.
        if 1 < len(ids) <= len(table) / LEAST_ROWS_A_PERSON and table[position].filled.mean() > 0.5:
            return True
    return False


@dataclass(frozen=True)
class Layout:
    """The tables of a document that hold its readings, and their columns."""

    mapping: ColumnMapping
    how: str  # Completes "Columns were taken ...".
    tables: list[Table]
    others: list[Table]  # With other columns.

    def person_of_sheet(self, table: Table) -> str:
        """Return the sheet's name as the person's id if there are several sheets, or else "".

        Sheets of one layout without an id may each be another person, so they are not pooled.
        """
        return table.sheet if any(other.sheet != table.sheet for other in (*self.tables, *self.peers)) else ""

    @property
    def peers(self) -> list[Table]:
        """The other sheets that title their time and glucose as the first does, though further columns differ."""
        first, mapping = self.tables[0], self.mapping
        if mapping.glucose is None:
            return []
        titles = {first.header.names[mapping.time], first.header.names[mapping.glucose]}
        return [
            other
            for other in self.others
            if other.sheet != first.sheet
            and titles <= set(other.header.names)
            and not is_meter_sheet(other)
            and len(other) > len(first) / _SIDE_SHEET_RATIO
        ]


def find_layout(
    document: Document,
    chosen: ColumnMapping | None,
    remembered: Mapping[str, ColumnMapping],
    named: NamedColumns = NONE_NAMED,
) -> Layout:
    """Find the tables and their columns: by the user's mapping, else a remembered one, else the column names."""
    tables = find_tables(document)
    if not tables:
        if any(map(position_columns, tables_with_coordinates(document))):
            raise LocationHistoryError
        raise NotAnExportError(_describe(document))
    table, *others = sorted(tables, key=lambda table: not has_columns(table, named))
    table_preview = preview_of(table)
    mapping = chosen or remembered.get(table_preview.signature)
    how = (
        "as you chose" if chosen else "as you chose for an earlier file of this layout" if mapping else "by their names"
    )
    if named.titles:
        mapping, how = named_mapping(table, named), "as you chose"
    # In a zip, a mapping that was meant for another file must not turn latitudes into glucose.
    may_hold_glucose = mapping.glucose not in logger_columns(table) if mapping else has_glucose_and_time(table.header)
    under_units = not mapping and any(names_both_axes(Header(line)) for line in table.above[-1:])
    if not may_hold_glucose and (any(map(position_columns, [table] if mapping else tables)) or under_units):
        raise LocationHistoryError
    mapping = mapping or guess_mapping(table, table_preview)
    if mapping.glucose is None and any(map(position_columns, tables_with_coordinates(document))):
        raise LocationHistoryError
    positions = _columns(mapping).values()
    if not all(0 <= position < len(table.columns) for position in positions) or mapping.time == mapping.glucose:
        raise UnknownTableError(
            "Those columns do not fit this table. Which hold the time and the glucose value?", table_preview
        )
    alike = [
        other
        for other in others
        if other.header.names == table.header.names and is_meter_sheet(other) == is_meter_sheet(table)
    ]
    if not chosen and mapping.person is None:  # An earlier table of this layout may have held just one person.
        for part in (table, *alike):
            check_one_person(part, mapping, table_preview)
    if how == "by their names" and mapping.glucose is not None and not glucose_columns(table.header):
        how = "by what they hold, since only one looks like glucose"
    return Layout(mapping, how, [table, *alike], [other for other in others if other not in alike and len(other)])


def _columns(mapping: ColumnMapping) -> dict[str, int]:
    return {role: position for role, position in asdict(mapping).items() if position is not None}


def read(
    document: Document,
    chosen: ColumnMapping | None,
    remembered: Mapping[str, ColumnMapping],
    named: NamedColumns = NONE_NAMED,
) -> Draft:
    layout = find_layout(document, chosen, remembered, named)
    table, mapping = layout.tables[0], layout.mapping
    draft = Draft(
        SOURCE, "Table", sensor_range=_SENSOR_RANGE, in_utc=bool(re.search(IN_UTC, table.header.names[mapping.time]))
    )
    used = []
    for part in layout.tables:
        used += _read_rows(part, mapping, draft, layout.person_of_sheet(part))
    # Every person must be known before a sheet without ids is given to the only one.
    peers_first = sorted(layout.others, key=lambda other: other not in layout.peers)
    side_notes = [_read_other_table(other, layout, draft) for other in peers_first]
    text = f"Columns were taken {layout.how}: {', '.join(dict.fromkeys(used))}."
    if mapping.glucose is None:
        text += " No column was taken for a sensor's glucose."
    draft.assumptions.insert(0, Assumption("columns", " ".join(filter(None, [text, *side_notes]))))
    return draft


def _read_other_table(table: Table, layout: Layout, draft: Draft) -> str:
    """Read a table of other columns if it is clear whose rows it holds. Return a sentence on what was taken."""
    named = glucose_columns(table.header)
    parts: list[SensorRows | EntryRows] = [*draft.sensor_rows, *draft.entry_rows]
    people = {name for rows in parts if rows.person for name in rows.person.factorized[0]}
    place = f'the sheet "{table.sheet}"' if table.sheet else "a further table"
    is_peer = table in layout.peers
    mapping = mapping_around(table, named[0] if len(named) == 1 and (is_peer or is_meter_sheet(table)) else None)
    owner = None
    if mapping and bool(re.search(IN_UTC, table.header.names[mapping.time])) == draft.in_utc:
        ids = people_of(table[mapping.person]).distinct()
        if mapping.person is None and grouping_column(table, mapping):
            owner = None
        elif ids and (layout.mapping.person is not None or set(ids) <= people):
            owner = ""
        elif is_peer:
            owner = table.sheet
        elif len(people) == 1 and len(ids) <= 1 and all(peer.sheet in people for peer in layout.peers):
            owner, mapping = next(iter(people)), replace(mapping, person=None)
    if mapping is None or owner is None:
        draft.skipped["they belong to another table or sheet, with other columns"] += len(table)
        _name_unused(table, therapy_columns(table).suspects, draft)
        return f"Nothing was taken from {place}."
    dated = looks_like_times(table[mapping.time if mapping.date is None else mapping.date])
    draft.skipped["their date or time cannot be read"] += int((~dated & table[mapping.time].filled).sum())
    return f"From {place}: {', '.join(_read_rows(table.rows(dated), mapping, draft, owner))}."


def _name_unused(table: Table, positions: list[int], draft: Draft) -> None:
    if positions:
        titles = ", ".join(f'"{table.header.title(position)}"' for position in positions)
        draft.assumptions.append(Assumption("other", f"Not used, though it may hold doses or carbohydrate: {titles}."))


def _describe(document: Document) -> str:
    if document.kind is Kind.JSON and not document.record_keys:
        return "JSON without any records"
    if document.grids:
        return f"{document.kind.value} without a table of times and values"
    return document.kind.value


def _data_rows(table: Table, mapping: ColumnMapping, skipped: Counter[str]) -> Table:
    """Leave out empty rows, repeated headers and totals. A value without a time stays, to be counted as a bad row."""
    dated = table[mapping.time].has_digit
    undated = np.flatnonzero(~dated)
    undated = undated[table[mapping.glucose][undated].has_digit]
    is_total = np.any([column[undated].matches_keyword(_TOTALS) for column in table.columns], axis=0)
    skipped["totals are not readings"] += int(is_total.sum())
    keep = dated.copy()
    keep[undated[~is_total]] = True
    return table.rows(keep)


def timed_rows(table: Table, mapping: ColumnMapping, sheet: str, skipped: Counter[str]) -> tuple[Table, Column, Column]:
    """Return the rows of data, with the time and the person of each."""
    table = _data_rows(table, mapping, skipped)
    time = table[mapping.time]
    if mapping.date is not None:
        time = join_date_and_time(table[mapping.date], time)
    elif len(time) and time[:ROWS_SEARCHED].contains(CLOCK).all():
        raise UnknownTableError("The time column has no dates. Which column holds the date?", preview_of(table))
    person = Column.repeated(sheet, len(table))
    if mapping.person is not None:
        person = people_of(table[mapping.person])
        if person.filled.any() and not person.filled.all():
            skipped["they name no person"] += int((~person.filled).sum())
            return table.rows(person.filled), time[person.filled], person[person.filled]
    return table, time, person


def _read_rows(table: Table, mapping: ColumnMapping, draft: Draft, sheet: str) -> list[str]:
    """Add a table's readings and entries to the draft, and return what was taken from which column."""
    _check_alignment(table, mapping)
    titles, therapy = preview_of(table).header, therapy_columns(table)
    if mapping.glucose is not None and (meters := meter_columns(table, mapping.glucose)):
        therapy.roles[TherapyRole.FINGER_STICK] = [*therapy[TherapyRole.FINGER_STICK], *meters]
    taken = {position: _ROLES[role] for role, position in _columns(mapping).items() if role in _ROLES}
    therapy.roles = {role: [at for at in positions if at not in taken] for role, positions in therapy.roles.items()}
    table, time, person = timed_rows(table, mapping, sheet, draft.skipped)
    log = TherapyLog(table, therapy, time, person, draft)
    if therapy.positions or mapping.carbs is not None or mapping.insulin is not None:
        log.log_all(mapping)
    if mapping.glucose is None:
        draft.skipped["they hold no dose, meal or exercise"] += int((~log.logged).sum())
    elif is_meter_sheet(table):
        taken[mapping.glucose] = TherapyRole.FINGER_STICK
        log.log(EntryKind.FINGER_STICK, finger_sticks_mgdl(table[mapping.glucose].numbers(), titles[mapping.glucose]))
    else:
        _read_glucose(mapping.glucose, log)
    taken |= log.used
    _name_unused(table, [position for position in therapy.suspects if position not in taken], draft)
    return [f'{role} from "{titles[position]}"' for position, role in taken.items()]


def _read_glucose(position: int, log: TherapyLog) -> None:
    table, draft = log.table, log.draft
    glucose, title, kinds = table[position], table.header.titles[position], row_kinds(table, position)
    if kinds.is_finger_stick.any():
        values = np.where(kinds.is_finger_stick, glucose.numbers(), np.nan)
        log.log(EntryKind.FINGER_STICK, finger_sticks_mgdl(values, title))
    for kind in kinds.entry.distinct():
        log.log(EntryKind(kind), np.where(kinds.entry.map(kind.__eq__, bool), glucose.numbers(), np.nan))
    unused = glucose.filled & ~(kinds.is_reading | kinds.is_finger_stick | kinds.entry.filled)
    draft.skipped["their type is not that of a sensor reading"] += int(np.count_nonzero(unused))
    rows = SensorRows(log.time, glucose, unit_in(title), person=log.person)
    if title == "gl":
        rows = with_own_columns(rows, table, draft)
    draft.add_readings(rows, kinds.is_reading & (glucose.filled | ~log.logged), units=table[UNIT])


def _check_alignment(table: Table, mapping: ColumnMapping) -> None:
    """Refuse 8,5 split over two cells, of which the glucose column would get the 8."""
    named = [position for position, title in enumerate(table.header.titles) if title]
    if mapping.glucose is None or not named or named[-1] + 1 >= len(table.columns) or not len(table):
        return
    overflow = table[named[-1] + 1].filled
    fractions = table[mapping.glucose + 1][overflow].contains(r"^\d{1,3}$")
    if overflow.mean() > 0.3 and fractions.all() and not table[mapping.glucose].contains("[.,]").any():
        raise shifted_columns()


def _tidy_id(text: str) -> str:
    """Undo what a spreadsheet does to an id that looks like a number."""
    if fold(text) in ("", "na", "nan", "null"):
        return ""
    text = " ".join(unicodedata.normalize("NFC", text).split())
    if re.fullmatch(r"\d{1,3}([ ,.]\d{3}){2,}", text):
        return re.sub(r"\D", "", text)
    return re.sub(r"^(\d+)[.,]0{1,2}$", r"\1", text)


def people_of(ids: Column) -> Column:
    """Return each row's person, also where an id stands only on the first of their rows."""
    ids = ids.map_text(_tidy_id)
    if ids.filled.all() or (ids.filled.mean() > 0.5 and len(ids.distinct()) > 1):
        return ids
    if ids.filled.mean() <= 0.5:
        # The cgmanalysis package notes the sensor's first and last times below the id.
        ids = ids.where(~ids.contains(r"^\d+[-/.]\d+[-/.]\d+ \d+:\d\d"))
    source = np.maximum.accumulate(np.where(ids.filled, np.arange(len(ids)), -1))
    if source[0] < 0 and len(ids.distinct()) > 1:
        return ids  # Sorted anew, so that the blanks could be anyone's.
    return ids[np.where(source < 0, ids.filled.argmax(), source)]
