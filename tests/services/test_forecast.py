from datetime import timedelta

import numpy as np
import pytest
from traces import MONDAY, clarity_csv, first_days, hours, series

from glucoscope.analytics.errors import NotEnoughDataError
from glucoscope.analytics.period import Period
from glucoscope.services import events, forecast

LAST_DAY = Period(*[MONDAY + timedelta(days=7)] * 2)
ROWS = np.arange(8 * 288)
SWING = (160 + 45 * np.sin(ROWS * 2 * np.pi / 14)).round()  # A 70-minute cycle, which nobody in the training data has.


def personalise(workspace, person_id):
    pytest.importorskip("torch")
    return forecast.personalise(workspace, person_id, lambda *_: None)


def bands(workspace, person_id, period):
    return forecast.replay(workspace, workspace.record(person_id), period).forecasts.bands_mgdl


def test_a_better_model_is_kept_used_only_on_later_days_and_dropped_with_its_readings(workspace, upload):
    (person_id,) = upload(clarity_csv(series(SWING))).person_ids
    early, late = bands(workspace, person_id, first_days(2)), bands(workspace, person_id, LAST_DAY)
    assert "is now in use" in personalise(workspace, person_id)
    trial = forecast.personalised(workspace, workspace.record(person_id)).trial
    assert trial.own_rmse_mgdl < trial.shipped_rmse_mgdl and trial.checked_from.date() == MONDAY + timedelta(days=6)
    assert np.array_equal(bands(workspace, person_id, first_days(2)), early)
    assert np.abs(bands(workspace, person_id, LAST_DAY) - late).mean() > 1

    events.exclude(workspace, person_id, hours(0, 72))
    assert forecast.personalised(workspace, workspace.record(person_id)) is None


def test_a_model_that_does_worse_on_the_later_days_is_not_kept(workspace, upload):
    slow_swing = (160 + 45 * np.sin(ROWS * 2 * np.pi / 70)).round()
    (person_id,) = upload(clarity_csv(series(np.where(ROWS < 6 * 288, SWING, slow_swing)))).person_ids
    late = bands(workspace, person_id, LAST_DAY)
    assert "the standard one stays" in personalise(workspace, person_id)
    assert not forecast.personalised(workspace, workspace.record(person_id)).trial.kept
    assert np.array_equal(bands(workspace, person_id, LAST_DAY), late)


def test_under_a_week_is_refused(workspace, upload):
    (person_id,) = upload(clarity_csv(series(SWING[: 3 * 288]))).person_ids
    with pytest.raises(NotEnoughDataError, match=r"needs 7 days of readings; there are 2\.9"):
        personalise(workspace, person_id)
