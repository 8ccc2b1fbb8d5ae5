"""The trace as a table, for those who cannot see or point at it."""

import numpy as np
from dash.development.base_component import Component

from ...analytics.analysis import Analysis
from ...analytics.period import Period
from ...analytics.readings import Readings
from ...analytics.recording import EntryKind
from ...analytics.sensor_range import reading_number
from ...analytics.units import Unit
from ...analytics.wording import day_text, duration
from ..ui.layout import Content, folded, quiet, table
from .log_window import LogWindow, clock_texts
from .log_words import ENTRY_NAMES, entry_details, mode_name, totals_text


def trace_numbers(analysis: Analysis, window: Period, unit: Unit) -> Component | None:
    log = LogWindow.of(analysis.logbook, window)
    logged = [*_entries(log, unit), *_basal(log)] if window.days == 1 else _daily_totals(log)
    parts = [*_glucose(analysis, window, unit), *logged]
    return folded("The trace in numbers", *parts) if parts else None


def _glucose(analysis: Analysis, window: Period, unit: Unit) -> list[Content]:
    """Tabulate the lowest and highest reading of each time slot, since a mean would hide a low."""
    if not (days := analysis.by_day(window)):
        return []

    def extremes(readings: Readings, hour: int, hours: int) -> list[str]:
        slot = readings[readings.minute_of_day // (60 * hours) == hour // hours]
        if not len(slot):
            return ["", ""]
        return [reading_number(value, slot, unit) for value in (slot.glucose_mgdl.min(), slot.glucose_mgdl.max())]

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
    return [caption, table(header, rows, wrap=False)]


def _entries(log: LogWindow, unit: Unit) -> list[Content]:
    entries, stops, modes = log.entries(*ENTRY_NAMES), log.suspensions, log.modes
    names = [ENTRY_NAMES[EntryKind(kind)] for kind in entries.kind]
    rows = list(zip(clock_texts(entries.time.view(np.int64)), names, entry_details(entries, unit), strict=True))
    for steps, names in ((stops, ["Pump suspended"] * len(stops)), (modes, list(map(mode_name, modes.value)))):
        lengths = [f"for {duration(seconds / 60)}" for seconds in (steps.end_s - steps.start_s).tolist()]
        rows += zip(clock_texts(steps.start_s), names, lengths, strict=True)
    cells = [[time[11:16], name, details] for time, name, details in sorted(rows, key=lambda row: row[0])]
    return [quiet("What was logged on this day."), table(["Time", "Entry", "Details"], cells)] if cells else []


def _basal(log: LogWindow) -> list[Content]:
    hourly = log.mean_basal(60)
    rows = [[time[11:16], f"{rate:.2f}"] for time, rate in zip(clock_texts(hourly.start_s), hourly.value, strict=True)]
    caption = quiet("The mean basal rate of each hour in which it is known.")
    return [caption, table(["Hour", "Basal, U/h"], rows, wrap=False)] if rows else []


def _daily_totals(log: LogWindow) -> list[Content]:
    rows = [[day_text(day), text] for day in log.days.dates() if (text := totals_text(log, Period(day, day)))]
    caption = quiet("What was logged in all. The view of a day lists each entry.")
    return [caption, table(["Day", "Totals"], rows)] if rows else []
