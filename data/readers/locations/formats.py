"""The location formats that have a mark of their own. Tables have none, and take what is left."""

from collections.abc import Callable

from ..document import Document
from ..options import ReadOptions
from . import fit, geojson, geolife, gpx, kml, owntracks, takeout, tcx, timeline
from .draft import TrackDraft

Reader = Callable[[Document, ReadOptions], list[TrackDraft]]

_FORMATS: tuple[tuple[Callable[[Document], bool], Reader], ...] = (
    (takeout.holds_records, takeout.read_records),
    (takeout.holds_semantic_history, takeout.read_semantic_history),
    (timeline.holds, timeline.read),
    (takeout.holds_leftovers, takeout.read_leftovers),
    (geojson.holds, geojson.read),
    (owntracks.holds, owntracks.read),
    (gpx.holds, gpx.read),
    (kml.holds, kml.read),
    (tcx.holds, tcx.read),
    (fit.holds, fit.read),
    (geolife.holds, geolife.read),
)


def reader_for(document: Document) -> Reader | None:
    """Recognise a format from the beginning of a file alone."""
    return next((read for holds, read in _FORMATS if holds(document)), None)
