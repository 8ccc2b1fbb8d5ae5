"""Tables of positions, alone or beside glucose, and copies without them."""

import io
import json
import zipfile

import export_writers as write
import numpy as np
import pandas as pd
import pytest
from export_checks import entries, pairs, said, skipped
from export_writers import Locale, trace, workbook, zipped

from glucoscope.data.readers import (
    ColumnMapping,
    OpenQuestionError,
    ReadOptions,
    UnknownTableError,
    UnreadableFileError,
    copy_without_locations,
    read_file,
    read_tracks,
)

NOON = 1_716_206_400  # 20 May 2024, 12:00 UTC.
LAT, LON = 48.1375, -11.5625


def parquet(rows):
    return pd.DataFrame(rows[1:], columns=rows[0]).to_parquet()


def records(rows):
    return json.dumps([dict(zip(rows[0], row, strict=True)) for row in rows[1:]])


def mixed_rows(people=("",), stamp="%Y-%m-%d %H:%M:%S"):
    rows = [[name, LAT, LON, f"{time:{stamp}}", mgdl, ""] for name in people for time, mgdl in trace(12)]
    rows[3][-1] = "20"
    return [["patient", "Latitude", "Longitude", "time", "glucose", "carbs"], *rows]


def dexcom_with_positions():
    header, *rows = write.dexcom_rows(trace(12))
    return Locale().save(
        [[*header, "lat", "lon"], *([*row, *[""] * (len(header) - len(row)), LAT, LON] for row in rows)]
    )


@pytest.mark.parametrize(
    "content",
    [
        "time,lat,lon,time_offset\n2024-05-20T12:00:00.000Z,48.1375,-11.5625,2024-05-20T14:00:00.000+02:00\n",
        "Export\n\nLONGITUDE;LATITUDE;Zeit\n-11,5625;48,1375;20.05.2024 14:00 +0200\n",
        "local time,timestamp_ms,latitudeE7,longitudeE7\n2024-05-20 14:00,1716206400000,481375000,-115625000\n",
        "UTC DATE,UTC TIME,LATITUDE,N/S,LONGITUDE,E/W\n2024/05/20,12:00:00,48.1375,N,11.5625,W\n",
        "Time (UTC)\tBreitengrad\tLängengrad\n2024-05-20 12:00\t48°8′15″N\t11°33.75′ W\n",
        "time,lat,lon\n2024-05-20T12:00Z,48.1375,348.4375\n",
        "time,lat,lon\n2024-05-20T12:00Z,48.1375,(11.5625)\n",
        "user,time,lat,lon\n1,2024-05-20T12:00Z,48.1375,11.5625-\nTotal,,48.1375,-11.5625\n",
        "tracked_at,geom\n2024-05-20 12:00:00+00:00,POINT (-11.5625 48.1375)\n",
        'time,location\n2024-05-20T12:00Z,"48.1375, -11.5625"\n',
        "time,lat,lon\nUTC,deg,deg\n2024-05-20T12:00Z,48.1375,-11.5625\n\ndate,carbs,insulin\n2024-05-20T13:00Z,40,4\n",
        '[{"timestamp": 1716206400, "coords": {"latitude": 48.1375, "longitude": -11.5625}}]',
        workbook({"Track": [["time", "lat", "lng"], ["2024-05-20T12:00Z", LAT, LON]]}),
        parquet([["time", "lat", "lng"], [pd.Timestamp(NOON, unit="s", tz="UTC"), LAT, LON]]),
    ],
)
def test_columns_are_found_by_name_in_any_spelling(read, save, content):
    track = read(content, zone="Asia/Tokyo")

    assert (track.fixes.time_s.tolist(), track.person) == ([NOON], None)
    assert (track.fixes.lat[0], track.fixes.lon[0]) == pytest.approx((LAT, LON))
    with pytest.raises((UnreadableFileError, UnknownTableError)):
        read_file(save(content))


def test_times_without_a_zone_are_utc_unconfirmed_until_a_zone_is_chosen(read):
    content = "time,lat,lon\n2024-05-20 12:00,48.1,11.5\n"
    guessed, chosen = read(content), read(content, zone="Europe/Berlin")

    assert (guessed.fixes.time_s[0], chosen.fixes.time_s[0], chosen.fixes.utc_offset_min[0]) == (NOON, NOON - 7200, 120)
    assert [note.topic for note in guessed.assumptions if note.unconfirmed] == ["zone"]
    assert not any(note.unconfirmed for note in chosen.assumptions)


