"""Events, episodes, meals and the AGP as tables."""

from datetime import date

import numpy as np
import pandas as pd
import pytest
from traces import START, at, day

import glucoscope

TABLES = [glucoscope.events_table, glucoscope.episodes_table, glucoscope.meals_table, glucoscope.agp_table]
BREAKFAST = day((7, 110), (8, 230), (10, 110))


def person(person_id, *days):
    glucose = np.concatenate(days)
    frame = pd.DataFrame(
        {"id": person_id, "time": pd.date_range(START, periods=len(glucose), freq="5min"), "gl": glucose}
    )
    return frame.assign(carbs_g=np.where(frame.index % 288 == 7 * 12, 40, np.nan))


@pytest.fixture(scope="module")
def cohort():
    """Two people with a breakfast on each of two days, and one with only half an hour of readings."""
    return pd.concat([person(7, BREAKFAST, BREAKFAST), person(8, BREAKFAST[:6]), person(9, BREAKFAST, BREAKFAST + 10)])


@pytest.mark.parametrize("table_of", TABLES)
def test_a_table_has_the_callers_ids_and_the_same_columns_when_empty(table_of, cohort):
    table, empty = table_of(cohort), table_of(cohort, first_day=date(2023, 1, 1), days=1)
    assert table["id"].unique().tolist() == [7, 9]
    assert table["id"].dtype == cohort["id"].dtype
    assert empty.empty
    assert list(empty.dtypes.items()) == list(table.dtypes.items())
    assert any("1 Jan 2023" in note for note in empty.attrs["notes"])


@pytest.mark.parametrize("table_of", TABLES)
def test_a_contradictory_choice_of_days_is_an_error_and_not_an_empty_table(table_of, cohort):
    with pytest.raises(glucoscope.GlucoscopeError, match="after its end"):
        table_of(cohort, first_day=date(2024, 1, 16), last_day=date(2024, 1, 15))


def test_events_are_those_of_find_events_on_the_wearers_clock():
    frame = person("a", BREAKFAST, BREAKFAST)
    frame["time"] = frame["time"].dt.tz_localize("Asia/Tokyo")
    (row,) = glucoscope.events_table(frame, days=1).to_dict("records")
    (event,) = glucoscope.find_events(glucoscope.read(frame)[0], days=1)
    assert (row["peak"], row["peak_mgdl"]) == (at(24 + 8), 230)
    times = {key: f"{row[key].isoformat()}+09:00" for key in ("start", "peak", "end")}
    assert row | times == {"id": "a"} | event


def test_an_episode_has_a_row_for_each_kind_that_it_meets():
    glucose = day()
    glucose[24:30] = [65, 60, 50, 48, 50, 66]  # From 02:00; under 54 from 02:10 to 02:20.
    glucose[120:124] = [190, 200, 210, 200]
    table = glucoscope.episodes_table(person("a", glucose))
    assert table.drop(columns="id").to_numpy().tolist() == [
        ["low_l1", at(2), at(2 + 25 / 60), 30, 48, 56.5],
        ["low_l2", at(2 + 10 / 60), at(2 + 20 / 60), 15, 48, pytest.approx(148 / 3)],
        ["high_l1", at(10), at(10.25), 20, 210, 200],
    ]


def test_a_meal_has_the_glucose_that_followed_and_nan_for_what_is_unknown():
    (meal,) = glucoscope.meals_table(person("a", BREAKFAST)).to_dict("records")
    known = {key: value for key, value in meal.items() if not pd.isna(value)}
    glucose = {"start_mgdl": 110, "peak_mgdl": 230, "one_hour_mgdl": 230, "two_hour_mgdl": 170}
    assert known == {"id": "a", "time": at(7), "carbs_g": 40} | glucose
    assert set(meal) - set(known) == {"bolus", "text"}


def test_the_profile_is_nan_for_an_hour_without_readings_and_names_who_has_too_little(cohort):
    frame = person("a", day(level=100), day(level=140))
    table = glucoscope.agp_table(frame[frame["time"].dt.hour != 3]).set_index("hour").drop(columns="id")
    assert table.loc[12].to_dict() == {"p05": 100, "p25": 100, "p50": 120, "p75": 140, "p95": 140}
    assert table.index[table["p50"].isna()].tolist() == [3]
    assert "8: The profile needs at least 24 hours of readings." in glucoscope.agp_table(cohort).attrs["notes"]


def test_two_sources_with_one_id_are_kept_apart():
    table = glucoscope.events_table(
        [person("a", BREAKFAST), person("a", BREAKFAST + 10), person("a (1)", BREAKFAST + 5)]
    )
    assert table[["id", "peak_mgdl"]].to_numpy().tolist() == [["a (2)", 230], ["a (3)", 240], ["a (1)", 235]]
    assert table.attrs["notes"][0].startswith("a: 2 recordings have this id.")


def test_a_table_takes_the_keywords_of_read():
    frame = person("a", BREAKFAST).rename(columns={"id": "who", "gl": "x"})
    table = glucoscope.events_table(frame, id_column="who", glucose_column="x", unit="mg/dL")
    assert table[["id", "peak_mgdl"]].to_numpy().tolist() == [["a", 230]]
