"""GeoJSON features, and Overland's batches of them. GeoJSON defines no time, so apps' habits are followed."""

from collections.abc import Iterator
from typing import Any

from ....analytics.places.track import TravelMode
from ..column import fold
from ..document import Document
from ..json_records import JsonRecord
from ..options import ReadOptions
from .degrees import numbers
from .draft import NO_POSITION, PLANNED, Drafts, TrackDraft
from .fields import by_person, entries, field, objects
from .points import Point, add_points
from .words import mode_named, tag_named

_ADVICE = 'Each point needs a property such as "time" or "timestamp". Export a recorded track, not a map or a route.'
_OVERLAND = "locations.item"
# Property names in their folded form, the most trusted first. A plain "date" is when a place was saved or reviewed.
_ROLES = {
    "time": ("time", "timestamp", "timelong", "datetime", "tst", "isotst", "trackedat", "recordedat", "timestampms"),
    "accuracy": ("horizontalaccuracy", "accuracy", "acc", "hacc"),
    "mode": ("motion", "mode", "type", "activitytype", "sport"),
    "device": ("deviceid", "device"),
    "person": ("userid", "user", "username", "personid", "subjectid", "participantid"),
    "start": ("startedat", "starttime", "start", "begin", "arrival"),
    "end": ("finishedat", "endedat", "endtime", "end", "departure"),
    "name": ("name",),
}


def detect(document: Document) -> bool:
    return _path_of_features(document) is not None


def _path_of_features(document: Document) -> str | None:
    paths = set(document.json_paths)
    if "features" in paths and (b'"FeatureCollection"' in document.head or "features.item.geometry" in paths):
        return "features.item"
    for path in (_OVERLAND, "item", ""):
        keys = {f"{path}.{key}".removeprefix(".") for key in ("geometry", "properties")}
        if keys & paths and b'"Feature"' in document.head:
            return path
    return None


def read(document: Document, options: ReadOptions) -> list[TrackDraft]:
    path = _path_of_features(document) or ""
    drafts = Drafts(lambda: TrackDraft("Overland" if path == _OVERLAND else "GeoJSON", options, _ADVICE))
    for batch in entries(document, path):
        features = _with_roles(batch)
        for person, person_features in by_person(features, field(features, "person")).items():
            _read_features(person_features, drafts[person])
    return drafts.all()


def _with_roles(features: list[JsonRecord]) -> list[JsonRecord]:
    """Put each feature's geometry and the properties that matter under fixed keys."""
    properties = objects(field(features, "properties"))
    spellings = {key: fold(key) for key in sorted(set().union(*properties))}
    columns = {"geometry": objects(field(features, "geometry"))}
    for role, names in _ROLES.items():
        keys = [key for name in names for key, folded in spellings.items() if folded == name]
        columns[role] = field(properties, *keys) if keys else [None] * len(features)  # type: ignore[list-item]
    columns["times"] = field(properties, "coordTimes", "coordinateProperties.times", "times", "timestamps")
    return [dict(zip(columns, values, strict=True)) for values in zip(*columns.values(), strict=True)]


def _read_features(features: list[JsonRecord], draft: TrackDraft) -> None:
    add_points((point for feature in features if not _is_visit(feature) for point in _points(feature, draft)), draft)
    if visits := list(filter(_is_visit, features)):
        lon, lat, *_ = zip(*(_padded(position) for position in field(visits, "geometry.coordinates")), strict=True)
        start, end = (draft.instants(field(visits, edge)) for edge in ("start", "end"))
        names = field(visits, "name")
        draft.add_visits(start, end, numbers(lat), numbers(lon), names=names, tags=[tag_named(name) for name in names])


def _is_visit(feature: JsonRecord) -> bool:
    return bool(
        not feature["time"] and feature["start"] and feature["end"] and feature["geometry"].get("type") == "Point"
    )


def _points(feature: JsonRecord, draft: TrackDraft) -> Iterator[Point]:
    shape, positions = feature["geometry"].get("type"), feature["geometry"].get("coordinates")
    mode, times = _mode(feature["mode"]), feature["times"] or feature["time"]
    if shape == "Point":
        lon, lat, _, coordinate_time = _padded(positions)
        yield feature["time"] or coordinate_time, lat, lon, feature["accuracy"], mode, feature["device"]
    elif shape in ("LineString", "MultiPoint", "MultiLineString") and isinstance(positions, list):
        if shape == "MultiLineString":
            positions, times = _flatten(positions), _flatten(times)
        matched = isinstance(times, list) and len(times) == len(positions)
        for position, time in zip(positions, times if matched else [None] * len(positions), strict=True):
            lon, lat, _, coordinate_time = _padded(position)
            yield time or coordinate_time, lat, lon, None, mode, feature["device"]
    else:
        draft.skipped[PLANNED if shape else NO_POSITION] += 1


def _padded(position: Any) -> list[Any]:
    """Return longitude, latitude, height, and the Unix time that some programs add."""
    return [*position, None, None, None, None][:4] if isinstance(position, list) else [None] * 4


def _flatten(lines: Any) -> list[Any]:
    return (
        [value for line in lines if isinstance(line, list) for value in line] or lines
        if isinstance(lines, list)
        else []
    )


def _mode(words: Any) -> TravelMode:
    """Return the first known travel mode. Overland lists several, as in driving and stationary at a red light."""
    return (
        next(filter(None, map(mode_named, words)), TravelMode.UNKNOWN) if isinstance(words, list) else mode_named(words)
    )
