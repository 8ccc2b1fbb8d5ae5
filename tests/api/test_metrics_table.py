from datetime import date, timedelta

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from traces import MONDAY, START, at, day, series

from glucoscope import GlucoscopeError, read, summarize
from glucoscope.api.metrics_table import metrics_table
from glucoscope.data.exports.tables import flat_summary

USUAL_DAY = day((2, 110), (3, 50), (4, 110), (8, 110), (9, 270), (12, 110))


def person(who, values, **options):
    readings = series(values, **options)
    return pd.DataFrame({"id": who, "time": readings.time, "gl": readings.glucose_mgdl})


def days(count):
    return np.concatenate([USUAL_DAY + 3 * number for number in range(count)])


def study(*people):
    return pd.concat(people, ignore_index=True)


def assert_row_is(row, summary):
    expected = flat_summary(summary)
    assert {key: None if pd.isna(row[key]) else row[key] for key in expected} == expected


@pytest.mark.parametrize("choice", [{}, {"days": 2}, {"first_day": MONDAY, "last_day": date(2024, 1, 16)}])
def test_each_row_is_that_persons_summary(choice):
    frame = study(person("b", days(4)), person("a", days(2)[::3], every_min=15), person("c", [100]))
    table = metrics_table(frame, **choice).set_index("id", drop=False)
    assert list(table.columns) == [*flat_summary(summarize(read(frame)[0])), "notes"] and len(table) == 3
    for recording in read(frame):
        assert_row_is(table.loc[recording.id], summarize(recording, **choice))


def test_a_metric_that_nobody_has_is_still_a_column_of_numbers():
    table = metrics_table(person("a", [100, 110]))
    assert table["modd_mgdl"].dtype == float and table["modd_mgdl"].isna().all()
    assert table["readings"].dtype == table["episodes_low_l1"].dtype == np.int64


def test_a_day_is_the_summary_of_that_day_and_days_without_readings_have_no_row():
    frame = study(person("a", days(2)), person("a", days(1), start=at(72)))
    table = metrics_table(frame, by="day")
    assert list(table["day"].dt.day) == [15, 16, 18] and table["modd_mgdl"].isna().all()
    for _, row in table.iterrows():
        assert_row_is(row, summarize(read(frame)[0], first_day=row["day"].date(), days=1))


def test_a_week_runs_from_monday_and_is_cut_short_by_the_chosen_days():
    frame = person("a", days(5), start=START - timedelta(days=2))
    (recording,) = read(frame)
    table = metrics_table(frame, by="week")
    assert list(table["week"].dt.day) == [8, 15]
    assert list(table["active_pct"]) == pytest.approx([100 * 2 / 7, 100 * 3 / 7])
    assert_row_is(table.iloc[1], summarize(recording, first_day=MONDAY, days=7))
    cut = metrics_table(frame, by="week", first_day=date(2024, 1, 14), last_day=date(2024, 1, 16))
    assert list(cut["active_pct"]) == [100, 100]
    assert_row_is(cut.iloc[1], summarize(recording, first_day=MONDAY, days=2))


def test_a_night_ends_at_six_and_nothing_is_measured_across_the_day_between_nights():
    values = np.concatenate([[night] * 72 + [150] * 216 for night in (60, 100)])
    table = metrics_table(person("a", values), by="day_night").set_index("day_night")
    assert list(table["readings"]) == [432, 144] and list(table["active_pct"]) == [100, 100]
    assert table.loc["night", ["mean_mgdl", "low_pct", "episodes_low_l1", "mag_mgdl_per_h"]].tolist() == [80, 50, 1, 0]
    assert table[["gmi_pct", "adrr", "mage_mgdl", "modd_mgdl", "conga_1h_mgdl"]].isna().all(axis=None)


def test_nights_without_readings_have_an_empty_row():
    night = metrics_table(person("a", [100] * 12, start=at(9)), by="day_night").iloc[1]
    assert (night["day_night"], night["readings"]) == ("night", 0)
    assert np.isnan(night["mean_mgdl"]) and "no readings" in night["notes"]


@pytest.mark.parametrize("by", [None, "day", "week", "day_night"])
def test_someone_without_readings_on_the_chosen_days_has_a_row_that_says_so(by):
    frame = study(person("early", days(1)), person("late", days(1), start=at(48)))
    table = metrics_table(frame, by=by, first_day=date(2024, 1, 17))
    early = table.set_index("id").loc["early"]
    assert early["readings"] == 0 and np.isnan(early["mean_mgdl"]) and np.isnan(early["episodes_low_l1"])
    assert "There are no readings in" in early["notes"] and f"early: {early['notes']}" in table.attrs["notes"]
    assert table["readings"].sum() == 288


def test_a_stray_date_is_left_out_with_a_note():
    table = metrics_table(study(person("a", [300], start=at(-24 * 400)), person("a", days(2))), by="day")
    assert list(table["readings"]) == [288, 288] and "Set aside: 1 reading" in table["notes"][0]
    assert sum("Set aside" in note for note in table.attrs["notes"]) == 1


