"""Glucose ranges and the goals for time in them (Battelino et al., Diabetes Care, 2019 and 2023)."""

from dataclasses import dataclass

from .errors import GlucoscopeError
from .units import Limit

VERY_LOW = Limit(54, 3.0)
LOW = Limit(70, 3.9)
TIGHT_HIGH = Limit(140, 7.8)
HIGH = Limit(180, 10.0)
VERY_HIGH = Limit(250, 13.9)
PREGNANCY_LOW = Limit(63, 3.5)

CV_GOAL_PCT = 36.0
NIGHT_ENDS_HOUR = 6  # Night is 00:00-05:59 (Danne et al., 2017).


@dataclass(frozen=True)
class Targets:
    """A target range and its goals; None where no goal was set. "Below" includes very low, "above" very high."""

    key: str
    label: str
    low: Limit = LOW
    high: Limit = HIGH
    in_range_over_pct: float | None = None
    below_under_pct: float | None = None
    very_low_under_pct: float | None = None
    above_under_pct: float | None = None
    very_high_under_pct: float | None = None


STANDARD = Targets("standard", "Standard", LOW, HIGH, 70, 4, 1, 25, 5)
TIGHT = Targets("tight", "Tight range", LOW, TIGHT_HIGH)
PRESETS = {
    targets.key: targets
    for targets in (
        STANDARD,
        Targets("high_risk", "Older or high-risk", LOW, HIGH, 50, 1, None, 50, 10),
        Targets("pregnancy", "Pregnancy, type 1", PREGNANCY_LOW, TIGHT_HIGH, 70, 4, 1, 25),
        Targets("pregnancy_type_2", "Pregnancy, type 2 or gestational", PREGNANCY_LOW, TIGHT_HIGH),
    )
}


def custom_targets(low: Limit, high: Limit, *, in_range_pct: float, below_pct: float, above_pct: float) -> Targets:
    """Build a person's own targets. The very low and very high limits stay as they are."""
    if not VERY_LOW.mgdl < low.mgdl < high.mgdl < VERY_HIGH.mgdl:
        raise GlucoscopeError(
            "The lower limit must be under the upper one, and both between 54 and 250 mg/dL (3.0 and 13.9 mmol/L)."
        )
    if not all(0 < goal < 100 for goal in (in_range_pct, below_pct, above_pct)):
        raise GlucoscopeError("Each goal must be a percentage over 0 and under 100.")
    return Targets("custom", "Custom", low, high, in_range_pct, below_pct, min(1, below_pct), above_pct)
