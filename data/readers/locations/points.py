"""Points that come one at a time, handed to a draft in batches."""

from collections.abc import Iterable
from itertools import islice
from typing import Any

from ....analytics.places.track import Mode
from .degrees import numbers
from .draft import TrackDraft

Point = tuple[Any, Any, Any, Any, Mode]  # Time, latitude, longitude and accuracy as written, or None.

_BATCH_POINTS = 20_000


def add_points(points: Iterable[Point], draft: TrackDraft) -> None:
    stream = iter(points)
    while batch := list(islice(stream, _BATCH_POINTS)):
        time, lat, lon, accuracy, mode = zip(*batch, strict=True)
        draft.add_fixes(
            draft.instants(time), numbers(lat), numbers(lon), accuracy_m=numbers(accuracy), mode=list(bytes(mode))
        )
