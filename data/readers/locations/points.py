"""Add a stream of points to a draft in batches."""

from collections.abc import Iterable
from itertools import islice
from typing import Any

from ....analytics.places.track import TravelMode
from ..column import Column
from .degrees import numbers
from .draft import TrackDraft

# Time, latitude, longitude and accuracy as they are written, or None; the mode; and perhaps the device.
Point = tuple[Any, Any, Any, Any, TravelMode] | tuple[Any, Any, Any, Any, TravelMode, Any]

_BATCH_POINTS = 5_000


def add_points(points: Iterable[Point], draft: TrackDraft) -> None:
    stream = iter(points)
    while batch := list(islice(stream, _BATCH_POINTS)):
        time, lat, lon, accuracy, mode, *device = zip(*batch, strict=True)
        draft.add_fixes(
            draft.instants(time),
            numbers(lat),
            numbers(lon),
            accuracy_m=numbers(accuracy),
            mode=list(bytes(mode)),
            device=Column.of(device[0]) if device else None,
        )
