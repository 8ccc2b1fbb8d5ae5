"""Places, and how glucose went at each."""

from collections.abc import Sequence
from datetime import date
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from ..analytics.analysis import Analysis
from ..analytics.errors import NotEnoughDataError
from ..analytics.period import Period
from ..analytics.places.geometry import wrapped
from ..analytics.places.track import Track
from ..analytics.readings import Readings
from ..analytics.recording import Logbook, Recording
from ..analytics.wording import days_text, no_readings
from ..data.models import reference_patterns
from .inputs import chosen_days, counted, read_options, read_track

if TYPE_CHECKING:
    from ..analytics.places.hotspots import Hotspot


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

    Args:
        *paths: Location files, such as a Google Timeline, a GPX track or a table of positions.
        cgm: The same person's recording, from `read`.
        tz: The person's time zone, such as "Europe/Berlin". Without it, the zone comes from the track.
        date_order: "dmy" or "mdy", for dates that can be read both ways.
        days: How many days to use: the last ones, or those from `first_day` or up to `last_day`.
        first_day: The first day to use.
        last_day: The last day to use, which is included.

    Returns:
        `fixes`, `stated_visits`, `first`, `last` and `places`, each with `name`, `lat`, `lon`, `hull`, `visits` and
        `hours`. With `cgm`, each also has `mean_mgdl`, `in_range_pct`, `effect_mgdl`, `effect_interval_mgdl` (95%) and
        `verdict`.

    Raises:
        GlucoscopeError: A file holds no locations, or the readings do not overlap the track.

    Example:
        >>> (recording,) = glucoscope.read("export.csv")
        >>> result = glucoscope.find_places("track.gpx", cgm=recording)
        >>> hours = {place["name"]: place["hours"] for place in result["places"]}
    """
    options = read_options(tz, date_order, None)
    tracks = [read_track(Path(path), options) for path in paths]
    return describe_places(tracks, cgm, tz=tz, days=days, first_day=first_day, last_day=last_day)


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
    from ..analytics.places.hotspots import Atlas, VisitFilter
    from ..analytics.places.location_history import LocationHistory

    location_history = LocationHistory.of(tracks, zone=tz)
    tracked, readings = (
        location_history.days,
        counted(cgm, location_history.days).readings if cgm else Readings.of([], []),
    )
    atlas = Atlas(Analysis(readings, Logbook.of([], []), reference_patterns()), location_history)
    if cgm and not len(readings):
        raise NotEnoughDataError(no_readings(cgm.format_name))
    if cgm and tracked and not atlas.shared_days:
        measured = Period.covering(readings.time)
        raise NotEnoughDataError(
            f"The locations cover {days_text(tracked.first, tracked.last)} and the readings "
            f"{days_text(measured.first, measured.last)}, so they do not overlap."
        )
    period = chosen_days(tracked, days, first_day, last_day) if tracked else None
    ends = [f"{np.datetime64(end_s, 's')}Z" for end_s in location_history.extent_s or ()]
    return {
        "fixes": sum(len(track.fixes) for track in tracks),
        "stated_visits": sum(len(track.visits) for track in tracks),
        "first": min(ends, default=None),
        "last": max(ends, default=None),
        "places": [_describe_place(spot, with_glucose=cgm is not None) for spot in atlas.hotspots(VisitFilter(period))],
    }


def _describe_place(hotspot: "Hotspot", *, with_glucose: bool) -> dict[str, Any]:
    place, comparison = hotspot.place, hotspot.comparison
    location = {
        "name": place.name,
        "lat": round(place.anchor[0], 6),
        "lon": round(place.anchor[1], 6),
        "hull": [list(corner) for corner in wrapped(place.hull)],
        "visits": len(hotspot.arrive_s),
        "hours": hotspot.hours,
    }
    glucose = {
        "mean_mgdl": hotspot.mean_mgdl,
        "in_range_pct": hotspot.ranges.in_range_pct if hotspot.ranges else None,
        "effect_mgdl": comparison.effect_mgdl if comparison else None,
        "effect_interval_mgdl": list(comparison.interval_mgdl) if comparison else None,
        "verdict": hotspot.verdict.value,
    }
    return location | glucose if with_glucose else location
