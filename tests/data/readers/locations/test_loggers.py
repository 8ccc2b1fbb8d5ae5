"""The files of loggers and sports watches, with invented points."""

import gzip
import json
import struct

import numpy as np
import pytest
from export_checks import said, skipped
from export_writers import WRITERS, apple_health, trace, zipped
from fitdecode.utils import compute_crc

from glucoscope.analytics.places.track import StatedTrip, StatedVisit, Tag, TravelMode
from glucoscope.data.readers import UnreadableFileError, read_file

NOON = 1_716_206_400  # 20 May 2024, 12:00 UTC.
T0, T1 = "2024-05-20T12:00:00Z", "2024-05-20T12:01:00Z"
POINTS = [(NOON, 48.1, -11.5), (NOON + 60, 48.2, -11.6)]
FIT_NOON = NOON - 631_065_600


def points(track):
    fixes = track.fixes
    return list(zip(fixes.time_s.tolist(), fixes.lat.round(6).tolist(), fixes.lon.round(6).tolist(), strict=True))


def trkpt(time, lat=48.1, lon=-11.5, more=""):
    return f'<trkpt lon="{lon}" lat="{lat}"><time>{time}</time>{more}</trkpt>'


def gpx(body):
    return f'<?xml version="1.0"?><gpx xmlns="http://www.topografix.com/GPX/1/1"><time>{T1}</time>{body}</gpx>'


def kml(*placemarks):
    return f"<kml><Document>{''.join(f'<Placemark>{body}</Placemark>' for body in placemarks)}</Document></kml>"


def tcx(opening='<Activity Sport="Running">', closing="</Activity>"):
    position = "<Position><LatitudeDegrees>{}</LatitudeDegrees><LongitudeDegrees>{}</LongitudeDegrees></Position>"
    rows = [(T0, position.format(48.1, -11.5)), ("2024-05-20T14:01:00+02:00", position.format(48.2, -11.6)), (T1, "")]
    body = "".join(f"<Trackpoint><Time>{time}</Time>{where}</Trackpoint>" for time, where in rows)
    return f"<TrainingCenterDatabase>{opening}<Track>{body}</Track>{closing}</TrainingCenterDatabase>"


def fit(*messages):
    """Each message is its global number and its fields, as {field number: (struct code, value)}."""
    base_types = {"B": 0x00, "i": 0x85, "I": 0x86}
    body = b""
    for number, fields in messages:
        body += struct.pack("<BBBHB", 0x40, 0, 0, number, len(fields))
        body += b"".join(bytes([at, struct.calcsize(code), base_types[code]]) for at, (code, _) in fields.items())
        body += b"\0" + b"".join(struct.pack(f"<{code}", value) for code, value in fields.values())
    content = struct.pack("<BBHI4s", 12, 16, 2100, len(body), b".FIT") + body
    return content + struct.pack("<H", compute_crc(content))


def fit_record(time_s, *position):
    return 20, {
        253: ("I", time_s - NOON + FIT_NOON),
        **{at: ("i", round(d * 2**31 / 180)) for at, d in enumerate(position)},
    }


def fit_session(start_s, sport, sub_sport=0):
    return 18, {2: ("I", start_s - NOON + FIT_NOON), 5: ("B", sport), 6: ("B", sub_sport)}


def feature(coordinates, shape="Point", **properties):
    return {"type": "Feature", "geometry": {"type": shape, "coordinates": coordinates}, "properties": properties}


def collection(*features):
    return json.dumps({"type": "FeatureCollection", "features": features})


def rec(*messages):
    return "".join(f"2030-01-01T00:00:00Z\t*   \t{json.dumps(message)}\n" for message in messages)


