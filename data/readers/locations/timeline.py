"""Google Timeline as phones export it. Android wraps the segments in an object, and iOS writes a bare array."""

from dataclasses import replace

import numpy as np

from ..column import Column
from ..dates import MAX_OFFSET_MIN
from ..document import Document
from ..json_records import JsonRecord
from ..options import ReadOptions
from .degrees import numbers, pairs
from .draft import OTHER_ENTRIES, TrackDraft
from .fields import entries, field, objects
from .times import Instants
from .words import mode_named, tag_named

_ADVICE = "Check that Timeline is turned on in Google Maps, and export it again once it shows some days."
_CONTENT = ("visit", "activity", "timelinePath")


def detect(document: Document) -> bool:
    paths = set(document.json_paths)
    on_ios = {"item.startTime", "item.endTime"} <= paths and paths & {
        "item.visit.topCandidate",
        "item.activity.topCandidate",
        "item.activity.start",
        "item.timelinePath",
        "item.timelineMemory",
    }
    return bool(on_ios or paths & {"semanticSegments", "rawSignals", "userLocationProfile"})


def read(document: Document, options: ReadOptions) -> list[TrackDraft]:
    on_ios = document.head.startswith(b"[")
    draft = TrackDraft(f"Google Timeline ({'iOS' if on_ios else 'Android'})", options, _ADVICE, offsets_are_local=True)
    written_in_another_zone = False
    for segments in entries(document, "item" if on_ios else "semanticSegments.item"):
        start, end = (draft.instants(field(segments, key)) for key in ("startTime", "endTime"))
        stated_offset_min = numbers(field(segments, "startTimeTimezoneUtcOffsetMinutes"))
        stated = np.abs(stated_offset_min) <= MAX_OFFSET_MIN
        written_in_another_zone |= bool(np.any(stated & (np.abs(stated_offset_min - start.offset_min) > 0)))
        _read_segments(
            segments, replace(start, offset_min=np.where(stated, stated_offset_min, start.offset_min)), end, draft
        )
    if not on_ios:
        for signals in entries(document, "rawSignals.item"):
            _read_signals(signals, draft)
    # Android may write every time in the zone that the phone is in at the export, which says nothing about a journey.
    if written_in_another_zone:
        for part in draft.fixes:
            part.utc_offset_min[:] = np.nan
    return [draft]


def _read_segments(segments: list[JsonRecord], start: Instants, end: Instants, draft: TrackDraft) -> None:
    is_visit, is_trip, is_path = (np.array([key in segment for segment in segments]) for key in _CONTENT)
    draft.skipped[OTHER_ENTRIES] += int((~is_visit & ~is_trip & ~is_path).sum())

    places = objects(field([segment for segment in segments if "visit" in segment], "visit.topCandidate"))
    draft.add_visits(
        start[is_visit],
        end[is_visit],
        *pairs(Column.of(field(places, "placeLocation.latLng", "placeLocation"))),
        names=field(places, "name"),
        tags=[tag_named(word) for word in field(places, "semanticType")],
    )
    words = field([segment for segment in segments if "activity" in segment], "activity.topCandidate.type")
    draft.add_trips(start[is_trip], end[is_trip], [mode_named(word) for word in words])

    paths = [objects(path) for path in field(segments, "timelinePath")]
    points = [point for path in paths for point in path]
    point_times = draft.instants(field(points, "time"))
    block = start[np.repeat(np.arange(len(paths)), [len(path) for path in paths])]
    counted_s = block.time_s + 60 * numbers(field(points, "durationMinutesOffsetFromStartTime"))
    untimed = np.isnan(point_times.time_s)
    when = Instants(
        np.where(untimed, counted_s, point_times.time_s), np.where(untimed, block.offset_min, point_times.offset_min)
    )
    draft.add_fixes(when, *pairs(Column.of(field(points, "point"))))


def _read_signals(signals: list[JsonRecord], draft: TrackDraft) -> None:
    positions = objects([signal["position"] for signal in signals if "position" in signal])
    draft.skipped[OTHER_ENTRIES] += len(signals) - len(positions)
    draft.add_fixes(
        draft.instants(field(positions, "timestamp")),
        *pairs(Column.of(field(positions, "LatLng", "latLng", "point"))),
        accuracy_m=numbers(field(positions, "accuracyMeters")),
    )
