import csv
import io
import json

import numpy as np
import pytest
from traces import at, clarity_csv, day, series, table_csv

from glucoscope.cli import main

DAYS = series(np.tile(day((8, 110), (9, 210), (11, 110)), 4))


@pytest.fixture
def run(tmp_path, capsys):
    def command(files, *flags):
        for name, text in files.items():
            (tmp_path / name).parent.mkdir(exist_ok=True)
            (tmp_path / name).write_text(text)
        with pytest.raises(SystemExit) as stopped:
            main(["summary", str(tmp_path), *flags])
        out, err = capsys.readouterr()
        return stopped.value.code, json.loads(out)["people"] if flags else list(csv.DictReader(io.StringIO(out))), err

    return command


def study(*people, start=0):
    return "id,time,gl\n" + "".join(f"{who},{at(start + n / 12)},{value}\n" for who, value in people for n in range(20))


def test_a_folder_gives_a_row_a_person_and_names_a_bad_file(run):
    files = {"a.csv": table_csv(DAYS[:700]), "bad.csv": "%PDF-1.7", "more/a.csv": table_csv(DAYS[300:]), ".hidden": ""}
    code, rows, notes = run(files | {"study.csv": study(("=1+1", 150), ("b", 250))})
    assert [(row["id"], row["readings"], row["files"].replace("\\", "/")) for row in rows] == [
        ("patient", "1152", "a.csv; more/a.csv"),
        ("'=1+1", "20", "study.csv"),
        ("b", "20", "study.csv"),
    ]
    assert (code, rows[2]["mean_mgdl"], rows[2]["episodes_high_l1"], rows[2]["modd_mgdl"]) == (0, "250", "1", "")
    assert "bad.csv: This file is a PDF" in notes and "4/4" in notes and "3 of 4 files" in notes


def test_in_a_folder_an_id_alone_does_not_pool_two_files_but_a_name_and_birth_date_do(run):
    exports = {f"{n}.csv": clarity_csv(DAYS[n : n + 99], born="1980-02-03") for n in (0, 500)}
    _, rows, notes = run(exports | {"one.csv": study(("7", 100)), "two.csv": study(("7", 200), start=99)})
    assert [row["readings"] for row in rows] == ["198", "20", "20"] and "two.csv: Kept apart from one.csv" in notes


def test_a_folder_gives_json_without_file_names_when_asked(run):
    _, people, notes = run({"secret.csv": table_csv(DAYS)}, "--json")
    assert people[0]["readings"] == 1152 and "secret" not in str(people) and "is from secret.csv" in notes


@pytest.mark.parametrize(("files", "cause"), [({}, "no files"), ({"a.csv": ""}, "a.csv: This file is empty")])
def test_a_folder_with_nothing_to_read_exits_2(run, files, cause):
    code, rows, notes = run(files)
    assert (code, rows) == (2, []) and cause in notes


@pytest.mark.parametrize(("people", "shown"), [(19, False), (20, True)])
def test_a_table_of_many_people_shows_progress_beside_the_result(tmp_path, capsys, people, shown):
    (path := tmp_path / "study.csv").write_text(study(*((f"p{n}", 100 + n) for n in range(people))))
    with pytest.raises(SystemExit):
        main(["summary", str(path), "--json"])
    out, err = capsys.readouterr()
    assert len(json.loads(out)["people"]) == people
    assert ("Analysing: 100%" in err) == shown and "Reading:" not in err
