"""What differs between two periods, in clinical words, against how much it usually varies within one person."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from ..targets import HIGH, LOW, VERY_HIGH, VERY_LOW
from ..units import Unit
from ..wording import percent
from .clinical import NAMES, stabilise_variance, undo_stabilising

USUAL_SDS = 2.0  # About 19 in 20 differences within one person are smaller.

# The risk indices and CONGA mean little to most readers, and the share of data says nothing about the person.
_METRICS = {
    "mean": "Mean glucose",
    "in_range": "Time in {low}–{high}",
    "under_70": "Time under {low}",
    "under_54": "Time under {very_low}",
    "over_180": "Time over {high}",
    "over_250": "Time over {very_high}",
    "cv": "Variability (CV)",
    "mag": "Speed of change",
}
_PARTS = {"24h": "", "day": " by day", "night": " at night"}
_MEALS = {"peak": "{meal} peak", "peak_time": "Time of the {meal} peak"}


@dataclass(frozen=True)
class Difference:
    name: str  # One of `clinical.NAMES`.
    earlier: float
    later: float
    sds: float  # How far apart, in SDs of the difference between two periods of one person.
    usual: tuple[float, float]  # Where the later value usually lies, given the earlier.

    @property
    def unusual(self) -> bool:
        return bool(self.sds > USUAL_SDS)

    @property
    def is_level(self) -> bool:
        """Whether it is of a kind that the verdict on a change judges: the mean, a time in a range or the CV."""
        return self.name.split()[0] not in ("mag", *_MEALS)

    def label(self, unit: Unit) -> str:
        metric, part = self.name.split()
        if metric in _MEALS:
            return _MEALS[metric].format(meal=part).capitalize()
        limits = {"low": LOW.number(unit), "high": HIGH.number(unit)}
        limits |= {"very_low": VERY_LOW.number(unit), "very_high": VERY_HIGH.number(unit)}
        template = _METRICS[metric]
        unit_suffix = f" {unit.value}" if "{" in template else ""
        return template.format(**limits) + unit_suffix + _PARTS[part]

    def text(self, value: float, unit: Unit) -> str:
        match self.name.split()[0]:
            case "mean" | "peak":
                return unit.text(value)
            case "mag":
                return f"{unit.text(value)} an hour"
            case "peak_time":
                return "{:02}:{:02}".format(*divmod(round(value * 12) * 5 % 1440, 60))
        return percent(value)

    def sentence(self, unit: Unit) -> str:
        return f"{self.label(unit)} went from {self.text(self.earlier, unit)} to {self.text(self.later, unit)}."


def differences(earlier: Floats, later: Floats, usual_sd: Floats) -> list[Difference]:
    """Return the largest first, and each metric only for the hours in which it differs most."""
    sds = np.abs(stabilise_variance(later) - stabilise_variance(earlier)) / usual_sd
    lower, upper = (undo_stabilising(stabilise_variance(earlier) + side * USUAL_SDS * usual_sd) for side in (-1, 1))
    largest: dict[str, Difference] = {}
    for index in np.argsort(-sds, kind="stable"):
        metric = NAMES[index].split()[0]
        if np.isfinite(sds[index]) and metric in _METRICS | _MEALS:
            difference = Difference(
                NAMES[index], earlier[index], later[index], sds[index], (lower[index], upper[index])
            )
            largest.setdefault(NAMES[index] if metric in _MEALS else metric, difference)
    return list(largest.values())


def telling(ranked: Sequence[Difference]) -> list[Difference]:
    """Return up to two unusual differences. Times in ranges mirror each other, so only one of them is taken."""
    by_kind: dict[str, Difference] = {}
    for difference in ranked:
        if difference.unusual:
            metric = difference.name.split()[0]
            by_kind.setdefault("range" if _METRICS.get(metric, "").startswith("Time") else metric, difference)
    return list(by_kind.values())[:2]
