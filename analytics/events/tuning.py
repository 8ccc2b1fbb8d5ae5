"""Choosing the detector's two parameters from reviewed days, by the 0-1 loss under cross-validation."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np

from ..errors import NotEnoughDataError
from ..period import Period, Span, within_any
from ..readings import Readings
from .codes import Event
from .corrections import SAME_EVENT_OVERLAP
from .detection import Detector, Tuning

FOLDS = 10
MIN_REVIEWED_DAYS = 3
CANDIDATES = tuple(
    Tuning(smoothing_min, slope)
    for smoothing_min in (5.0, 10.0, 15.0, 20.0, 30.0, 45.0)
    for slope in (0.05, 0.1, 0.2, 0.3, 0.5, 0.8)
)


@dataclass(frozen=True)
class Reviewed:
    """One person's readings, the tuning in use, and for each reviewed day the events that truly start on it."""

    readings: Readings
    tuning: Tuning
    days: Mapping[date, Sequence[Span]]
    rejected: Sequence[Span] = ()


@dataclass(frozen=True)
class TuningResult:
    tuning: Tuning  # The best on all reviewed days.
    before_pct: float  # Agreement of the tuning in use.
    after_pct: float  # Agreement on held-out days, each judged by a tuning chosen without it.
    days: int
    folds: int

    @property
    def improved(self) -> bool:
        return self.after_pct > self.before_pct


def tune(people: Sequence[Reviewed], *, seed: int) -> TuningResult:
    """Find the tuning with the fewest missed and false events. With under ten days, each day is its own fold."""
    days = sum(len(person.days) for person in people)
    if days < MIN_REVIEWED_DAYS:
        raise NotEnoughDataError(
            f"Tuning needs corrected or confirmed events on at least {MIN_REVIEWED_DAYS} days; so far there are {days}."
        )
    before = np.concatenate([_score(person, person.tuning) for person in people])
    # Among equals the one nearest the default wins, since argmin takes the first.
    candidates = sorted(CANDIDATES, key=_distance_from_default)
    scores = np.array([np.concatenate([_score(person, tuning) for person in people]) for tuning in candidates])
    wrong = scores[:, :, 1]
    folds = min(FOLDS, days)
    fold_of_day = np.random.default_rng(seed).permutation(days) % folds
    held_out = [
        scores[wrong[:, fold_of_day != fold].sum(axis=1).argmin(), fold_of_day == fold] for fold in range(folds)
    ]
    best = candidates[wrong.sum(axis=1).argmin()]
    return TuningResult(best, _agreement_pct(before), _agreement_pct(np.concatenate(held_out)), days, folds)


def _score(person: Reviewed, tuning: Tuning) -> np.ndarray:
    """Return, for each reviewed day, how many events were found, and how many were missed or false."""
    margin = timedelta(days=2)
    around = [Period(day - margin, day + margin).span for day in person.days]
    readings = person.readings[within_any(person.readings.time, around)]
    detected = Detector(readings, tuning).events()
    all_true_spans = [span for spans in person.days.values() for span in spans]
    false_days = [
        _day_judged(event, person) for event in detected if not any(_is_same(event, span) for span in all_true_spans)
    ]
    scores = np.zeros((len(person.days), 2), dtype=int)
    for row, (day, true_spans) in enumerate(person.days.items()):
        true_positives = sum(any(_is_same(event, span) for event in detected) for span in true_spans)
        scores[row] = true_positives, len(true_spans) - true_positives + false_days.count(day)
    return scores


def _is_same(event: Event, span: Span) -> bool:
    return event.span.touches(span) and event.overlap(span) >= SAME_EVENT_OVERLAP


def _day_judged(event: Event, person: Reviewed) -> date | None:
    """Return the day whose review would list this event if it were true, where that is certain.

    Release 0.1 listed an event under the day of its trough, which may be the day before its start.
    """
    if event.trough.date() in person.days and event.start.date() in person.days:
        return event.start.date()
    return next((span.start.date() for span in person.rejected if _is_same(event, span)), None)


def _agreement_pct(scores: np.ndarray) -> float:
    right, wrong = scores.sum(axis=0)
    return float(100 * right / (right + wrong)) if right + wrong else 100.0


def _distance_from_default(tuning: Tuning) -> float:
    default = Tuning()
    ratios = tuning.smoothing_min / default.smoothing_min, tuning.slope_mgdl_per_min / default.slope_mgdl_per_min
    return float(np.abs(np.log(ratios)).sum())
