"""A filter's weekdays and hours in words."""

from ...analytics.time_filter import EVERY_DAY, TimeFilter

WEEKDAY_NAMES = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
DAY_PRESETS = {"Every day": EVERY_DAY, "Weekdays": frozenset(range(5)), "Weekends": frozenset({5, 6})}
HOUR_PRESETS = {"All day": (0, 24), "Night 22–06": (22, 6), "Day 06–22": (6, 22), "School time": (8, 15)}


def filter_label(chosen: TimeFilter) -> str:
    """Return a few words for a button."""
    presets = {weekdays: name for name, weekdays in DAY_PRESETS.items()}
    days = "" if chosen.weekdays == EVERY_DAY else presets.get(chosen.weekdays, _days(chosen))
    return " · ".join(filter(None, (days, _hours(chosen))))


def filter_sentence(chosen: TimeFilter) -> str:
    days, hours = _days(chosen), _hours(chosen)
    if not hours:
        return f"Only {days}."
    if chosen.weekdays == EVERY_DAY:
        return f"Only {hours}."
    return f"Only {hours}, starting on {days}." if chosen.crosses_midnight else f"Only {hours} on {days}."


def _days(chosen: TimeFilter) -> str:
    first, *rest = (WEEKDAY_NAMES[weekday] for weekday in sorted(chosen.weekdays))
    in_a_row = max(chosen.weekdays) - min(chosen.weekdays) == len(rest)
    return f"{first}–{rest[-1]}" if in_a_row and rest else ", ".join([first, *rest])


def _hours(chosen: TimeFilter) -> str:
    return "" if (chosen.from_hour, chosen.to_hour) == (0, 24) else f"{chosen.from_hour:02}:00–{chosen.to_hour:02}:00"
