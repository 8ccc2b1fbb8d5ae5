"""The hours and weekdays that the Map's address asks for."""

from ...analytics.places.hotspots import Atlas, VisitFilter
from ..common.view import View

HOURS = {
    "all": ("All day", 0, 24),
    "night": ("Night, 00–06", 0, 6),
    "morning": ("Morning, 06–11", 6, 11),
    "midday": ("Midday, 11–17", 11, 17),
    "evening": ("Evening, 17–24", 17, 24),
}
_DAY_NAMES = ("Mondays", "Tuesdays", "Wednesdays", "Thursdays", "Fridays", "Saturdays", "Sundays")
WEEKDAYS = {"all": ("Every day", range(7)), "week": ("Weekdays", range(5)), "weekend": ("Weekends", range(5, 7))} | {
    name[:3].lower(): (name, range(day, day + 1)) for day, name in enumerate(_DAY_NAMES)
}


def visit_filter(view: View, atlas: Atlas) -> VisitFilter:
    _, from_hour, to_hour = HOURS.get(view.address.params.get("hours", ""), HOURS["all"])
    _, weekdays = WEEKDAYS.get(view.address.params.get("weekdays", ""), WEEKDAYS["all"])
    # With no readings to join, the places are shown all the same, for the whole track.
    return VisitFilter(view.period if atlas.shared_days else None, from_hour, to_hour, frozenset(weekdays))
