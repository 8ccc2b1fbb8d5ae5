"""What glucose does after an arrival, against the same time of day on other days.

Glucose lags its cause, and rises after lunch wherever lunch is eaten. So a place is judged by the three hours after
each arrival, less what the person's glucose usually does then, allowing for where it stood and was heading. The visit
is the unit of evidence.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum

import numpy as np
import scipy
from numpy.lib.stride_tricks import sliding_window_view

from ..arrays import Floats, Ints
from ..false_discoveries import largest_passing_p
from ..grid import STEP_MIN, on_grid
from ..readings import Readings
from .location_history import LocationHistory
from .places import Place, weekday
from .track import Tag
from .zones import Zones

MIN_VISITS = 5
FALSE_DISCOVERY_RATE = 0.04
MIN_EFFECT_MGDL = 20.0  # Anything smaller is no reason to change a habit, however certain.

MINUTES = np.arange(-30, 181, STEP_MIN)  # Of a curve, from the arrival.
_ARRIVAL = int(np.flatnonzero(MINUTES == 0)[0])
_STEP_S, _DAY_S = STEP_MIN * 60, 86_400
# A response is a weighted mean of the three hours. A meal shows most around the first, while the noise keeps growing.
_WEIGHTS = np.interp(MINUTES[_ARRIVAL:], [20, 45, 70, 110, 180], [0, 1, 1, 0.1, 0])
_HISTORY_MIN = np.array([0, 15, 30, 60, 120, 180])  # The readings before an arrival that help to predict what follows.
_RIDGE_MGDL = 5.0  # About a sensor's noise. It keeps the regression from overfitting a very regular routine.
_MIN_SHARE_MEASURED = 0.8
_OTHER_DAYS = np.r_[-45:0, 1:46]
_AROUND_S = np.array([-1200, 0, 1200])
_CLEAR_BEFORE_S, _CLEAR_AFTER_S = 2 * 3600, 2 * 3600  # A comparison day has no visit to the place this near.
_MIN_COMPARISON_DAYS, _ENOUGH_DAYS_OF_A_KIND = 3, 6
_PRIOR_VISITS = 30  # The weight, in visits, of the comparison days' variance as a prior.


class PlaceEffect(StrEnum):
    HIGHER = "higher"
    LOWER = "lower"
    TYPICAL = "typical"
    TOO_FEW_VISITS = "too_few_visits"  # Too few that have readings and other days to compare with.


@dataclass(frozen=True, eq=False)
class VisitComparison:
    """The visits to one place that can be compared."""

    arrive_s: Ints
    excess_mgdl: Floats  # Each visit's response, less that of its comparison days.
    rise_mgdl: float  # The visits' mean response, before any adjustment.
    usual_mgdl: Floats  # The mean curve of the comparison days, at MINUTES.
    standard_error_mgdl: float
    against_other_kind: bool  # Most visits had only weekends to compare weekdays with, or the reverse.

    @property
    def effect_mgdl(self) -> float:
        return float(self.excess_mgdl.mean())

    @property
    def interval_mgdl(self) -> tuple[float, float]:
        """The 95% confidence interval."""
        margin_mgdl = float(scipy.special.stdtrit(self._degrees_of_freedom, 0.975)) * self.standard_error_mgdl
        return self.effect_mgdl - margin_mgdl, self.effect_mgdl + margin_mgdl

    @property
    def p_value(self) -> float:
        return float(
            2
            * scipy.special.stdtr(
                self._degrees_of_freedom, -abs(self.effect_mgdl) / max(self.standard_error_mgdl, 1e-9)
            )
        )

    @property
    def _degrees_of_freedom(self) -> int:
        return len(self.excess_mgdl) - 1 + _PRIOR_VISITS


class Responses:
    """A person's glucose on a 5-minute grid in UTC, with the adjusted response that follows every point of it."""

    def __init__(self, readings: Readings, zones: Zones) -> None:
        utc_s, first = np.unique(zones.utc_of(readings), return_index=True)
        grid = on_grid(Readings.of(utc_s.astype("datetime64[s]"), readings.glucose_mgdl[first]))
        self._zones = zones
        self._first_slot = int(grid.slot[0]) - len(MINUTES) if len(grid.slot) else 0
        glucose_mgdl = np.full(int(np.ptp(grid.slot) if len(grid.slot) else 0) + 1 + 2 * len(MINUTES), np.nan)
        glucose_mgdl[grid.slot - self._first_slot] = grid.glucose_mgdl
        self._curves = sliding_window_view(glucose_mgdl, len(MINUTES))
        self._adjusted_mgdl = self._adjust(glucose_mgdl)

    def curves(self, utc_s: Ints) -> Floats:
        """Return glucose at MINUTES from each time; NaN where there is none."""
        return self._curves[self._row(utc_s)]

    def at(self, utc_s: Ints) -> Floats:
        return self._curves[self._row(utc_s), _ARRIVAL]

    def usual(self, utc_s: Ints) -> Floats:
        """Return the mean curve from the same clock times on all nearby days, wherever they were spent."""
        other_clock_s = self._zones.to_clock_s(utc_s)[:, None] + _OTHER_DAYS * _DAY_S
        return mean_curve(self.curves(self._zones.to_utc_s(other_clock_s.ravel())))

    def _row(self, utc_s: Ints) -> Ints:
        # The first and last rows lie in the padding, so any time outside the record finds no glucose.
        return np.clip((utc_s + _STEP_S // 2) // _STEP_S - self._first_slot - _ARRIVAL, 0, len(self._curves) - 1)

    def _adjust(self, glucose_mgdl: Floats) -> Floats:
        """Subtract from each response what the readings before it predict, by ridge regression within each hour."""
        measured = np.correlate(np.isfinite(glucose_mgdl)[_ARRIVAL:], _WEIGHTS)
        usable = np.flatnonzero(
            np.isfinite(self._curves[:, _ARRIVAL]) & (measured >= _MIN_SHARE_MEASURED * _WEIGHTS.sum())
        )
        adjusted_mgdl = np.full(len(self._curves), np.nan)
        if not len(usable):
            return adjusted_mgdl
        history = np.empty((len(usable), len(_HISTORY_MIN)))
        for column, lag in enumerate(_HISTORY_MIN // STEP_MIN):
            earlier = glucose_mgdl[np.maximum(usable + _ARRIVAL - lag, 0)]
            # Before a gap, the earliest known reading is used.
            history[:, column] = np.where(np.isnan(earlier), history[:, column - 1], earlier) if column else earlier
        rise = np.correlate(np.nan_to_num(glucose_mgdl)[_ARRIVAL:], _WEIGHTS)[usable] / measured[usable] - history[:, 0]
        hour = self._zones.to_clock_s((usable + self._first_slot + _ARRIVAL) * _STEP_S) // 3600 % 24
        columns = np.vstack([history.T, rise])
        for values in columns:
            values -= np.bincount(hour, values)[hour] / np.bincount(hour)[hour]
        products = columns @ columns.T / len(usable)
        slopes = np.linalg.solve(products[:-1, :-1] + _RIDGE_MGDL**2 * np.eye(len(_HISTORY_MIN)), products[:-1, -1])
        adjusted_mgdl[usable] = rise - history @ slopes
        return adjusted_mgdl

    def compare(self, place: Place, arrive_s: Ints, location_history: LocationHistory) -> VisitComparison | None:
        """Compare arrivals at a place with other days; None if fewer than five can be compared."""
        arrive_s = _independent_arrivals(arrive_s[np.isfinite(self._adjusted_mgdl[self._row(arrive_s)])])
        if len(arrive_s) < MIN_VISITS:
            return None
        clock_s = self._zones.to_clock_s(arrive_s)[:, None]
        other_clock_s = clock_s + _OTHER_DAYS * _DAY_S
        other_s = self._zones.to_utc_s(other_clock_s)
        others_mgdl = self._adjusted_mgdl[self._row(other_s[..., None] + _AROUND_S)].mean(axis=-1)
        last_before = np.searchsorted(place.arrive_s, other_s + _CLEAR_AFTER_S, side="right") - 1
        no_visit = np.isfinite(others_mgdl) & (
            (last_before < 0) | (place.leave_s[last_before] < other_s - _CLEAR_BEFORE_S)
        )
        same_kind = no_visit & ((weekday(other_clock_s // _DAY_S) < 5) == (weekday(clock_s // _DAY_S) < 5))
        if place.tag in (Tag.HOME, Tag.WORK):
            # On an untracked day the wearer was most likely there too, and a weekend differs in far more than place.
            chosen = same_kind & (location_history.place_index(other_s) >= 0)
        else:
            chosen = np.where(same_kind.sum(axis=1, keepdims=True) >= _ENOUGH_DAYS_OF_A_KIND, same_kind, no_visit)
        kept = chosen.sum(axis=1) >= _MIN_COMPARISON_DAYS
        if kept.sum() < MIN_VISITS:
            return None
        arrive_s, chosen, others_mgdl = arrive_s[kept], chosen[kept], np.nan_to_num(others_mgdl[kept])
        share = chosen / chosen.sum(axis=1, keepdims=True)
        excess_mgdl = self._adjusted_mgdl[self._row(arrive_s)] - (others_mgdl * share).sum(axis=1)

        visits = len(arrive_s)
        day_variance = _pooled_variance(others_mgdl, share)
        # A visit is one arrival, and varies more than a comparison day's mean over several times does.
        single_variance = _pooled_variance(self._adjusted_mgdl[self._row(other_s[kept])], share)
        visit_variance = (excess_mgdl.var() * visits + single_variance * _PRIOR_VISITS) / (visits - 1 + _PRIOR_VISITS)
        # Visits share their comparison days, so the error of those does not shrink with more visits.
        day = (other_clock_s[kept] // _DAY_S)[chosen]
        day_weights = np.bincount(day - day.min(), share[chosen]) / visits
        curve = mean_curve(self.curves(arrive_s))
        return VisitComparison(
            arrive_s=arrive_s,
            excess_mgdl=excess_mgdl,
            rise_mgdl=float(np.nansum((curve[_ARRIVAL:] - curve[_ARRIVAL]) * _WEIGHTS) / _WEIGHTS.sum()),
            usual_mgdl=mean_curve(self.curves(other_s[kept][chosen]), share[chosen]),
            standard_error_mgdl=float(np.sqrt(visit_variance / visits + day_variance * (day_weights**2).sum())),
            against_other_kind=bool((share * same_kind[kept]).sum() < visits / 4),
        )


def _pooled_variance(values: Floats, share: Floats) -> float:
    """Return the variance of comparison days around their own visit's mean, pooled over the visits (the rows)."""
    chosen, values = share > 0, np.nan_to_num(values)
    squares = (values - (values * share).sum(axis=1, keepdims=True)) ** 2
    return float(squares[chosen].sum() / (chosen.sum() - len(values)))


def mean_curve(curves: Floats, weights: Floats | None = None) -> Floats:
    known = np.isfinite(curves) * (1.0 if weights is None else weights[:, None])
    return (np.nan_to_num(curves) * known).sum(axis=0) / np.where(known.any(axis=0), known.sum(axis=0), np.nan)


def _independent_arrivals(arrive_s: Ints) -> Ints:
    """Drop arrivals within three hours of the last one kept: they share readings, so are not independent."""
    kept: list[int] = []
    for time_s in arrive_s.tolist():
        if not kept or time_s - kept[-1] >= MINUTES[-1] * 60:
            kept.append(time_s)
    return np.array(kept, dtype=np.int64)


def verdicts(comparisons: Sequence[VisitComparison | None]) -> list[PlaceEffect]:
    """Judge all places together, controlling the false discovery rate by the Benjamini-Hochberg procedure."""
    limit = largest_passing_p([comparison.p_value for comparison in comparisons if comparison], FALSE_DISCOVERY_RATE)

    def verdict(comparison: VisitComparison | None) -> PlaceEffect:
        if comparison is None:
            return PlaceEffect.TOO_FEW_VISITS
        if comparison.p_value > limit or abs(comparison.effect_mgdl) < MIN_EFFECT_MGDL:
            return PlaceEffect.TYPICAL
        return PlaceEffect.HIGHER if comparison.effect_mgdl > 0 else PlaceEffect.LOWER

    return [verdict(comparison) for comparison in comparisons]
