"""Judge a workbook by all its sheets, so that a small one in a vendor's layout does not take the place of the rest."""

from collections import Counter
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property, partial
from itertools import pairwise

from ...analytics.errors import GlucoscopeError
from ...analytics.recording import Assumption, Identity
from .assembly import assemble
from .column import Column
from .document import Document
from .draft import Draft
from .errors import OpenQuestionError
from .formats import VENDOR_READERS, generic
from .options import ColumnMapping, ReadOptions
from .table import CellGrid

_Reader = Callable[[Document], Draft | None]

_OUTWEIGHS = 2  # A sheet of sums beside a vendor's export may be somewhat longer than the export.
_NAMED_SHEETS = 10


@dataclass(frozen=True, eq=False)
class _SomeSheets(Document):
    sheets: list[CellGrid]

    @cached_property
    def grids(self) -> list[CellGrid]:
        return self.sheets


def main_draft(workbook: Document, remembered: Mapping[str, ColumnMapping]) -> Draft | None:
    """Read the sheets that hold the most readings, and name the others. Return None if no vendor knows any sheet."""
    claims, faults = [], []
    for reader in VENDOR_READERS:
        try:
            if draft := reader(workbook):
                claims.append((reader, draft))
        except GlucoscopeError as fault:
            faults.append((reader, fault))
    longest = max(workbook.grids, key=len)
    for reader, refusal in faults:  # A side sheet's fault is no reason to refuse the rest.
        if not _ignores(reader, _only(workbook, [longest])):
            raise refusal
    if not claims:
        return None
    reader, draft = max(claims, key=lambda claim: _row_counts(claim[1])[0])
    unread = [sheet for sheet in workbook.grids if _is_unread(sheet, workbook, reader, draft)]
    draft = _by_sheet(reader, workbook, [sheet for sheet in workbook.grids if sheet not in unread]) or draft
    enough = _OUTWEIGHS * _row_counts(draft)[0]
    if sum(map(len, unread)) > enough:
        with suppress(GlucoscopeError):
            table = generic.read(_only(workbook, unread), None, remembered)
            if _count_readings(table) > enough:
                draft, unread = table, [sheet for sheet in workbook.grids if sheet not in unread]
    if unread:
        names = ", ".join(f'"{sheet.name}"' for sheet in unread[:_NAMED_SHEETS])
        more = f" and {len(unread) - _NAMED_SHEETS} more" if len(unread) > _NAMED_SHEETS else ""
        draft.assumptions.append(Assumption("other", f"Sheets that were not read: {names}{more}."))
    return draft


def _by_sheet(reader: _Reader, workbook: Document, sheets: list[CellGrid]) -> Draft | None:
    """Make each sheet a person, if each is a whole export and no name or serial number ties them together."""
    drafts = []
    for sheet in sheets if len(sheets) > 1 else ():
        with suppress(GlucoscopeError):
            draft = reader(_only(workbook, [sheet]))
            if draft and _row_counts(draft)[0] and all(rows.person is None for rows in draft.sensor_rows):
                drafts.append(draft)
    marks = [{draft.identity.name, *draft.identity.serials} - {None} for draft in drafts]
    if len(drafts) < max(2, len(sheets)) or all(one & other for one, other in pairwise(marks)):
        return None
    people = replace(drafts[0], identity=Identity(), sensor_rows=[], entry_rows=[], skipped=Counter())
    for sheet, draft in zip(sheets, drafts, strict=True):
        name = partial(Column.repeated, sheet.name)
        people.sensor_rows += [replace(rows, person=name(len(rows.time))) for rows in draft.sensor_rows]
        people.entry_rows += [replace(rows, person=name(len(rows.time))) for rows in draft.entry_rows]
        people.skipped += draft.skipped
    people.assumptions.append(Assumption("other", "Each sheet was read as another person, since nothing ties them."))
    return people


def _only(workbook: Document, sheets: list[CellGrid]) -> Document:
    return _SomeSheets(workbook.open, workbook.size_bytes, sheets)


def _ignores(reader: _Reader, sheets: Document) -> bool:
    with suppress(GlucoscopeError):
        return reader(sheets) is None
    return False


def _is_unread(sheet: CellGrid, workbook: Document, reader: _Reader, draft: Draft) -> bool:
    """Tell whether the reader finds the same without a sheet. Some know a sheet only by its neighbours."""
    if _ignores(reader, _only(workbook, [sheet])):
        with suppress(GlucoscopeError):
            without = reader(_only(workbook, [other for other in workbook.grids if other is not sheet]))
            return without is not None and _row_counts(without) == _row_counts(draft)
    return False


def _row_counts(draft: Draft) -> tuple[int, int]:
    return sum(len(rows.time) for rows in draft.sensor_rows), sum(len(rows.time) for rows in draft.entry_rows)


def _count_readings(draft: Draft) -> int:
    """Count what would be sensor readings, and not finger-sticks."""
    try:
        return sum(len(person.readings) for person in assemble(draft, ReadOptions()))
    except OpenQuestionError:  # It is asked again if this table is the one to be read.
        return _row_counts(draft)[0]
