"""A DataFrame is read as the same table is in a file, and a recording goes to a DataFrame and back."""

from dataclasses import fields
from datetime import datetime
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

import glucoscope
from glucoscope import GlucoscopeError, read
from glucoscope.analytics.readings import ReadingFlag
from glucoscope.api.inputs import recordings_of
from glucoscope.data.readers.typed_columns import NumberColumn, TimeColumn

ROWS = 48
TIMES = pd.date_range("2024-03-14 22:00", periods=ROWS, freq="5min")
VALUES = [100 + 3 * abs(row - 20) for row in range(ROWS)]


def person(name="A", above=0):
    return pd.DataFrame({"id": name, "time": TIMES, "gl": np.add(VALUES, above)})


def pair():
    return pd.concat([person("A"), person("B", 50)], ignore_index=True)


def assert_same_columns(first, second):
    for column in fields(first):
        np.testing.assert_array_equal(getattr(first, column.name), getattr(second, column.name), column.name)


def assert_is_the_pair(recordings, ids=("A", "B")):
    by_id = {recording.id: recording.readings for recording in recordings}
    assert sorted(by_id) == list(ids)
    for name, above in zip(ids, (0, 50), strict=True):
        assert by_id[name].time.tolist() == TIMES.to_pydatetime().tolist()
        assert by_id[name].glucose_mgdl.tolist() == [value + above for value in VALUES]


def epoch_s(table):
    return table.time.astype("datetime64[s]").astype("int64")


