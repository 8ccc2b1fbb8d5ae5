"""A period's meals as the Meals page shows them: their curves, and those that went best and worst."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..analysis import Analysis
from ..arrays import Floats, nearest
from ..metrics.episodes import LowEpisode
from ..period import Period
from ..targets import VERY_LOW
from .meal_groups import LEAST_MEALS, is_snack
from .meals import Meal, meal_times_s, without_a_dose

MINUTES = np.arange(-30, 181, 15)
_READING_WITHIN_S = 8 * 60
_LOW_WITHIN_S = 4 * 3600
_MOST_BEFORE_LOWS = 2
_STEEP_RISE_MGDL = 50


@dataclass(frozen=True)
class MealOutcome:
    meal: Meal
    start_mgdl: float
    peak_mgdl: float
    low: LowEpisode | None  # The deepest low that began in the four hours after.

    @property
    def rise_mgdl(self) -> float:
        return self.peak_mgdl - self.start_mgdl


@dataclass(frozen=True, eq=False)
class MealReview:
    analysis: Analysis
    period: Period

    @cached_property
    def logged(self) -> list[Meal]:
        return self._measured(self.analysis.meals)

    @cached_property
    def meals(self) -> list[Meal]:
        """The logged meals, or the likely ones where too few were logged. The two are never mixed."""
        if len(self.logged) >= LEAST_MEALS:
            return self.logged
        return self._measured(self.analysis.likely_meals) or self.logged

    @property
    def is_inferred(self) -> bool:
        return any(not meal.is_logged for meal in self.meals)

    @cached_property
    def without_bolus(self) -> list[MealOutcome]:
        """The likely meals near which nothing was logged, although this person logs doses; the highest first."""
        logbook = self.analysis.logbook
        if not len(logbook):
            return []
        likely = self._measured(self.analysis.likely_meals)
        outcomes = self._outcomes(without_a_dose(likely, logbook))
        # A rise out of a low follows its treatment, which needs no bolus.
        from_range = [outcome for outcome in outcomes if outcome.start_mgdl >= self.analysis.targets.low.mgdl]
        steep = [outcome for outcome in from_range if outcome.rise_mgdl >= _STEEP_RISE_MGDL]
        return sorted(steep, key=lambda outcome: -outcome.peak_mgdl)

    @cached_property
    def best(self) -> list[MealOutcome]:
        """The logged meals after which glucose stayed in range, the steadiest first. Snacks do not compete."""
        targets, outcomes = self.analysis.targets, self._all_outcomes
        after_mgdl = self.curves_mgdl(self.meals)[:, MINUTES >= 0]
        stayed = (after_mgdl.min(axis=1) >= targets.low.mgdl) & (after_mgdl.max(axis=1) <= targets.high.mgdl)
        steadiest_first = [
            outcomes[row] for row in np.argsort(np.ptp(after_mgdl, axis=1), kind="stable") if stayed[row]
        ]
        return [
            outcome
            for outcome in steadiest_first
            if outcome.low is None and outcome.peak_mgdl <= targets.high.mgdl
            if outcome.meal.is_logged and not is_snack(outcome.meal)
        ]

    @cached_property
    def before_very_lows(self) -> list[MealOutcome]:
        """The meals before the deepest very low readings."""
        # Several meals may precede one low, and the last stands for them.
        by_depth = {outcome.low.lowest_mgdl: outcome for outcome in self._all_outcomes if outcome.low}
        return [by_depth[depth] for depth in sorted(by_depth) if depth < VERY_LOW.mgdl][:_MOST_BEFORE_LOWS]

    @cached_property
    def worst(self) -> list[MealOutcome]:
        """The meals before the deepest very low readings, then those that rose above range, the largest rise first."""
        outcomes, low, high_mgdl = self._all_outcomes, self.before_very_lows, self.analysis.targets.high.mgdl
        high = [outcome for outcome in outcomes if round(outcome.peak_mgdl) > high_mgdl and outcome.rise_mgdl > 0]
        return low + sorted((outcome for outcome in high if outcome not in low), key=lambda outcome: -outcome.rise_mgdl)

    def curves_mgdl(self, meals: Sequence[Meal]) -> Floats:
        """Return a row for each meal, of glucose at `MINUTES` from it, with NaN in a gap."""
        readings = self.analysis.readings
        order = np.argsort(readings.clock_s, kind="stable")
        clock_s, wanted_s = readings.clock_s[order], (meal_times_s(meals)[:, None] + 60 * MINUTES).ravel()
        if not len(wanted_s):
            return np.empty((0, len(MINUTES)))
        rows = nearest(clock_s, wanted_s)
        is_near = np.abs(clock_s[rows] - wanted_s) <= _READING_WITHIN_S
        return np.where(is_near, readings.glucose_mgdl[order[rows]], np.nan).reshape(-1, len(MINUTES))

    @cached_property
    def _all_outcomes(self) -> list[MealOutcome]:
        return self._outcomes(self.meals)

    def _measured(self, meals: Sequence[Meal]) -> list[Meal]:
        return [
            meal
            for meal in meals
            if meal.time.date() in self.period and meal.response.start_mgdl and meal.response.peak_mgdl
        ]

    def _outcomes(self, meals: Sequence[Meal]) -> list[MealOutcome]:
        lows = self.analysis.lows
        low_s = np.array([low.span.start for low in lows], dtype="datetime64[s]").view(np.int64)
        outcomes = []
        for meal, meal_s in zip(meals, meal_times_s(meals), strict=True):
            start_mgdl, peak_mgdl = meal.response.start_mgdl, meal.response.peak_mgdl
            after = [lows[row] for row in np.flatnonzero((low_s > meal_s) & (low_s <= meal_s + _LOW_WITHIN_S))]
            if start_mgdl is not None and peak_mgdl is not None:
                deepest = min(after, key=lambda low: (low.lowest_mgdl, not low.beyond_sensor), default=None)
                outcomes.append(MealOutcome(meal, start_mgdl, peak_mgdl, deepest))
        return outcomes
