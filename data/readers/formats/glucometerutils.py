"""What glucometerutils dumps from a meter or a Libre reader: time, value, meal, method and comment, with no header."""

import re

from ....analytics.arrays import Bools, Floats
from ....analytics.recording import EntryKind
from ..column import Column, number
from ..document import Document, Kind
from ..draft import Draft, SensorRows

_ROW = re.compile(
    rb'^"?\d[^,;\t\n]{9,24}[,;\t][^\n]{1,16}[,;\t]'
    rb'[ "]*(|Before Meal|After Meal)[ "]*[,;\t][ "]*(CGM|blood sample)[ "]*[,;\t]',
    re.MULTILINE,
)
_OPENING_BYTES = 2_000
_WIDTH = 5


def read(document: Document) -> Draft | None:
    if document.kind is not Kind.TEXT or not _ROW.search(document.head[:_OPENING_BYTES]):
        return None
    (grid,) = document.grids
    if len(grid.columns) < _WIDTH or any(all(header.names[:_WIDTH]) for header in grid.headers.values()):
        return None
    time, value, _, method, comment = (column[grid.columns[3].filled] for column in grid.columns[:_WIDTH])
    if not method.matches_keyword("cgm|bloodsample").any():
        return None
    draft = Draft("glucometerutils", "glucometerutils")
    is_scan, is_ketone = comment.matches_keyword("scan.*"), comment.matches_keyword("ketone.*")
    is_reading = method.matches_keyword("cgm") & ~is_scan
    draft.add_readings(SensorRows(time, value), is_reading)
    used = is_reading | draft.log_finger_sticks(
        time, value.where(method.matches_keyword("bloodsample") & ~is_ketone), None
    )
    for kind, label in (
        (EntryKind.CARBS, "Food"),
        (EntryKind.BOLUS, "Rapid-acting insulin"),
        (EntryKind.LONG_INSULIN, "Long-acting insulin"),
        (EntryKind.EXERCISE, "Sport"),
    ):
        named, amount = _part(comment, label)
        used |= draft.log(kind, time, amount, also=named)
    draft.skip(~used, {"they are single scans of a sensor": is_scan, "they are ketone tests": is_ketone})
    return draft


def _part(comment: Column, label: str) -> tuple[Bools, Floats]:
    """Find a part of comments such as "(Scan); Food (40 g); Rapid-acting insulin (4.5)", and its amount."""
    pattern = re.compile(rf"; {label} \(([\d.]+)")
    amount = comment.map(lambda text: number(found[1]) if (found := pattern.search(text)) else float("nan"))
    return comment.map(lambda text: bool(re.search(rf"; {label}( \(|;|$)", text)), bool), amount
