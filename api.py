"""What the commands compute. Those in `glucoscope.__all__` are public, and return what is printed as JSON."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import asdict
from datetime import date, timedelta
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from .analytics.analysis import Analysis
from .analytics.errors import GlucoscopeError, NotEnoughDataError
from .analytics.metrics.summary import measure
from .analytics.period import Period
from .analytics.places.track import Track
from .analytics.readings import Readings
from .analytics.recording import Logbook, Recording
from .analytics.units import Unit
from .analytics.wording import days_text, no_readings
from .data.models import reference_patterns
from .data.readers import DateOrder, OpenQuestionError, ReadOptions, read_file, read_tracks

if TYPE_CHECKING:
    from .analytics.places.hotspots import Hotspot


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


def find_places(
    *paths: str | PathLike[str],
    cgm: Recording | None = None,
    tz: str | None = None,
    date_order: Literal["dmy", "mdy"] | None = None,
    days: int | None = None,
    first_day: date | None = None,
    last_day: date | None = None,
) -> dict[str, Any]:
    """Return the places in one person's location files, and with `cgm` how their glucose went at each.

    The zone comes from the track, unless `tz` gives one.
    """
    options = read_options(tz, date_order, None)
    tracks = [read_track(Path(path), options) for path in paths]
    return describe_places(tracks, cgm, tz=tz, days=days, first_day=first_day, last_day=last_day)


def read_track(path: Path, options: ReadOptions) -> Track:
    if not (tracks := read_tracks(path, options)):
        with suppress(OpenQuestionError):
            read_file(path, options)  # Its refusal says what the file is, if it is no CGM export either.
    return only_track(tracks)


def only_track(tracks: Sequence[Track]) -> Track:
    if not tracks:
        raise GlucoscopeError("This file holds no locations.")
    if len(tracks) > 1:
        raise GlucoscopeError(f"This file holds the locations of {len(tracks)} people. Save one file for each person.")
    return tracks[0]


def describe_places(
    tracks: Sequence[Track],
    cgm: Recording | None,
    *,
    tz: str | None,
    days: int | None,
    first_day: date | None,
    last_day: date | None,
) -> dict[str, Any]:
    # Imported here, so that the other functions do not wait for SciPy.
    from .analytics.places.hotspots import Atlas, When
    from .analytics.places.whereabouts import Whereabouts

    whereabouts = Whereabouts.of(tracks, zone=tz)
    tracked, readings = whereabouts.days, cgm.readings if cgm else Readings.of([], [])
    atlas = Atlas(Analysis(readings, Logbook.of([], []), reference_patterns()), whereabouts)
    if cgm and not len(readings):
        raise NotEnoughDataError(no_readings(cgm.format_name))
    if cgm and tracked and not atlas.shared_days:
        measured = Period.covering(readings.time)
        raise NotEnoughDataError(
            f"The locations cover {days_text(tracked.first, tracked.last)} and the readings "
            f"{days_text(measured.first, measured.last)}, so they do not overlap."
        )
    period = _chosen_days(tracked, days, first_day, last_day) if tracked else None
    ends = [f"{np.datetime64(end_s, 's')}Z" for end_s in whereabouts.extent_s or ()]
    return {
        "fixes": sum(len(track.fixes) for track in tracks),
        "stated_visits": sum(len(track.visits) for track in tracks),
        "first": min(ends, default=None),
        "last": max(ends, default=None),
        "places": [_place(spot, with_glucose=cgm is not None) for spot in atlas.hotspots(When(period))],
    }


def _place(spot: "Hotspot", *, with_glucose: bool) -> dict[str, Any]:
    place, comparison = spot.place, spot.comparison
    where = {
        "name": place.name,
        "lat": round(place.anchor[0], 6),
        "lon": round(place.anchor[1], 6),
        "hull": [list(corner) for corner in place.hull],
        "visits": len(spot.arrive_s),
        "hours": spot.hours,
    }
    glucose = {
        "mean_mgdl": spot.mean_mgdl,
        "in_range_pct": spot.ranges.in_range_pct if spot.ranges else None,
        "effect_mgdl": comparison.effect_mgdl if comparison else None,
        "effect_interval_mgdl": list(comparison.interval_mgdl) if comparison else None,
        "verdict": spot.verdict.value,
    }
    return where | glucose if with_glucose else where


def _period(recording: Recording, days: int | None, first_day: date | None, last_day: date | None) -> Period | None:
    """Return the chosen days, which are known to hold readings, or None for the whole recording."""
    if not len(recording.readings):
        raise NotEnoughDataError(no_readings(recording.format_name))
    whole = Period.covering(recording.readings.time)
    period = _chosen_days(whole, days, first_day, last_day)
    if period and not period.holds(recording.readings.time).any():
        raise NotEnoughDataError(
            f"There are no readings in {days_text(period.first, period.last)}; "
            f"the data covers {days_text(whole.first, whole.last)}."
        )
    return period


def _chosen_days(whole: Period, days: int | None, first_day: date | None, last_day: date | None) -> Period | None:
    if days is None and first_day is None and last_day is None:
        return None
    if days is None:
        first = first_day or min(whole.first, last_day or whole.first)
        return Period(first, last_day or max(whole.last, first))
    if first_day is None:
        return Period.ending(last_day or whole.last, days)
    if last_day is None:
        return Period(first_day, first_day + timedelta(days=min(days - 1, (date.max - first_day).days)))
    raise GlucoscopeError("Give at most two of the number of days, the first day and the last day.")
