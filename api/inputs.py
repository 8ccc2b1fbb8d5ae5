"""Reading a file or a DataFrame, and choosing days of it."""

import sys
from collections.abc import Hashable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import date, timedelta
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, TypeAlias, TypeGuard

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
from ..data.readers import (
    DateOrder,
    NamedColumns,
    OpenQuestionError,
    ReadOptions,
    only_track,
    read_file,
    read_frame,
    read_tracks,
)

if TYPE_CHECKING:
    import pandas as pd

Source: TypeAlias = "pd.DataFrame | str | PathLike[str] | Recording"
Data: TypeAlias = "Source | Iterable[Source]"

_HOW_TO_ANSWER = {
    "date_order": 'Say which with date_order="dmy" or date_order="mdy".',
    "unit": 'Say which with unit="mg/dL" or unit="mmol/L".',
    "columns": "Name the columns with id_column, time_column and glucose_column.",
}


def read(
    path: "str | PathLike[str] | pd.DataFrame",
    *,
    tz: str | None = None,
    date_order: Literal["dmy", "mdy"] | None = None,
    unit: Literal["mg/dL", "mmol/L"] | None = None,
    id_column: Hashable = None,
    time_column: Hashable = None,
    glucose_column: Hashable = None,
) -> list[Recording]:
    """Read an export or a DataFrame into one recording for each person in it.

    A file is recognised by its content. A DataFrame is read as the same table would be in a file, with its index as
    further columns, and is never changed. Rows may come in any order. Repeated and empty ones are left out, and
    `Recording.notes` counts them.

    Args:
        path: A file, or a pandas DataFrame with a row for each reading.
        tz: The wearer's zone, such as "Europe/Berlin". Times with a zone are converted to it, and times without one
            are taken to be in it. Without it, times in UTC stay in UTC.
        date_order: Whether the day or the month comes first, where dates written as text allow both.
        unit: The unit of glucose, where neither a title nor the size of the values shows it.
        id_column: The name of the column that tells people apart. By default it is found by its name or content.
        time_column: Likewise for the time. A column of dates beside a column of times of day is found by itself.
        glucose_column: Likewise for glucose, which may hold "Low" and "High" among its numbers.

    Returns:
        The recordings, in the order in which their people first appear.

    Raises:
        GlucoscopeError: The data cannot be read, or can be read in more than one way. The message names the cause.
        TypeError: `path` is neither a path nor a DataFrame.

    Example:
        >>> import glucoscope, pandas as pd
        >>> times = pd.date_range("2024-03-01", periods=3, freq="5min")
        >>> table = pd.DataFrame({"id": "A", "time": times, "gl": [100, 104, 111]})
        >>> [recording.id for recording in glucoscope.read(table)]
        ['A']
    """
    options, named = read_options(tz, date_order, unit), NamedColumns(id_column, time_column, glucose_column)
    if isinstance(path, str | PathLike):
        return read_file(Path(path), options, named=named)
    if not _is_frame(path):
        raise TypeError(f"Expected a path or a pandas DataFrame, not {type(path).__name__}.")
    try:
        return read_frame(path, options, named=named)
    except OpenQuestionError as question:
        if question.topic in _HOW_TO_ANSWER and str(question).endswith("?"):
            question.args = (f"{question} {_HOW_TO_ANSWER[question.topic]}",)
        raise


def recordings_of(data: Data, **read_keywords: Any) -> list[Recording]:
    """Return the recordings of a DataFrame, a path, a recording or several of these. The keywords are `read`'s."""
    if isinstance(data, Recording):
        return [data]
    if isinstance(data, str | PathLike) or _is_frame(data):
        return read(data, **read_keywords)
    if isinstance(data, Iterable) and not isinstance(data, bytes | Mapping):
        sources: Iterable[Any] = data
        return [recording for source in sources for recording in recordings_of(source, **read_keywords)]
    raise TypeError(f"Expected a DataFrame, a path, a Recording or a list of them, not {type(data).__name__}.")


def _is_frame(data: object) -> "TypeGuard[pd.DataFrame]":
    pandas = sys.modules.get("pandas")  # Whoever has a DataFrame has loaded it.
    return pandas is not None and isinstance(data, pandas.DataFrame)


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
