"""Comparing a record with itself: every window with every other, and with the baseline."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np

from ..arrays import Floats, Times
from ..period import Period
from ..readings import Readings
from .changes import find_changes
from .clinical import clinical_features
from .days import WINDOW_DAYS, Days
from .differences import Difference, differences
from .features import Glucoprint, glucoprint_or_none
from .population import LONGEST_DAYS, Population

MOST_WINDOWS = 130  # More would be finer than a screen.

_ENOUGH_WINDOWS = 8
_BEST_DAYS = 15
_SIDE_DAYS = 30  # With readings, on either side of a change.


@dataclass(frozen=True)
class ChangePoint:
    before: Period
    after: Period
    differences: list[Difference]

    @property
    def day(self) -> date:
        return self.after.first


@dataclass(frozen=True, eq=False)
class History:
    windows: list[Period]
    log_ratios: Floats  # Of each window with each; NaN with itself.
    baseline: Period
    with_baseline: Floats  # A window inside the baseline is compared with the rest of it; NaN if too little is left.


def window_lengths(days: Days) -> tuple[list[int], int | None]:
    """Return the lengths that cut this record into a matrix worth drawing, and the best of them."""
    counts = {length: len(days.windows(length)) for length in WINDOW_DAYS}
    offered = [
        length
        for length, count in counts.items()
        if count >= 2 and (count <= MOST_WINDOWS or length == WINDOW_DAYS[-1])
    ]
    ample = [length for length in offered if counts[length] >= _ENOUGH_WINDOWS]
    return offered, min(ample, key=lambda length: abs(length - _BEST_DAYS)) if ample else next(iter(offered), None)


def changes_of(model: Population, readings: Readings, days: Days) -> list[ChangePoint]:
    worn, cuts = _days_with_readings(days), find_changes(days)
    edges = [0, *np.searchsorted(worn, np.array(cuts, "datetime64[D]")), len(worn)]
    changes = []
    for start, cut, stop in zip(edges, edges[1:], edges[2:], strict=False):
        sides = worn[max(start, cut - _SIDE_DAYS) : cut], worn[cut : min(stop, cut + _SIDE_DAYS)]
        before, after = map(Period.covering, (side.astype("datetime64[s]") for side in sides))
        usual_sd = model.usual_difference(*map(len, sides))
        features = clinical_features(readings, before), clinical_features(readings, after)
        changes.append(ChangePoint(before, after, differences(*features, usual_sd)))
    return changes


def history(
    model: Population, days: Days, prints: Mapping[Period, Glucoprint], first_change: date | None
) -> History | None:
    """Score all windows. The baseline is the first 60 days with readings, or those before the first change."""
    prints = dict(list(prints.items())[-2 * MOST_WINDOWS :])
    if len(prints) < 2:
        return None
    log_ratios = model.log_ratios(list(prints.values()), list(prints.values()))
    np.fill_diagonal(log_ratios, np.nan)
    worn = _days_with_readings(days)[:LONGEST_DAYS].tolist()
    baseline = Period(worn[0], min(worn[-1], first_change - timedelta(days=1)) if first_change else worn[-1])
    baseline_days = days.within(baseline)
    baseline_print = glucoprint_or_none(baseline_days)
    references = [
        baseline_print if window.first > baseline.last else glucoprint_or_none(baseline_days.without(window))
        for window in prints
    ]
    scores = [
        model.log_ratio(reference, window_print) if reference else np.nan
        for reference, window_print in zip(references, prints.values(), strict=True)
    ]
    return History(list(prints), log_ratios, baseline, np.array(scores))


def _days_with_readings(days: Days) -> Times:
    return days.day[np.isfinite(days.log_mgdl).any(axis=1)]
