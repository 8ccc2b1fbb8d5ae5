"""KML: tracks, points with a time, and the visits and trips of Google's former day export."""

from ....analytics.places.track import TravelMode
from ..column import Column
from ..document import Document
from ..errors import damaged
from ..options import ReadOptions
from ..xml_elements import Node, read_branches
from .degrees import pairs
from .draft import EXPORT_A_RECORDING, PLANNED, TrackDraft
from .times import Instants
from .words import mode_named, tag_named

_MODE_FIELDS = ("type", "category", "activity")


def detect(document: Document) -> bool:
    return document.xml_root == "kml"


def read(document: Document, options: ReadOptions) -> list[TrackDraft]:
    draft = TrackDraft("KML", options, EXPORT_A_RECORDING)
    points: list[tuple[str | None, str | None]] = []
    visits: list[tuple[str | None, ...]] = []
    for placemark, _ in read_branches(document.chunks(), {"Placemark"}):
        tracks, point = list(placemark.iter("Track")), next(placemark.iter("Point"), None)
        stamp, span = placemark.find("TimeStamp"), placemark.find("TimeSpan")
        if tracks:
            for track in tracks:
                _read_track(track, _mode(placemark), draft)
        elif point is not None and stamp is not None:
            points.append((stamp.findtext("when"), point.findtext("coordinates")))
        elif point is not None and span is not None:
            begin, end = span.findtext("begin"), span.findtext("end")
            visits.append((begin, end, point.findtext("coordinates"), placemark.findtext("name")))
        elif span is not None and (mode := _mode(placemark) or mode_named(placemark.findtext("name"))):
            start, stop = (_instants([span.findtext(edge)], draft) for edge in ("begin", "end"))
            draft.add_trips(start, stop, [mode])
        else:
            draft.skipped[PLANNED] += 1
    if any(map(len, draft.fixes)):
        draft.skipped["they are markers beside a track, such as its start and end"] += len(points)
    else:
        _add_fixes([when for when, _ in points], [position for _, position in points], TravelMode.UNKNOWN, draft)
    if visits:
        begins, ends, positions, names = map(list, zip(*visits, strict=True))
        lon, lat = pairs(Column.of(positions))
        tags = [tag_named(name) for name in names]
        draft.add_visits(_instants(begins, draft), _instants(ends, draft), lat, lon, names=names, tags=tags)
    return [draft]


def _read_track(track: Node, mode: TravelMode, draft: TrackDraft) -> None:
    """Add a track's fixes. The nth time goes with the nth position, whether they alternate or form two blocks."""
    times, positions = ([node.text for node in track.findall(tag)] for tag in ("when", "coord"))
    track.clear()
    if times and positions and len(times) != len(positions):
        raise damaged("one of its tracks has different numbers of times and positions")
    _add_fixes(times or [None] * len(positions), positions or [None] * len(times), mode, draft)


def _add_fixes(times: list[str | None], positions: list[str | None], mode: TravelMode, draft: TrackDraft) -> None:
    lon, lat = pairs(Column.of(positions))
    draft.add_fixes(_instants(times, draft), lat, lon, mode=mode)


def _instants(times: list[str | None], draft: TrackDraft) -> Instants:
    """Parse times, ignoring a bare year, month or day, which KML allows but which is too coarse."""
    return draft.instants([text if text and ":" in text else None for text in times])


def _mode(placemark: Node) -> TravelMode:
    fields = (data for data in placemark.iterfind("ExtendedData/Data") if data.get("name", "").lower() in _MODE_FIELDS)
    return next(filter(None, (mode_named(data.findtext("value")) for data in fields)), TravelMode.UNKNOWN)
