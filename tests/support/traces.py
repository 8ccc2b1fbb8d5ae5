"""Hand-made traces and files."""

from datetime import date, datetime, timedelta

import numpy as np

from glucoscope.analytics.analysis import Analysis
from glucoscope.analytics.period import Period, Span
from glucoscope.analytics.readings import Readings
from glucoscope.analytics.recording import Logbook
from glucoscope.data.models import reference_patterns

MONDAY = date(2024, 1, 15)
START = datetime(2024, 1, 15)


def at(hours):
    return START + timedelta(hours=hours)


def hours(start, end):
    return Span(at(start), at(end))


def first_days(days):
    return Period(MONDAY, MONDAY + timedelta(days=days - 1))


def series(values, *, every_min=5, start=START, **options):
    """Readings at even steps; None is a missing one."""
    values = np.array(values, dtype=float)
    times = np.datetime64(start) + np.arange(len(values)) * np.timedelta64(every_min, "m")
    return Readings.of(times[np.isfinite(values)], values[np.isfinite(values)], **options)


def curve(*corners):
    """Whole mg/dL every 5 minutes, on straight lines between (hour, glucose) corners."""
    hour, glucose = zip(*corners, strict=True)
    return np.interp(np.arange(round(hour[-1] * 12)) / 12, hour, glucose).round()


def day(*corners, level=110):
    return curve((0, level), *corners, (24, level))


def analysis_of(*days, logbook=None, **choices):
    logbook = Logbook.of([], []) if logbook is None else logbook
    return Analysis(series(np.concatenate(days)), logbook, reference_patterns(), **choices)


def table_csv(readings):
    rows = (f"{time},{value:.0f}" for time, value in zip(readings.time, readings.glucose_mgdl, strict=True))
    return "\n".join(["time,glucose (mg/dL)", *rows, ""])


def clarity_csv(readings, *, name="Simulated One", born=None, transmitter="8A0001"):
    first, last = name.split(" ", 1)
    header = (
        "Index,Timestamp (YYYY-MM-DDThh:mm:ss),Event Type,Event Subtype,Patient Info,Device Info,Source Device ID,"
        "Glucose Value (mg/dL),Insulin Value (u),Carb Value (grams),Duration (hh:mm:ss),"
        "Glucose Rate of Change (mg/dL/min),Transmitter Time (Long Integer),Transmitter ID"
    )
    rows = [f",FirstName,,{first},,,,,,,,,", f",LastName,,{last},,,,,,,,,"]
    rows += [f",DateOfBirth,,{born},,,,,,,,,"] if born else []
    rows += [",Device,,,Dexcom G6 Mobile App,iOS G6,,,,,,,", ",Alert,High,,,iOS G6,250,,,,,,"]
    rows += [
        f"{time},EGV,,,,iOS G6,{value:.0f},,,,,{seconds % 10**8},{transmitter}"
        for time, value, seconds in zip(readings.time, readings.glucose_mgdl, readings.clock_s, strict=True)
    ]
    return "\n".join([header, *(f"{index},{row}" for index, row in enumerate(rows, start=1)), ""])
