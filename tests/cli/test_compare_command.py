import json
from types import SimpleNamespace

import pytest
from traces import table_csv
from wearers import worn

import glucoscope
from glucoscope.cli import main


@pytest.fixture
def files(tmp_path):
    def write(*periods):
        paths = [tmp_path / f"{number}.csv" for number in range(len(periods))]
        for path, period in zip(paths, periods, strict=True):
            path.write_text(table_csv(worn(*period)))
        return list(map(str, paths))

    return write


@pytest.fixture
def run(capsys):
    def command(*arguments):
        with pytest.raises(SystemExit) as ended:
            main(list(arguments))
        printed = capsys.readouterr()
        return SimpleNamespace(exit_code=ended.value.code, stdout=printed.out, stderr=printed.err)

    return command


def test_matrices_follow_the_arguments_and_match_the_function(files, run):
    paths = files(("steady", 0, 14), ("meal-peaks", 0, 14), ("steady", 20, 14), ("steady", 50, 1))
    done = run("compare", *paths, "--json")
    result = json.loads(done.stdout)
    first = result["similarity"][0]
    from_python = glucoscope.compare([glucoscope.read(path)[0] for path in paths])
    assert first == pytest.approx(from_python["similarity"][0], abs=1e-7)
    assert first[1] < 0.1 and 0.9 < first[2] < first[0] <= 1 and first[3] is None
    assert result["log_likelihood_ratio"] == [list(row) for row in zip(*result["log_likelihood_ratio"], strict=True)]
    assert "3.csv: Cannot tell" in done.stderr


def test_files_that_share_readings_are_not_judged(files, run):
    assert "copied: they share readings" in run("compare", *files(("steady", 0, 14), ("steady", 10, 14))).stdout


def test_one_file_is_refused(files, run):
    done = run("compare", *files(("steady", 0, 4)))
    assert done.exit_code == 2 and "at least two files" in done.stderr


def test_the_papers_table_and_curve_come_from_a_folder_of_exports(files, run, tmp_path, monkeypatch):
    monkeypatch.setattr("glucoscope.analytics.glucoprint.study.eliminate", lambda tables: iter([(3, 0.9), (0, 0.8)]))
    files(*((key, 0, 24) for key in ("steady", "meal-peaks", "night-lows")))
    done = run("identify", str(tmp_path), "--seeds", "1", "--json")
    result = json.loads(done.stdout)
    assert {(row["window_days"], row["people"]) for row in result["table"]} == {(3, 3), (7, 3)}
    assert all(row["mean_pct"]["sensitivity"] > 60 for row in result["table"])
    assert [(step["features"], step["next_to_go"]) for step in result["elimination"]] == [
        (40, "under_54 24h"),
        (39, "mean 24h"),
    ]
    assert "Windows of 15 days are left out" in done.stderr
