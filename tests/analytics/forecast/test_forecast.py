from dataclasses import fields
from datetime import date

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from traces import at, curve, day, first_days, series

from glucoscope.analytics.errors import NotEnoughDataError
from glucoscope.analytics.forecast.features import COLUMNS, features
from glucoscope.analytics.forecast.model import Sensitivity
from glucoscope.analytics.forecast.outlook import Concern, Outlook
from glucoscope.analytics.forecast.replay import Replay
from glucoscope.analytics.forecast.timeline import Timeline
from glucoscope.analytics.readings import Readings
from glucoscope.analytics.recording import Logbook
from glucoscope.analytics.units import Unit
from glucoscope.data.demo import PERSONAS, simulate
from glucoscope.data.models.forecast import shipped_forecaster

NO_LOG = Logbook.of([], [])
FALL = curve((0, 150), (3, 150), (4, 55), (4.5, 55), (5, 110), (7, 110))  # Under 70 from 03:55 to 04:35.


def forecasts(readings, logbook=None):
    return shipped_forecaster().forecast(Timeline.of(readings, logbook))


def outlook(values, hour, **options):
    replay = Replay.of(shipped_forecaster(), series(values, **options), NO_LOG, first_days(1).span)
    return Outlook.at(replay, replay.row_at(at(hour)), Sensitivity.MEDIUM)


def after_steps(steps_min):
    minutes = np.r_[0, np.cumsum(steps_min)]
    return Timeline.of(Readings.of(np.datetime64(at(0)) + minutes.astype("m8[m]"), np.full(len(minutes), 120.0)))


@pytest.fixture(scope="module")
def recording():
    return simulate(PERSONAS["night-lows"], last_day=date(2024, 3, 1), days=9)