FORMS = {
    "seconds": lambda table: table.astype({"time": "datetime64[s]"}),
    "nanoseconds": lambda table: table.assign(time=table.time + pd.Timedelta(999_999_999, "ns")),
    "zone": lambda table: table.assign(time=table.time.dt.tz_localize("Asia/Kolkata")),
    "dateutil zone": lambda table: table.assign(time=table.time.dt.tz_localize("dateutil/America/Denver")),
    "text times": lambda table: table.assign(time=table.time.dt.strftime("%d.%m.%Y %H:%M")),
    "Python objects": lambda table: table.astype(object),
    "epoch seconds": lambda table: table.assign(time=epoch_s(table)),
    "epoch milliseconds as floats": lambda table: table.assign(time=epoch_s(table) * 1000.0),
    "date and time": lambda table: table.assign(date=table.time.dt.date, time=table.time.dt.time),
    "midnight and duration": lambda table: table.assign(
        date=table.time.dt.normalize(), time=table.time - table.time.dt.normalize()
    ),
    "periods": lambda table: table.assign(time=table.time.dt.to_period("min")),
    "unnamed index": lambda table: table.set_index("time").rename_axis(None),
    "index that repeats a column": lambda table: table.set_index("time", drop=False),
    "two levels": lambda table: table.set_index(["id", "time"]),
    "unnamed levels": lambda table: table.set_index(["id", "time"]).rename_axis([None, None]),
    "categories": lambda table: table.astype("category"),
    "unused categories": lambda table: table.astype({"id": pd.CategoricalDtype(["Z", "B", "A"])}),
    "nullable": lambda table: table.convert_dtypes(),
    "Arrow": lambda table: table.convert_dtypes(dtype_backend="pyarrow"),
    "Arrow dictionary": lambda table: table.astype({"id": pd.ArrowDtype(pa.dictionary(pa.int8(), pa.string()))}),
    "other byte order": lambda table: table.assign(gl=table.gl.to_numpy().astype(">f8")),
    "bytes and bins beside": lambda table: table.assign(raw=b"\xff", band=pd.cut(table.gl, 3)),
    "interleaved": lambda table: table.sort_values("time"),
    "shuffled": lambda table: table.sample(frac=1, random_state=1),
    "odd further columns": lambda table: pd.concat(
        [table, pd.DataFrame({7: 1.5, ("a", "b"): True, "tags": [[1]] * len(table)})], axis=1
    ),
    "repeated further columns": lambda table: pd.concat(
        [table, table.gl.rename("x") * 0, table.id.rename("x")], axis=1
    ),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_of_a_table_gives_its_readings_and_stays_unchanged(form):
    table = FORMS[form](pair())
    before = table.copy(deep=True)

    assert_is_the_pair(read(table))
    pd.testing.assert_frame_equal(table, before)


@pytest.mark.parametrize(
    ("ids", "expected"),
    [
        ([1, 2], ("1", "2")),
        ([1.0, 2.0], ("1", "2")),
        ([12_345_678_901.0, 12_345_678_902.0], ("12345678901", "12345678902")),
        ([2**60, 2**60 + 1], (str(2**60), str(2**60 + 1))),
        (["01", "1"], ("01", "1")),
    ],
)
def test_ids_become_text_and_stay_apart(ids, expected):
    assert_is_the_pair(read(pair().assign(id=np.repeat(ids, ROWS))), expected)


def test_a_table_without_ids_is_one_person_and_several_people_without_ids_are_refused():
    assert [recording.id for recording in read(person().drop(columns="id"))] == ["patient"]
    with pytest.raises(GlucoscopeError, match="Many rows of the table give different values"):
        read(pd.concat([pair(), person("C", 100)]).sort_values("time").drop(columns="id"))


def test_words_among_numbers_are_flagged_and_missing_values_are_counted():
    table = person().astype({"gl": object})
    table.loc[:4, "gl"] = ["Low", "High", None, np.float64(99.5), pd.NA]

    (recording,) = read(table)

    assert recording.readings.glucose_mgdl[:3].tolist() == [40, 400, 99.5]
    assert recording.readings.flags[:3].tolist() == [ReadingFlag.BELOW_RANGE, ReadingFlag.ABOVE_RANGE, 0]
    assert recording.notes[-1] == "2 rows skipped: they hold no glucose value."


def test_a_narrow_float_at_a_limit_is_in_range():
    (recording,) = read(person().assign(gl=np.float32(3.9)))

    assert recording.unit == "mmol/L"
    assert set(recording.readings.glucose_mgdl) == {3.9 * 18.016}


def test_python_datetimes_keep_both_passes_of_the_autumn_hour():
    zone = ZoneInfo("Europe/Berlin")
    times = [datetime(2024, 10, 27, 2, minute, tzinfo=zone, fold=fold) for fold in (0, 1) for minute in range(0, 60, 5)]

    (recording,) = read(pd.DataFrame({"time": pd.Series(times, dtype=object), "gl": VALUES[:24]}))

    assert recording.readings.utc_offset_min.tolist() == [120] * 12 + [60] * 12


def awkward(zone):
    """Two people in two units across the autumn change, interleaved, with repeats, holes and doses."""
    times = pd.date_range("2024-10-26 22:00", periods=96, freq="5min", tz="UTC").tz_convert(zone or "Europe/Berlin")
    times = times if zone else times.tz_localize(None)
    rising = np.arange(96)
    table = pd.concat(
        [
            pd.DataFrame({"id": 1.0, "time": times, "gl": 39.0 + 3 * rising}),
            pd.DataFrame({"id": 2.0, "time": times, "gl": np.round(3 + rising / 10, 1)}),
        ]
    ).sort_index(kind="stable")
    table = pd.concat([table, table.iloc[-2:]], ignore_index=True).assign(carbs_g=np.nan, bolus_u=np.nan)
    table.loc[10, "gl"], table.loc[13, "time"], table.loc[16, "id"] = np.nan, pd.NaT, np.nan
    table.loc[20, ["carbs_g", "bolus_u"]] = 45, 4.5
    return table


@pytest.mark.parametrize("tz", [None, "America/New_York"])
@pytest.mark.parametrize("zone", [None, "Europe/Berlin", "UTC"])
def test_a_frame_its_csv_and_its_parquet_are_read_alike(tmp_path, zone, tz):
    table = awkward(zone)
    table.to_csv(tmp_path / "table.csv", index=False)
    table.to_parquet(tmp_path / "table.parquet")

    recordings = read(table, tz=tz)

    # Of 96 readings each, the first loses one without a value and one without an id, the second one without a time.
    assert [(one.id, one.unit, len(one.readings)) for one in recordings] == [("1", "mg/dL", 94), ("2", "mmol/L", 95)]
    assert sorted(recordings[0].logbook.amount) == [4.5, 45]
    for name in ("table.csv", "table.parquet"):
        for from_frame, from_file in zip(recordings, read(tmp_path / name, tz=tz), strict=True):
            assert_same_columns(from_frame.readings, from_file.readings)
            assert_same_columns(from_frame.logbook, from_file.logbook)
            assert from_frame.notes == [note.replace("he file", "he table") for note in from_file.notes]


@pytest.mark.parametrize("zone", [None, "Europe/Berlin", "UTC"])
def test_recordings_come_back_from_their_frames_and_from_a_file_of_them(tmp_path, zone):
    table = awkward(zone).drop(columns=["carbs_g", "bolus_u"]).astype({"gl": object})
    table.loc[30:31, "gl"] = ["High", "Low"]
    recordings = read(table)
    joined = pd.concat([recording.to_frame() for recording in recordings])
    joined.to_csv(tmp_path / "joined.csv", index=False)

    for source in (joined, tmp_path / "joined.csv"):
        for before, after in zip(recordings, read(source), strict=True):
            assert_same_columns(before.readings, after.readings)
            assert after.unit == before.unit
            assert glucoscope.summarize(after) == glucoscope.summarize(before)


def test_a_plain_recording_gives_three_columns_and_its_notes():
    (recording,) = read(person())

    frame = recording.to_frame()

    pd.testing.assert_frame_equal(frame, person().astype({"time": "datetime64[s]", "gl": float}))
    assert frame.attrs["notes"] == recording.notes


def test_a_recording_shares_no_memory_with_a_frame():
    times, values = TIMES.to_numpy().astype("datetime64[s]"), np.array(VALUES, float)
    (recording,) = read(pd.DataFrame({"time": times, "gl": values}, copy=False))
    frame = recording.to_frame()

    times[:], values[:] = times[0], 0
    frame.loc[0, "gl"] = 0

    assert recording.readings.glucose_mgdl.tolist() == VALUES
    assert recording.readings.time[-1] == TIMES[-1]


def test_each_of_many_people_keeps_their_own_readings_in_a_frame_and_a_padded_file(tmp_path):
    table = pd.concat([person(f"P{number}", number)[number % 3 :] for number in range(120)])
    table.loc[ROWS - 1, "id"] += " "
    table.to_csv(tmp_path / "table.csv", index=False)

    for source in (table, tmp_path / "table.csv"):
        assert {recording.id: recording.readings.glucose_mgdl.tolist() for recording in read(source)} == {
            f"P{number}": [value + number for value in VALUES[number % 3 :]] for number in range(120)
        }


def test_only_samples_of_typed_columns_become_text(monkeypatch):
    lengths = []
    for kind in (NumberColumn, TimeColumn):
        as_text = kind.cells.func
        monkeypatch.setattr(kind, "cells", property(lambda self, f=as_text: lengths.append(len(self)) or f(self)))
    table = pd.concat([person(number).assign(carbs_g=1.0) for number in range(30)])

    assert len(read(table)) == 30
    assert max(lengths) < len(table) / 2


@pytest.mark.parametrize("as_file", [False, True])
def test_keywords_overrule_the_titles(tmp_path, as_file):
    table = pair().set_axis(["arm", "when", "y"], axis=1).assign(id="x", time=TIMES[0], gl=77)
    if as_file:
        table.to_csv(tmp_path / "table.csv", index=False)

    source = tmp_path / "table.csv" if as_file else table
    assert_is_the_pair(read(source, id_column="arm", time_column="when", glucose_column="y"))


def test_keywords_name_columns_that_are_not_text_and_the_rest_are_found():
    assert_is_the_pair(read(pair().set_axis([0, 1, 2], axis=1), id_column=0, time_column=1, glucose_column=2))
    assert_is_the_pair(read(pair().assign(glucose=77), glucose_column="gl"))
    apart = FORMS["date and time"](pair()).rename(columns={"time": "clock"})
    assert_is_the_pair(read(apart, time_column="clock"))


@pytest.mark.parametrize(
    ("table", "keywords", "message"),
    [
        (pd.DataFrame(), {}, "The table is empty"),
        (person().iloc[:0], {}, "The table is empty"),
        (pd.DataFrame({"a": ["x", "y"]}), {}, "The table holds no readings"),
        (person(), {"id_column": "who"}, 'id_column="who" names no column of the table, which has "id", "time", "gl"'),
        (person(), {"id_column": "gl", "glucose_column": "gl"}, "different columns"),
        (person().set_axis(["gl", "time", "gl"], axis=1), {"glucose_column": "gl"}, "fits 2 columns"),
        (person().assign(glucose=77), {}, "Several columns.*glucose_column"),
        (person().assign(gl=33), {}, 'The table states no unit.*unit="mg/dL"'),
        (person()[:9].assign(time=TIMES[:9].strftime("03/04/2024 %H:%M")), {}, 'date_order="dmy"'),
        (person().assign(gl="the file"), {}, '"the file" is not a glucose value'),
        (person(), {"tz": "Mars"}, "not a known time zone"),
    ],
)
def test_errors_name_the_cause_in_pythons_terms(table, keywords, message):
    with pytest.raises(GlucoscopeError, match=message):
        read(table, **keywords)


def test_recordings_are_taken_from_any_mix_of_sources(tmp_path):
    person("C").to_csv(tmp_path / "c.csv", index=False)

    found = recordings_of([pair(), tmp_path / "c.csv", *read(person("D"))])

    assert [recording.id for recording in found] == ["A", "B", "C", "D"]
    with pytest.raises(TypeError, match="not dict"):
        recordings_of({"id": []})
