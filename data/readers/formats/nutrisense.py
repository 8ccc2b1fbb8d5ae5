"""Nutrisense's export: one table of all measurements, meals and activities, told apart by their class."""

import numpy as np

from ....analytics.recording import EntryKind
from ..document import Document
from ..draft import Draft, SensorRows
from .generic_therapy import finger_sticks_mgdl


def read(document: Document) -> Draft | None:
    if not (tables := document.tables(lambda header: header.has("^class$", "^value$", "^occurredat$"))):
        return None
    draft = Draft("nutrisense", "Nutrisense")
    for table in tables:
        kind, value, text = table["^class$"], table["^value$"], table["^description$"]
        time = table["^occurredat$"].or_else(table["^time$"]).or_else(table["^startedat$"])
        used = kind.matches_keyword("glucosemeasurement")
        draft.add_readings(SensorRows(time, value), used.copy())
        sticks = np.where(kind.matches_keyword("bloodglucosemeasurement"), value.numbers(), np.nan)
        used |= draft.log(EntryKind.FINGER_STICK, time, finger_sticks_mgdl(sticks, ""))
        for entry, classes in ((EntryKind.CARBS, "meal"), (EntryKind.EXERCISE, "exerciseactivity")):
            used |= draft.log(entry, time, also=kind.matches_keyword(classes) & time.filled, text=text)
        draft.skip(~used & kind.filled)
    return draft
