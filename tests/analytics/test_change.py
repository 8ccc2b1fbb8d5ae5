from dataclasses import replace

import numpy as np
import pytest
from traces import series

from glucoscope.analytics.change import changed_hours, compare_periods
from glucoscope.analytics.errors import NotEnoughDataError
from glucoscope.analytics.readings import Readings
from glucoscope.analytics.targets import PRESETS
from glucoscope.analytics.units import Unit
from glucoscope.components.text.change import short_verdict, verdict_sentences, verdict_text


def period(high=30, low=0, very_low=0):
    """Fourteen days of 100 readings, so that a count is a percentage. A list of counts repeats from day to day."""
    counts = zip(*(np.resize(count, 14) for count in (very_low, low, high)), strict=True)
    return series(
        np.concatenate([np.repeat([50, 65, 220, 120, np.nan], [*day, 100 - sum(day), 188]) for day in counts])
    )


def level_days(levels_mgdl):
    return series(np.repeat(levels_mgdl, 288))


def width(measure):
    return measure.interval[1] - measure.interval[0]


@pytest.mark.parametrize(
    ("before", "after", "verdict"),
    [
        pytest.param({"high": 50}, {"high": 20}, "better", id="more in range"),
        pytest.param({"high": 20}, {"high": 50}, "worse", id="less in range"),
        pytest.param({"high": [10, 50]}, {"high": [5, 45]}, "unclear", id="within chance"),
        pytest.param({"high": 50}, {"high": 20, "low": 1}, "mixed", id="one point more of lows"),
        pytest.param({"high": 50}, {"high": 20, "low": [1, 0]}, "better", id="half a point more of lows"),
        pytest.param({"high": 50}, {"high": 20, "low": [20] + [0] * 13}, "mixed", id="lows on one day"),
        pytest.param({"high": 50, "low": 3}, {"high": 20, "very_low": 2}, "mixed", id="very lows pass the goal"),
        pytest.param({"high": 50, "very_low": 2}, {"high": 20, "very_low": [2, 3]}, "mixed", id="past it already"),
        pytest.param({"high": 50, "very_low": 3}, {"high": 20, "very_low": 2}, "better", id="past it but falling"),
        pytest.param({"low": 8}, {"high": 37, "low": 1}, "better", id="fewer lows with range kept"),
        pytest.param({"low": 8}, {"high": 60}, "mixed", id="fewer lows with range lost"),
        pytest.param({}, {"high": 25, "low": 5}, "worse", id="more lows alone"),
        pytest.param({}, {"low": [20] + [0] * 13}, "mixed", id="more lows within chance"),
    ],
)
def test_verdict(before, after, verdict):
    assert compare_periods(period(**before), period(**after)).verdict == verdict


def test_a_person_s_own_range_is_used():
    # 65 mg/dL is in range in pregnancy.
    assert compare_periods(period(), period(low=5), PRESETS["pregnancy"]).below_range_pct.after == 0


def test_unlike_days_give_welch_s_interval():
    # Each period's variance is 14 * 100 / 13, so the error is sqrt(2 * 100 / 13) = 3.922; t(26) is 2.056.
    mean = compare_periods(level_days([110, 130] * 7), level_days([130, 150] * 7)).mean_mgdl
    assert mean.interval == pytest.approx((20 - 8.06, 20 + 8.06), abs=0.01)


def test_runs_of_like_days_are_less_evidence():
    mixed, runs = level_days([110, 130] * 7), level_days([110] * 7 + [130] * 7)
    assert width(compare_periods(runs, runs).mean_mgdl) > 1.25 * width(compare_periods(mixed, mixed).mean_mgdl)


def test_more_readings_a_day_are_no_more_evidence():
    dense = level_days([110, 130, 150, 100] * 3)
    sparse = series(dense.glucose_mgdl[::3], every_min=15)
    assert width(compare_periods(sparse, sparse).mean_mgdl) == pytest.approx(
        width(compare_periods(dense, dense).mean_mgdl)
    )


def test_an_odd_half_hour_does_not_count_as_a_day():
    whole = level_days([110, 130] * 7)
    with_part = series([*whole.glucose_mgdl, *[300] * 6])
    assert width(compare_periods(whole, with_part).mean_mgdl) < 1.05 * width(compare_periods(whole, whole).mean_mgdl)


@pytest.mark.parametrize(("short", "reason"), [(level_days([120, 130]), "only 48 h"), (Readings.of([], []), "no")])
def test_too_few_days_are_refused_with_the_reason(short, reason):
    with pytest.raises(NotEnoughDataError, match=f"later period has {reason}"):
        compare_periods(period(), short)


def test_only_the_hours_that_changed_are_marked():
    before = level_days([110, 130] * 7)
    hour = before.minute_of_day // 60
    after = replace(
        before, glucose_mgdl=before.glucose_mgdl + np.select([hour == 3, hour == 19, hour == 8], [-30, 40, 9])
    )
    # 08:00 would pass alone, since 9 is over the margin of 8.06, but not as one of 24.
    assert [(found.hour, found.direction) for found in changed_hours(before, after)] == [(3, "lower"), (19, "higher")]
    assert changed_hours(before, before) == changed_hours(before, before[:0]) == []


def test_the_sentence_names_lows_beside_a_gain():
    assert verdict_text(compare_periods(period(50), period(20, low=4)), Unit.MMOL) == (
        "The picture is mixed: time in range rose from 50% to 76%, but time under 3.9 mmol/L rose from 0% to 4.0%."
    )


def test_a_mixed_answer_names_the_gravest_lows_and_leaves_the_rest_to_later_sentences():
    # One day of 14 with 28% very low is 2% in all, which may be chance.
    change = compare_periods(period(50), period(20, very_low=[28] + [0] * 13))
    answer, *rest = verdict_sentences(change)
    assert short_verdict(change) == f"{answer} {rest[1]}"
    assert answer.startswith("The picture is mixed: time in range rose from 50% to 78%, but time under 54 mg/dL")
    assert answer.endswith("from 0% to 2.0%.") and "under 70" not in answer
    assert rest[0].startswith("Time under 70 mg/dL") and "may be chance" in rest[1]


def test_an_unclear_sentence_gives_the_interval():
    change = compare_periods(period([10, 50]), period([5, 45]))
    low, high = change.in_range_pct.interval
    assert verdict_text(change).endswith(f"from {-low:.0f} points lower to {high:.0f} points higher.")
