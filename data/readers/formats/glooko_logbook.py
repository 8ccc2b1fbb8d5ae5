"""Glooko's files other than the sensor's. Their columns stand in the same places in every language."""

import re

import numpy as np

from ....analytics.arrays import Bools, Floats
from ....analytics.recording import EntryKind
from ..column import Column
from ..draft import DAILY_TOTALS, OTHER_RECORDS, Draft
from ..glucose import unit_in
from ..insulins import LONG_ACTING_NAMES
from ..table import Table
from .pump_rows import DAY_MIN, at_hour, clock_min, log_basal_totals, meter_mgdl, note_unused

_GLUCOSE_UNIT = "(mgdl|mmoll|мгдл|ммольл)$"
_INSULIN = "in[sz]ul|инсул|ινσουλ"
_DELIVERED = "^(insulindelivered|abgegebenesinsulin)"
_CARBS = "^(carbs|kohlenhydrat)(input|aufnahme|e)?g$"
_LONG_ACTING = f".*(long|lang|basal|lent[ae]|pitka|dług|dlouh|intermedi|{LONG_ACTING_NAMES}).*"
_SUSPENDED = ".*(suspen|sospe|unterbr|onderbr|paus|stop|avbr|afbr|keskey|arret).*"
_TEMPORARY = "(temp|tijdel|tillf|midlert|tilap|vorub|tymcz|docas).*"
_FULL_DAY_FROM_MIN = 23 * 60


def log_table(table: Table, time: Column, draft: Draft) -> None:
    header = table.header
    width = max(n for n, title in enumerate(header.titles) if title) + 1
    bracketed = [n for n, title in enumerate(header.titles) if title.endswith(")")]
    glucose = header.find(_GLUCOSE_UNIT, "^glu[ck]ose(value|wert)")
    reason = OTHER_RECORDS

    def column(pattern: str, position: int, usual_width: int) -> Column:
        found = header.find(pattern)
        return table[position if found is None and width == usual_width else found]

    if header.has("^(rate|percentage|prozentsatz)") or (width == 7 and "%" in header.titles[3]):
        minutes, rate = column("^(duration|dauer)", 2, 7).numbers(), column("^rate", 4, 7).numbers()
        percent, units = column("^(percentage|prozentsatz)", 3, 7).numbers(), column(_DELIVERED, 5, 7).numbers()
        used = _log_basal(draft, time, column("^insulintyp", 1, 7), minutes, rate, percent, units)
    elif header.has(_DELIVERED) or (width == 9 and glucose == 2):
        parts = [column("^initial", 6, 9).numbers(), column("^extended", 7, 9).numbers()]
        units = column(_DELIVERED, 5, 9).numbers()
        used = draft.log(EntryKind.BOLUS, time, np.where(np.isnan(units), np.nansum(parts, axis=0), units))
        used |= draft.log(EntryKind.CARBS, time, column(_CARBS, 3, 9))
        reason = "they are boluses of which nothing was delivered"
    elif header.has("^total|gesamt") or (width == 5 and bracketed == [1, 2, 3]):
        used, reason = _log_totals(draft, time, column("basal", 3, 5).numbers()), DAILY_TOTALS
    elif glucose == 1:
        unit = unit_in(header.title(glucose))
        used = draft.log(EntryKind.FINGER_STICK, time, meter_mgdl(table[glucose].numbers(), unit))
    elif header.has("^intensit") or (width == 5 and bracketed[:1] == [3]):
        minutes, name = column("^(duration|dauer)", 3, 5).numbers(), column("^name$", 1, 5)
        used = draft.log(EntryKind.EXERCISE, time, minutes, also=time.filled, text=name)
    elif header.has(_CARBS) or (width in (2, 8) and re.search(r"\([gг]\)", header.titles[min(width - 1, 2)])):
        name = column("^name$", 1, 8)
        grams = column(_CARBS, 1, 2) if width == 2 else column(_CARBS, 2, 8)
        used = draft.log(EntryKind.CARBS, time, grams, also=name.filled & ~grams.filled, text=name)
        reason = "they are food with no carbohydrate"
    elif header.has("^insulintyp", "^(value|wert)$") or (width == 4 and 3 in header.find_all(_INSULIN)):
        name, dose = column("^name$", 1, 4), column("^(value|wert)$", 2, 4)
        long_acting = column("^insulintyp", 3, 4).joined(name).matches_keyword(_LONG_ACTING)
        used = draft.log(EntryKind.BOLUS, time, dose.where(~long_acting), text=name)
        used |= draft.log(EntryKind.LONG_INSULIN, time, dose.where(long_acting), text=name)
    elif width in (2, 4):  # Notes, and other medicines with their doses.
        used = draft.log_notes(time, table[1] if width == 2 else table[1].joined(table[2]))
    else:
        used = np.zeros(len(table), bool)
        unused = [title for n, title in enumerate(header.titles[: width - 1]) if n and np.any(table[n].numbers() > 0)]
        note_unused(draft, unused)
        reason = "their columns are not known" if unused else reason
    draft.skip(~used, otherwise=reason)


def _log_basal(
    draft: Draft, time: Column, kind: Column, minutes: Floats, rate: Floats, percent: Floats, units: Floats
) -> Bools:
    rate = np.where((units >= 0) & (minutes > 0), units * 60 / np.where(minutes > 0, minutes, 1), rate)
    # Times and durations are cut to whole minutes, which leaves a minute between rows that in truth touch.
    start_min = clock_min(time)
    end_min = start_min + minutes
    minutes = minutes + (~np.isin(end_min, start_min) & np.isin(end_min + 1, start_min))
    suspended, temporary = kind.matches_keyword(_SUSPENDED) & ~(rate > 0), kind.matches_keyword(_TEMPORARY)
    used = draft.log(EntryKind.SUSPEND, time, also=suspended & (minutes > 0), minutes=minutes)
    used |= draft.log(EntryKind.TEMP_BASAL, time, np.where(temporary & (minutes > 0), rate, np.nan), minutes=minutes)
    used |= draft.log(EntryKind.BASAL, time, np.where(used, np.nan, np.where(suspended, 0, rate)), minutes=minutes)
    used |= draft.log(EntryKind.TEMP_BASAL_PCT, time, np.where(used, np.nan, percent), minutes=minutes)
    # Units with neither a rate nor a duration are an injection.
    return used | draft.log(EntryKind.LONG_INSULIN, time, np.where(used, np.nan, units))


def _log_totals(draft: Draft, time: Column, basal_u: Floats) -> Bools:
    """Log each day's basal, which is all that some automated pumps report. The last day ends at its row's time."""
    at_min = np.nan_to_num(clock_min(time))
    of_day_min = at_min % DAY_MIN
    partial = (at_min == at_min.max(initial=0)) & (of_day_min > 0) & (of_day_min < _FULL_DAY_FROM_MIN)
    units = np.where(basal_u > 0, basal_u, np.nan)
    return log_basal_totals(draft, at_hour(time, 0), units, np.where(partial, of_day_min, DAY_MIN))
