"""Comparing two periods, and halving a period that has none before it."""

from dataclasses import dataclass
from datetime import timedelta

import numpy as np

from ..arrays import Floats
from ..errors import NotEnoughDataError
from ..metrics.profile import glucose_profile
from ..period import Period
from ..readings import Readings
from .clinical import clinical_features
from .days import QUARTERS, Days
from .differences import Difference, differences
from .features import LEAST_DAYS, Glucoprint, by_quarter, glucoprint
from .population import Population, SimilarityVerdict

_RIDGE_SIGMA_QUARTERS = 2.5


@dataclass(frozen=True, eq=False)
class Portrait:
    """Everything that the page shows about one period."""

    print: Glucoprint
    clinical: Floats
    profile_mgdl: Floats
    # Rows: level and spread in mg/dL, then rising and falling in mg/dL an hour. A column for each quarter of an hour.
    ridges: Floats


@dataclass(frozen=True, eq=False)
class Comparison:
    log_ratio: float
    verdict: SimilarityVerdict
    given_to_one: float  # The share of one person's pairs of these lengths that get this verdict.
    given_to_two: float
    differences: list[Difference]


def portrait(readings: Readings, days: Days, period: Period) -> Portrait | str:
    """Describe a period of a record, or say why that cannot be done."""
    period_days = days.within(period)
    try:
        period_print = glucoprint(period_days)
        profile_mgdl = glucose_profile(readings[period.holds(readings.time)])
    except NotEnoughDataError as error:
        return str(error)
    return Portrait(period_print, clinical_features(readings, period), profile_mgdl, _ridges(period_days))


def compare(model: Population, first: Portrait, second: Portrait) -> Comparison:
    log_ratio, lengths = model.log_ratio(first.print, second.print), (first.print.days, second.print.days)
    verdict = SimilarityVerdict.of(log_ratio)
    return Comparison(
        log_ratio,
        verdict,
        model.share_given(verdict, *lengths, same=True),
        model.share_given(verdict, *lengths, same=False),
        differences(first.clinical, second.clinical, model.usual_difference(*lengths)),
    )


def halves(days: Days) -> tuple[Period, Period] | None:
    """Cut the days where half was measured, unless a half would be too short for a glucoprint."""
    worn = np.isfinite(days.log_mgdl).sum(axis=1) / QUARTERS
    day, cumulative_days = days.day[worn > 0].tolist(), np.cumsum(worn[worn > 0])
    if not day:
        return None
    middle = int(np.abs(cumulative_days - cumulative_days[-1] / 2).argmin())
    if min(cumulative_days[middle], cumulative_days[-1] - cumulative_days[middle]) < LEAST_DAYS:
        return None
    return Period(day[0], day[middle]), Period(day[middle] + timedelta(days=1), day[-1])


def _ridges(days: Days) -> Floats:
    glucose = np.exp(days.log_mgdl)
    level, hourly = by_quarter(glucose), 4 * np.diff(glucose.ravel(), append=np.nan)
    rows = [level, by_quarter(np.abs(glucose - level)), *(by_quarter(np.maximum(sign * hourly, 0)) for sign in (1, -1))]
    distance = np.abs((np.arange(QUARTERS)[:, None] - np.arange(QUARTERS) + QUARTERS // 2) % QUARTERS - QUARTERS // 2)
    weights = np.exp(-0.5 * (distance / _RIDGE_SIGMA_QUARTERS) ** 2)
    return np.array(rows) @ weights / weights.sum(axis=0)
