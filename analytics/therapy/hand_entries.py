"""Meals, doses, exercise and notes that a user typed in, and how they join the logbook of the files."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import NamedTuple

import numpy as np

from ..errors import GlucoscopeError
from ..recording import EntryKind, Logbook

MAX_TEXT_LENGTH = 500
# A time from memory, or from a click on the trace, is less exact than a device's.
SAME_ENTRY_WITHIN = np.timedelta64(15, "m")
_SAME_AMOUNT_WITHIN = 0.051  # A pump's 2.45 U is typed as 2.5.


class Measure(NamedTuple):
    name: str
    unit: str = ""
    most: float = 0  # As for an entry in a file.
    required: bool = False


MEASURES = {
    EntryKind.CARBS: Measure("Meal", "g", 1000),
    EntryKind.BOLUS: Measure("Rapid insulin", "U", 150, required=True),
    EntryKind.LONG_INSULIN: Measure("Long-acting insulin", "U", 300, required=True),
    EntryKind.EXERCISE: Measure("Exercise", "min", 24 * 60),
    EntryKind.NOTE: Measure("Note"),
}


@dataclass(frozen=True)
class HandEntry:
    time: datetime  # By the wearer's clock.
    kind: EntryKind
    amount: float | None = None
    text: str = ""
    by_patient: bool = False  # From the patient's own account at a clinic.


def check_entry(entry: HandEntry) -> None:
    if (measure := MEASURES.get(entry.kind)) is None:
        raise GlucoscopeError("Choose a meal, insulin, exercise or a note.")
    if len(entry.text) > MAX_TEXT_LENGTH:
        raise GlucoscopeError(f"A description can have at most {MAX_TEXT_LENGTH} characters.")
    if entry.text and not entry.text.replace("\u200d", "").replace("\u200c", "").isprintable():
        raise GlucoscopeError("The description has a character that cannot be shown. Type it again.")
    if entry.kind is EntryKind.NOTE:
        if not entry.text or entry.amount is not None:
            raise GlucoscopeError("A note needs some words, and has no amount.")
    elif entry.amount is None:
        if measure.required:
            raise GlucoscopeError("Give the number of units that were taken.")
    elif not 0 < entry.amount <= measure.most:
        raise GlucoscopeError(f"The amount must be over 0 and at most {measure.most:,} {measure.unit}.")


def twins_in(logbook: Logbook, entries: Sequence[HandEntry]) -> dict[int, int]:
    """Return the logbook's row for each entry that it holds too, by the entry's position. A row stands for one only."""
    pairs = []
    for position, entry in enumerate(entries):
        time = np.datetime64(entry.time, "s")
        first = logbook.time.searchsorted(time - SAME_ENTRY_WITHIN)
        near = logbook[first : logbook.time.searchsorted(time + SAME_ENTRY_WITHIN, side="right")]
        same = near.kind == entry.kind.value
        if entry.kind is EntryKind.NOTE:
            same &= near.text == entry.text
        elif entry.amount is not None:
            same &= np.isnan(near.amount) | (np.abs(near.amount - entry.amount) <= _SAME_AMOUNT_WITHIN)
        pairs += [(abs(near.time[row] - time), position, int(first + row)) for row in np.flatnonzero(same)]
    positions: dict[int, int] = {}
    twins: dict[int, int] = {}
    for _, position, row in sorted(pairs):
        if position not in twins and row not in positions:
            twins[position], positions[row] = row, position
    return twins


def with_hand_entries(logbook: Logbook, entries: Sequence[HandEntry]) -> Logbook:
    """Add entries to the files' logbook. One that a file holds too only adds its words, and an amount that it lacks."""
    if not entries:
        return logbook
    twins, amount, text = twins_in(logbook, entries), logbook.amount.copy(), logbook.text.copy()
    for position, row in twins.items():
        entry = entries[position]
        text[row] = "; ".join(dict.fromkeys(filter(None, (text[row], entry.text))))
        if entry.amount is not None and np.isnan(amount[row]):
            amount[row] = entry.amount
    new = [entry for position, entry in enumerate(entries) if position not in twins]
    added = Logbook.of(
        np.array([entry.time for entry in new], dtype="datetime64[s]"),
        [entry.kind.value for entry in new],
        [np.nan if entry.amount is None else entry.amount for entry in new],
        [entry.text for entry in new],
    )
    return Logbook.concatenate([Logbook(logbook.time, logbook.kind, amount, text, logbook.minutes), added])
