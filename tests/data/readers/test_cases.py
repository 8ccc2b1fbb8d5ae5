"""Small files with one awkward trait each, against their published answers."""

import json
from datetime import datetime

import pytest

import glucoscope

TOTALS = {
    "bolus_units": "bolus_u",
    "basal_units": "basal_u",
    "long_acting_units": "long_acting_u",
    "carbs_g": "carbs_g",
    "exercise_min": "exercise_min",
}


def check_readings(path, expected):
    summaries = [glucoscope.summarize(person) for person in glucoscope.read(path)]
    readings = sum(summary["readings"] for summary in summaries)
    assert (readings, len(summaries)) == (expected["readings"], expected.get("people", 1))
    assert min(summary["first"] for summary in summaries) == expected["first"]
    assert max(summary["last"] for summary in summaries) == expected["last"]
    mean_mgdl = sum(summary["mean_mgdl"] * summary["readings"] for summary in summaries) / readings
    assert mean_mgdl == pytest.approx(expected["mean_mgdl"], abs=0.05)


def check_locations(path, expected):
    found = glucoscope.find_places(path)
    assert (found["fixes"], found["stated_visits"]) == (expected["fixes"], expected["stated_visits"])
    for end in ("first", "last"):
        assert datetime.fromisoformat(found[end]) == datetime.fromisoformat(expected[end])


def test_every_case_gives_its_expected_answer(real_data, subtests):
    for name, expected in json.loads((real_data / "cases" / "expected.json").read_text()).items():
        path = real_data / "cases" / name
        with subtests.test(name):
            if "refusal" in expected:
                with pytest.raises(glucoscope.GlucoscopeError, match=expected["refusal"]):
                    glucoscope.summarize(glucoscope.read(path)[0])
            else:
                (check_locations if "fixes" in expected else check_readings)(path, expected)
            for key in TOTALS.keys() & expected.keys():
                total = glucoscope.therapy(glucoscope.read(path)[0])[TOTALS[key]]
                assert (total or 0) == pytest.approx(expected[key], abs=0.01), key
