"""Plain tables of one person or many: a time, a glucose value, and perhaps an id."""

import re
import unicodedata
from collections import Counter
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import asdict, dataclass, replace

import numpy as np

from ....analytics.arrays import Bools
from ....analytics.recording import Assumption, EntryKind
from ..column import Column, fold
from ..dates import join_date_and_time
from ..document import Document, Kind
from ..draft import Draft, SensorRows, shifted_columns
from ..errors import LocationHistoryError, NotAnExportError, TablePreview, UnknownTableError
from ..glucose import SensorRange, unit_in
from ..locations.columns import logger_columns, names_both_axes, position_columns
from ..locations.table_search import tables_with_coordinates
from ..options import ColumnMapping
from ..table import Header, Table
from .generic_columns import (
    CLOCK,
    IN_UTC,
    LEAST_ROWS_A_PERSON,
    OTHER_TYPES,
    RECORD_TYPE,
    SENSOR_TYPES,
    UNIT,
    check_one_person,
    guess_mapping,
    has_glucose_and_time,
    may_name_people,
    names_people,
    person_column,
)
from .generic_tables import ROWS_SEARCHED, find_tables, preview_of

SOURCE = "generic"

_TOTALS = "(grand)?totals?|sum|summe|mean|average|mittelwert"
_ROLES = {
    "date": "date",
    "time": "time",
    "glucose": "glucose",
    "person": "person",
    "carbs": "carbohydrate",
    "insulin": "insulin",
}
# Dexcom's own interfaces write Low and High as 39 and 401, and research tables inherit that.
_SENSOR_RANGE = SensorRange(stops_at_mgdl=(39, 401))


def preview(document: Document) -> TablePreview | None:
    if not (tables := find_tables(document)):
        return None
    table_preview = preview_of(tables[0])
    with suppress(UnknownTableError):
        return replace(table_preview, by_names=guess_mapping(tables[0], table_preview))
    return table_preview


def holds_several_people(document: Document) -> bool:
    """Tell whether a table has a column of ids, with more than one in it."""
    headers = (header for grid in document.grids for header in grid.headers.values())
    # In JSON a bare "id" is the record's own, and looking into it would mean parsing every such file twice.
    if not (any(map(may_name_people, headers)) or names_people(Header(tuple(document.record_keys)))):
        return False
    for table in find_tables(document)[:1]:
        position = person_column(table)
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
    other_rows: int

    def person_of_sheet(self, table: Table) -> str:
        """Return the sheet's name as the person's id if there are several sheets, or else "".

        Sheets of one layout without an id may each be another person, so they are not pooled.
        """
        return table.sheet if any(other.sheet != table.sheet for other in self.tables) else ""


def find_layout(document: Document, chosen: ColumnMapping | None, remembered: Mapping[str, ColumnMapping]) -> Layout:
    """Find the tables and their columns: by the user's mapping, else a remembered one, else the column names."""
    tables = find_tables(document)
    if not tables:
        if any(map(position_columns, tables_with_coordinates(document))):
            raise LocationHistoryError
        raise NotAnExportError(_describe(document))
    table, *others = tables
    table_preview = preview_of(table)
    mapping = chosen or remembered.get(table_preview.signature)
    how = (
        "as you chose" if chosen else "as you chose for an earlier file of this layout" if mapping else "by their names"
    )
    # In a zip, a mapping that was meant for another file must not turn latitudes into glucose.
    may_hold_glucose = mapping.glucose not in logger_columns(table) if mapping else has_glucose_and_time(table.header)
    under_units = not mapping and any(names_both_axes(Header(line)) for line in table.above[-1:])
    if not may_hold_glucose and (position_columns(table) or under_units):
        raise LocationHistoryError
    mapping = mapping or guess_mapping(table, table_preview)
    positions = _columns(mapping).values()
    if not all(0 <= position < len(table.columns) for position in positions) or mapping.time == mapping.glucose:
        raise UnknownTableError(
            "Those columns do not fit this table. Which hold the time and the glucose value?", table_preview
        )
    alike = [other for other in others if other.header.names == table.header.names]
    if not chosen and mapping.person is None:  # An earlier table of this layout may have held just one person.
        for part in (table, *alike):
            check_one_person(part, mapping, table_preview)
    return Layout(mapping, how, [table, *alike], sum(len(other) for other in others if other not in alike))


