"""Google Takeout's location history: raw records, the monthly semantic history, and what recent exports leave."""

import re

from ....analytics.arrays import Floats
from ..column import Column
from ..document import Document, Kind
from ..json_columns import read_columns
from ..json_records import JsonRecord
from ..options import ReadOptions
from .degrees import from_e7, numbers
from .draft import EXPORT_ON_THE_PHONE, OTHER_ENTRIES, TrackDraft
from .fields import entries, field, objects
from .times import Instants
from .words import mode_named, tag_named

_NAME = "Google Takeout"
_RECORD_TYPES = {
    "timestamp": "string",
    "timestampMs": "string",
    "latitudeE7": "int64",
    "longitudeE7": "int64",
    "accuracy": "double",
    "deviceTag": "int64",
}
_SIGNAL = "rawSignal.signal.position"
_LEFTOVER_KEYS = {"timelineEdits", "timelineEnabled", "deviceSettings", "historyEnabled", "tombstones"}
_BACKUP_NOTE = re.compile(rb"encrypted[^.]*Timeline|Timeline[^.]*encrypted", re.IGNORECASE)
_MAX_NOTE_BYTES = 1_000


def detect_records(document: Document) -> bool:
    paths = document.json_paths
    record_paths = {f"locations.item.{key}" for key in ("latitudeE7", "timestampMs", "deviceTag")}
    return bool(record_paths & set(paths)) or set(paths) in ({"", "locations"}, {"", "locations", "locations.item"})


def read_records(document: Document, options: ReadOptions) -> list[TrackDraft]:
    draft = TrackDraft(_NAME, options, EXPORT_ON_THE_PHONE, in_utc=True)
    for columns in read_columns(document.chunks(), "locations", _RECORD_TYPES):
        draft.add_fixes(
            draft.instants(columns["timestamp"].or_else(columns["timestampMs"])),
            from_e7(columns["latitudeE7"].numbers()),
            from_e7(columns["longitudeE7"].numbers()),
            accuracy_m=columns["accuracy"].numbers(),
            device=columns["deviceTag"],
        )
    return [draft]


def detect_semantic_history(document: Document) -> bool:
    return "timelineObjects" in document.json_paths


def read_semantic_history(document: Document, options: ReadOptions) -> list[TrackDraft]:
    draft = TrackDraft(_NAME, options, EXPORT_ON_THE_PHONE, in_utc=True)
    for batch in entries(document, "timelineObjects.item"):
        visits, trips = (
            objects([entry[key] for entry in batch if key in entry]) for key in ("placeVisit", "activitySegment")
        )
        draft.add_visits(
            *_span(visits, draft),
            *_position(visits),
            names=field(visits, "location.name"),
            tags=[tag_named(word) for word in field(visits, "location.semanticType")],
        )
        draft.add_trips(*_span(trips, draft), [mode_named(word) for word in field(trips, "activityType")])
        children = sum(len(objects(inner)) for inner in field(visits, "childVisits"))
        draft.skipped["they lie within another visit, which is kept"] += children
        draft.skipped[OTHER_ENTRIES] += len(batch) - len(visits) - len(trips)
    return [draft]


def _span(records: list[JsonRecord], draft: TrackDraft) -> tuple[Instants, Instants]:
    start, end = (
        draft.instants(field(records, f"duration.{edge}Timestamp", f"duration.{edge}TimestampMs"))
        for edge in ("start", "end")
    )
    return start, end


def _position(visits: list[JsonRecord]) -> tuple[Floats, Floats]:
    """Return each visit's coordinates, or its centre where Google could not name the place."""
    lat = field(visits, "location.latitudeE7", "centerLatE7")
    lon = field(visits, "location.longitudeE7", "centerLngE7")
    return from_e7(numbers(lat)), from_e7(numbers(lon))


def detect_leftovers(document: Document) -> bool:
    """Recognise the settings, edits and backup notice that recent exports hold in place of a history."""
    if document.kind is Kind.TEXT:
        return document.size_bytes < _MAX_NOTE_BYTES and bool(_BACKUP_NOTE.search(document.head))
    keys = _LEFTOVER_KEYS & set(document.json_paths)
    # Other products have device settings too.
    return bool(keys - {"deviceSettings"}) or "deviceSettings.item.deviceTag" in document.json_paths


def read_leftovers(document: Document, options: ReadOptions) -> list[TrackDraft]:
    """Read the positions among the Timeline's edits. The other leftovers hold none."""
    draft = TrackDraft(_NAME, options, EXPORT_ON_THE_PHONE, in_utc=True)
    for edits in entries(document, "timelineEdits.item") if "timelineEdits" in document.json_paths else ():
        located = [edit for edit, found in zip(edits, field(edits, _SIGNAL), strict=True) if found is not None]
        positions = objects(field(located, _SIGNAL))
        draft.skipped["they are edits to the Timeline, or signals without a position"] += len(edits) - len(located)
        if located:
            draft.add_fixes(
                draft.instants(field(located, f"{_SIGNAL}.timestamp", "rawSignal.additionalTimestamp")),
                from_e7(numbers(field(positions, "point.latE7"))),
                from_e7(numbers(field(positions, "point.lngE7"))),
                accuracy_m=numbers(field(positions, "accuracyMm")) / 1000,
                device=Column.of(field(located, "deviceId")),
            )
    return [draft]
