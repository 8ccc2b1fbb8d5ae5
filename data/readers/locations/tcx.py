"""Garmin's Training Center XML."""

from collections.abc import Iterator

from ..document import Document
from ..options import ReadOptions
from ..xml_elements import read_branches
from .draft import EXPORT_A_RECORDING, PLANNED, TrackDraft
from .points import Point, add_points
from .words import mode_named


def detect(document: Document) -> bool:
    return document.xml_root == "TrainingCenterDatabase"


def read(document: Document, options: ReadOptions) -> list[TrackDraft]:
    draft = TrackDraft("TCX", options, EXPORT_A_RECORDING, in_utc=True)
    add_points(_points(document, draft), draft)
    return [draft]


def _points(document: Document, draft: TrackDraft) -> Iterator[Point]:
    for node, above in read_branches(document.chunks(), {"Trackpoint"}):
        if any(outer.tag == "Course" for outer in above):  # Its times are made up, to pace the rider.
            draft.skipped[PLANNED] += 1
            continue
        sport = next((outer.get("Sport") for outer in above if outer.tag == "Activity"), None)
        position = node.find("Position")
        position = node if position is None else position
        lat, lon = position.findtext("LatitudeDegrees"), position.findtext("LongitudeDegrees")
        yield node.findtext("Time"), lat, lon, None, mode_named(sport)
