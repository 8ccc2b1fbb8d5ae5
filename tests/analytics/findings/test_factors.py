import json
from datetime import timedelta

import numpy as np
import pytest
from traces import MONDAY, analysis_of, at, day, first_days

import glucoscope
from glucoscope.analytics.findings.lead_up import before_high, before_low
from glucoscope.analytics.findings.ranking import all_findings, top_findings
from glucoscope.analytics.period import Period
from glucoscope.analytics.recording import EntryKind, Logbook
from glucoscope.analytics.units import Unit
from glucoscope.cli import main

CARBS, BOLUS, EXERCISE, BASAL = EntryKind.CARBS, EntryKind.BOLUS, EntryKind.EXERCISE, EntryKind.BASAL
FLAT = day()
NIGHT_LOW = day((1, 110), (2.5, 62), (3.5, 62), (5, 110))
AFTERNOON_LOW = day((15, 110), (16, 60), (16.5, 60), (17.5, 110))
LUNCH_HIGH = day((12, 110), (13, 260), (16, 110))
REBOUND = day((11, 110), (11.5, 65), (12, 110), (13, 260), (16, 110))
BREAKFAST = [(7, CARBS, 40), (7, BOLUS, 4), (0, BASAL, 1), (19, CARBS, 40), (19, BOLUS, 4)]
LUNCH = [(12, CARBS, 50), (12, BOLUS, 5)]


def log(*entries):
    hours, kinds, amounts = zip(*entries, strict=True)
    return Logbook.of([at(hour) for hour in hours], kinds, amounts)


def on(days, entries):
    return [(24 * number + hour, kind, amount) for number in days for hour, kind, amount in entries]


def found(trace, episode_days, entries, *, days, period=None):
    traces = [trace if number in episode_days else FLAT for number in range(days)]
    findings = all_findings(analysis_of(*traces, logbook=log(*entries)), period or first_days(days), Unit.MGDL)
    return [finding for finding in top_findings(findings) if finding.factor]


@pytest.mark.parametrize(
    ("entries", "sentence"),
    [
        (
            [(13, BOLUS, 13), (13, CARBS, 30), (13.5, BOLUS, 19), (13.5, CARBS, 48), (11, BOLUS, 9)],
            "It followed two boluses totalling 32 U for 78 g of carbs (13:00–13:30).",
        ),
        ([(14, BOLUS, 2.5), (7, CARBS, 40)], "It followed a bolus of 2.5 U at 14:00, with no meal recorded."),
        ([(14, CARBS, 40)], "It followed 40 g of carbs at 14:00."),
        ([(7, CARBS, 40), (7, BOLUS, 4)], "No bolus or meal was recorded in the 4 hours before."),
        ([(9, EXERCISE, 45)], "There had been 45 min of exercise at 09:00."),
        ([(9, EXERCISE, 19), (100, BOLUS, 4)], ""),
    ],
)
def test_a_low_tells_what_the_log_holds_before_it_and_no_more(entries, sentence):
    analysis = analysis_of(AFTERNOON_LOW, logbook=log(*entries))
    assert before_low(analysis, analysis.lows[0]) == sentence


@pytest.mark.parametrize(
    ("entries", "words"),
    [
        ([(12, CARBS, 60), (6, BOLUS, 4)], "60 g of carbs at 12:00, with no bolus recorded."),
        ([(12, CARBS, 60), (12.75, BOLUS, 4)], "The bolus came 45 min after the meal at 12:00"),
        ([(0, BASAL, 1), (10, BASAL, 0), (11.5, BASAL, 1)], "no basal for 1 h 30 min from 10:00"),
        ([(11.5, CARBS, 15)], "15 g of carbs for a low at 11:30. Glucose had been low until 11:30."),
    ],
)
def test_a_high_tells_of_its_bolus_a_suspension_and_a_treated_low(entries, words):
    trace = REBOUND if "low" in words else LUNCH_HIGH
    assert words in before_high(analysis_of(trace, logbook=log(*entries)), at(12), at(13))


def test_nothing_is_said_without_a_log():
    assert before_high(analysis_of(REBOUND), at(12), at(13)) == ""


