"""Correcting the networks by how they did on this person's last two weeks.

An earlier forecast counts only once its outcome is settled, so nothing here uses a reading later than the forecast that
it corrects. The settings were chosen on training people; docs/forecast-model.md says what else was tried.
"""

from dataclasses import dataclass
from functools import cached_property
from statistics import NormalDist

import numpy as np

from ..arrays import Floats, Ints
from .features import HABIT_COLUMNS, LOG_COLUMNS, Floats32
from .network import MEDIAN, QUANTILES
from .outcomes import HORIZONS_MIN, Outcomes

LEARNING_DAYS = 14
# How far back a forecast depends on earlier ones: the bands learn from a line that has itself learned.
REACH_DAYS = LEARNING_DAYS + 10

_DAY_MIN = 1440
_SETTLED_MIN = 120  # The hour ahead, the 15 minutes that make a low, and the longest gap that is bridged.
_NIGHT_SETTLED_MIN = 12 * 60
_BEDTIME_MIN = 5 * 60

_LINE_PENALTY = 10_000
_TYPICAL_SPREAD_MGDL = 20
# Each pass: the days that it looks back on, and the days of perfect bands that it starts by assuming.
_BAND_PASSES = ((7, 0.3), (1, 1.0))
_MISS_RATES = np.linspace(0.005, 0.995, 199)
_NORMAL_REACH = np.array([NormalDist().inv_cdf(1 - rate / 2) for rate in _MISS_RATES])

_HOURS_MIN = np.arange(0, _DAY_MIN, 180)
_FALL_EDGES_MGDL, _FALLING_MGDL = (8, 20), 4
_ASSUMED_LOW_ROWS = 30, 10, 10  # Added to both the lows seen and those expected, so that one low proves little.
# How far a person's nights may lie from the model, in log-odds: Student's t, so mostly near, and now and then far.
_NIGHT_SHIFTS = np.linspace(-3, 6, 37)
_NIGHT_PRIOR = (1 + (_NIGHT_SHIFTS / 0.4) ** 2 / 4) ** -2.5


def probability(log_odds: Floats) -> Floats:
    return 0.5 + 0.5 * np.tanh(log_odds / 2)


