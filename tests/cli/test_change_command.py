import json
from datetime import date

import numpy as np
import pytest
from traces import curve, series, table_csv

import glucoscope
from glucoscope.cli import main

HIGH = np.tile(curve((0, 150), (12, 260), (24, 150)), 14)
IN_RANGE = np.tile(curve((0, 100), (12, 190), (24, 100)), 14)


@pytest.fixture
def files(tmp_path, monkeypatch):
    """Every file starts on 15 January 2024."""
    monkeypatch.chdir(tmp_path)
    for name, readings in {
        "high": series(HIGH),
        "good": series(IN_RANGE),
        "sparse": series(IN_RANGE[::3], every_min=15),
        "both": series(np.r_[HIGH, IN_RANGE]),
        "short": series(HIGH[:288]),
    }.items():
        (tmp_path / f"{name}.csv").write_text(table_csv(readings))
    rows = table_csv(series(HIGH)).splitlines()[1:]
    (tmp_path / "two.csv").write_text("\n".join(["id,time,gl", *(f"{who},{row}" for who in "ab" for row in rows)]))


@pytest.fixture
def run(files, capsys):
    def command(arguments):
        with pytest.raises(SystemExit) as ended:
            main(["change", *arguments.split()])
        return ended.value.code, *capsys.readouterr()

    return command


def test_each_file_is_one_period_with_the_figures_of_summary(run):
    code, printed, notes = run("high.csv good.csv --json")
    result = json.loads(printed)
    assert (code, result["verdict"]) == (0, "better") and "different sensors" not in notes
    assert list(result["measures"]) == ["in_range_pct", "below_range_pct", "above_range_pct", "mean_mgdl", "cv_pct"]
    for side, name in (("before", "high.csv"), ("after", "good.csv")):
        summary = glucoscope.summarize(glucoscope.read(name)[0])
        summary["below_range_pct"] = summary["low_pct"] + summary["very_low_pct"]
        summary["above_range_pct"] = summary["high_pct"] + summary["very_high_pct"]
        for key, measure in result["measures"].items():
            assert measure[side] == pytest.approx(summary[key])


def test_the_day_of_the_change_starts_the_later_period(run):
    result = json.loads(run("both.csv --on 2024-01-29 --days 7 --json")[1])
    assert result["periods"] == {
        "before": {"first_day": "2024-01-22", "last_day": "2024-01-28", "days": 7},
        "after": {"first_day": "2024-01-29", "last_day": "2024-02-04", "days": 7},
    }
    by_default = glucoscope.change(glucoscope.read("both.csv")[0], on=date(2024, 1, 29))
    assert by_default["verdict"] == "better" and by_default["periods"]["before"]["days"] == 14


def test_different_sensors_get_a_note(run):
    _, printed, notes = run("sparse.csv high.csv")
    assert printed.startswith("Glucose is worse") and "different sensors" in notes


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("high.csv", "Give two files"),
        ("high.csv good.csv --on 2024-01-20", "Give two files"),
        ("high.csv two.csv", "two.csv holds 2 people"),
        ("short.csv good.csv", "earlier period has only 24 h"),
        ("both.csv --on 2024-01-15", "Before: There are no readings"),
        ("both.csv --on 2024-01-29 --to 2024-01-20", "day of the change must"),
        ("both.csv --on 0001-01-01", "day of the change must"),
    ],
)
def test_unusable_input_is_refused_with_its_cause(run, arguments, cause):
    code, printed, notes = run(arguments)
    assert (code, printed) == (2, "") and cause in notes
