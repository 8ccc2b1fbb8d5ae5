"""SQLite files: xDrip+, Health Connect, and those that are refused."""

import gzip
import sqlite3
from contextlib import closing

import export_writers as write
import pytest
from export_checks import entries, read_all, read_one, skipped

from glucoscope.data.readers import ReadOptions, UnreadableFileError, copy_without_locations, limits, read_file
from glucoscope.data.store import originals
from glucoscope.data.store.database import Store

START_MS, STEP_MS = 1_716_199_200_000, 300_000
READINGS = "BgReadings(timestamp, calculated_value)"


def database(tables, script=""):
    with closing(sqlite3.connect(":memory:")) as connection:
        for table, rows in tables.items():
            connection.execute(f"CREATE TABLE {table}")
            connection.executemany(f"INSERT INTO {table} VALUES ({','.join('?' * len(rows[0]))})", rows)
        connection.commit()
        connection.executescript(script)
        return connection.serialize()


def series(values, *rest):
    return [(START_MS + step * STEP_MS, value, *rest) for step, value in enumerate(values)]


@pytest.mark.parametrize("pack", [bytes, gzip.compress, lambda content: write.zipped({"export.sqlite": content})])
def test_xdrip(pack):
    injections = '[{"insulin":"Lantus","units":18.0},{"insulin":"Fiasp","units":4.0}]'
    tables = {
        READINGS: series([120.0, 38.0, 118.0, 0.0, 70.0, 45.0, 38.0, 44.0]),
        "Treatments(timestamp, carbs, insulin, insulinJSON)": [(START_MS, 40, 22, injections)],
        "BloodTest(timestamp, mgdl, state)": [(START_MS, 130, 3), (START_MS + 60 * STEP_MS, 300, 8)],
        "Calibration(timestamp, bg)": [(START_MS + 3 * STEP_MS, 130), (START_MS + 20 * STEP_MS, 90)],
    }
    recording = read_one(pack(database(tables)))
    assert recording.readings.glucose_mgdl.tolist() == [120, 118, 70, 45, 38, 44]
    assert skipped(recording, "error code") == 2
    assert entries(recording) == [
        *(("bolus", 4), ("carbs", 40), ("finger_stick", 130), ("finger_stick", 90), ("long_insulin", 18))
    ]


def test_health_connect_tells_a_meter_from_a_sensor():
    tables = {
        "blood_glucose_record_table(time, level, zone_offset, app_info_id)": [
            *series([mgdl / 18 for mgdl in range(175, 183)], 7200, 1),
            (START_MS, 10.0, 7200, 2),
        ],
        "nutrition_record_table(start_time, total_carbohydrate, meal_name)": [(START_MS, 40, "Toast")],
        "exercise_session_record_table(start_time, end_time)": [(START_MS, START_MS + 6 * STEP_MS)],
    }
    recording = read_one(database(tables))
    assert recording.readings.glucose_mgdl.tolist() == list(range(175, 183))
    assert entries(recording) == [("carbs", 40), ("exercise", 30), ("finger_stick", pytest.approx(180.16))]
    assert {time.hour for time in recording.logbook.time.tolist()} == {12}


def test_a_database_is_left_as_it_was(tmp_path):
    path = tmp_path / "export?#.db"
    path.write_bytes(database({READINGS: series([120] * 8)}))
    with closing(sqlite3.connect(path)) as connection:
        connection.execute("PRAGMA journal_mode = WAL")
    before = path.read_bytes()
    assert len(read_file(path)[0].readings) == 8
    assert (list(tmp_path.iterdir()), path.read_bytes()) == ([path], before)


@pytest.mark.parametrize(
    "script",
    [
        "",
        "CREATE VIEW BgReadings AS SELECT a AS timestamp, b AS calculated_value FROM other",
        "CREATE VIRTUAL TABLE BgReadings USING fts5(timestamp, calculated_value)",
        "CREATE TABLE BgReadings(timestamp, calculated_value AS (timestamp + 1))",
    ],
)
def test_only_stored_columns_of_ordinary_tables_count(script):
    with pytest.raises(UnreadableFileError, match="a database of an unknown app"):
        read_all(database({"other(a, b)": series([120] * 8)}, script))


def test_damage_and_limits_are_named(monkeypatch):
    whole = database({READINGS: series([120] * 2000)})
    for broken in (whole[: len(whole) // 2], whole[:-4096] + bytes(4096)):
        with pytest.raises(UnreadableFileError, match="damaged"):
            read_all(broken)
    monkeypatch.setattr(limits, "MAX_ROWS", 1000)
    with pytest.raises(UnreadableFileError, match="1,000 rows"):
        read_all(whole)
    monkeypatch.setattr(limits, "MAX_FILE_BYTES", len(whole) - 1)
    with pytest.raises(UnreadableFileError, match="for a database"):
        read_all(write.zipped({"export.sqlite": whole}))


def test_our_own_store_is_named(tmp_path):
    Store(tmp_path / "store").close()
    with pytest.raises(UnreadableFileError, match="Glucoscope's own store or a backup"):
        read_file(tmp_path / "store")


def test_a_database_is_never_called_free_of_locations(tmp_path):
    (tmp_path / "export").write_bytes(write.zipped({"export.db": database({READINGS: series([120] * 8)})}))
    with pytest.raises(UnreadableFileError, match="cannot be removed"):
        copy_without_locations(tmp_path / "export", tmp_path / "copy")


@pytest.mark.parametrize("is_database", [True, False])
def test_a_stored_database_may_hold_unread_parts(tmp_path, is_database):
    (tmp_path / "export").write_bytes(database({READINGS: series([120] * 8)}) if is_database else b"SQ,time\n")
    with closing(Store(tmp_path / "store")) as store, store.writing("visitor:first") as session:
        file_id = originals.add(session, "export", tmp_path / "export", ReadOptions())
        assert originals.may_hold_unread_parts(session, file_id) == is_database
