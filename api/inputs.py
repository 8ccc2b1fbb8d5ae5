"""Reading a file, and choosing days of it."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import date, timedelta
from os import PathLike
from pathlib import Path
from typing import Literal

from ..analytics.analysis import Analysis
from ..analytics.errors import GlucoscopeError, NotEnoughDataError
from ..analytics.period import Period, within_any
from ..analytics.places.track import Track
from ..analytics.reading_notes import future_text, overlap_text, strays_text
from ..analytics.recording import Recording
from ..analytics.sensors import one_at_a_time
from ..analytics.stray_dates import Stretch
from ..analytics.units import Unit
from ..analytics.wording import days_text, no_readings
from ..data.models import reference_patterns
from ..data.readers import DateOrder, OpenQuestionError, ReadOptions, only_track, read_file, read_tracks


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
    return read_file(Path(path), read_options(tz, date_order, unit))


def read_options(tz: str | None, date_order: DateOrder | None, unit: str | None) -> ReadOptions:
    if date_order not in (None, "dmy", "mdy"):
        raise GlucoscopeError('The date order must be "dmy" or "mdy".')
    if unit not in (None, *Unit):
        raise GlucoscopeError('The unit must be "mg/dL" or "mmol/L".')
    return ReadOptions(zone=tz, date_order=date_order, unit=Unit(unit) if unit else None)


def read_track(path: Path, options: ReadOptions) -> Track:
    if not (tracks := read_tracks(path, options)):
        with suppress(OpenQuestionError):
            read_file(path, options)  # If it is not a CGM export either, this error says what the file is.
    return only_track(tracks)


def analysis_of(recording: Recording) -> Analysis:
    """Return the analysis by the standard settings, of one sensor at a time."""
    trace = one_at_a_time([recording.readings])
    return Analysis(
        trace.readings,
        recording.logbook,
        reference_patterns(),
        real_dates=recording.real_dates,
        overlaps=trace.overlaps,
        real_days=recording.real_days,
        today=date.today(),
    )


def counted(recording: Recording, period: Period | None = None) -> Recording:
    """Return the recording with one sensor at a time, and without strays unless the period asks for their days."""
    analysis = analysis_of(recording)
    readings = analysis.readings
    if strays := [stray.days.span for stray in _strays_left_out(analysis, period)]:
        readings = readings[~within_any(readings.time, strays)]
    return replace(recording, readings=readings)


def left_out_notes(recording: Recording, period: Period | None = None) -> list[str]:
    """Return sentences on what `counted` leaves out, and on dates that it counts although they lie in the future."""
    analysis = analysis_of(recording)
    notes = [text for overlap in analysis.overlaps if (text := overlap_text(overlap, period))]
    if strays := _strays_left_out(analysis, period):
        notes.append(
            f"{strays_text(strays)} They count only where a first and a last day are chosen that include them."
        )
    if analysis.dates.extent and analysis.dates.in_future:
        notes.append(future_text(analysis.dates.extent))
    return notes


def _strays_left_out(analysis: Analysis, period: Period | None) -> Sequence[Stretch]:
    return analysis.strays_outside(period) if period else analysis.dates.strays


def chosen_period(
    recording: Recording, days: int | None, first_day: date | None, last_day: date | None
) -> Period | None:
    """Return the chosen days, which are known to hold readings, or None for the whole recording but its strays."""
    if not (extent := analysis_of(recording).dates.extent):
        raise NotEnoughDataError(no_readings(recording.format_name))
    period = chosen_days(extent, days, first_day, last_day)
    if period and not period.holds(recording.readings.time).any():
        raise NotEnoughDataError(
            f"There are no readings in {days_text(period.first, period.last)}; "
            f"the data covers {days_text(extent.first, extent.last)}."
        )
    return period


def chosen_days(extent: Period, days: int | None, first_day: date | None, last_day: date | None) -> Period | None:
    if days is None and first_day is None and last_day is None:
        return None
    if days is None:
        first = first_day or min(extent.first, last_day or extent.first)
        return Period(first, last_day or max(extent.last, first))
    if first_day is None:
        return Period.ending(last_day or extent.last, days)
    if last_day is None:
        return Period(first_day, first_day + timedelta(days=min(days - 1, (date.max - first_day).days)))
    raise GlucoscopeError("Give at most two of the number of days, the first day and the last day.")
