"""Deciding when to warn, and scoring warnings against the lows that followed."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from ..arrays import Bools, Floats, Ints
from .timeline import Timeline

WINDOW_MIN = 60
_REPEAT_MIN = 30
_JITTER_MIN = 0.5
# A warning covers the lows of the next hour, so it need not be repeated before that hour's last reading.
_RENEWED_AFTER_MIN = {False: 52.5, True: 42.5}  # By whether the sensor is a 15-minute one.
_HOLD_MARGIN = (
    1.0  # A new warning stands until its log-odds are this far under the threshold, so that it does not blink.
)
REPEAT_MARGIN = 2.0  # In log-odds: about seven times the odds.


def warn(
    timeline: Timeline,
    rows: Ints,
    urgency: Floats,
    threshold: Floats | float,
    *,
    margin: float = REPEAT_MARGIN,
    always: Bools | None = None,
) -> Bools:
    """Return where to warn: from the threshold up, but sparingly once a warning has stood for half an hour.

    Most false warnings come while glucose hovers over the limit. So the repeat after 30 minutes needs an urgency higher
    by the margin, until the hour that the first one spoke of is nearly over.
    """
    warns, insists = urgency >= threshold, urgency >= threshold + margin
    if always is not None:
        warns, insists = warns | always, insists | always
    near = np.flatnonzero((warns | (urgency >= threshold - _HOLD_MARGIN)) & ~timeline.is_low[rows])
    columns, last_min = (
        (near, timeline.minute[rows[near]], timeline.slow[rows[near]], warns[near], insists[near]),
        -np.inf,
    )
    for index, minute, slow, over, insist in zip(*(column.tolist() for column in columns), strict=True):
        if insist or (over and minute - last_min >= _RENEWED_AFTER_MIN[slow]):
            last_min = minute if minute - last_min >= _REPEAT_MIN - _JITTER_MIN else last_min
        warns[index] = minute - last_min < _REPEAT_MIN - _JITTER_MIN
    return warns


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
    """Score the warnings at these readings. One counts only before the low, and at most once in 30 minutes.

    A low is caught if a warning came in the hour before it. A warning is false if no low begins in the hour after it.
    """
    raised: list[float] = []
    for minute in timeline.minute[rows[warns & ~timeline.is_low[rows]]].tolist():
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
