"""GPX 1.0 and 1.1. Only the points of tracks are fixes."""

from collections.abc import Iterator

from ....analytics.places.track import TravelMode
from ..document import Document
from ..options import ReadOptions
from ..xml_elements import Node, read_branches
from .draft import EXPORT_A_RECORDING, PLANNED, TrackDraft
from .points import Point, add_points
from .words import mode_named

_ACCURACY_TAGS = {"hAcc", "hacc", "accuracy", "Accuracy", "horizontalAccuracy"}


def detect(document: Document) -> bool:
    return document.xml_root == "gpx"


def read(document: Document, options: ReadOptions) -> list[TrackDraft]:
    draft = TrackDraft("GPX", options, EXPORT_A_RECORDING, in_utc=True)
    add_points(_points(document, draft), draft)
    return [draft]


def _points(document: Document, draft: TrackDraft) -> Iterator[Point]:
    typed_track, mode, unknown = None, TravelMode.UNKNOWN, TravelMode.UNKNOWN
    for node, above in read_branches(document.chunks(), {"trkpt", "type", "wpt", "rtept"}):
        if node.tag == "trkpt":
            point_mode = mode if typed_track in above else unknown
            yield node.findtext("time"), node.get("lat"), node.get("lon"), _accuracy(node), point_mode
        elif node.tag != "type":
            draft.skipped[PLANNED] += 1
        elif above[-1].tag == "trk":
            typed_track, mode = above[-1], mode_named(node.text)


def _accuracy(point: Node) -> str | None:
    extensions = point.find("extensions")
    if extensions is not None:
        for node in extensions.iter():
            if node.tag in _ACCURACY_TAGS:
                return node.text
    return None