@pytest.mark.parametrize("step", [1, -1])
def test_the_repeated_autumn_hour_keeps_its_order_in_a_chosen_zone(read, step):
    clocks = ["01:40", "02:00", "02:20", "02:40", "02:00", "02:20", "02:40", "03:00"]
    rows = [f"2024-10-27 {clock},{lat},11.5\n" for lat, clock in enumerate(clocks, 1)]
    fixes = read("time,lat,lon\n" + "".join(rows[::step]), zone="Europe/Berlin").fixes

    assert (np.diff(fixes.time_s).tolist(), fixes.lat.tolist()) == ([1200] * 7, list(range(1, 9)))


def test_an_open_date_order_is_a_question(read):
    content = "time,lat,lon\n05/06/2024 12:00,48.1,11.5\n"
    with pytest.raises(OpenQuestionError, match="5 June 2024 or 6 May 2024"):
        read(content)
    assert read(content, date_order="mdy").fixes.time_s[0] == NOON - 14 * 86_400


def test_mangled_rows_are_counted_and_a_remark_does_not_end_the_table(read):
    rows = ["3.946.166;11,5", "48.1.2;11,5", ";", "48,1;11,5"]
    track = read("time;lat;lon\n" + "".join(f"2024-05-20T12:00Z;{row}\nGPS;lost;\n" for row in rows))

    assert (len(track.fixes), skipped(track, "not a possible"), skipped(track, "no position")) == (1, 2, 1)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("time,lat,lon\n" + "2024-05-20T12:00Z,48,13,11,56\n" * 3, "shifted"),
        ("time,lat,lon\n" + "2024-05-20T12:00Z,48.13751,11.56251\n" * 3 + "2024-05-20T12:01Z,48.13751,11.5", "cut off"),
    ],
)
def test_coordinates_that_would_be_misread_are_refused(read, content, cause):
    with pytest.raises(UnreadableFileError, match=cause):
        read(content)


@pytest.mark.parametrize("content", ["name,lat,lon\nCafe,48.1,11.5\n", "date,lat,lon\n2024-05-20,48.1,11.5\n"])
def test_a_table_without_times_of_day_says_what_it_needs(read, content):
    track = read(content)

    assert not len(track.fixes)
    assert "dates with times" in said(track, "other")


def test_rows_with_a_start_and_an_end_are_visits(read):
    rows = "".join(f"{name},2024-05-20T12:00Z,2024-05-20T13:00Z,48.1,11.5\n" for name in ("Work", "Gym") * 3)
    visits = read("name,started_at,finished_at,lat,lon\n" + rows).visits

    assert [(visit.name, visit.tag, visit.end_s - NOON) for visit in visits[:2]] == [
        ("Work", "work", 3600),
        ("Gym", None, 3600),
    ]


def test_users_are_not_pooled_in_a_table_or_across_a_zip(read_all):
    header, rows = "user_id,time,lat,lon\n", ["7,2024-05-20T12:00Z,1.5,2.5\n", "8,2024-05-20T12:00Z,3.5,4.5\n"]
    for content in (header + "".join(rows), zipped({row[0]: header + row for row in rows})):
        assert {track.person: track.fixes.lat.tolist() for track in read_all(content)} == {"7": [1.5], "8": [3.5]}


@pytest.mark.parametrize(
    "content",
    [
        *(save_as(mixed_rows(("7.0", "B"))) for save_as in (Locale().save, parquet, records)),
        Locale(delimiter=";").save(mixed_rows(stamp="%d.%m.%Y %H:%M")),
        workbook({"Anna": mixed_rows(), "Ben": mixed_rows()}),
        dexcom_with_positions(),
    ],
)
def test_positions_beside_glucose_have_the_people_and_clock_times_of_the_readings(save, content):
    path = save(content)
    recordings, tracks = read_file(path), read_tracks(path)

    assert [track.person for track in tracks] == [recording.id for recording in recordings]
    for track, recording in zip(tracks, recordings, strict=True):
        assert track.clock_times
        assert track.fixes.time_s.tolist() == recording.readings.clock_s.tolist()
        assert track.fixes.lat.tolist() == [LAT] * 12


def test_positions_beside_glucose_with_offsets_are_instants(read):
    track = read("time,glucose,lat,lon\n2024-05-20T14:00+02:00,100,48.1,11.5\n2024-05-20T14:05+02:00,,48.1,11.5\n")

    assert (track.clock_times, track.fixes.time_s.tolist()) == (False, [NOON, NOON + 300])
    assert track.fixes.utc_offset_min.tolist() == [120, 120]


