import numpy as np
import pytest
from traces import series

from glucoscope.analytics.forecast.accuracy import Pairs
from glucoscope.analytics.forecast.calibration import conformal_widening, platt_scaling, threshold_to_catch
from glucoscope.analytics.forecast.clarke import zones
from glucoscope.analytics.forecast.outcomes import Outcomes
from glucoscope.analytics.forecast.timeline import Timeline
from glucoscope.analytics.forecast.warnings import WarningScore, score_warnings

# Ten minutes under 70 from row 20, which is no low; then a low from row 50.
TIMELINE = Timeline.of(series([100] * 20 + [65] * 2 + [100] * 28 + [65] * 3 + [100] * 20))


def scored(*warned_rows):
    rows = np.arange(len(TIMELINE))
    return score_warnings(TIMELINE, rows, np.isin(rows, warned_rows), Outcomes(TIMELINE).episodes_min)


def test_a_low_is_fifteen_minutes_under_70():
    after = Outcomes(TIMELINE)
    assert after.episodes_min.tolist() == [TIMELINE.minute[50]]
    np.testing.assert_array_equal(
        after.within(after.dips_min, 30)[[18, 43, 44, 49, 50, 70]], [0, 0, 1, 1, np.nan, np.nan]
    )


@pytest.mark.parametrize(
    ("warned_rows", "lead_min", "false"),
    [
        ((38,), 60, 0),
        ((37,), None, 1),
        ((40, 47), 50, 0),
        ((50,), None, 0),  # Low already: neither a catch nor false.
        ((0, 1, 5), None, 1),
        ((0, 6), None, 2),
        ((36, 39), None, 1),  # The second comes too soon after the first to count.
    ],
)
def test_warnings_count_once_in_half_an_hour_and_catch_the_hour_after(warned_rows, lead_min, false):
    score = scored(*warned_rows)
    assert (score.lows, score.median_lead_min, score.false) == (1, lead_min, false)


@pytest.mark.parametrize(
    ("measured", "estimate", "zone"),
    [(100, 120, "A"), (40, 69, "A"), (100, 121, "B"), (100, 215, "C"), (170, 50, "C"), (50, 100, "D"), (300, 150, "D"),
     (50, 200, "E"), (200, 60, "E")],
)  # fmt: skip
def test_clarke_zones(measured, estimate, zone):
    assert zones(np.array([measured]), np.array([estimate])).tolist() == [zone]


def test_errors_and_coverage_of_two_forecasts():
    pairs = Pairs(np.array([100.0, 100]), np.array([[90.0, 98, 103, 108, 116]] * 2), np.array([100.0, 110]))
    assert (pairs.rmse_mgdl(), pairs.rmse_mgdl(baseline=True)) == pytest.approx((29**0.5, 50**0.5))  # (9 + 49) / 2.
    assert (pairs.covered_pct(50), pairs.covered_pct(90)) == (50, 100)


def test_bands_that_are_half_as_wide_as_they_should_be_are_doubled():
    truth = np.random.default_rng(0).normal(0, 2, (50_000, 1))
    of_unit_normal = np.broadcast_to(np.array([-1.645, -0.674, 0, 0.674, 1.645])[:, None], (len(truth), 5, 1))
    assert conformal_widening(of_unit_normal, truth).ravel() == pytest.approx([2, 2, 1, 2, 2], abs=0.05)


def test_overconfident_log_odds_are_scaled_back():
    random = np.random.default_rng(0)
    true = random.normal(0, 2, 20_000)
    happened = (random.random(len(true)) < 1 / (1 + np.exp(-true))).astype(float)
    assert platt_scaling(2 * true + 2, happened) == pytest.approx((0.5, -1), abs=0.05)


def test_the_threshold_is_the_highest_that_catches_the_share():
    def score(threshold):
        return WarningScore(np.where(np.arange(10) >= threshold, 15.0, np.nan), 0, 1)

    assert threshold_to_catch(score, 0.8, lowest=-5, highest=20) == pytest.approx(2, abs=0.001)
