"""A filter as it stands in an address: `on=sat,sun&between=22-6`."""

import re
from collections.abc import Mapping

from ...analytics.time_filter import EVERY_DAY, TimeFilter

FILTER_PARAMS = ("on", "between")
_FILTERED_PAGES = ("/overview", "/overlay")
_WEEKDAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")


def takes_filter(path: str, params: Mapping[str, object]) -> bool:
    """Whether an address can be filtered. A finding's overlay cannot: a finding is about all days and hours."""
    return path in _FILTERED_PAGES and not (path == "/overlay" and params.get("finding"))


def read_filter(params: Mapping[str, str], *, real_dates: bool) -> TimeFilter:
    """An invalid value means all days or all hours, and so do weekdays where the dates are not real."""
    names = set(params.get("on", "").split(","))
    weekdays = frozenset(map(_WEEKDAYS.index, names)) if real_dates and names <= set(_WEEKDAYS) else EVERY_DAY
    hours = re.fullmatch(r"([0-9]{1,2})-([0-9]{1,2})", params.get("between", ""))
    if not hours or int(hours[1]) > 23 or int(hours[2]) > 24:
        return TimeFilter(weekdays)
    return TimeFilter(weekdays, int(hours[1]), int(hours[2]) or 24)


def filter_params(chosen: TimeFilter) -> dict[str, str | None]:
    days = ",".join(_WEEKDAYS[weekday] for weekday in sorted(chosen.weekdays))
    hours = f"{chosen.from_hour}-{chosen.to_hour}"
    return {"on": None if chosen.weekdays == EVERY_DAY else days, "between": None if hours == "0-24" else hours}
