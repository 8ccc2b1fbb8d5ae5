"""The trace as a table, for those who cannot see or point at it."""

from dash.development.base_component import Component

from ...analytics.analysis import Analysis
from ...analytics.period import Period
from ...analytics.readings import Readings
from ...analytics.units import Unit
from ...analytics.wording import day_text
from ..ui.layout import folded, quiet, table


def trace_numbers(analysis: Analysis, window: Period, unit: Unit) -> Component | None:
    """Tabulate the lowest and highest reading of each time slot, since a mean would hide a low."""
    if not (days := analysis.by_day(window)):
        return None

    def extremes(readings: Readings, hour: int, hours: int) -> list[str]:
        glucose = readings.glucose_mgdl[readings.minute_of_day // (60 * hours) == hour // hours]
        return [unit.number(glucose.min()), unit.number(glucose.max())] if len(glucose) else ["", ""]

    if window.days == 1:
        header = ["Hour", "Lowest", "Highest"]
        hours = days[window.first].minute_of_day.astype(int) // 60
        rows = [
            [f"{hour:02}:00", *extremes(days[window.first], hour, 1)] for hour in range(hours.min(), hours.max() + 1)
        ]
    else:
        starts = range(0, 24, 4)
        header = ["Day", *(f"{hour:02}–{hour + 4:02}\xa0h" for hour in starts)]
        rows = [
            [day_text(day), *("–".join(extremes(readings, hour, 4)) for hour in starts)]
            for day, readings in days.items()
        ]
    caption = quiet(f"The lowest and the highest reading, in {unit.value}.")
    return folded("The trace in numbers", caption, table(header, rows, wrap=False))