@pytest.mark.parametrize(
    ("factor", "trace", "before", "otherwise"),
    [
        ("exercise", NIGHT_LOW, [(-6, EXERCISE, 10), (-5.75, EXERCISE, 10)], []),
        ("correction", AFTERNOON_LOW, [(14, BOLUS, 2)], []),
        ("stacked_boluses", AFTERNOON_LOW, [(13, BOLUS, 2), (14, BOLUS, 2)], []),
        ("missed_bolus", LUNCH_HIGH, [(12, CARBS, 50)], LUNCH),
        ("late_bolus", LUNCH_HIGH, [(12, CARBS, 50), (12.75, BOLUS, 5)], LUNCH),
        ("large_meal", LUNCH_HIGH, [(12, CARBS, 110), (12, BOLUS, 9)], LUNCH),
        ("treated_low", REBOUND, [], []),
        ("suspension", LUNCH_HIGH, [(10, BASAL, 0), (11.5, BASAL, 1)], []),
    ],
)
def test_each_factor_is_found_in_14_days_where_the_evidence_is_strong(factor, trace, before, otherwise):
    days = {1, 4, 6, 9, 12}
    entries = on(range(14), BREAKFAST) + on(days, before) + on(set(range(14)) - days, otherwise)
    (finding,) = found(trace, days, entries, days=14)
    assert finding.factor == factor
    assert "5 of 5" in finding.evidence and "against 0 of 9" in finding.evidence


LOW_NIGHTS = range(5, 89, 7)  # 12 of 90, which is too few for a finding by itself.
EXERCISED = on(range(90), BREAKFAST) + on([*LOW_NIGHTS[3:], *range(2, 86, 7)], [(-6, EXERCISE, 45)])
SENTENCE = "9 of 12 nights with a low followed exercise, against 12 of 78 others."


def test_rare_lows_become_a_finding_by_their_factor_with_its_days_and_times():
    (finding,) = found(NIGHT_LOW, LOW_NIGHTS, EXERCISED, days=90)
    assert finding.key == "night_lows" and finding.evidence.endswith(SENTENCE)
    times = [compared.factor_at for compared in finding.comparison.episodes]
    assert times == [None] * 3 + [at(24 * night - 6) for night in LOW_NIGHTS[3:]]


def test_a_short_period_takes_its_factor_from_the_last_90_days():
    period = Period.ending(MONDAY + timedelta(days=89), 14)
    (finding,) = found(NIGHT_LOW, LOW_NIGHTS, EXERCISED, days=90, period=period)
    assert finding.evidence.startswith("On 1 of 14 nights")
    assert finding.evidence.endswith(f"In the last 90 days, {SENTENCE}")


@pytest.mark.parametrize(
    "entries",
    [
        on(range(28), [*BREAKFAST, (14, BOLUS, 2)]),
        on(range(0, 28, 4), [(12, CARBS, 40), (14, BOLUS, 2)]),
        on(range(28), BREAKFAST) + on(range(0, 28, 4), [(17, BOLUS, 2)]),
    ],
    ids=["on every day", "no log on the other days", "after the low"],
)
def test_a_correction_is_not_named_without_a_contrast_before_the_low(entries):
    assert found(AFTERNOON_LOW, range(0, 28, 4), entries, days=28) == []


def test_the_command_and_the_function_give_each_finding_with_its_factor(tmp_path, capsys):
    nights = [1, 4, 6, 9, 12]
    readings = analysis_of(*(NIGHT_LOW if number in nights else FLAT for number in range(14))).readings
    rows = [f"{time},{value:.0f},," for time, value in zip(readings.time, readings.glucose_mgdl, strict=True)]
    rows += [f"{at(24 * night - 6).isoformat()},,45," for night in nights]
    rows += [f"{at(24 * number + 8).isoformat()},,,40" for number in range(14)]
    path = tmp_path / "table.csv"
    path.write_text("\n".join(["time,gl,exercise_min,carbs_g", *np.sort(rows)]))
    main_output = []
    for flags in (["--json"], []):
        with pytest.raises(SystemExit, match="0"):
            main(["findings", str(path), *flags])
        main_output.append(capsys.readouterr().out)
    (person,) = json.loads(main_output[0])["people"]
    assert person["findings"] == glucoscope.findings(glucoscope.read(path)[0])
    first = person["findings"][0]
    assert (first["kind"], first["factor"], first["days"][0]) == ("night_lows", "exercise", "2024-01-16")
    assert f"1. {first['text']}" in main_output[1]


def test_exercise_before_a_night_low_is_dated_to_the_day_before():
    night_low = np.repeat([110.0, 50.0, 110.0], [288 + 12, 12, 264])
    analysis = analysis_of(night_low, logbook=log((19, EXERCISE, 45)))
    assert before_low(analysis, analysis.lows[0]) == "There had been 45 min of exercise at 19:00 the day before."
