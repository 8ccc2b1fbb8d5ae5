"""Whether new readings look like the record that they are about to join."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from enum import Enum, auto

import numpy as np

from ..arrays import Floats
from ..period import Period
from ..readings import Readings
from ..recording import Recording
from .days import Days
from .evidence import WearerEvidence, Wearing
from .features import Glucoprint, glucoprint_or_none
from .population import VERDICT_FROM, Population
from .shared_readings import share_readings

# Chosen on training people to question 2 right fortnights in 100.
ASK_BELOW = -1.73
_NOTE_BELOW = 0.0
_SURE_FROM = 3.0  # At 20 to 1 for the record, no other is looked at.
_COMPARED_DAYS = 60


class Fit(Enum):
    FITS = auto()  # Or there is too little to judge by.
    SOMEWHAT_UNLIKE = auto()
    UNLIKE = auto()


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


def judge(model: Population, new: Recording, stored: Recording, rivals: Callable[[], Iterable[Recording]]) -> Fit:
    """Return how a file fits a record. `rivals` loads other people's records, and is called only if they matter."""
    evidence = evidence_for(model, new, stored)
    if evidence is None:
        return Fit.FITS
    log_ratio = evidence.log_ratio
    if ASK_BELOW <= log_ratio < _SURE_FROM:
        others = (evidence_for(model, new, rival) for rival in rivals())
        log_ratio = against_rivals(log_ratio, [other.log_ratio for other in others if other])
    return fit_of(log_ratio, evidence.glucoprint)


def evidence_for(model: Population, new: Recording, stored: Recording) -> WearerEvidence | None:
    """Compare the days of each that lie nearest the other. Too little data, or shared readings, give no evidence."""
    if not len(new.readings) or not len(stored.readings) or share_readings(new.readings, stored.readings):
        return None
    sides = []
    for recording, readings in zip((new, stored), facing(new.readings, stored.readings), strict=True):
        if not (glucoprint := print_or_none(readings)):
            return None
        sides.append(Wearing.of(readings, glucoprint, recording.logbook, frozenset(recording.devices)))
    return WearerEvidence.of(sides[0], sides[1], model.log_ratio(sides[0].print, sides[1].print))


def against_rivals(log_ratio: float, rival_log_ratios: Sequence[float]) -> float:
    """Lower a record's log ratio as far as others fit the file. That none does is no evidence for the record.

    Beforehand, a wrong file is as likely to be an unknown person's as to be one of the rivals'.
    """
    if log_ratio >= _SURE_FROM or not rival_log_ratios:
        return log_ratio
    return log_ratio - max(0.0, float(np.log((1 + np.exp(rival_log_ratios).mean()) / 2)))


def fit_of(log_ratio: float, glucoprint_log_ratio: float) -> Fit:
    """A file whose glucoprint Compare would call unlike the record's never passes without a word."""
    if log_ratio < ASK_BELOW:
        return Fit.UNLIKE
    return Fit.SOMEWHAT_UNLIKE if log_ratio < _NOTE_BELOW or glucoprint_log_ratio <= -VERDICT_FROM else Fit.FITS


def best_match(model: Population, new: Glucoprint, others: Mapping[str, Glucoprint]) -> str | None:
    winner = clear_winner(model.log_ratios([new], list(others.values()))[0]) if others else None
    return None if winner is None else list(others)[winner]


def clear_winner(log_ratios: Floats) -> int | None:
    """Return the index of the best match, if it is likelier than the rest and an unknown person together.

    Beforehand, an unknown person is as likely as all the known ones, so a larger clinic needs more evidence.
    """
    best, ratios = int(log_ratios.argmax()), np.exp(log_ratios)
    return best if log_ratios[best] >= VERDICT_FROM and 2 * ratios[best] > ratios.sum() + len(ratios) else None
