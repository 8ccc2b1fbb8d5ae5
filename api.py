"""The public functions. Each returns what its command prints as JSON for one person."""

from dataclasses import asdict
from datetime import date, timedelta
from os import PathLike
from pathlib import Path
from typing import Any, Literal

from .analytics.analysis import Analysis
from .analytics.errors import GlucoscopeError, NotEnoughDataError
from .analytics.metrics.summary import measure
from .analytics.period import Period
from .analytics.recording import Recording
from .analytics.units import Unit
from .analytics.wording import days_text, no_readings
from .data.models import reference_patterns
from .data.readers import ReadOptions, read_file


def read(
    path: str | PathLike[str],
    *,
    tz: str | None = None,
    date_order: Literal["dmy", "mdy"] | None = None,
    unit: Literal["mg/dL", "mmol/L"] | None = None,
) -> list[Recording]:
    """Read an export, recognised by its content, into one recording for each person in it.

    The options settle what the file leaves open. A file in UTC that names no zone stays in UTC without `tz`.
    Raises `GlucoscopeError` for a file that cannot be read, or can be read in more than one way.
    """
    if date_order not in (None, "dmy", "mdy"):
        raise GlucoscopeError('The date order must be "dmy" or "mdy".')
    if unit not in (None, *Unit):
        raise GlucoscopeError('The unit must be "mg/dL" or "mmol/L".')
    return read_file(Path(path), ReadOptions(zone=tz, date_order=date_order, unit=Unit(unit) if unit else None))


def summarize(
    recording: Recording, *, days: int | None = None, first_day: date | None = None, last_day: date | None = None
) -> dict[str, Any]:
    """Return every metric of a recording, or of the chosen days of it. Glucose is in mg/dL."""
    metrics = measure(recording.readings, _period(recording, days, first_day, last_day))
    about = {"id": recording.id, "source": recording.source, "unit": recording.unit and recording.unit.value}
    return about | asdict(metrics) | {"first": metrics.first.isoformat(), "last": metrics.last.isoformat()}


def find_events(
    recording: Recording, *, days: int | None = None, first_day: date | None = None, last_day: date | None = None
) -> list[dict[str, Any]]:
    """Return the events of a recording, or those that start on the chosen days, each with its B-S-E code."""
    period = _period(recording, days, first_day, last_day)
    analysis = Analysis(recording.readings, recording.logbook, reference_patterns())
    return [
        {
            "start": event.start.isoformat(),
            "peak": event.peak.isoformat(),
            "end": event.end.isoformat(),
            "code": event.code,
            "severity": event.severity,
            "peak_mgdl": event.peak_mgdl,
            "above_180_min": event.above_180_min,
            "above_250_min": event.above_250_min,
            "pattern": event.pattern,
            "cut_by_gap": event.cut_by_gap,
        }
        for event in (analysis.events_in(period) if period else analysis.events)
    ]


def _period(recording: Recording, days: int | None, first_day: date | None, last_day: date | None) -> Period | None:
    """Return the chosen days, which are known to hold readings, or None for the whole recording."""
    if not len(recording.readings):
        raise NotEnoughDataError(no_readings(recording.format_name))
    if days is None and first_day is None and last_day is None:
        return None
    whole = Period.covering(recording.readings.time)
    if days is None:
        first = first_day or min(whole.first, last_day or whole.first)
        period = Period(first, last_day or max(whole.last, first))
    elif first_day is None:
        period = Period.ending(last_day or whole.last, days)
    elif last_day is None:
        period = Period(first_day, first_day + timedelta(days=min(days - 1, (date.max - first_day).days)))
    else:
        raise GlucoscopeError("Give at most two of the number of days, the first day and the last day.")
    if not period.holds(recording.readings.time).any():
        raise NotEnoughDataError(
            f"There are no readings in {days_text(period.first, period.last)}; "
            f"the data covers {days_text(whole.first, whole.last)}."
        )
    return period
