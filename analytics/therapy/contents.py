"""What a logbook holds, in words."""

from ..recording import EntryKind, Logbook
from ..wording import count

_COUNTED = {
    "finger-stick": (EntryKind.FINGER_STICK,),
    "meal": (EntryKind.CARBS,),
    "insulin dose": (EntryKind.BOLUS, EntryKind.LONG_INSULIN),
    "automatic dose": (EntryKind.AUTO_BOLUS,),
    "exercise session": (EntryKind.EXERCISE,),
    "note": (EntryKind.NOTE,),
}
# A pump may write these every five minutes, so their number says nothing.
_NAMED = {
    "basal insulin": (
        EntryKind.BASAL,
        EntryKind.TEMP_BASAL,
        EntryKind.TEMP_BASAL_PCT,
        EntryKind.BASAL_DOSE,
        EntryKind.BASAL_TOTAL,
    ),
    "pump suspensions": (EntryKind.SUSPEND, EntryKind.RESUME),
    "pump modes": (EntryKind.MODE,),
    "pump settings": (EntryKind.SETTINGS,),
}


def logbook_contents(logbook: Logbook) -> list[str]:
    """Return phrases such as "3 meals" and "basal insulin"."""
    counted = [count(number, noun) for noun, kinds in _COUNTED.items() if (number := len(logbook.only(*kinds)))]
    return counted + [name for name, kinds in _NAMED.items() if len(logbook.only(*kinds))]


def logbook_text(logbook: Logbook) -> str:
    """Return the contents as one phrase, which is empty for an empty logbook."""
    *others, last = logbook_contents(logbook) or [""]
    return f"{', '.join(others)} and {last}" if others else last
