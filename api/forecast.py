"""The low-glucose forecast of the shipped model."""

from collections.abc import Iterator
from datetime import UTC, date, datetime, timedelta
from typing import Any, Literal

import numpy as np

from ..analytics.errors import GlucoscopeError, NotEnoughDataError
from ..analytics.forecast.model import Sensitivity
from ..analytics.forecast.network import QUANTILES
from ..analytics.forecast.outcomes import HORIZONS_MIN
from ..analytics.forecast.outlook import Concern, Outlook
from ..analytics.forecast.replay import Replay
from ..analytics.period import Period, Span
from ..analytics.recording import Recording
from ..analytics.targets import HIGH, VERY_LOW
from ..analytics.units import Limit, Unit
from ..analytics.wording import days_text
from ..data.models.forecast import shipped_forecaster
from .inputs import chosen_period, counted, left_out_notes

REPLAY_COLUMNS = ("id", "time", "p05_30", "p50_30", "p95_30", "p05_60", "p50_60", "p95_60", "low_risk_30", "alert")
_QUANTILE_NAMES = [f"p{round(100 * level):02}" for level in QUANTILES]
_BATCH_DAYS = 365


def forecast(
    recording: Recording,
    *,
    at: datetime | None = None,
    sensitivity: Literal["low", "medium", "high"] = "medium",
    low_mgdl: float = 70,
) -> dict[str, Any]:
    """Return the forecast from the last reading, or from the newest one at a moment, using nothing later.

    Args:
        recording: One person's data, from `read`.
        at: The moment to forecast from, on the wearer's clock. It may have an offset if the recording's zone is known.
        sensitivity: How readily `alert` is raised. "high" warns of more lows, and more often falsely.
        low_mgdl: Chances and warnings are for glucose under this, or under 70 if that is higher.

    Returns:
        `at`, `glucose_mgdl`, `low_now`, `alert`, the chances `low_risk_30`, `low_risk_60` and `low_risk_night` (at
        bedtime only), and `horizons`, each with `minutes` and the percentiles `p05` to `p95` in mg/dL. `notes` is as in
        `summarize`.

    Raises:
        GlucoscopeError: There are too few readings just before the moment, or an argument is out of range.

    Example:
        >>> (recording,) = glucoscope.read("export.csv")
        >>> medians = {step["minutes"]: step["p50"] for step in glucoscope.forecast(recording)["horizons"]}
    """
    result = describe_outlook(outlook_at(recording, at, sensitivity, low=low_limit(low_mgdl)))
    notes = left_out_notes(recording, _day_of(at))
    return result | {"notes": notes} if notes else result


def low_limit(mgdl: float) -> Limit:
    if not VERY_LOW.mgdl <= mgdl < HIGH.mgdl:
        raise GlucoscopeError("The low limit is in mg/dL, from 54 to under 180. Multiply mmol/L by 18.")
    return Limit.of(mgdl, Unit.MGDL)


def _day_of(moment: datetime | None) -> Period | None:
    return Period(moment.date(), moment.date()) if moment else None


def outlook_at(
    recording: Recording, at: datetime | None, sensitivity: str, period: Period | None = None, *, low: Limit
) -> Outlook:
    if sensitivity not in list(Sensitivity):
        raise GlucoscopeError('The sensitivity must be "low", "medium" or "high".')
    chosen_period(recording, None, None, None)
    readings = counted(recording, _day_of(at) or period).readings
    if at is None:
        readings = readings[: np.flatnonzero(period.holds(readings.time))[-1] + 1] if period else readings
        clock = readings.time[-1].item()
    elif at.tzinfo and not readings.zone_known:
        raise GlucoscopeError("The file's times have no zone. Give the time without an offset, or give the zone too.")
    else:
        extent = Period.covering(readings.time)
        if (at.date() - extent.last).days > 1 or (extent.first - at.date()).days > 1:
            raise NotEnoughDataError(
                f"There are no readings at that time; the data covers {days_text(extent.first, extent.last)}."
            )
        clock = (at.astimezone(UTC) if at.tzinfo else at).replace(tzinfo=None)
    # A day on each side contains the moment, whatever the time zone.
    replay = Replay.of(
        shipped_forecaster(), readings, recording.logbook, Span(clock - timedelta(1), clock + timedelta(1)), low
    )
    outlook = Outlook.at(replay, replay.row_at(at) if at else len(replay.timeline) - 1, Sensitivity(sensitivity))
    if outlook.forecast is None:
        is_low = outlook.concern is Concern.LOW_NOW
        low_text = (
            f"{outlook.headline(live=False)}. {outlook.sentence(recording.unit or Unit.MGDL, live=False)} "
            if is_low
            else ""
        )
        raise NotEnoughDataError(low_text + outlook.why_none)
    return outlook


def describe_outlook(outlook: Outlook) -> dict[str, Any]:
    result = outlook.replay.from_row(outlook.row)
    return {
        "at": outlook.moment.isoformat(),
        "glucose_mgdl": float(outlook.reading.glucose_mgdl[0]),
        "low_now": bool(result.low_now[0]),
        "low_risk_30": round(float(result.risk_30[0]), 4),
        "low_risk_60": round(float(result.risk_60[0]), 4),
        "low_risk_night": None if np.isnan(result.risk_tonight[0]) else round(float(result.risk_tonight[0]), 4),
        "alert": bool(result.warning(outlook.sensitivity)[0]),
        "horizons": [
            {"minutes": minutes, **dict(zip(_QUANTILE_NAMES, band, strict=True))}
            for minutes, band in zip(HORIZONS_MIN, result.bands_mgdl[0].T.round(1).tolist(), strict=True)
        ],
    }


def replay_rows(
    recording: Recording, period: Period | None, sensitivity: Sensitivity, low: Limit
) -> Iterator[list[Any]]:
    """Yield the `REPLAY_COLUMNS` after the id, for each reading that a forecast can start from."""
    recording = counted(recording, period)
    period = period or Period.covering(recording.readings.time)
    days = np.unique(recording.readings.day[period.holds(recording.readings.time)]).tolist()
    for first in range(0, len(days), _BATCH_DAYS):
        part: list[date] = days[first : first + _BATCH_DAYS]
        replay = Replay.of(
            shipped_forecaster(), recording.readings, recording.logbook, Period(part[0], part[-1]).span, low
        )
        forecasts, readings = replay.forecasts, replay.timeline.readings
        bands = np.hstack([forecasts.bands_mgdl[:, ::2, HORIZONS_MIN.index(minutes)] for minutes in (30, 60)]).round(1)
        columns = (forecasts.rows, bands, forecasts.risk_30.round(4), forecasts.warning(sensitivity).astype(int))
        for row, band, risk, alert in zip(*(column.tolist() for column in columns), strict=True):
            yield [readings.moment(row).isoformat(), *band, f"{risk:.4f}", alert]
