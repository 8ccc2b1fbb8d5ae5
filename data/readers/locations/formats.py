"""The location formats that have a mark of their own. Tables have none, and take what is left."""

from collections.abc import Callable

from ..document import Document
from ..options import ReadOptions
from . import gpx, takeout, timeline
from .draft import TrackDraft

Reader = Callable[[Document, ReadOptions], list[TrackDraft]]

_FORMATS: tuple[tuple[Callable[[Document], bool], Reader], ...] = (
    (takeout.holds_records, takeout.read_records),
    (takeout.holds_semantic_history, takeout.read_semantic_history),
    (timeline.holds, timeline.read),
    (takeout.holds_leftovers, takeout.read_leftovers),
    (gpx.holds, gpx.read),
)


def reader_for(document: Document) -> Reader | None:
    """Recognise a format from the beginning of a file alone."""
    return next((read for holds, read in _FORMATS if holds(document)), None)
