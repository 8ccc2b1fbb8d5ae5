"""Time in ranges, and the Glycemia Risk Index."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Bools
from ..errors import NotEnoughDataError
from ..readings import Readings
from ..targets import STANDARD, VERY_HIGH, VERY_LOW, Targets
from ..units import Limit


@dataclass(frozen=True)
class Ranges:
    """Percentages that do not overlap, and total 100."""

    very_low_pct: float
    low_pct: float
    in_range_pct: float
    high_pct: float
    very_high_pct: float

    @property
    def below_pct(self) -> float:
        return self.very_low_pct + self.low_pct

    @property
    def above_pct(self) -> float:
        return self.high_pct + self.very_high_pct

    @property
    def gri(self) -> float:
        """The Glycemia Risk Index (Klonoff et al., 2023). It is defined on the standard ranges only."""
        hypo = self.very_low_pct + 0.8 * self.low_pct
        hyper = self.very_high_pct + 0.5 * self.high_pct
        return min(100.0, 3.0 * hypo + 1.6 * hyper)


def time_in_ranges(readings: Readings, targets: Targets = STANDARD) -> Ranges:
    """Return the shares of measured time. Gaps are ignored, and each reading is weighted by its sensor's interval."""
    if not len(readings):
        raise NotEnoughDataError("There are no glucose readings in this period.")
    very_low, below, above, very_high = (
        _minutes(readings, beyond)
        for beyond in (
            readings.below(VERY_LOW),
            readings.below(targets.low),
            readings.above(targets.high),
            readings.above(VERY_HIGH),
        )
    )
    total_min = float(readings.interval_min.sum())
    bands_min = very_low, below - very_low, total_min - below - above, above - very_high, very_high
    return Ranges(*(100 * minutes / total_min for minutes in bands_min))


def in_range_pct(readings: Readings, low: Limit | None, high: Limit | None) -> float:
    """Return the share of measured time from one limit to the other, both included.

    With one limit alone it is the share under `high` or over `low`, without the limit, like "under 70" and "over 180".
    """
    if low and high:
        inside = ~(readings.below(low) | readings.above(high))
    elif low:
        inside = readings.above(low)
    elif high:
        inside = readings.below(high)
    else:
        inside = np.ones(len(readings), dtype=bool)
    return 100 * _minutes(readings, inside) / float(readings.interval_min.sum())


def _minutes(readings: Readings, mask: Bools) -> float:
    return float(readings.interval_min @ mask)
