"""The text that CamAPS and the Cambridge simulator write: starred sections, each with two lines of header."""

import re

import numpy as np
import pyarrow.compute as pc

from ....analytics.recording import EntryKind
from .. import limits
from ..column import Column, fold
from ..date_order import DateClues
from ..diaries import name_unused
from ..document import Document, Kind
from ..draft import Draft, SensorRows
from ..errors import past_limit
from ..glucose import unit_in
from ..table import check_size

_KNOWN_SECTION = re.compile(rb"(Glucose_concentration|Insulin_bolus|Insulin_infusion)[\s\"]*\*{5}", re.IGNORECASE)
_SECTION = re.compile(r"^[ \t\"]*([A-Za-z][^*\n]{0,80})\*{5}.*$", re.MULTILINE)
_ID = re.compile(r"^ID:[ \t]*([^\t\n,;]*)", re.MULTILINE)
# Cells are set apart by any run of tabs and spaces, or by what a spreadsheet put in their place.
_ROW = (
    r'^"?(?P<time>[\d./-]+[ T]+\d+:\d\d(?::\d\d)?(?: ?[AP]M)?|)[\s;,"]*'
    r'(?P<value>\d+,\d+|[^\s;,"]*)[\s;,"]*(?P<extra>[^\s;,"]*)'
)


def read(document: Document) -> Draft | None:
    if document.kind is not Kind.TEXT or b"*****" not in document.head or not _KNOWN_SECTION.search(document.head):
        return None
    if document.size_bytes > limits.MAX_TABLE_BYTES:
        raise past_limit(f"{limits.size_text(limits.MAX_TABLE_BYTES)} for one table")
    text = b"".join(document.chunks()).decode().replace("\r\n", "\n").replace("\r", "\n")
    check_size(text.count("\n"), 3)
    month_first = "(mm/dd/" in text
    draft = Draft("camaps", "CamAPS", date_clues=DateClues(fixed="mdy" if month_first else "dmy"))
    for name in _ID.findall(text):
        draft.identify(name=name)
    _, *parts = _SECTION.split(text)
    for title, body in zip(parts[::2], parts[1::2], strict=True):
        _read_section(title.strip(), Column.of(body.split("\n")), draft)
    return draft


def _read_section(title: str, lines: Column, draft: Draft) -> None:
    is_row = lines.contains(r'^"?\d')
    heading = " ".join(lines[~is_row].distinct())
    time, value, extra = (Column(part) for part in pc.extract_regex(lines[is_row].cells, _ROW).flatten())
    name = fold(title)
    if name == "glucoseconcentration":
        draft.sensor_rows.append(SensorRows(time, value, unit_in(heading)))
        return
    if name.startswith("fingerstick"):
        logged = draft.log_finger_sticks(time, value, unit_in(heading))
    elif name in ("meal", "enteralbolusmeal"):
        logged = draft.log(EntryKind.CARBS, time, value)
    elif name == "insulinbolus":
        logged = draft.log(EntryKind.BOLUS, time, value, minutes=extra.numbers() if "(min" in heading else None)
    elif name == "insulininfusion":
        logged = draft.log(EntryKind.BASAL, time, value)
    else:
        logged = np.zeros(len(time), bool)
        if re.search(r"\((U|g)\b", heading) and not name.startswith(("priming", "refill")) and len(time):
            name_unused(draft, [title])
    draft.skip(~logged)