LINE = [[-11.5, 48.1], [-11.6, 48.2, 500]]
WHENS = [f"<when>{time}</when>" for time in (T0, T1)]
COORDS = ["<gx:coord>-11.5 48.1 500</gx:coord>", "<gx:coord>-11.6 48.2 500</gx:coord>"]
MESSAGES = [{"_type": "location", "tst": time, "lat": lat, "lon": lon} for time, lat, lon in POINTS]
FIT_RECORDS = [fit_record(*point) for point in POINTS]
GPX = gpx(f"<trk><trkseg/><trkseg>{trkpt(T1, 48.2, -11.6)}{trkpt(T0)}</trkseg></trk>")
FILES = {
    "gpx": GPX,
    "gpx after spaces": f"          {GPX}",
    "gpx with prefixes": GPX.replace("<t", "<g:t").replace("</t", "</g:t"),
    "tcx": tcx(),
    "fit": fit(*FIT_RECORDS),
    "kml in two blocks": kml(f"<gx:Track>{''.join(WHENS + COORDS)}</gx:Track>"),
    "kml in turns": kml(f"<gx:Track>{COORDS[0]}{WHENS[0]}{COORDS[1]}{WHENS[1]}</gx:Track>"),
    "kml points": kml(
        *(
            f"<TimeStamp>{when}</TimeStamp><Point><coordinates>\n {lon},{lat},0 </coordinates></Point>"
            for when, (_, lat, lon) in zip(WHENS, POINTS, strict=True)
        )
    ),
    "geojson points": collection(feature(LINE[0], timestamp=NOON), feature(LINE[1], time_long=(NOON + 60) * 1000)),
    "geojson line": collection(feature(LINE, "LineString", coordTimes=[T0, T1], time=T0)),
    "geojson lines": collection(
        feature([LINE[:1], LINE[1:]], "MultiLineString", coordinateProperties={"times": [[T0], [T1]]})
    ),
    "geojson feature": json.dumps(feature(LINE, "LineString", coordTimes=[T0, T1])),
    "overland": json.dumps(
        {"locations": [feature(LINE[0], timestamp="2024-05-20T05:00:00-0700"), feature(LINE[1], timestamp=T1)]}
    ),
    "owntracks": rec(*MESSAGES),
    "owntracks json": json.dumps({"count": 2, "data": MESSAGES}),
    "geolife": "Geolife trajectory\n"
    + "header\n" * 5
    + "48.1,-11.5,0,9,45432.5,2024-05-20,12:00:00\n48.2,-11.6,0,9,45432.5,2024-05-20,12:01:00\n",
}


def as_bytes(content):
    return content.encode() if isinstance(content, str) else content


@pytest.mark.parametrize("name", FILES)
@pytest.mark.parametrize("pack", [bytes, gzip.compress, lambda content: zipped({"a.gz": gzip.compress(content)})])
def test_each_format_gives_the_same_points_alone_or_packed(read, save, name, pack):
    content = pack(as_bytes(FILES[name]))

    assert points(read(content)) == POINTS
    with pytest.raises(UnreadableFileError, match="a location history, with no glucose readings"):
        read_file(save(content))


@pytest.mark.parametrize("name", [name for name in FILES if name != "geolife"])
def test_a_file_that_is_cut_off_is_refused(read, name):
    with pytest.raises(UnreadableFileError, match="cut off"):
        read(as_bytes(FILES[name])[:-9])


@pytest.mark.parametrize("write", WRITERS)
def test_a_glucose_export_has_no_track(read_all, write):
    assert read_all(write(trace())) == []


@pytest.mark.parametrize("content", ["", "%PDF-1.7", "[]", '{"location": "Berlin"}', "The location is latte, long.\n"])
def test_other_files_have_no_track(read_all, content):
    assert read_all(content) == []


def test_apple_health_routes_are_read_without_parsing_the_export(read):
    route = gpx(f"<trk><trkseg>{trkpt(T0, more='<extensions><hAcc>1.5</hAcc></extensions>') * 2}</trkseg></trk>")
    track = read(zipped({"export.xml": apple_health(trace())[:-50], "workout-routes/route.gpx": route}))

    assert track.fixes.accuracy_m.tolist() == [1.5, 1.5]


def test_a_gpx_type_holds_for_its_own_track_through_a_long_file(read):
    ride = "".join(trkpt(T0) for _ in range(20_000))
    track = read(gpx(f"<trk><type>cycling</type><trkseg>{ride}</trkseg></trk><trk><trkseg>{trkpt(T1)}</trkseg></trk>"))

    assert track.fixes.mode.tolist() == [TravelMode.CYCLING] * 20_000 + [TravelMode.UNKNOWN]


@pytest.mark.parametrize(
    ("time", "offset_min"),
    [("2024-05-20T17:30:00.25+05:30", 330), ("2024-05-20T12:00:00+00:00", np.nan), ("2024-05-20T12:00:00", np.nan)],
)
def test_gpx_keeps_a_local_offset_and_is_otherwise_in_utc(read, time, offset_min):
    fixes = read(gpx(f"<trk><trkseg>{trkpt(time)}</trkseg></trk>"), zone="Asia/Tokyo").fixes

    np.testing.assert_equal((fixes.time_s[0], fixes.utc_offset_min[0]), (NOON, offset_min))