def _columns(mapping: ColumnMapping) -> dict[str, int]:
    return {role: position for role, position in asdict(mapping).items() if position is not None}


def read(document: Document, chosen: ColumnMapping | None, remembered: Mapping[str, ColumnMapping]) -> Draft:
    layout = find_layout(document, chosen, remembered)
    table, mapping = layout.tables[0], layout.mapping
    draft = Draft(
        SOURCE, "Table", sensor_range=_SENSOR_RANGE, in_utc=bool(re.search(IN_UTC, table.header.names[mapping.time]))
    )
    titles = preview_of(table).header
    used = ", ".join(f'{_ROLES[role]} from "{titles[position]}"' for role, position in _columns(mapping).items())
    draft.assumptions.append(Assumption("columns", f"Columns were taken {layout.how}: {used}."))
    for part in layout.tables:
        _read_rows(part, mapping, draft, layout.person_of_sheet(part))
    if layout.other_rows:
        draft.skipped["they belong to another table or sheet, with other columns"] += layout.other_rows
    return draft


def _describe(document: Document) -> str:
    if document.kind is Kind.JSON and not document.record_keys:
        return "JSON without any records"
    if document.grids:
        return f"{document.kind.value} without a table of times and values"
    return document.kind.value


def _data_rows(table: Table, mapping: ColumnMapping, skipped: Counter[str]) -> Table:
    """Leave out empty rows, repeated headers and totals. A value without a time stays, to be counted as a bad row."""
    dated = table[mapping.time].contains(r"\d")
    undated = np.flatnonzero(~dated & table[mapping.glucose].contains(r"\d"))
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


def _read_rows(table: Table, mapping: ColumnMapping, draft: Draft, sheet: str) -> None:
    _check_alignment(table, mapping)
    table, time, person = timed_rows(table, mapping, sheet, draft.skipped)
    glucose, title = table[mapping.glucose], table.header.titles[mapping.glucose]
    is_reading = _sensor_rows(table, mapping)
    draft.skipped["their type is not that of a sensor reading"] += int((~is_reading & glucose.filled).sum())
    logged = draft.log(EntryKind.CARBS, time, table[mapping.carbs], person=person)
    logged |= draft.log(EntryKind.BOLUS, time, table[mapping.insulin], person=person)
    rows = SensorRows(time, glucose, unit_in(title), person=person)
    draft.add_readings(rows, is_reading & (glucose.filled | ~logged), units=table[UNIT])


def _check_alignment(table: Table, mapping: ColumnMapping) -> None:
    """Refuse 8,5 split over two cells, of which the glucose column would get the 8."""
    named = [position for position, title in enumerate(table.header.titles) if title]
    if not named or named[-1] + 1 >= len(table.columns) or not len(table):
        return
    overflow = table[named[-1] + 1].filled
    fractions = table[mapping.glucose + 1][overflow].contains(r"^\d{1,3}$")
    if overflow.mean() > 0.3 and fractions.all() and not table[mapping.glucose].contains("[.,]").any():
        raise shifted_columns()


def _sensor_rows(table: Table, mapping: ColumnMapping) -> Bools:
    """Mark the sensor readings, going by a record-type column where there is one."""
    has_value = table[mapping.glucose].filled
    keep = np.ones(len(table), bool)
    for position in table.header.find_all(RECORD_TYPE):
        is_reading = table[position].matches_keyword(SENSOR_TYPES)
        mostly = (is_reading & has_value).sum() > has_value.sum() / 2
        keep &= is_reading if mostly else ~table[position].matches_keyword(OTHER_TYPES)
    return keep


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
    if not len(ids) or (ids.filled.mean() > 0.5 and len(ids.distinct()) > 1):
        return ids
    if ids.filled.mean() <= 0.5:
        # The cgmanalysis package notes the sensor's first and last times below the id.
        ids = ids.where(~ids.contains(r"^\d+[-/.]\d+[-/.]\d+ \d+:\d\d"))
    source = np.maximum.accumulate(np.where(ids.filled, np.arange(len(ids)), -1))
    if source[0] < 0 and len(ids.distinct()) > 1:
        return ids  # Sorted anew, so that the blanks could be anyone's.
    return ids[np.where(source < 0, ids.filled.argmax(), source)]
