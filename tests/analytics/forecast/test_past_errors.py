"""What the forecast learns from a person's earlier days, and their own low limit."""

from dataclasses import replace
from datetime import date

import numpy as np
import pytest
from traces import at, curve, day, first_days, series

from glucoscope.analytics.forecast.accuracy import Pairs
from glucoscope.analytics.forecast.model import Sensitivity
from glucoscope.analytics.forecast.outlook import Concern, Outlook
from glucoscope.analytics.forecast.replay import Replay
from glucoscope.analytics.forecast.timeline import Timeline
from glucoscope.analytics.forecast.warnings import warn
from glucoscope.analytics.period import Period
from glucoscope.analytics.recording import Logbook
from glucoscope.analytics.targets import LOW, PREGNANCY_LOW
from glucoscope.analytics.units import Limit, Unit
from glucoscope.data.demo import PERSONAS, simulate
from glucoscope.data.models.forecast import shipped_forecaster

NO_LOG = Logbook.of([], [])


def replayed(values, *, learns=True, low=LOW):
    model = replace(shipped_forecaster(), learns=learns)
    return Replay.of(model, series(values), NO_LOG, first_days(len(values) // 288 + 1).span, low)


def forecast_at(replay, hour):
    return replay.from_row(replay.row_at(at(hour)))


def test_someone_low_every_night_is_told_that_tonight_is_likely_too():
    nightly = np.tile(day((2, 130), (3, 50), (4, 130)), 12)
    learned, unlearned = (forecast_at(replayed(nightly, learns=on), 10 * 24 + 23) for on in (True, False))
    assert learned.risk_tonight[0] > 0.7 and unlearned.risk_tonight[0] < 0.5


@pytest.mark.parametrize(("bottom_mgdl", "direction"), [(55, 1), (78, -1)])
def test_the_chance_during_a_fall_follows_how_the_persons_falls_have_ended(bottom_mgdl, direction):
    falls = np.tile(day((9, 150), (10, 90), (10.25, bottom_mgdl), (10.75, bottom_mgdl), (11.5, 150)), 12)
    learned, unlearned = (forecast_at(replayed(falls, learns=on), 11 * 24 + 10) for on in (True, False))
    assert direction * np.log(learned.risk_30[0] / unlearned.risk_30[0]) > 0.1
    assert direction * (learned.urgency[0] - unlearned.urgency[0]) > 0.1


def learned_and_not(values):
    return (Pairs.by_horizon(replayed(values, learns=on))[30][3 * 288 :] for on in (True, False))


def test_the_line_adapts_to_a_rhythm_that_the_networks_do_not_know():
    noise = np.random.default_rng(0).normal(0, 2, 12 * 288)
    learned, unlearned = learned_and_not(150 + 30 * np.sin(np.arange(12 * 288) / 4) + noise)
    assert learned.rmse_mgdl() < 0.95 * unlearned.rmse_mgdl()


def test_the_bands_adapt_to_a_steadier_person_than_the_networks_know():
    learned, unlearned = learned_and_not(np.random.default_rng(0).normal(130, 5, 12 * 288))
    assert abs(learned.covered_pct(90) - 90) < 3 < abs(unlearned.covered_pct(90) - 90)


def test_a_moment_has_the_same_forecast_whichever_period_is_replayed():
    person = simulate(PERSONAS["night-lows"], last_day=date(2024, 3, 1), days=62)
    short, long = (
        Replay.of(shipped_forecaster(), person.readings, person.logbook, Period.ending(date(2024, 3, 1), days).span)
        for days in (1, 20)
    )
    one_day, the_same = short.forecasts, long.forecasts[-len(short.forecasts) :]
    for name in ("bands_mgdl", "risk_30", "risk_60", "risk_tonight", "warnings"):
        np.testing.assert_allclose(getattr(one_day, name), getattr(the_same, name), rtol=1e-4, atol=1e-6)


def test_warnings_follow_an_own_limit_over_70_and_none_under_it():
    fall = curve((0, 170), (3, 170), (4, 75), (4.5, 75), (5, 130), (7, 130))
    standard, higher, lower = (replayed(fall, low=low) for low in (LOW, Limit.of(90, Unit.MGDL), PREGNANCY_LOW))
    assert (standard.score(Sensitivity.MEDIUM).lows, higher.score(Sensitivity.MEDIUM).caught) == (0, 1)
    assert higher.forecasts.warnings[:, 1].argmax() < standard.forecasts.warnings[:, 1].argmax()
    low_now = Outlook.at(higher, higher.row_at(at(4.25)), Sensitivity.MEDIUM)
    assert low_now.concern is Concern.LOW_NOW and "already under 90" in low_now.sentence(Unit.MGDL, live=False)
    np.testing.assert_array_equal(higher.forecasts.bands_mgdl, standard.forecasts.bands_mgdl)
    np.testing.assert_array_equal(lower.forecasts.warnings, standard.forecasts.warnings)


def test_a_warning_rests_after_half_an_hour_unless_a_low_has_become_much_likelier():
    timeline, rows = Timeline.of(series([80] * 14)), np.arange(14)
    assert warn(timeline, rows, np.zeros(14), 0).tolist() == [True] * 6 + [False] * 5 + [True] * 3
    assert warn(timeline, rows, np.where(rows >= 7, 2, 0), 0).tolist() == [True] * 6 + [False] + [True] * 7


def test_a_new_warning_stands_through_a_small_dip_in_its_odds_but_not_a_large_one():
    timeline, urgency = Timeline.of(series([80] * 5)), np.array([-0.5, 0, -0.5, -0.9, -2])
    assert warn(timeline, np.arange(5), urgency, 0).tolist() == [False, True, True, True, False]
