import pandas as pd
import pytest
from traces import clarity_csv, table_csv
from waves import wave

from glucoscope.analytics.errors import GlucoscopeError
from glucoscope.data.cohorts import read_cohorts

INDEX = "subject,cohort,diabetes_type,split\n1,trial,T1D,train\n2,trial,T2D,test\n"
TIMES = pd.date_range("2024-01-15", periods=3, freq="5min")
ROWS = pd.DataFrame({"subject": [1, 1, 1, 2, 2, 2], "time": [*TIMES, *TIMES], "glucose_mgdl": range(100, 106)})


def study(folder, index=INDEX, rows=ROWS):
    (folder / "subjects.csv").write_text(index, encoding="utf-8")
    rows.to_parquet(folder / "trial.parquet")
    return [folder]


def exports(folder, texts):
    for name, text in texts.items():
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_text(text)
    return [folder]


def test_a_study_gives_types_splits_readings_and_the_events_we_know(tmp_path):
    events = pd.DataFrame({"subject": 2, "time": TIMES[:2], "kind": ["carbs_g", "steps"], "value": [40, 900]})
    events.to_parquet(tmp_path / "trial.events.parquet")
    first, second = read_cohorts(study(tmp_path))
    assert [(one.id, one.diabetes_type, one.is_test) for one in (first, second)] == [
        ("1", "T1D", False),
        ("2", "T2D", True),
    ]
    assert list(second.readings.glucose_mgdl) == [103, 104, 105]
    assert (len(first.logbook.time), list(second.logbook.amount)) == (0, [40])


def test_an_index_saved_by_a_spreadsheet_needs_no_type(tmp_path):
    people = read_cohorts(study(tmp_path, "\ufeffSubject;Cohort;Split\n1;trial;Train\n2;trial; TEST\n;;\n"))
    assert [(one.diabetes_type, one.is_test) for one in people] == [("", False), ("", True)]


@pytest.mark.parametrize("time", [ROWS["time"].astype(str), ROWS["time"].dt.tz_localize("Asia/Shanghai")])
def test_times_as_text_or_with_a_zone_keep_the_wearers_clock(tmp_path, time):
    assert list(read_cohorts(study(tmp_path, rows=ROWS.assign(time=time)))[0].readings.time) == list(TIMES)


def test_impossible_values_are_skipped_with_a_note(tmp_path):
    notes = []
    people = read_cohorts(study(tmp_path, rows=ROWS.replace(101, 0)), note=notes.append)
    assert list(people[0].readings.glucose_mgdl) == [100, 102]
    assert notes == ["trial.parquet, '1': 1 row skipped: no possible glucose value."]


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"index": ""}, "subjects.csv cannot be read"),
        ({"index": INDEX.replace("split", "part")}, "subjects.csv lacks the column split"),
        ({"index": INDEX.replace("test", "held out")}, '"train" or "test"'),
        ({"index": INDEX.replace("trial", "other")}, "no other.parquet"),
        ({"index": INDEX + "3,trial,T1D,test\n"}, "'3': There are no readings"),
        ({"index": INDEX + "1,trial,T1D,test\n"}, "'1' appears 2 times"),
        ({"rows": ROWS.drop(columns="time")}, "trial.parquet lacks the column time"),
        ({"rows": ROWS.assign(time="01/02/2024 08:00")}, "must be timestamps"),
        ({"rows": ROWS.assign(time=1_700_000_000)}, "must be timestamps"),
        ({"rows": ROWS.assign(glucose_mgdl="High")}, "must hold numbers"),
        ({"rows": ROWS.assign(glucose_mgdl=6.5)}, "mmol/L"),
    ],
)
def test_a_faulty_study_is_refused_with_the_cause(tmp_path, changes, reason):
    with pytest.raises(GlucoscopeError, match=reason):
        read_cohorts(study(tmp_path, **changes))


def test_a_damaged_missing_or_empty_source_is_named(tmp_path):
    with pytest.raises(GlucoscopeError, match="No sensor readings"):
        read_cohorts([tmp_path])
    with pytest.raises(GlucoscopeError, match=r"gone\.csv: .* no such file"):
        read_cohorts([tmp_path / "gone.csv"])
    study(tmp_path)
    (tmp_path / "trial.parquet").write_text("cut short")
    with pytest.raises(GlucoscopeError, match=r"trial\.parquet cannot be read"):
        read_cohorts([tmp_path])


def test_a_quarter_of_exports_are_test_people_in_whatever_order_they_come(tmp_path):
    exports(tmp_path, {f"{number}.csv": table_csv(wave(number, hours=8)) for number in range(8)})
    files = sorted(tmp_path.iterdir())
    first, second = ({one.id for one in read_cohorts(paths) if one.is_test} for paths in (files, files[::-1]))
    assert (len(first), first) == (2, second)


def test_files_of_one_name_in_two_folders_are_two_people_and_clutter_is_passed_over(tmp_path):
    texts = {f"{name}/export.csv": table_csv(wave(seed, hours=8)) for seed, name in enumerate("ab")}
    people = read_cohorts(exports(tmp_path, texts | {"README.txt": "Ours", "tables.md": "#", ".git/HEAD": "main"}))
    assert {one.id for one in people} == {"a/export.csv", "b/export.csv"}


@pytest.mark.parametrize("write", [clarity_csv, table_csv])
def test_overlapping_exports_of_one_person_are_one_person(tmp_path, write):
    readings = wave(0, hours=8)
    (person,) = read_cohorts(exports(tmp_path, {"a.csv": write(readings[:60]), "b.csv": write(readings[30:])}))
    assert len(person.readings) == 96


@pytest.mark.parametrize(("names", "warned"), [("a/1 a/2 b/1", True), ("a/1 b/1 c/1", False), ("1 2 3", False)])
def test_a_folder_that_may_be_one_person_but_gave_several_is_pointed_out(tmp_path, names, warned):
    notes, texts = [], {f"{name}.csv": table_csv(wave(seed, hours=8)) for seed, name in enumerate(names.split())}
    assert len(read_cohorts(exports(tmp_path, texts), note=notes.append)) == 3
    assert any("within a were taken as different people" in note for note in notes) == warned


def test_a_faulty_file_is_named_with_its_folder_where_names_repeat(tmp_path):
    with pytest.raises(GlucoscopeError, match=r"^b/export\.csv: "):
        read_cohorts(exports(tmp_path, {"a/export.csv": table_csv(wave(0, hours=8)), "b/export.csv": "Hello"}))
