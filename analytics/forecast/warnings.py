"""Scoring warnings against the lows that followed."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from ..arrays import Bools, Floats, Ints
from ..targets import LOW
from .timeline import Timeline

WINDOW_MIN = 60
_REPEAT_MIN = 30
_JITTER_MIN = 0.5


@dataclass(frozen=True, eq=False)
class WarningScore:
    leads_min: Floats  # For each low, how long before it the first warning came; NaN if none did.
    false: int  # The number of false warnings.
    days: float  # The time covered by forecasts.

    @classmethod
    def pooled(cls, scores: Iterable["WarningScore"]) -> "WarningScore":
        leads, false, days = zip(*((score.leads_min, score.false, score.days) for score in scores), strict=True)
        return cls(np.concatenate(leads), sum(false), sum(days))

    @property
    def lows(self) -> int:
        return len(self.leads_min)

    @property
    def caught(self) -> int:
        return int((~np.isnan(self.leads_min)).sum())

    @property
    def median_lead_min(self) -> float | None:
        return float(np.nanmedian(self.leads_min)) if self.caught else None

    @property
    def false_a_day(self) -> float:
        return self.false / self.days


def score_warnings(timeline: Timeline, rows: Ints, warns: Bools, lows_min: Floats) -> WarningScore:
    """Score the warnings at these readings. One counts only at 70 or more, and at most once in 30 minutes.

    A low is caught if a warning came in the hour before it. A warning is false if no low begins in the hour after it.
    """
    raised: list[float] = []
    for minute in timeline.minute[rows[warns & ~timeline.readings.below(LOW)[rows]]].tolist():
        if not raised or minute - raised[-1] >= _REPEAT_MIN - _JITTER_MIN:
            raised.append(minute)
    reach_min = WINDOW_MIN + _JITTER_MIN
    lead_min = lows_min - np.r_[raised, np.inf][np.searchsorted(raised, lows_min - reach_min)]
    wait_min = np.r_[lows_min, np.inf][np.searchsorted(lows_min, raised, side="right")] - raised
    return WarningScore(
        leads_min=np.where(lead_min > 0, np.round(lead_min), np.nan),
        false=int((wait_min > reach_min).sum()),
        days=timeline.days_at(rows),
    )
