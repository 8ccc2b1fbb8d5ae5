"""Whether new readings look like the record that they are about to join."""

from collections.abc import Mapping

import numpy as np

from ..arrays import Floats
from ..period import Period
from ..readings import Readings
from .days import Days
from .features import Glucoprint, glucoprint_or_none
from .population import VERDICT_FROM, Population
from .shared_readings import share_readings

# Chosen on training people to question about 1 right upload in 100, whatever its length.
ASK_BELOW = -2.75
_COMPARED_DAYS = 60


def facing(new: Readings, held: Readings) -> tuple[Readings, Readings]:
    """Return the days of each that lie nearest in time to the other, since people drift."""
    new = nearest_days(new, Period.covering(held.time))
    return new, nearest_days(held, Period.covering(new.time))


def nearest_days(readings: Readings, period: Period, count: int = _COMPARED_DAYS) -> Readings:
    days = np.unique(readings.day)[::-1]
    apart = np.maximum(np.datetime64(period.first) - days, days - np.datetime64(period.last)).astype(int).clip(0)
    kept = days[np.argsort(apart, kind="stable")[:count]]
    return readings[Period(kept.min().item(), kept.max().item()).holds(readings.time)]


def print_or_none(readings: Readings) -> Glucoprint | None:
    return glucoprint_or_none(Days.of(readings))


def looks_unlike(model: Population, new: Readings, held: Readings) -> bool:
    """Too little data is no ground for doubt, and readings that both hold settle it."""
    if not len(new) or not len(held) or share_readings(new, held):
        return False
    ours, theirs = map(print_or_none, facing(new, held))
    return bool(ours and theirs and model.log_ratio(ours, theirs) < ASK_BELOW)


def best_match(model: Population, new: Glucoprint, others: Mapping[str, Glucoprint]) -> str | None:
    winner = clear_winner(model.log_ratios([new], list(others.values()))[0]) if others else None
    return None if winner is None else list(others)[winner]


def clear_winner(log_ratios: Floats) -> int | None:
    """Name someone only if they are likelier than the rest and an unknown person together.

    Beforehand, an unknown person is as likely as all the known ones, so a larger clinic needs more evidence.
    """
    best, ratios = int(log_ratios.argmax()), np.exp(log_ratios)
    return best if log_ratios[best] >= VERDICT_FROM and 2 * ratios[best] > ratios.sum() + len(ratios) else None
