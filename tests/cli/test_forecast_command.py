import csv
import json

import pytest
from traces import at, curve, series, table_csv

import glucoscope
from glucoscope.cli import main

FALL = series(curve((0, 150), (3, 150), (4, 55), (4.5, 55), (5, 110), (7, 110)))


@pytest.fixture
def forecast(capsys, tmp_path):
    def command(*words, text=None):
        (tmp_path / "cgm.csv").write_text(text or table_csv(FALL))
        with pytest.raises(SystemExit) as stopped:
            main(["forecast", str(tmp_path / "cgm.csv"), *map(str, words)])
        out, err = capsys.readouterr()
        return stopped.value.code, json.loads(out) if out and "--json" in words else out, err

    return command


def test_the_json_is_the_functions_and_starts_from_the_newest_reading_at_the_time(forecast, tmp_path):
    code, result, _ = forecast("--json", "--at", "2024-01-15T03:47")
    assert (code, result["at"], result["alert"]) == (0, "2024-01-15T03:45:00", True)
    assert [list(one) for one in result["horizons"]] == [["minutes", "p05", "p25", "p50", "p75", "p95"]] * 12
    assert result == {"id": "patient", **glucoscope.forecast(*glucoscope.read(tmp_path / "cgm.csv"), at=at(3.75))}
    assert forecast("--json", text=table_csv(FALL[:46]))[1] == result


def test_the_table_never_looks_live(forecast):
    _, table, _ = forecast()
    assert "15 Jan 2024 06:55; not live" in table and "A low was unlikely" in table


def test_a_replay_has_a_row_for_each_reading_after_the_first_half_hour(forecast, tmp_path):
    _, one, _ = forecast("--replay", tmp_path / "out.csv", "--at", "2024-01-15T03:45", "--json")
    header, *rows = csv.reader((tmp_path / "out.csv").open())
    assert ",".join(header) == "id,time,p05_30,p50_30,p95_30,p05_60,p50_60,p95_60,low_risk_30,alert"
    assert (len(rows), rows[0][1], rows[0][-1]) == (len(FALL) - 6, "2024-01-15T00:30:00", "0")
    bands = [one["horizons"][ahead][name] for ahead in (5, 11) for name in ("p05", "p50", "p95")]
    assert list(map(float, rows[39][2:])) == [*bands, one["low_risk_30"], 1]


def test_several_people_are_never_pooled(forecast):
    rows = [f"{name},{time},{level}" for name, level in (("a", 100), ("b", 250)) for time in FALL.time]
    _, result, _ = forecast("--json", text="\n".join(["id,time,glucose (mg/dL)", *rows]))
    assert [(one["id"], round(one["horizons"][0]["p50"], -1)) for one in result["people"]] == [("a", 100), ("b", 250)]


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (("--at", "2024-01-15T00:10"), "too few readings"),
        (("--at", "2024-01-15T09:00"), "too old"),
        (("--at", "2030-01-01T09:00"), "the data covers"),
        (("--at", "2024-01-15T03:00Z"), "no zone"),
        (("--at", "noon"), "needs a date and a time"),
    ],
)
def test_a_moment_without_a_forecast_exits_2_with_the_cause(forecast, words, cause):
    code, out, err = forecast(*words)
    assert (code, out) == (2, "") and cause in err


def test_a_replay_does_not_overwrite_its_input(forecast, tmp_path):
    assert forecast("--replay", tmp_path / "cgm.csv")[0] == 2
    assert (tmp_path / "cgm.csv").read_text() == table_csv(FALL)


def test_an_own_low_limit_warns_earlier_and_one_in_mmol_is_refused(forecast, tmp_path):
    def alerts(*words):
        forecast("--replay", tmp_path / "out.csv", *words)
        return [row["alert"] for row in csv.DictReader((tmp_path / "out.csv").open())]

    assert alerts("--low", 90).index("1") < alerts().index("1") and alerts("--low", 63) == alerts()
    code, _, error = forecast("--low", 4.4)
    assert code == 2 and "Multiply mmol/L by 18" in error