@pytest.mark.parametrize(
    ("values", "unit"), [([62, 63, 100, 140, 141], "mg/dL"), ([3.4, 3.5, 5.5, 7.8, 7.9], "mmol/L")]
)
def test_a_range_holds_its_limits_in_the_devices_unit_and_an_open_range_does_not(values, unit):
    ranges = {"under": (None, 63), "inside": (63, 140), "over": (140, np.inf)}
    table = metrics_table(person("a", values), ranges=ranges, unit=unit)
    assert table.loc[0, list(ranges)].tolist() == [20, 60, 20]


def test_iglus_names_go_only_to_the_same_metrics():
    row = metrics_table(person("a", [50, 60, 100, 200, 300]), names="iglu").iloc[0]
    assert row[["below_54", "below_70", "in_range_70_180", "above_180", "above_250"]].tolist() == [20, 40, 20, 40, 20]
    assert (row["mean"], row["low_pct"]) == (142, 20) and "conga_1h_mgdl" in row and "CONGA" not in row


@pytest.mark.parametrize(
    "ids",
    [
        pd.Series([10, 2]),
        pd.Series([10.0, 2.0]),
        pd.Series(["010", "2"]),
        pd.Series(["b", "a"], dtype="category"),
        pd.Series([10, 2], dtype="Int32"),
    ],
)
def test_ids_keep_their_values_and_type(ids):
    frame = study(person("", [100] * 12), person("", [200] * 12)).assign(id=ids.repeat(12).array)
    table = metrics_table(frame)
    merged = frame.merge(table, on="id")
    assert table["id"].dtype == ids.dtype and len(merged) == 24 and (merged["gl"] == merged["mean_mgdl"]).all()


def test_ids_in_the_index_of_a_named_column_or_of_several_frames_keep_their_type():
    frames = [person(7, [100] * 12), person(8, [200] * 12)]
    assert metrics_table(frames)["id"].tolist() == [7, 8]
    assert metrics_table(study(*frames).set_index(["id", "time"]))["id"].tolist() == [7, 8]
    assert metrics_table(study(*frames).rename(columns={"id": "who"}), id_column="who")["id"].tolist() == [7, 8]


def test_recordings_that_share_an_id_stay_apart_with_a_note():
    table = metrics_table([*read(person("a", [100] * 12)), *read(person("a", [200] * 12))])
    assert table["mean_mgdl"].tolist() == [100, 200] and "2 recordings have this id" in table.attrs["notes"][0]
    assert table["id"].tolist() == ["a (1)", "a (2)"]


def test_a_parquet_file_may_hold_its_ids_as_string_views(tmp_path):
    table = pa.Table.from_pandas(study(person("a", [100] * 12), person("b", [200] * 12)), preserve_index=False)
    pq.write_table(table.set_column(0, "id", table["id"].cast(pa.string_view())), tmp_path / "study.parquet")
    assert metrics_table(tmp_path / "study.parquet")["id"].tolist() == ["a", "b"]


def test_what_reading_dropped_is_noted_by_person_and_what_it_assumed_of_all_is_noted_once():
    frame = study(person("a", [100] * 12), person("b", [100] * 12), person("b", [100]))
    notes = metrics_table(frame).attrs["notes"]
    assert [note.split(":")[0] for note in notes if "1 row" in note] == ["b"]
    assert [note.split(":")[0] for note in notes if "mg/dL" in note] == ["Each person"]


def test_someone_whose_values_are_all_missing_has_a_row():
    frame = study(person(1, [100] * 12), person(2, [100] * 12).assign(gl=np.nan))
    table = metrics_table(frame)
    assert table["id"].tolist() == [1, 2] and table["readings"].tolist() == [12, 0] and table["notes"][1]


@pytest.mark.parametrize("first_day", ["2024-01-16", pd.Timestamp("2024-01-16")])
def test_a_day_may_be_text_or_a_timestamp(first_day):
    assert metrics_table(person("a", days(3)), first_day=first_day)["readings"].tolist() == [576]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"by": "month"}, "`by` must be"),
        ({"names": "R"}, "`names` must be"),
        ({"ranges": [(63, 140)]}, "give each range a name"),
        ({"ranges": {"low_pct": (63, 140)}}, "already"),
        ({"ranges": {"x": 63}}, "two numbers"),
        ({"ranges": {"x": ("63", 140)}}, "two numbers"),
        ({"ranges": {"x": (None, None)}}, "at least one limit"),
        ({"ranges": {"x": (140, 63)}}, "lower limit first"),
        ({"ranges": {"x": (3.5, 7.8)}}, "mmol/L"),
        ({"days": "7"}, "whole number"),
        ({"first_day": "1/2/24"}, "must be a date"),
        ({"days": 0}, "at least one day"),
    ],
)
def test_a_bad_argument_is_named(arguments, message):
    with pytest.raises(GlucoscopeError, match=message):
        metrics_table(person("a", [100] * 12), **arguments)