@pytest.mark.parametrize("every", [1, 3], ids=["5 minutes", "15 minutes"])
@pytest.mark.parametrize("later", ["changed", "absent", "at other times"])
def test_changing_later_readings_and_meals_changes_no_earlier_forecast(recording, every, later):
    random = np.random.default_rng(0)
    thinned = recording.readings[::every]
    whole = thinned[random.random(len(thinned)) > 0.05]
    before = forecasts(Readings.of(whole.time, whole.glucose_mgdl), recording.logbook)
    for cut in random.integers(len(whole) // 4, len(whole) - 10, 4):
        time, glucose = whole.time.copy(), whole.glucose_mgdl.copy()
        glucose[cut:] = random.uniform(40, 400, len(whole) - cut)
        if later == "absent":
            time, glucose = time[:cut], glucose[:cut]
        elif later == "at other times":
            time[cut:] = time[cut - 1] + np.arange(1, len(whole) - cut + 1) * np.timedelta64(1, "m")
        after = forecasts(Readings.of(time, glucose), recording.logbook[recording.logbook.time <= time[cut - 1]])
        assert (before.rows < cut).sum() > 100
        for column in fields(before):
            np.testing.assert_array_equal(
                getattr(after[after.rows < cut], column.name), getattr(before[before.rows < cut], column.name)
            )


@given(st.lists(st.integers(20, 600), min_size=8, max_size=60), st.sampled_from([1, 5, 15]))
def test_quantiles_never_cross_and_risks_grow_with_the_wait(values, every_min):
    made = forecasts(series(values * 5, every_min=every_min))
    assert len(made) and (np.diff(made.bands_mgdl, axis=1) >= 0).all()
    assert ((made.risk_30 >= 0) & (made.risk_30 <= made.risk_60) & (made.risk_60 <= 1)).all()
    assert (np.diff(made.warnings.astype(int), axis=1) >= 0).all()


def test_the_network_gets_as_many_columns_as_stored_weights_expect(recording):
    assert features(Timeline.of(recording.readings)).shape == (len(recording.readings), COLUMNS)


def test_the_bands_hold_about_nine_in_ten_of_a_simulated_patients_readings(recording):
    timeline = Timeline.of(recording.readings)
    made = shipped_forecaster().forecast(timeline)
    then = timeline.at(timeline.minute[made.rows] + 30)
    known = ~np.isnan(then)
    assert 0.8 < ((made.bands_mgdl[:, 0, 5] <= then) & (then <= made.bands_mgdl[:, -1, 5]))[known].mean() < 0.97


def test_a_logged_meal_raises_the_forecast():
    flat, meals = series([110] * 600), [at(hour) for hour in (8, 13, 19, 32, 37, 43, 49.7)]
    fed, unfed = (
        forecasts(flat, Logbook.of(times, "carbs", 60)).bands_mgdl[-1, 2, -1] for times in (meals, meals[:-1])
    )
    assert fed > unfed + 1


@pytest.mark.parametrize(
    ("steps_min", "starts"),
    [
        ([5] * 5, False),
        ([5] * 6, True),
        ([5] * 10 + [10], True),
        ([5] * 10 + [15], False),
        ([5] * 10 + [15] + [5] * 5, False),
        ([5] * 10 + [15] + [5] * 6, True),
        ([15] * 2, True),
        ([15] * 6 + [30], True),
        ([15] * 6 + [45], False),
        ([15] * 20 + [2] * 30 + [15], True),
        ([60] * 20, False),
    ],
)
def test_a_forecast_needs_half_an_hour_and_bridges_one_missing_reading(steps_min, starts):
    assert after_steps(steps_min).starts[-1] == starts


@pytest.mark.parametrize("every_min", [5, 15])
def test_a_fall_warns_before_the_low_and_a_steady_level_does_not(every_min):
    steady, falling = (outlook(FALL[:: every_min // 5], hour, every_min=every_min) for hour in (2.5, 3.75))
    assert (steady.concern, falling.concern) == (Concern.UNLIKELY, Concern.WARNING)
    assert falling.forecast.risk_30[0] > 0.3 > 0.01 > steady.forecast.risk_30[0]


def test_someone_low_and_rising_is_told_low_now_and_no_chance():
    rising = outlook(FALL, 4.59)  # 64 mg/dL at 04:35.
    assert (rising.headline(live=True), rising.forecast.risk_30[0]) == ("Low now", 1)
    assert rising.sentence(Unit.MMOL, live=False) == "Glucose was 3.6 mmol/L, already under 3.9."
    assert rising.forecast.warnings.all()


def test_a_forecast_gives_one_chance_and_says_when_glucose_is_very_high():
    assert outlook(FALL, 3.75).sentence(Unit.MGDL, live=True).count("%") == 1
    at_limit, over = (outlook([level] * 48, 3).sentence(Unit.MGDL, live=True) for level in (250, 251))
    assert at_limit.startswith("Glucose is 250 mg/dL.") and over.startswith("Glucose is very high: 251 mg/dL.")


def test_a_low_is_told_even_with_too_few_readings_for_a_forecast():
    assert outlook([60, 50], 0.1).headline(live=True) == "Very low now"


def test_just_after_a_low_is_never_called_unlikely():
    assert outlook(FALL, 4.75).concern in (Concern.POSSIBLE, Concern.WARNING)


def test_too_few_or_too_old_readings_get_an_explanation():
    assert "too few readings" in outlook(FALL, 0.25).sentence(Unit.MGDL, live=False)
    with pytest.raises(NotEnoughDataError, match="too old to forecast from"):
        outlook(FALL, 8)


def test_the_night_gets_a_chance_only_at_bedtime_and_a_higher_one_from_a_lower_reading():
    noon, high, low = (outlook([level] * 288, hour) for level, hour in ((90, 12), (180, 23), (80, 23)))
    assert noon.night_sentence(live=True) == "" and "tonight, up to 06:00" in low.night_sentence(live=True)
    assert low.forecast.risk_tonight[0] > high.forecast.risk_tonight[0]


def test_lows_that_keep_coming_at_night_are_told_beside_the_chance():
    nightly = np.tile(day((2, 110), (3, 50), (4, 110)), 6)
    replay = Replay.of(shipped_forecaster(), series(nightly), NO_LOG, first_days(6).span)
    second, fifth = (Outlook.at(replay, replay.row_at(at(hour)), Sensitivity.MEDIUM) for hour in (47, 119))
    assert "nights" not in second.night_sentence(live=True)
    assert fifth.night_sentence(live=True).endswith("Lows began on 5 of the last 5 nights.")


def test_a_replay_says_what_then_happened():
    assert outlook(FALL, 3.5).what_happened(Unit.MGDL).startswith("A low began 25 min later.")
    assert outlook(FALL, 1).what_happened(Unit.MGDL).startswith("No low followed.")
    assert "stopped 25 min later" in outlook(FALL, 6.5).what_happened(Unit.MGDL)
