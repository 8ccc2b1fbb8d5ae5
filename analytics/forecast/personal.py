"""Tuning the bands on one person's earlier days, and checking them on their later ones."""

from dataclasses import dataclass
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
from .network import Ensemble, flattened, gathered
from .replay import Replay
from .timeline import Timeline

LEAST_DAYS = 7
_MOST_DAYS = 180
_SHARE_TO_TUNE_ON = 0.75
_LEAST_GAIN = 0.003  # Of the band's error. Less is within chance.
_STEPS, _BATCH, _LEARNING_RATE = 300, 256, 2e-3
_MOST_PASSES = 8


@dataclass(frozen=True)
class PersonalisationResult:
    """What personalising found. It is stored, so fields are only ever added."""

    tuned_from: datetime
    checked_from: datetime
    checked_until: datetime
    readings_tuned_on: int
    shipped_rmse_mgdl: float  # At 30 minutes, on the later days.
    own_rmse_mgdl: float
    kept: bool

    def still_holds(self, readings: Readings) -> bool:
        """False once the readings that it learned from have left the record, as a wrong person's would."""
        return bool(Span(self.tuned_from, self.checked_from).holds(readings.time).sum() >= 0.9 * self.readings_tuned_on)


def personalise(
    model: Forecaster, readings: Readings, logbook: Logbook, *, seed: int, progress: Progress
) -> tuple[PersonalisationResult, Ensemble]:
    """Return the trial and the tuned bands, which are to be used only if it says that they are kept."""
    PERSONALISING.require()
    recent = readings[readings.day >= np.unique(readings.day)[-_MOST_DAYS:][0]] if len(readings) else readings
    timeline = Timeline.of(recent, logbook)
    rows = np.flatnonzero(timeline.starts) if len(timeline) else np.empty(0, np.int64)
    if (days := timeline.days_at(rows)) < LEAST_DAYS:
        raise NotEnoughDataError(f"Personalising needs {LEAST_DAYS} days of readings; there are {int(days * 10) / 10}.")
    cut = rows[int(len(rows) * _SHARE_TO_TUNE_ON)]
    first, middle, last = (timeline.readings.time[row] for row in (0, cut, -1))
    tuned = _tuned(model.bands, Examples.of(Timeline.of(timeline.readings[:cut], logbook)), seed, progress)
    progress(90, "Checking on the later days")
    shipped, own = (
        Pairs.by_horizon(Replay.of(one, recent, logbook, Span(middle.item(), last.item() + timedelta(hours=1))))
        for one in (model, model.personalised(tuned, middle))
    )
    if not len(own[30]):
        raise NotEnoughDataError("The later days have too many gaps to check a forecast on.")
    before, after = (Pairs.concatenate(list(pairs.values())).pinball_mgdl() for pairs in (shipped, own))
    errors = shipped[30].rmse_mgdl(), own[30].rmse_mgdl()
    kept = after <= before * (1 - _LEAST_GAIN) and errors[1] < errors[0]
    return PersonalisationResult(first.item(), middle.item(), last.item(), int(cut), *errors, kept), tuned


def _tuned(members: Ensemble, examples: Examples, seed: int, progress: Progress) -> Ensemble:
    progress(5, "Loading the tools")
    from .training import TrainingSettings, fit  # Imported here: torch takes seconds to load, and no page needs it.

    steps = int(np.clip(_MOST_PASSES * len(examples) // _BATCH, 20, _STEPS))
    recipe = TrainingSettings(steps, _BATCH, _LEARNING_RATE, weight_decay=0, habit_noise=1.0)
    tuned = []
    for done, weights in enumerate(members):
        progress(20 + 70 * done // len(members), f"Tuning network {done + 1} of {len(members)}")
        fitted = fit(weights, examples, recipe, seed=seed + done)
        # Going halfway keeps what the other people taught. On validation people it doubled the gain.
        tuned.append({name: (weights[name] + fitted[name]) / 2 for name in weights})
    return gathered(flattened(tuned, "own"), "own")  # At the precision at which they are stored.
