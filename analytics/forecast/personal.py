"""Tuning the bands on one person's earlier days, and checking them on their later ones."""

from dataclasses import dataclass, replace
from datetime import datetime, timedelta

import numpy as np

from ..errors import NotEnoughDataError
from ..events.learning import Progress
from ..optional_packages import PERSONALISING
from ..period import Span
from ..readings import Readings
from ..recording import Logbook
from .accuracy import Pairs
from .examples import Examples
from .model import Forecaster
from .network import Ensemble, ensemble_from_arrays, ensemble_to_arrays
from .replay import Replay
from .timeline import Timeline

LEAST_DAYS = 7
_MAX_DAYS = 180
_SHARE_TO_TUNE_ON = 0.75
_MIN_GAIN = 0.003  # As a share of the pinball loss. A smaller gain may be chance.
_STEPS, _BATCH, _LEARNING_RATE = 300, 256, 2e-3
_MAX_EPOCHS = 8


@dataclass(frozen=True)
class PersonalisationResult:
    """The result of personalising a forecast. It is stored, so fields are only ever added."""

    tuned_from: datetime
    checked_from: datetime
    checked_until: datetime
    readings_tuned_on: int
    shipped_rmse_mgdl: float  # At 30 minutes, on the later days.
    own_rmse_mgdl: float
    kept: bool

    def still_holds(self, readings: Readings) -> bool:
        """Return False once the readings it was tuned on have left the record, as a wrong person's would."""
        return bool(Span(self.tuned_from, self.checked_from).holds(readings.time).sum() >= 0.9 * self.readings_tuned_on)


def personalise(
    model: Forecaster, readings: Readings, logbook: Logbook, *, seed: int, progress: Progress
) -> tuple[PersonalisationResult, Ensemble]:
    """Return the result and the tuned band networks, which are to be used only if `result.kept`."""
    PERSONALISING.require()
    recent = readings[readings.day >= np.unique(readings.day)[-_MAX_DAYS:][0]] if len(readings) else readings
    timeline = Timeline.of(recent, logbook)
    rows = np.flatnonzero(timeline.starts) if len(timeline) else np.empty(0, np.int64)
    if (days := timeline.days_at(rows)) < LEAST_DAYS:
        raise NotEnoughDataError(f"Personalising needs {LEAST_DAYS} days of readings; there are {int(days * 10) / 10}.")
    cut = rows[int(len(rows) * _SHARE_TO_TUNE_ON)]
    first, middle, last = (timeline.readings.time[row] for row in (0, cut, -1))
    tuned = _fine_tune(model.bands, Examples.of(Timeline.of(timeline.readings[:cut], logbook)), seed, progress)
    progress(90, "Testing it on the latest days")
    unlearned = replace(model, learns=False)  # The tuned networks have no past errors yet, so neither may use any.
    shipped, own = (
        Pairs.by_horizon(Replay.of(candidate, recent, logbook, Span(middle.item(), last.item() + timedelta(hours=1))))
        for candidate in (unlearned, unlearned.personalised(tuned, middle))
    )
    if not len(own[30]):
        raise NotEnoughDataError("The latest days have too many gaps to test a personalised forecast.")
    before, after = (Pairs.concatenate(list(pairs.values())).pinball_mgdl() for pairs in (shipped, own))
    errors = shipped[30].rmse_mgdl(), own[30].rmse_mgdl()
    kept = after <= before * (1 - _MIN_GAIN) and errors[1] < errors[0]
    return PersonalisationResult(first.item(), middle.item(), last.item(), int(cut), *errors, kept), tuned


def _fine_tune(members: Ensemble, examples: Examples, seed: int, progress: Progress) -> Ensemble:
    progress(5, "Getting ready")
    from .training import TrainingSettings, fit  # Imported here: torch takes seconds to load, and no page needs it.

    steps = int(np.clip(_MAX_EPOCHS * len(examples) // _BATCH, 20, _STEPS))
    settings = TrainingSettings(steps, _BATCH, _LEARNING_RATE, weight_decay=0, habit_noise=1.0)
    tuned = []
    for index, weights in enumerate(members):
        progress(20 + 70 * index // len(members), f"Learning from the earlier days: step {index + 1} of {len(members)}")
        fitted = fit(weights, examples, settings, seed=seed + index)
        # Averaging with the shipped weights keeps what they learned. On validation people it doubled the gain.
        tuned.append({name: (weights[name] + fitted[name]) / 2 for name in weights})
    return ensemble_from_arrays(ensemble_to_arrays(tuned, "own"), "own")  # At the precision at which they are stored.
