"""Store the result of personalising a person's forecast, and the weights if they were kept."""

from contextlib import suppress
from dataclasses import asdict, dataclass
from datetime import datetime

import numpy as np
from safetensors import SafetensorError
from safetensors.numpy import load, save

from ...analytics.forecast.features import COLUMNS
from ...analytics.forecast.network import Ensemble, ensemble_from_arrays, ensemble_to_arrays, mean_change_mgdl
from ...analytics.forecast.personal import PersonalisationResult
from .schema import forecasters
from .session import Session

_TIMES = ("tuned_from", "checked_from", "checked_until")


@dataclass(frozen=True, eq=False)
class Personalised:
    trial: PersonalisationResult
    bands: Ensemble  # Empty unless they were kept.


def put(session: Session, person_id: str, trial: PersonalisationResult, bands: Ensemble) -> None:
    remove(session, person_id)
    outcome = asdict(trial) | {name: getattr(trial, name).isoformat() for name in _TIMES}
    weights = save(ensemble_to_arrays(bands, "own")) if trial.kept else None
    session.connection.execute(forecasters.insert().values(person_id=person_id, outcome=outcome, weights=weights))


def remove(session: Session, person_id: str) -> None:
    session.change_person(person_id)
    session.delete(forecasters, forecasters.c.person_id == person_id)


def get(session: Session, person_id: str) -> Personalised | None:
    """Load a personalised forecaster. An unusable row, as another installation's zip may bring, counts as absent."""
    for row in session.rows(forecasters, forecasters.c.person_id == person_id):
        with suppress(KeyError, TypeError, ValueError, SafetensorError):
            stored = row.outcome
            trial = PersonalisationResult(
                **{name: datetime.fromisoformat(stored[name]).replace(tzinfo=None) for name in _TIMES},
                readings_tuned_on=int(stored["readings_tuned_on"]),
                shipped_rmse_mgdl=float(stored["shipped_rmse_mgdl"]),
                own_rmse_mgdl=float(stored["own_rmse_mgdl"]),
                kept=bool(stored["kept"]),
            )
            bands = ensemble_from_arrays(load(row.weights), "own") if trial.kept else ()
            if not trial.kept or np.isfinite(mean_change_mgdl(bands, np.zeros((1, COLUMNS), np.float32))[0]).all():
                return Personalised(trial, bands)
    return None