@pytest.mark.parametrize(
    "content",
    [
        gpx(f'<wpt lat="1" lon="2"><time>{T0}</time></wpt><rte><rtept lat="1" lon="2"/></rte>'),
        gpx('<trk><trkseg><trkpt lat="1" lon="2"/><trkpt lat="1" lon="3"/></trkseg></trk>'),
        tcx("<Course>", "</Course>"),
        fit((0, {0: ("B", 6)}), *FIT_RECORDS),
        fit(fit_record(NOON), fit_record(NOON + 1)),
        kml("<LineString><coordinates>1,2 3,4</coordinates></LineString>"),
        kml("<TimeStamp><when>2024-05-20</when></TimeStamp><Point><coordinates>1,2</coordinates></Point>"),
        collection(feature(LINE, "LineString", time=T0), feature(LINE[0], date=T0)),
    ],
)
def test_routes_courses_saved_places_and_indoor_workouts_say_why_they_are_empty(read, content):
    track = read(content)

    assert track.extent_s is None
    assert "skipped: they" in said(track, "other")
    assert "Export a recorded track" in said(track, "other")


def test_entities_are_never_expanded(read):
    with pytest.raises(UnreadableFileError, match="entities"):
        read(f'<!DOCTYPE gpx [<!ENTITY t "{T0}">]><gpx><trk><trkseg>{trkpt("&t;")}</trkseg></trk></gpx>')


def test_deep_nesting_is_refused(read):
    with pytest.raises(UnreadableFileError, match="levels of nesting"):
        read(gpx("<a>" * 500 + "</a>" * 500))


def test_tcx_gives_its_sport_and_counts_points_without_a_position(read):
    track = read(tcx())

    assert (track.fixes.mode.tolist(), skipped(track, "no position")) == ([TravelMode.ON_FOOT] * 2, 1)


def test_fit_gives_each_session_its_sport_and_the_devices_offset(read):
    activity = 34, {253: ("I", FIT_NOON), 5: ("I", FIT_NOON - 4 * 3600)}
    fixes = read(fit(*FIT_RECORDS, fit_session(NOON, sport=2), fit_session(NOON + 60, sport=1), activity)).fixes

    assert (fixes.mode.tolist(), fixes.utc_offset_min.tolist()) == (
        [TravelMode.CYCLING, TravelMode.ON_FOOT],
        [-240, -240],
    )


def test_a_virtual_ride_does_not_place_the_rider(read):
    track = read(fit(*FIT_RECORDS, fit_session(NOON, sport=2, sub_sport=58)))

    assert track.fixes.accuracy_m.tolist() == [np.inf, np.inf]
    assert "virtual" in said(track, "other")


def test_fit_with_a_changed_byte_is_refused(read):
    content = bytearray(FILES["fit"])
    content[-4] ^= 1
    with pytest.raises(UnreadableFileError, match="damaged"):
        read(bytes(content))


def test_kml_spans_are_visits_and_trips(read):
    span = f"<TimeSpan><begin>{T0}</begin><end>{T1}</end></TimeSpan>"
    stay = f"<name>Home</name>{span}<Point><coordinates>-11.5,48.1,0</coordinates></Point>"
    track = read(zipped({"doc.kml": kml(stay, f"<name>On a bus</name>{span}<LineString/>")}))

    assert track.visits == (StatedVisit(NOON, NOON + 60, 48.1, -11.5, "Home", Tag.HOME),)
    assert track.trips == (StatedTrip(NOON, NOON + 60, TravelMode.VEHICLE),)


def test_a_kml_track_whose_times_and_positions_cannot_be_paired_is_refused(read):
    with pytest.raises(UnreadableFileError, match="different numbers"):
        read(kml(f"<gx:Track>{''.join(WHENS + COORDS[1:])}</gx:Track>"))


def test_overland_has_motion_unknown_accuracy_and_events_without_geometry(read):
    moving = feature(LINE[0], timestamp=T0, horizontal_accuracy=-1, motion=["stationary", "driving"])
    track = read({"locations": [{"type": "Feature", "properties": {"timestamp": T0}}, moving]})

    assert np.isnan(track.fixes.accuracy_m).tolist() == [True]
    assert (track.format_name, track.fixes.mode[0], skipped(track, "no position")) == (
        "Overland",
        TravelMode.VEHICLE,
        1,
    )


def test_owntracks_keeps_only_locations_and_counts_the_rest(read):
    others = [{"_type": "lwt", "tst": "1"}, *(MESSAGES[0] | {"_type": kind} for kind in ("transition", "waypoint"))]
    track = read(rec(*others) + "half a line {\n" + rec(*MESSAGES))

    assert points(track) == POINTS
    assert (skipped(track, "other kinds"), skipped(track, "cannot be read")) == (3, 1)


def test_owntracks_users_are_not_pooled(read_all):
    messages = (message | {"topic": f"owntracks/{user}/phone"} for message, user in zip(MESSAGES, "ab", strict=True))
    tracks = read_all(rec({"_type": "lwt"}, *messages))

    assert {track.person: points(track) for track in tracks} == {"a": POINTS[:1], "b": POINTS[1:]}
