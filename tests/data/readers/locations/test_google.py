"""Google Takeout and the Timeline of phones, with invented entries."""

import json

import numpy as np
import pytest
from export_checks import said, skipped
from export_writers import zipped

from glucoscope.analytics.places.track import StatedTrip, StatedVisit, Tag, TravelMode
from glucoscope.data.readers import UnreadableFileError, limits

NOON = 1_716_206_400  # 20 May 2024, 12:00 UTC.


def record(minute=0, lat=48.1, lon=11.5, **more):
    position = {"latitudeE7": round(lat * 1e7), "longitudeE7": round(lon * 1e7)}
    return {**position, "timestampMs": str((NOON + 60 * minute) * 1000), **more}


def place_visit(**location):
    duration = {"startTimestamp": "2024-05-20T12:00:00.5Z", "endTimestampMs": str((NOON + 3600) * 1000)}
    return {"placeVisit": {"location": location, "duration": duration}}


def segment(start="2024-05-20T14:00:00.000+02:00", end="2024-05-20T15:00:00.000+02:00", **content):
    return {"startTime": start, "endTime": end, **content}


def test_records_take_either_time_field_and_come_out_in_order(read):
    iso = {"latitudeE7": 482000000, "longitudeE7": 116000000, "timestamp": "2024-05-20T12:01:00.999Z", "accuracy": 12}
    fixes = read({"locations": [iso, record()]}).fixes

    assert fixes.time_s.tolist() == [NOON, NOON + 60]
    assert (fixes.lat.tolist(), fixes.lon.tolist()) == ([48.1, 48.2], [11.5, 11.6])
    np.testing.assert_equal(fixes.accuracy_m, [np.nan, 12])
    assert np.isnan(fixes.utc_offset_min).all()


def test_negative_degrees_written_as_unsigned_are_mended(read):
    fixes = read({"locations": [record(latitudeE7=2**32 - 339000000, longitudeE7=2**32 - 706000000)]}).fixes

    assert (fixes.lat[0], fixes.lon[0]) == (-33.9, -70.6)


def test_unusable_records_are_counted_and_nested_positions_are_not_fixes(read):
    odd = [{"timestampMs": "1716206400000"}, None, record(lat=0, lon=0), record(lat=91), record(timestampMs="0")]
    track = read({"locations": [*odd, record(inferredLocation=[record(5)])]})

    assert len(track.fixes) == 1
    assert [skipped(track, words) for words in ("no position", "not a possible", "no time")] == [3, 1, 1]


@pytest.mark.parametrize("odd", [{}, {"accuracy": "12"}, {"note": '"},{" ]]'}, {"note": "[["}, {"accuracy": np.nan}])
@pytest.mark.parametrize("indent", [None, 2])
def test_a_history_of_many_chunks_loses_no_record(read, odd, indent):
    records = [record(minute, activity=[{"type": "STILL"}, {"type": "ON_FOOT"}]) for minute in range(25_000)]
    records[12_000] |= odd
    track = read(json.dumps({"locations": records, "more": [record(-1), record(-2)]}, indent=indent))

    assert track.fixes.time_s.tolist() == list(range(NOON, NOON + 25_000 * 60, 60))


def test_a_long_history_that_is_cut_off_damaged_or_past_the_limit_is_refused(read, monkeypatch):
    text = json.dumps({"locations": [record(minute) for minute in range(40_000)]})
    with pytest.raises(UnreadableFileError, match="cut off"):
        read(text[:-500])
    with pytest.raises(UnreadableFileError, match="damaged"):
        read(text[:1_500_000] + '"' + text[1_500_000:])
    monkeypatch.setattr(limits, "MAX_FIXES", 39_999)
    with pytest.raises(UnreadableFileError, match="39,999 positions"):
        read(text)


