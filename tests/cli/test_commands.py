import json
import subprocess
import sys
from datetime import date

import numpy as np
import pytest
from traces import at, clarity_csv, day, series, table_csv

import glucoscope
from glucoscope.cli import main
from glucoscope.data.models import reference_patterns

DAYS = series(np.tile(day((8, 110), (9, 210), (11, 110)), 4))
SUMMARY_KEYS = """id source unit readings first last active_pct mean_mgdl sd_mgdl cv_pct gmi_pct very_low_pct low_pct
in_range_pct high_pct very_high_pct tight_range_pct gri lbgi hbgi adrr j_index grade mage_mgdl modd_mgdl mag_mgdl_per_h
conga_1h_mgdl episodes"""


@pytest.fixture
def run(tmp_path, capsys):
    def command(name, *texts, flags="--json"):
        paths = [tmp_path / f"{number}.csv" for number in range(len(texts))]
        for path, text in zip(paths, texts, strict=True):
            path.write_text(text)
        with pytest.raises(SystemExit) as stopped:
            main([name, *map(str, paths), *flags.split()])
        out, err = capsys.readouterr()
        return stopped.value.code, json.loads(out)["people"] if out and "--json" in flags else out, err

    return command


def test_summary_has_the_promised_keys_and_keeps_notes_off_standard_output(run):
    code, (person,), notes = run("summary", clarity_csv(DAYS))
    assert (code, list(person)) == (0, SUMMARY_KEYS.split())
    assert (person["readings"], person["first"], person["unit"]) == (1152, "2024-01-15T00:00:00", "mg/dL")
    assert "1 row skipped" in notes


def test_a_cell_that_a_refusal_quotes_cannot_steer_the_terminal(run):
    code, _, message = run("summary", "time,glucose\n2024-01-15 08:00,\x1b]0;title\x07\n")
    assert code == 2 and '"]0;title" is not a glucose value' in message


def test_events_come_with_code_and_pattern(run):
    _, (person,), _ = run("events", table_csv(DAYS), flags="--json --days 1")
    (event,) = person["events"]
    assert (event["code"], event["peak"], event["above_180_min"]) == ("N-1-N", "2024-01-18T09:00:00", 55)
    assert event["pattern"] in {pattern.name for pattern in reference_patterns()}


def test_tables_are_readable(run):
    assert "Readings 1152" in " ".join(run("summary", table_csv(DAYS), flags="")[1].split())
    assert run("events", table_csv(DAYS), flags="")[1].count("N-1-N") == 4


@pytest.mark.parametrize(
    ("flags", "first_day", "days"),
    [
        ("--days 2", 17, 2),
        ("--from 2024-01-16", 16, 3),
        ("--to 2024-01-15", 15, 1),
        ("--from 2024-01-16 --days 1", 16, 1),
    ],
)
def test_period_flags_choose_whole_days(run, flags, first_day, days):
    _, (person,), _ = run("summary", table_csv(DAYS), flags=f"--json {flags}")
    assert (person["first"], person["readings"]) == (f"2024-01-{first_day}T00:00:00", days * 288)


def test_a_known_zone_shows_as_an_offset(run):
    assert run("summary", table_csv(DAYS), flags="--json --tz Asia/Tokyo")[1][0]["first"].endswith("+09:00")


def test_one_persons_files_merge_and_two_peoples_do_not(run):
    _, merged, notes = run("summary", table_csv(DAYS[:700]), table_csv(DAYS[300:]))
    assert [person["readings"] for person in merged] == [1152] and "Merged" in notes
    _, apart, _ = run("summary", clarity_csv(DAYS), clarity_csv(DAYS, name="Simulated Two"))
    assert len({person["id"] for person in apart}) == 2


def test_a_person_without_readings_in_the_period_is_named_and_the_rest_go_on(run):
    rows = [f"{who},{at(start + n / 12)},100\n" for who, start in (("a", 0), ("b", 48)) for n in range(20)]
    _, people, notes = run("summary", "id,time,gl\n" + "".join(rows), flags="--json --to 2024-01-15")
    assert [person["id"] for person in people] == ["a"] and "b is left out" in notes


@pytest.mark.parametrize(
    ("text", "flags", "cause"),
    [
        ("", "", "empty"),
        ("%PDF-1.7\n", "", "PDF"),
        (clarity_csv(DAYS[:0]), "", "no sensor readings"),
        ("time,gl\n03/04/2024 08:00,100\n03/04/2024 08:05,101\n", "", "--date-order"),
        (table_csv(DAYS), "--from 2025-01-01", "the data covers 15 Jan"),
        (table_csv(DAYS), "--from 2024-01-17 --to 2024-01-16", "after its end"),
        (table_csv(DAYS), "--tz Mars/Olympus", "Mars/Olympus"),
    ],
    ids=lambda value: value[:20],
)
def test_unusable_input_exits_2_with_one_message(run, text, flags, cause):
    code, out, err = run("summary", text, flags=flags)
    assert (code, out, err.count("\n")) == (2, "", 1)
    assert cause in err


def test_a_missing_file_is_named(run):
    code, _, err = run("summary", flags="absent.csv")
    assert code == 2 and "absent.csv" in err


def test_serving_beyond_this_machine_is_refused(run, tmp_path):
    code, _, err = run("serve", flags=f"--host 0.0.0.0 --data-dir {tmp_path}")
    assert code == 2 and "only on this machine" in err


def test_the_python_api_gives_what_the_commands_print(run, tmp_path):
    _, (printed,), _ = run("summary", table_csv(DAYS), flags="--json --to 2024-01-16")
    (recording,) = glucoscope.read(tmp_path / "0.csv")
    computed = glucoscope.summarize(recording, last_day=date(2024, 1, 16))
    assert computed.pop("episodes") == printed.pop("episodes")
    assert computed == pytest.approx(printed)
    assert glucoscope.find_events(recording) == run("events", table_csv(DAYS))[1][0]["events"]


def test_the_app_and_pattern_matching_load_no_heavy_library(tmp_path):
    (tmp_path / "a.csv").write_text(table_csv(DAYS))
    script = (
        "import os, sys; os.environ['GLUCOSCOPE_DATA_DIR'] = 'data'; import glucoscope, glucoscope.app;"
        "assert glucoscope.find_events(glucoscope.read('a.csv')[0]);"
        "print({'torch', 'tslearn', 'sklearn', 'numba'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path, text=True).strip() == "set()"


def test_a_summary_does_not_wait_for_pandas(tmp_path):
    path = tmp_path / "utc.csv"
    path.write_text("time,glucose (mg/dL)\n2024-03-31T00:55:00Z,99\n2024-03-31T01:00:00Z,99\n")
    code = (
        "import sys; from glucoscope.cli import glucoscope;"
        "glucoscope(['summary', sys.argv[1], '--tz', 'Europe/Berlin'], standalone_mode=False);"
        "print('pandas' in sys.modules)"
    )
    out = subprocess.run([sys.executable, "-c", code, path], capture_output=True, text=True, check=True).stdout
    assert "T01:55:00+01:00" in out and "T03:00:00+02:00" in out and out.endswith("False\n")
