"""Check the logbook entries of one person in a file, by the rules that all formats share."""

from collections import Counter
from dataclasses import replace

import numpy as np

from ...analytics.arrays import Bools, Floats, Ints
from ...analytics.recording import LASTING_KINDS, EntryKind, Logbook
from ...analytics.therapy.spans import LONGEST_OPEN_MIN

# No pump, pen or meter gives more: the limit, its unit, and what the note calls such an entry.
_MOST = {
    EntryKind.BOLUS: (150, "U", "a bolus"),
    EntryKind.AUTO_BOLUS: (30, "U", "an automatic bolus"),
    EntryKind.LONG_INSULIN: (300, "U", "a long-acting dose"),
    EntryKind.BASAL: (35, "U/h", "a basal rate"),
    EntryKind.TEMP_BASAL: (35, "U/h", "a basal rate"),
    EntryKind.TEMP_BASAL_PCT: (1000, "%", "a temporary basal"),
    EntryKind.BASAL_DOSE: (300, "U", "a basal dose"),
    EntryKind.BASAL_TOTAL: (1000, "U", "a basal total"),
    EntryKind.CARBS: (1000, "g", "a meal"),
    EntryKind.EXERCISE: (24 * 60, "min", "exercise"),
    EntryKind.FINGER_STICK: (1500, "mg/dL", "a finger-stick"),
}
_LONGEST_MIN = 366 * 24 * 60


def checked_logbook(entries: Logbook, file_s: Ints, skipped: Counter[str]) -> Logbook:
    """Leave out repeated and impossible entries, counting them in `skipped`. `file_s` holds all the person's times."""
    if not len(entries):
        return entries
    repeated = _repeats(entries)
    skipped["they repeat another logbook entry"] += int(repeated.sum())
    entries = entries[~repeated]
    amount, impossible = entries.amount.copy(), np.zeros(len(entries), bool)
    for kind in _MOST.keys() & set(np.unique(entries.kind)):
        most, unit, noun = _MOST[kind]
        if (over := (entries.kind == kind) & (amount > most)).any():
            reason = f"{noun} over {most:,} {unit} is impossible (the largest is {amount[over].max():,.10g} {unit})"
            skipped[reason] += int(over.sum())
            impossible |= over
    # A rate that is left out still ends the one before it.
    amount[impossible] = np.nan
    lasting = np.isin(entries.kind, LASTING_KINDS)
    minutes = np.where((entries.minutes >= 0) & (entries.minutes <= _LONGEST_MIN), entries.minutes, np.nan)
    # An entry with no end must not run on through the gap before another file.
    left_min = (file_s.max() - entries.time.view(np.int64)) / 60
    runs_to_the_end = (left_min < LONGEST_OPEN_MIN) | (entries.kind == EntryKind.MODE.value)
    minutes = np.where(lasting & np.isnan(minutes) & runs_to_the_end, left_min, minutes)
    minutes = np.where(np.isnan(minutes), _steady_rate_minutes(entries, file_s), minutes)
    return replace(entries, amount=amount, minutes=minutes)[~impossible | lasting]


def _steady_rate_minutes(entries: Logbook, file_s: Ints) -> Floats:
    """Let a basal rate last for days until the next one, if the file has no hole in between. Elsewhere, return NaN."""
    minutes, rows = np.full(len(entries), np.nan), np.flatnonzero(entries.kind == EntryKind.BASAL.value)
    rate_s = entries.time.view(np.int64)[rows]
    until_next_min = np.diff(rate_s) / 60
    if (is_long := until_next_min > LONGEST_OPEN_MIN).any():
        ordered_s = np.sort(file_s)
        holes_s = ordered_s[:-1][np.diff(ordered_s) > 60 * LONGEST_OPEN_MIN]
        steady = is_long & (np.diff(holes_s.searchsorted(rate_s)) == 0)
        minutes[rows[:-1][steady]] = until_next_min[steady]
    return minutes


def _repeats(entries: Logbook) -> Bools:
    """Mark each entry that equals an earlier one in everything."""
    numbers = (np.nan_to_num(column, nan=-1).tolist() for column in (entries.amount, entries.minutes))
    rows = list(zip(entries.time.view(np.int64).tolist(), entries.kind.tolist(), entries.text, *numbers, strict=True))
    first = dict(zip(reversed(rows), range(len(rows) - 1, -1, -1), strict=True))
    repeated = np.ones(len(rows), bool)
    repeated[list(first.values())] = False
    return repeated
