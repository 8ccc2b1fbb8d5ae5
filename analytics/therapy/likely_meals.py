"""Meals that are likely from the rise in glucose, whether or not they were logged."""

import numpy as np

from ..arrays import Floats, Ints
from ..grid import STEP_MIN, Grid
from ..recording import Logbook
from ..targets import LOW
from .meal_scores import meal_scores
from .meal_weights import HIDDEN, OUTPUT, THRESHOLD
from .meals import (
    EARLIEST_BOLUS_MIN,
    LATE_UNTIL_MIN,
    ON_TIME_UNTIL_MIN,
    BolusTiming,
    Meal,
    any_within,
    hand_boluses_s,
    has_doses_near,
    responses,
)

UNCERTAIN_MIN = 45  # How far a likely meal may lie from the real one.
_APART_MIN = 120
_NEAR_A_LOW_MIN = 30


def likely_meals(grid: Grid, logbook: Logbook) -> list[Meal]:
    """Return the likely meals in time order. A rise out of a low is none, since sugar may have been taken for it."""
    meal_s = meal_times_s(grid, meal_scores(grid, HIDDEN, OUTPUT), THRESHOLD)
    return [
        Meal(time, None, response, "", *bolus, is_logged=False)
        for time, response, bolus in zip(
            meal_s.view("datetime64[s]").tolist(),
            responses(meal_s, grid.source),
            _boluses(meal_s, logbook),
            strict=True,
        )
    ]


def meal_times_s(grid: Grid, scores: Floats, threshold: float) -> Ints:
    """Return the clock times of the points that score best among their neighbours, and reach the threshold."""
    points = np.flatnonzero(scores >= threshold)
    taken: set[int] = set()
    chosen = []
    reach = _APART_MIN // STEP_MIN
    points = points[np.argsort(-scores[points], kind="stable")]
    for point, slot in zip(points.tolist(), grid.slot[points].tolist(), strict=True):
        if slot not in taken:
            chosen.append(point)
            taken.update(range(slot - reach + 1, slot + reach))
    meal_s = np.unique(grid.points.clock_s[np.array(chosen, dtype=np.int64)])
    low_s = np.sort(grid.source.clock_s[grid.source.below(LOW)])
    return meal_s[~any_within(low_s, meal_s, _NEAR_A_LOW_MIN)]


def _boluses(meal_s: Ints, logbook: Logbook) -> list[tuple[BolusTiming | None, float | None]]:
    """Judge each meal's bolus as for a logged meal, with every limit widened by the doubt about its time."""
    bolus_s = hand_boluses_s(logbook)
    firsts = bolus_s.searchsorted(meal_s + 60 * (EARLIEST_BOLUS_MIN - UNCERTAIN_MIN))
    stops = bolus_s.searchsorted(meal_s + 60 * (LATE_UNTIL_MIN + UNCERTAIN_MIN), side="right")
    judged: list[tuple[BolusTiming | None, float | None]] = []
    for time_s, first, stop, is_known in zip(meal_s, firsts, stops, has_doses_near(meal_s, logbook), strict=True):
        minutes = ((bolus_s[first:stop] - time_s) / 60).tolist()
        if on_time := [after_min for after_min in minutes if after_min <= ON_TIME_UNTIL_MIN + UNCERTAIN_MIN]:
            judged.append((BolusTiming.ON_TIME, min(on_time, key=abs)))
        elif minutes:
            judged.append((BolusTiming.LATE, minutes[0]))
        else:
            judged.append((BolusTiming.MISSED if is_known else None, None))
    return judged
