from datetime import date
from itertools import pairwise

import numpy as np
import pytest

from glucoscope.analytics.analysis import Analysis
from glucoscope.analytics.findings.ranking import all_findings
from glucoscope.analytics.metrics.summary import measure
from glucoscope.analytics.period import Period
from glucoscope.analytics.units import Unit
from glucoscope.data.demo import PERSONAS, simulate
from glucoscope.data.demo.routine import plan_day
from glucoscope.data.models import reference_patterns

LAST = date(2025, 3, 9)


def test_the_same_seed_gives_the_same_90_days():
    first, second = (simulate(PERSONAS["steady"], last_day=LAST).readings for _ in range(2))
    assert np.array_equal(first.glucose_mgdl, second.glucose_mgdl)
    assert Period.covering(first.time).days == 90
    assert 95 < measure(first).active_pct < 100


@pytest.mark.parametrize("last", Period.ending(LAST, 7).dates())
def test_each_sample_tells_its_story_whatever_the_weekday(last):
    def leading(key):
        recording = simulate(PERSONAS[key], last_day=last)
        analysis = Analysis(recording.readings, recording.logbook, reference_patterns())
        return [finding.key for finding in all_findings(analysis, Period.ending(last, 14), Unit.MGDL)[:3]]

    assert leading("steady") == []
    assert leading("night-lows")[0] == "night_lows"
    assert "lunch_highs" in leading("meal-peaks")


def test_a_simulated_person_is_in_one_place_at_a_time_and_eats_where_they_are():
    random = np.random.default_rng(0)
    for day in Period.ending(LAST, 60).dates():
        plan = plan_day(PERSONAS["night-lows"], day, random)
        assert all(before.to_min < after.from_min for before, after in pairwise(plan.stays))
        for meal in plan.meals:
            assert any(stay.place == meal.place and stay.from_min < meal.at_min < stay.to_min for stay in plan.stays)
