"""The public function that scores how alike recordings are."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from itertools import combinations
from typing import Any

import numpy as np

from ..analytics.arrays import Floats
from ..analytics.errors import GlucoscopeError, NotEnoughDataError
from ..analytics.glucoprint.days import Days
from ..analytics.glucoprint.features import Glucoprint, glucoprint
from ..analytics.glucoprint.population import MOST_EVIDENCE, similarity
from ..analytics.glucoprint.shared_readings import share_readings
from ..analytics.readings import Readings
from ..analytics.recording import Recording
from ..data.models.glucoprint import population
from .inputs import chosen_period, counted


@dataclass(frozen=True, eq=False)
class Described:
    """One recording's chosen days. Without a glucoprint, `why_not` gives the reason."""

    readings: Readings
    days: float
    print: Glucoprint | None
    why_not: str = ""


def compare(
    recordings: Sequence[Recording],
    *,
    days: int | None = None,
    first_day: date | None = None,
    last_day: date | None = None,
) -> dict[str, Any]:
    """Score each pair of recordings, or of the chosen days of each: one person, or two?

    Args:
        recordings: Two or more, from `read`.
        days: How many days to use: the last ones, or those from `first_day` or up to `last_day`.
        first_day: The first day to use.
        last_day: The last day to use, which is included.

    Returns:
        `log_likelihood_ratio` (natural log) and `similarity` (0 to 1) are square matrices in the order given, with None
        where a recording has too little data. `days` holds how much was measured in each. A pair marked in
        `shares_readings` holds copies of the same readings, so it gets the highest score without being judged.

    Raises:
        GlucoscopeError: There are fewer than two recordings.

    Example:
        >>> result = glucoscope.compare(glucoscope.read("cohort.csv"))
        >>> first_with_second = result["similarity"][0][1]
    """
    return score([describe(recording, days, first_day, last_day) for recording in recordings])


def describe(recording: Recording, days: int | None, first_day: date | None, last_day: date | None) -> Described:
    readings, measured_days = recording.readings, 0.0
    try:
        period = chosen_period(recording, days, first_day, last_day)
        readings = counted(recording, period).readings
        if period:
            readings = readings[period.holds(readings.time)]
        table = Days.of(readings)
        measured_days = table.measured_days
        return Described(readings, measured_days, glucoprint(table))
    except NotEnoughDataError as error:
        return Described(readings if measured_days else readings[:0], measured_days, None, str(error))


def score(periods: Sequence[Described]) -> dict[str, Any]:
    if len(periods) < 2:
        raise GlucoscopeError("Give at least two recordings to compare.")
    log_ratio, shared = np.full((len(periods),) * 2, np.nan), np.eye(len(periods), dtype=bool)
    if prints := {index: period.print for index, period in enumerate(periods) if period.print}:
        scores = population().log_ratios(list(prints.values()), list(prints.values()))
        log_ratio[np.ix_(list(prints), list(prints))] = (scores + scores.T) / 2  # Equal to the last bit.
    for first, second in combinations(range(len(periods)), 2):
        shared[first, second] = shared[second, first] = share_readings(
            periods[first].readings, periods[second].readings
        )
    log_ratio[shared & np.isfinite(log_ratio)] = MOST_EVIDENCE
    return {
        "log_likelihood_ratio": _with_none(log_ratio),
        "similarity": _with_none(similarity(log_ratio)),
        "shares_readings": shared.tolist(),
        "days": [period.days for period in periods],
    }


def _with_none(matrix: Floats) -> list[list[float | None]]:
    return [[None if np.isnan(value) else value for value in row] for row in matrix.tolist()]
