"""A person's forecasts, and personalising them."""

from datetime import datetime

import numpy as np

from ..analytics.events.learning import Progress
from ..analytics.forecast import personal
from ..analytics.forecast.replay import Replay
from ..analytics.period import Period
from ..data.models.forecast import shipped_forecaster
from ..data.store import forecasters
from ..data.store.forecasters import Personalised
from .workspace import Record, Workspace


def personalised(workspace: Workspace, record: Record) -> Personalised | None:
    def load() -> Personalised | None:
        with workspace.reading() as session:
            stored = forecasters.get(session, record.person.id)
        return stored if stored and stored.trial.still_holds(record.analysis.readings) else None

    return workspace.cached(record, "personalised", load)


def is_personalised_at(workspace: Workspace, record: Record, clock: datetime) -> bool:
    """The days that a personalised forecast learned from are replayed with the standard one."""
    own = personalised(workspace, record)
    return bool(own and own.trial.kept and clock >= own.trial.checked_from)


def replay(workspace: Workspace, record: Record, period: Period) -> Replay:
    def build() -> Replay:
        model = shipped_forecaster()
        if own := personalised(workspace, record):
            model = model.personalised(own.bands, np.datetime64(own.trial.checked_from, "s"))
        analysis = record.analysis
        return Replay.of(model, analysis.readings, analysis.logbook, period.span, analysis.targets.low)

    return workspace.cached(record, ("replay", period), build)


def personalise(workspace: Workspace, person_id: str, progress: Progress) -> str:
    analysis = workspace.record(person_id).analysis
    trial, bands = personal.personalise(
        shipped_forecaster(), analysis.readings, analysis.logbook, seed=0, progress=progress
    )
    with workspace.writing() as session:
        forecasters.put(session, person_id, trial, bands)
    if trial.kept:
        return "The personalised forecast did better on the latest days, and is now in use."
    return "The personalised forecast did no better on the latest days, so the standard one stays in use."


def use_standard(workspace: Workspace, person_id: str) -> None:
    with workspace.writing() as session:
        forecasters.remove(session, person_id)
