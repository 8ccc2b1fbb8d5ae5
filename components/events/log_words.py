"""Words for logged entries and their totals. A user's text is returned as it was written, unescaped."""

import numpy as np

from ...analytics.arrays import Floats
from ...analytics.period import Period
from ...analytics.recording import EntryKind, Logbook
from ...analytics.therapy.pump import PumpMode
from ...analytics.therapy.totals import therapy_totals
from ...analytics.units import Unit
from ...analytics.wording import duration
from .log_window import LogWindow

ENTRY_NAMES = {
    EntryKind.CARBS: "Carbohydrate",
    EntryKind.BOLUS: "Bolus",
    EntryKind.AUTO_BOLUS: "Automatic bolus",
    EntryKind.LONG_INSULIN: "Long-acting insulin",
    EntryKind.EXERCISE: "Exercise",
    EntryKind.NOTE: "Note",
    EntryKind.FINGER_STICK: "Finger-stick",
}
_EXACT_DIGITS = 6  # Rounding here first makes a sum of 29.45 read the same however it was added up.
_MODE_NAMES = {
    PumpMode.MANUAL: "Manual",
    PumpMode.AUTOMATED: "Automated",
    PumpMode.SLEEP: "Sleep mode",
    PumpMode.EXERCISE: "Exercise mode",
}


def mode_name(position: float) -> str:
    return _MODE_NAMES[list(PumpMode)[int(position)]]


def sum_number(kind: EntryKind, amounts: Floats, *, is_total: bool = False) -> str:
    """Return the sum without its unit. It is empty if no amount was logged, and a least value if some were not."""
    if np.isnan(amounts).all():
        return ""
    total = round(float(np.nansum(amounts)), _EXACT_DIGITS)
    is_one_entry = len(amounts) == 1 and not is_total
    digits = 0 if kind is EntryKind.CARBS and total >= 1 else 2 if is_one_entry or total < 1 else 1
    return f"{'≥' if np.isnan(amounts).any() else ''}{round(total, digits):g}"


def sum_text(kind: EntryKind, amounts: Floats, *, is_total: bool = False) -> str:
    if kind is EntryKind.NOTE or not (number := sum_number(kind, amounts, is_total=is_total)):
        return ""
    if kind is EntryKind.EXERCISE:
        return duration(float(np.nansum(amounts)))
    return f"{number} {'g' if kind is EntryKind.CARBS else 'U'}"


def extension_text(minutes: float) -> str:
    return f"over {duration(minutes)}" if minutes >= 1 else ""


def entry_details(entries: Logbook, unit: Unit) -> list[str]:
    """Return each entry's amount, length and text, such as "45 g, Pasta"."""
    details = []
    for row, kind in enumerate(map(EntryKind, entries.kind)):
        if kind is EntryKind.FINGER_STICK:
            amount = "" if np.isnan(entries.amount[row]) else f"{unit.text(entries.amount[row])} by meter"
        else:
            amount = sum_text(kind, entries.amount[row : row + 1])
        if kind is EntryKind.BOLUS:
            amount = f"{amount} {extension_text(entries.minutes[row])}".strip()
        details.append(", ".join(filter(None, [amount, entries.text[row]])) or "no amount recorded")
    return details


def totals_text(log: LogWindow, days: Period) -> str:
    """Return the totals of some days in view. What was not logged is left out, since it is unknown and not zero."""
    totals, parts = therapy_totals(log.around, days.span), []

    def units(amount_u: float) -> str:
        return f"{round(round(amount_u, _EXACT_DIGITS), 1 if amount_u >= 1 else 2):g}\xa0U"

    if totals.carbs_g is not None:
        parts.append(f"Carbs\xa0{totals.carbs_g:,.0f}\xa0g")
    if totals.bolus_u is not None:
        automatic = f" ({units(totals.auto_bolus_u)} automatic)" if totals.auto_bolus_u else ""
        parts.append(f"Bolus\xa0{units(totals.bolus_u)}{automatic}")
    if totals.basal_u is not None:
        is_whole = totals.basal_hours >= 23.5 * days.days
        known = duration(60 * totals.basal_hours)
        if is_whole:
            parts.append(f"Basal\xa0{units(totals.basal_u)}")
        elif totals.basal_u:
            parts.append(f"Basal\xa0{units(totals.basal_u)} (known for {known})")
        else:
            parts.append(f"Basal\xa0unknown (stopped for {known})")
    if totals.long_acting_u is not None:
        parts.append(f"Long-acting\xa0{units(totals.long_acting_u)}")
    if totals.exercise_min is not None:
        parts.append(f"Exercise\xa0{duration(totals.exercise_min)}")
    return " · ".join(parts)
