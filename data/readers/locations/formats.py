"""Detect the location formats that have a signature. Whatever matches none is searched for tables."""

from collections.abc import Callable

from ..document import Document
from ..options import ReadOptions
from . import fit, geojson, geolife, gpx, kml, owntracks, takeout, tcx, timeline
from .draft import TrackDraft

Reader = Callable[[Document, ReadOptions], list[TrackDraft]]

_FORMATS: tuple[tuple[Callable[[Document], bool], Reader], ...] = (
    (takeout.detect_records, takeout.read_records),
    (takeout.detect_semantic_history, takeout.read_semantic_history),
    (timeline.detect, timeline.read),
    (takeout.detect_leftovers, takeout.read_leftovers),
    (geojson.detect, geojson.read),
    (owntracks.detect, owntracks.read),
    (gpx.detect, gpx.read),
    (kml.detect, kml.read),
    (tcx.detect, tcx.read),
    (fit.detect, fit.read),
    (geolife.detect, geolife.read),
)


def reader_for(document: Document) -> Reader | None:
    """Recognise a format from the beginning of a file alone."""
    return next((read for detect, read in _FORMATS if detect(document)), None)
