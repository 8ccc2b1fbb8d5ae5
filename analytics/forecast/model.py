"""The fitted forecaster, and the forecasts that it makes."""

from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from enum import StrEnum
from typing import Any

import numpy as np

from ..arrays import Bools, Floats, Ints
from ..targets import LOW
from .examples import RISK_30, RISK_60, WARNING
from .features import Floats32, features
from .network import (
    MEDIAN,
    QUANTILES,
    Ensemble,
    ensemble_from_arrays,
    ensemble_to_arrays,
    mean_change_mgdl,
    mean_log_odds,
)
from .outcomes import HORIZONS_MIN, is_bedtime
from .timeline import Timeline

NEAR_LOW_MGDL = 100
_FLOOR_MGDL = 39.0  # Sensors report nothing lower, so the model has never seen what lies below.


class Sensitivity(StrEnum):
    LOW = "low"
    MEDIUM = "medium"
    HIGH = "high"


@dataclass(frozen=True, eq=False)
class Calibration:
    """Fitted on held-out people. Each array's first index is 1 for a 15-minute sensor, and otherwise 0."""

    widening: Floats  # Factor on a quantile's distance from the median, by sensor, near a low, quantile and horizon.
    odds: Floats  # Slope and intercept for the log-odds, by sensor and risk (30 minutes, 60 minutes, the night).
    thresholds: Floats  # The log-odds at which to warn, by sensor and sensitivity.


@dataclass(frozen=True, eq=False)
class Forecasts:
    """A batch of forecasts, each starting at one reading."""

    rows: Ints  # Indices into the timeline.
    bands_mgdl: Floats  # By forecast, quantile and horizon.
    low_now: Bools
    risk_30: Floats  # 1 where glucose is low already.
    risk_60: Floats
    risk_tonight: Floats  # NaN except at bedtime.
    warnings: Bools  # By forecast and sensitivity. All are on where glucose is low already.

    def __len__(self) -> int:
        return len(self.rows)

    def __getitem__(self, chosen: slice | Bools | Ints) -> "Forecasts":
        return Forecasts(*(getattr(self, column.name)[chosen] for column in fields(self)))

    def warning(self, sensitivity: Sensitivity) -> Bools:
        return self.warnings[:, list(Sensitivity).index(sensitivity)]


@dataclass(frozen=True, eq=False)
class Forecaster:
    bands: Ensemble
    risks: Ensemble
    night: Ensemble
    calibration: Calibration
    own_bands: Ensemble = ()  # Tuned on one person, and used only after the readings that they were tuned on.
    own_from: np.datetime64 | None = None

    def to_arrays(self) -> dict[str, Any]:
        arrays = {column.name: getattr(self.calibration, column.name) for column in fields(Calibration)}
        return (
            arrays
            | ensemble_to_arrays(self.bands, "bands")
            | ensemble_to_arrays(self.risks, "risks")
            | ensemble_to_arrays(self.night, "night")
        )

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, Any]) -> "Forecaster":
        calibration = Calibration(*(arrays[column.name] for column in fields(Calibration)))
        return cls(
            ensemble_from_arrays(arrays, "bands"),
            ensemble_from_arrays(arrays, "risks"),
            ensemble_from_arrays(arrays, "night"),
            calibration,
        )

    def personalised(self, bands: Ensemble, own_from: np.datetime64) -> "Forecaster":
        return replace(self, own_bands=bands, own_from=own_from)

    def forecast(self, timeline: Timeline, chosen: Bools | None = None) -> Forecasts:
        """Forecast from every reading that allows it, or from the chosen ones among them."""
        rows = np.flatnonzero(timeline.starts if chosen is None else timeline.starts & chosen)
        inputs, readings, slow = features(timeline, rows), timeline.readings[rows], timeline.slow[rows].astype(int)
        low_now, bedtime = readings.below(LOW), is_bedtime(readings.minute_of_day)
        odds = mean_log_odds(self.risks, inputs)
        tonight = np.full(len(rows), np.nan)
        tonight[bedtime] = mean_log_odds(self.night, inputs[bedtime])[:, 0]
        slope, intercept = self.calibration.odds[slow].T
        log_odds = np.array([odds[:, RISK_30], odds[:, RISK_60], tonight]) * slope + intercept
        # A longer wait is never less risky than a shorter one.
        risks = np.maximum.accumulate(np.where(low_now & ~np.isnan(log_odds), 1, 0.5 + 0.5 * np.tanh(log_odds / 2)))
        use_own = readings.time >= self.own_from if self.own_from is not None else np.zeros(len(rows), bool)
        change = np.empty((len(rows), len(QUANTILES), len(HORIZONS_MIN)), np.float32)
        for ensemble, mask in ((self.bands, ~use_own), (self.own_bands or self.bands, use_own)):
            if mask.any():
                change[mask] = mean_change_mgdl(ensemble, inputs[mask])
        return Forecasts(
            rows=rows,
            bands_mgdl=calibrated_bands(change, readings.glucose_mgdl, slow, self.calibration.widening),
            low_now=low_now,
            risk_30=risks[0],
            risk_60=risks[1],
            risk_tonight=risks[2],
            warnings=(odds[:, [WARNING]] >= self.calibration.thresholds[slow]) | low_now[:, None],
        )


def calibrated_bands(change_mgdl: Floats32, glucose_mgdl: Floats, slow: Ints, widening: Floats) -> Floats:
    """Turn the networks' quantiles of the change into calibrated bands of glucose."""
    median = change_mgdl[:, [MEDIAN]]
    factors = widening[slow, (glucose_mgdl < NEAR_LOW_MGDL).astype(int)]
    bands = np.sort(glucose_mgdl[:, None, None] + median + factors * (change_mgdl - median), axis=1)
    return np.maximum(bands, np.minimum(glucose_mgdl, _FLOOR_MGDL)[:, None, None])