@pytest.mark.parametrize("columns", ["lat,lon\n{},,", "homeLat,homeLon\n{},48.1,11.5", "longitude\n{},11.5"])
def test_coordinate_columns_without_a_usable_position_still_give_a_track(read, columns):
    track = read("time,glucose," + columns.format("2024-05-20 12:00,100") + "\n")

    assert (track.person, len(track.fixes)) == ("patient", 0)


def test_long_insulin_and_the_site_of_a_sensor_are_not_coordinates(read_all):
    assert read_all("time,glucose,long insulin,location\n2024-05-20 12:00,100,12,left arm\n") == []


def test_an_open_question_about_glucose_is_not_bypassed_by_reading_the_positions(save):
    path = save("time,glucose a,glucose b,lat,lon\n2024-05-20 12:00,100,120,48.1,11.5\n")
    with pytest.raises(UnknownTableError):
        read_file(path)

    assert read_tracks(path) == []
    assert len(read_tracks(path, ReadOptions(columns=ColumnMapping(time=0, glucose=2)))[0].fixes) == 1


def test_a_mapping_for_one_member_of_a_zip_does_not_read_latitudes_as_glucose(save):
    path = save(zipped({"a": "when,x\n2024-05-20 12:00,100\n", "b": "time,lat,lon\n2024-05-20 12:00,48.1,11.5\n"}))
    options = ReadOptions(columns=ColumnMapping(time=0, glucose=1))

    assert [recording.readings.glucose_mgdl.tolist() for recording in read_file(path, options)] == [[100]]
    assert read_tracks(path, options)[0].fixes.lat.tolist() == [48.1]


GPX = f'<gpx><trk><trkseg><trkpt lat="{LAT}" lon="{LON}"><time>2024-05-20T12:00:00Z</time></trkpt></trkseg></trk></gpx>'
POSITIONS = [["time", "lat", "lon"], ["2024-05-20T12:00Z", LAT, LON]]
NESTED = [{"time": f"{time}", "where": {"lat": LAT, "lon": LON}, "glucose": mgdl} for time, mgdl in trace(12)]


@pytest.mark.parametrize(
    ("content", "columns"),
    [
        *((save_as(mixed_rows(("A", "B"))), None) for save_as in (Locale().save, parquet, records)),
        *((save_as(mixed_rows()), ColumnMapping(time=3, glucose=4)) for save_as in (Locale().save, records)),
        (Locale(delimiter=";", encoding="utf-16").save(mixed_rows()), None),
        (Locale().save([[f"Home: {LAT}, {LON}"], *mixed_rows()]), None),
        (f"time,glucose,note,lat,lon\n2024-05-20 12:00,100,,{LAT},{LON}\n2024-05-20 12:05,101,{LAT},{LON}\n", None),
        (workbook({"Glucose": [row[3:] for row in mixed_rows()], "Track": POSITIONS}), None),
        (json.dumps(NESTED), None),
        (json.dumps(write.nightscout_entries(trace(12), lat=LAT, lon=LON)), None),
        (dexcom_with_positions(), None),
        (zipped({"export.xml": write.apple_health(trace()), "route.gpx": GPX, "photo": f"GIF89a {LAT}"}), None),
        (zipped({"a": Locale().save(mixed_rows()), "b": Locale().save(POSITIONS)}), None),
    ],
)
def test_a_copy_without_locations_has_the_same_readings_and_no_coordinate(save, tmp_path, content, columns):
    source, target, options = save(content), tmp_path / "copy", ReadOptions(columns=columns)
    assert read_tracks(source, options)

    copy_without_locations(source, target, options)

    before, after = ([(r.id, pairs(r), entries(r)) for r in read_file(path, options)] for path in (source, target))
    assert before == after
    assert read_tracks(target, options) == []
    written = target.read_bytes()
    if written.startswith(b"PK"):
        archive = zipfile.ZipFile(io.BytesIO(written))
        written = b"".join(map(archive.read, archive.namelist()))
    assert b"48.13" not in written
    assert b"11.56" not in written


@pytest.mark.parametrize(
    "content",
    [
        GPX,
        workbook({"Anna": mixed_rows(), "Ben": mixed_rows()}),
        write.apple_health(trace(), extra=[f'<Location latitude="{LAT}" longitude="{LON}"/>']),
    ],
)
def test_no_copy_is_written_where_readings_would_change_or_a_coordinate_stay(save, tmp_path, content):
    with pytest.raises(UnreadableFileError, match="cannot be removed"):
        copy_without_locations(save(content), tmp_path / "copy")

    assert not (tmp_path / "copy").exists()