def test_a_tablet_left_at_home_is_overruled_while_the_phone_is_away(read):
    # The tablet reports more often. The phone is at home until minute 30, and then 11 km away.
    phone = [record(minute, lat=48.1 if minute <= 30 else 48.2, deviceTag=1) for minute in range(0, 120, 10)]
    tablet = [record(minute, deviceTag=-2) for minute in range(1, 120, 5)]
    track = read({"locations": tablet + phone})

    overruled = np.isinf(track.fixes.accuracy_m)
    assert len(track.fixes) == 36
    assert ((track.fixes.time_s[overruled] - NOON) // 60).tolist() == list(range(36, 120, 5))
    assert "2 devices. 17 of them" in said(track, "other")


def test_a_new_phone_takes_over_from_an_old_one_left_in_a_drawer(read):
    # From midnight, for 60 days: away from 9:00 to 17:00. The new phone arrives after 45 days.
    where = {60 * (hour + 12): 48.2 if 9 <= hour % 24 < 17 else 48.1 for hour in range(24 * 60)}
    handover = 60 * (24 * 45 + 12)
    old = [record(minute, lat=lat if minute < handover else 48.1, deviceTag=1) for minute, lat in where.items()]
    new = [record(minute + 1, lat=lat, deviceTag=2) for minute, lat in where.items() if minute >= handover]
    fixes = read({"locations": old + new}).fixes

    assert not np.isinf(fixes.accuracy_m[fixes.lat > 48.1]).any()
    assert np.isinf(fixes.accuracy_m).sum() == 15 * 8


def test_days_at_rest_on_a_journey_do_not_hand_over_to_the_tablet(read):
    phone = [record(60 * hour, lat=48.1 if hour < 2 else 41.9, deviceTag=1) for hour in range(24 * 5)]
    tablet = [record(minute, deviceTag=2) for minute in range(150, 60 * 24 * 5, 10)]
    fixes = read({"locations": phone + tablet}).fixes

    assert np.isinf(fixes.accuracy_m).sum() == len(tablet)
    assert not np.isinf(fixes.accuracy_m[fixes.lat < 48]).any()


def test_semantic_history_gives_top_level_visits_and_trips(read):
    home = place_visit(latitudeE7=481000000, longitudeE7=115000000, name="Zuhause", semanticType="TYPE_HOME")
    home["placeVisit"] |= {"childVisits": [home["placeVisit"].copy()], "otherCandidateLocations": [record()]}
    ride = {"activitySegment": {"duration": home["placeVisit"]["duration"], "activityType": "MOTORCYCLING"}}
    track = read({"timelineObjects": [home, ride, place_visit(name="Nowhere")]})

    assert track.visits == (StatedVisit(NOON, NOON + 3600, 48.1, 11.5, "Zuhause", Tag.HOME),)
    assert track.trips == (StatedTrip(NOON, NOON + 3600, TravelMode.VEHICLE),)
    assert (len(track.fixes), skipped(track, "no position"), skipped(track, "within another")) == (0, 1, 1)


def test_a_zip_makes_one_track_whatever_its_names_and_other_members(read):
    members = {
        "Verlauf/Aufzeichnungen.json": {"locations": [record()]},
        "Verlauf/2024_MAI.json": {"timelineObjects": [place_visit(latitudeE7=1e8, longitudeE7=1e8)]},
        "Verlauf/2024_JUNI.json": {"timelineObjects": []},
        "Verlauf/Einstellungen.json": {"timelineEnabled": True},
        "Fotos/1.json": {"photoTakenTime": {"timestamp": NOON}, "geoData": {"latitude": 1.5, "longitude": 2.5}},
    }
    others = {
        "index.html": "<html></html>",
        "broken.json": '{"location": [',
        "mail": "Location: here\n" + "\0" * 300 + "text" * 999,
    }
    track = read(zipped({name: json.dumps(content) for name, content in members.items()} | others))

    assert (len(track.fixes), len(track.visits), track.assumptions) == (1, 1, ())


@pytest.mark.parametrize(
    "content",
    [
        {"timelineEdits": [{"rawSignal": {}}]},
        {"locations": []},
        zipped({"Settings.json": '{"timelineEnabled": true}', "note.txt": "You have encrypted Timeline backups."}),
    ],
)
def test_a_takeout_without_the_history_says_to_export_on_the_phone(read, content):
    track = read(content)

    assert track.extent_s is None
    assert "export it there" in said(track, "other")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_android_timeline_gives_paths_signals_visits_and_trips(read, encoding):
    work = {"topCandidate": {"semanticType": "INFERRED_WORK", "placeLocation": {"latLng": "48.1°, -11.5°"}}}
    segments = [
        segment(timelinePath=[{"point": "48.2°, 11.6°", "time": "2024-05-20T14:05:00.000+02:00"}]),
        segment(visit=work),
        segment(activity={"start": {"latLng": "1°, 2°"}, "topCandidate": {"type": "CYCLING"}}),
        segment(timelineMemory={}),
    ]
    position = {"LatLng": "48.3°, 11.7°", "accuracyMeters": 9, "timestamp": "2024-05-20T14:06:00.000+02:00"}
    content = {"rawSignals": [{"wifiScan": {}}, {"position": position}], "semanticSegments": segments}
    track = read(json.dumps(content, ensure_ascii=False).encode(encoding))

    assert (track.fixes.time_s.tolist(), track.fixes.lat.tolist()) == ([NOON + 300, NOON + 360], [48.2, 48.3])
    assert track.fixes.utc_offset_min.tolist() == [120, 120]
    assert track.visits == (StatedVisit(NOON, NOON + 3600, 48.1, -11.5, "", Tag.WORK, 120),)
    assert track.trips == (StatedTrip(NOON, NOON + 3600, TravelMode.CYCLING),)
    assert skipped(track, "other kinds") == 2


def test_android_times_in_the_zone_of_the_export_do_not_pass_for_the_wearers_offset(read):
    visit = {"topCandidate": {"placeLocation": {"latLng": "40.7°, -74.0°"}}}
    path = [{"point": "40.7°, -74.0°", "time": "2024-05-20T14:05:00.000+02:00"}]
    segments = [segment(visit=visit, startTimeTimezoneUtcOffsetMinutes=-240), segment(timelinePath=path)]
    track = read({"semanticSegments": segments})

    assert (track.visits[0].start_s, track.visits[0].utc_offset_min) == (NOON, -240)
    assert np.isnan(track.fixes.utc_offset_min).all()


def test_ios_paths_count_minutes_from_their_start_and_ties_keep_their_order(read):
    path = [{"point": f"geo:{lat},11.5", "durationMinutesOffsetFromStartTime": "4"} for lat in (48.3, 48.1, 48.2)]
    home = {"hierarchyLevel": "1", "topCandidate": {"semanticType": "Home", "placeLocation": "geo:48.1,11.5"}}
    track = read([segment(visit=home), segment("2024-05-20T12:00:00.000Z", timelinePath=path)])

    assert (track.fixes.time_s.tolist(), track.fixes.lat.tolist()) == ([NOON + 240] * 3, [48.3, 48.1, 48.2])
    assert (track.format_name, track.visits[0].tag) == ("Google Timeline (iOS)", Tag.HOME)
