"""The fitted forecaster, and the forecasts that it makes."""

from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from enum import StrEnum
from typing import Any

import numpy as np

from ..arrays import Bools, Floats, Ints
from ..targets import LOW
from .examples import EPISODE_10, EPISODE_20, RISK_30, RISK_60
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
from .outcomes import HORIZONS_MIN, Outcomes, is_bedtime
from .past_errors import REACH_DAYS, PastErrors, probability
from .timeline import FLOOR_MGDL, Timeline
from .warnings import warn

NEAR_LOW_MGDL = 100
_NIGHT = 2


class Sensitivity(StrEnum):
    LOW = "low"
    MEDIUM = "medium"
    HIGH = "high"


@dataclass(frozen=True, eq=False)
class Calibration:
    """Fitted on held-out people. Each array's first index is 1 for a 15-minute sensor, and otherwise 0."""

    widening: Floats  # Factor on a quantile's distance from the median, by sensor, near a low, quantile and horizon.
    odds: Floats  # Slope and intercept for the log-odds, by sensor and risk (30 minutes, 60 minutes, the night).
    surplus_weights: Floats  # What each of `PastErrors.surplus_lows` adds to the log-odds, by risk (30 and 60 minutes).
    thresholds: Floats  # The urgency at which to warn, by sensor and sensitivity.


@dataclass(frozen=True, eq=False)
class Forecasts:
    """A batch of forecasts, each starting at one reading."""

    rows: Ints  # Indices into the timeline.
    bands_mgdl: Floats  # By forecast, quantile and horizon.
    low_now: Bools
    risk_30: Floats  # 1 where glucose is low already.
    risk_60: Floats
    risk_tonight: Floats  # NaN except at bedtime.
    urgency: Floats  # The log-odds on which the warnings rest.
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
    learns: bool = True  # Whether to correct the networks by their past errors. Off only to measure what that adds.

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
        wanted = timeline.starts if chosen is None else timeline.starts & chosen
        minute = timeline.minute[wanted]
        first_min, last_min = minute.min(initial=np.inf) - REACH_DAYS * 1440, minute.max(initial=-np.inf)
        rows = np.flatnonzero(timeline.starts & (timeline.minute >= first_min) & (timeline.minute <= last_min))
        inputs, outcomes, low_now = features(timeline, rows), Outcomes(timeline), timeline.is_low[rows]
        low_inputs = inputs if timeline.low == LOW else features(timeline.with_low_at_70(), rows)
        soon, urgency = self._risks_soon(outcomes, rows, low_inputs)
        risks = np.array([*soon, self._risk_tonight(outcomes, rows, low_inputs)])
        # A longer wait is never less risky than a shorter one.
        risks = np.maximum.accumulate(np.where(low_now & ~np.isnan(risks), 1, risks))
        warnings = [low_now]  # Each sensitivity warns wherever the one under it does.
        for threshold in self.calibration.thresholds[timeline.slow[rows].astype(int)].T:
            warnings.append(warn(timeline, rows, urgency, threshold, always=warnings[-1]))
        return Forecasts(
            rows=rows,
            bands_mgdl=self._bands_mgdl(outcomes, rows, inputs),
            low_now=low_now,
            risk_30=risks[0],
            risk_60=risks[1],
            risk_tonight=risks[2],
            urgency=urgency,
            warnings=np.column_stack(warnings[1:]),
        )[wanted[rows]]

    def _bands_mgdl(self, outcomes: Outcomes, rows: Ints, inputs: Floats32) -> Floats:
        """Each ensemble learns from its own errors alone."""
        is_own = np.zeros(len(rows), bool)
        if self.own_bands and self.own_from is not None:
            is_own = outcomes.timeline.readings.time[rows] >= self.own_from
        if not is_own.any():
            return self._bands_from(self.bands, outcomes, rows, inputs)
        bands = np.empty((len(rows), len(QUANTILES), len(HORIZONS_MIN)))
        for ensemble, mask in ((self.bands, ~is_own), (self.own_bands, is_own)):
            bands[mask] = self._bands_from(ensemble, outcomes, rows[mask], inputs[mask])
        return bands

    def _bands_from(self, ensemble: Ensemble, outcomes: Outcomes, rows: Ints, inputs: Floats32) -> Floats:
        glucose, slow = outcomes.timeline.glucose_mgdl[rows], outcomes.timeline.slow[rows]
        change, past = mean_change_mgdl(ensemble, inputs), PastErrors(outcomes, rows)
        learns = self.learns and len(rows) > 0
        median = change[:, [MEDIAN]] + (past.line_shift_mgdl(inputs, change)[:, None] if learns else 0)
        # In place from here on, since 90 days of bands are large.
        reach = np.subtract(change, change[:, [MEDIAN]], out=change)
        reach *= self.calibration.widening.astype(np.float32)[slow.astype(int), (glucose < NEAR_LOW_MGDL).astype(int)]
        if learns:
            reach *= past.band_scale(median + reach)[:, None]
        bands: Floats = glucose[:, None, None] + np.add(reach, median, out=reach)
        bands.sort(axis=1)
        return np.maximum(bands, np.minimum(glucose, FLOOR_MGDL)[:, None, None], out=bands)

    def _risks_soon(self, outcomes: Outcomes, rows: Ints, inputs: Floats32) -> tuple[Floats, Floats]:
        """Return the chances of a low within 30 and 60 minutes, and the urgency of a warning."""
        slow, outputs = outcomes.timeline.slow[rows], mean_log_odds(self.risks, inputs).T
        slope, intercept = self.calibration.odds[slow.astype(int), :_NIGHT].T
        log_odds = outputs[[RISK_30, RISK_60]] * slope + intercept
        # A 5-minute sensor gives another look before 20 minutes are out, so a warning can wait for clearer signs.
        urgency = np.where(slow, outputs[EPISODE_20], (outputs[EPISODE_20] + outputs[EPISODE_10]) / 2).astype(float)
        if self.learns:
            surplus = PastErrors(outcomes, rows).surplus_lows(probability(log_odds[RISK_30]))
            shift = (surplus * self.calibration.surplus_weights[:, None]).sum(axis=2)
            log_odds, urgency = log_odds + shift, urgency + shift[RISK_30]
        return probability(log_odds), urgency

    def _risk_tonight(self, outcomes: Outcomes, rows: Ints, inputs: Floats32) -> Floats:
        timeline, risk = outcomes.timeline, np.full(len(rows), np.nan)
        bedtime = is_bedtime(timeline.readings.minute_of_day[rows])
        slope, intercept = self.calibration.odds[timeline.slow[rows[bedtime]].astype(int), _NIGHT].T
        log_odds = mean_log_odds(self.night, inputs[bedtime])[:, 0] * slope + intercept
        risk[bedtime] = (
            PastErrors(outcomes, rows[bedtime]).night_risk(log_odds) if self.learns else probability(log_odds)
        )
        return risk