@dataclass(frozen=True, eq=False)
class PastErrors:
    """The readings with a forecast, and what followed each. Every method takes and gives a value for each of them."""

    outcomes: Outcomes
    rows: Ints

    @cached_property
    def _minute(self) -> Floats:
        return self.outcomes.timeline.minute[self.rows]

    @cached_property
    def _weight(self) -> Floats:
        """How many 5-minute readings each one stands for."""
        return np.where(self.outcomes.timeline.slow[self.rows], 3.0, 1.0)

    @cached_property
    def _change_mgdl(self) -> Floats:
        return self.outcomes.line_mgdl(self.rows) - self.outcomes.timeline.glucose_mgdl[self.rows, None]

    def _earlier_total(self, values: Floats, days: float, settled_min: float = _SETTLED_MIN) -> Floats:
        totals = np.concatenate([np.zeros_like(values[:1]), np.cumsum(values, axis=0)])
        newest = self._minute - settled_min
        stop, start = (np.searchsorted(self._minute, edge, "right") for edge in (newest, newest - days * _DAY_MIN))
        return totals[stop] - totals[start]

    def line_shift_mgdl(self, inputs: Floats32, change_mgdl: Floats32) -> Floats32:
        """Predict the median's error at each horizon, by a ridge regression that is fitted anew each day."""
        median, half_hour = change_mgdl[:, MEDIAN], HORIZONS_MIN.index(30)
        spread = change_mgdl[:, MEDIAN + 1, half_hour] - change_mgdl[:, MEDIAN - 1, half_hour]
        errors = np.clip(self._change_mgdl - median, -4.5 * spread[:, None], 4.5 * spread[:, None])
        usable = ~np.isnan(errors).any(axis=1) & (self._minute % _DAY_MIN < _DAY_MIN - _SETTLED_MIN)
        weight = usable * self._weight / np.maximum(spread / _TYPICAL_SPREAD_MGDL, 0.4)

        days, starts = np.unique(self._minute // _DAY_MIN, return_index=True)
        shift, products = np.zeros_like(median), list[Floats]()
        for day, rows in zip(days, map(slice, starts, [*starts[1:], None]), strict=True):
            parts = inputs[rows, : HABIT_COLUMNS.start], inputs[rows, LOG_COLUMNS], median[rows, [half_hour, -1]] / 20
            predictors = np.column_stack([np.ones(len(parts[0])), *parts])
            count = predictors.shape[1]
            if recent := products[np.searchsorted(days, day - LEARNING_DAYS) :]:
                gram, moments = np.hsplit(np.sum(recent, axis=0), [count])
                shift[rows] = predictors @ np.linalg.solve(gram + _LINE_PENALTY * np.eye(count), moments)
            products.append((predictors.T * weight[rows]) @ np.column_stack([predictors, np.nan_to_num(errors[rows])]))
        return shift

    def band_scale(self, change_mgdl: Floats32) -> Floats32:
        """Return the factor on the bands' width, by horizon, that would have left 10% of readings outside them."""
        median, error = change_mgdl[:, MEDIAN], self._change_mgdl - change_mgdl[:, MEDIAN]
        needed = error / (np.where(error < 0, change_mgdl[:, 0], change_mgdl[:, -1]) - median)
        known_days = ~np.isnan(needed) * self._weight[:, None] * 5 / _DAY_MIN
        goal, scale = 2 * QUANTILES[0], np.ones(median.shape)
        for days, assumed_days in _BAND_PASSES:
            missed_days = self._earlier_total(known_days * (needed > scale), days) + goal * assumed_days
            rate = missed_days / (self._earlier_total(known_days, days) + assumed_days)
            reach, wanted = np.interp(rate, _MISS_RATES, _NORMAL_REACH), np.interp(goal, _MISS_RATES, _NORMAL_REACH)
            scale = np.clip(scale * wanted / reach, 0.5, 2.5)
        return scale.astype(np.float32)

    def surplus_lows(self, risk_30: Floats) -> Floats:
        """Return the log of lows seen over lows expected: at all hours, at this hour, and after falls like this one."""
        timeline = self.outcomes.timeline
        followed = self.outcomes.within(self.outcomes.dips_min, 30)[self.rows]
        weight = ~np.isnan(followed) * self._weight
        seen, expected = np.nan_to_num(followed) * weight, risk_30 * weight

        apart_min = np.abs((timeline.readings.minute_of_day[self.rows, None] - _HOURS_MIN + 720) % _DAY_MIN - 720)
        glucose = timeline.glucose_mgdl[self.rows]
        falling = timeline.at(self._minute - 15) - glucose > _FALLING_MGDL
        kind_of_fall = 2 * np.digitize(glucose - timeline.low.mgdl, _FALL_EDGES_MGDL) + falling
        groupings = np.ones((len(glucose), 1)), np.maximum(1 - apart_min / _HOURS_MIN[1], 0), np.eye(6)[kind_of_fall]

        def in_same_group(values: Floats, membership: Floats) -> Floats:
            return (self._earlier_total(values[:, None] * membership, LEARNING_DAYS) * membership).sum(axis=1)

        return np.column_stack(
            [
                np.log((in_same_group(seen, groups) + assumed) / (in_same_group(expected, groups) + assumed))
                for groups, assumed in zip(groupings, _ASSUMED_LOW_ROWS, strict=True)
            ]
        )

    def night_risk(self, log_odds: Floats) -> Floats:
        """Return tonight's chance at bedtime readings, by Bayes' rule on how the earlier nights went."""
        followed = self.outcomes.low_tonight()[self.rows, None]
        shifted = log_odds[:, None] + _NIGHT_SHIFTS
        share_of_a_night = self._weight[:, None] * 5 / _BEDTIME_MIN
        evidence = np.nan_to_num((followed * shifted - np.logaddexp(0, shifted)) * share_of_a_night)
        log_likelihood = self._earlier_total(evidence, LEARNING_DAYS, _NIGHT_SETTLED_MIN)
        belief = _NIGHT_PRIOR * np.exp(log_likelihood - log_likelihood.max(axis=1, keepdims=True))
        return (belief * probability(shifted)).sum(axis=1) / belief.sum(axis=1)
