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


def facing(new: Readings, stored: Readings) -> tuple[Readings, Readings]:
    """Return the days of each that lie nearest in time to the other, since people drift."""
    new = nearest_days(new, Period.covering(stored.time))
    return new, nearest_days(stored, Period.covering(new.time))


def nearest_days(readings: Readings, period: Period, count: int = _COMPARED_DAYS) -> Readings:
    days = np.unique(readings.day)[::-1]
    distance_days = (
        np.maximum(np.datetime64(period.first) - days, days - np.datetime64(period.last)).astype(int).clip(0)
    )
    kept = days[np.argsort(distance_days, kind="stable")[:count]]
    return readings[Period(kept.min().item(), kept.max().item()).holds(readings.time)]


def print_or_none(readings: Readings) -> Glucoprint | None:
    return glucoprint_or_none(Days.of(readings))


def looks_unlike(model: Population, new: Readings, stored: Readings) -> bool:
    """Return whether the new readings look like someone else's. With little data or shared readings, they do not."""
    if not len(new) or not len(stored) or share_readings(new, stored):
        return False
    new_print, stored_print = map(print_or_none, facing(new, stored))
    return bool(new_print and stored_print and model.log_ratio(new_print, stored_print) < ASK_BELOW)


def best_match(model: Population, new: Glucoprint, others: Mapping[str, Glucoprint]) -> str | None:
    winner = clear_winner(model.log_ratios([new], list(others.values()))[0]) if others else None
    return None if winner is None else list(others)[winner]


def clear_winner(log_ratios: Floats) -> int | None:
    """Return the index of the best match, if it is likelier than the rest and an unknown person together.

    Beforehand, an unknown person is as likely as all the known ones, so a larger clinic needs more evidence.
    """
    best, ratios = int(log_ratios.argmax()), np.exp(log_ratios)
    return best if log_ratios[best] >= VERDICT_FROM and 2 * ratios[best] > ratios.sum() + len(ratios) else None
