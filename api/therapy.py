"""Insulin, meals and the pump."""

from dataclasses import asdict
from datetime import date
from typing import Any

import numpy as np

from ..analytics.analysis import Analysis
from ..analytics.errors import NotEnoughDataError
from ..analytics.period import Period
from ..analytics.recording import EntryKind, Recording
from ..analytics.therapy.daily import DAILY_FIGURES, daily_therapy
from ..analytics.therapy.meals import Meal
from ..analytics.therapy.totals import ALL_TIME, therapy_totals
from ..analytics.wording import days_text
from .inputs import analysis_of, chosen_days

_TOTALS = ("bolus_u", "auto_bolus_u", "basal_u", "long_acting_u", "carbs_g", "exercise_min", "automation_pct")


def therapy(
    recording: Recording, *, days: int | None = None, first_day: date | None = None, last_day: date | None = None
) -> dict[str, Any]:
    """Return the totals, daily means and logged meals of a recording, or of the chosen days of it.

    Args:
        recording: One person's data, from `read`. It needs no sensor readings.
        days: How many days to use: the last ones, or those from `first_day` or up to `last_day`.
        first_day: The first day to use.
        last_day: The last day to use, which is included.

    Returns:
        `id`, `days`, the totals `bolus_u`, `auto_bolus_u`, `basal_u`, `long_acting_u`, `carbs_g` and `exercise_min`,
        `automation_pct`, the means under `daily`, and `meals`. What the recording does not hold is None, not 0. Where
        basal is known for only part of the time, `notes` has a list of sentences.

    Raises:
        GlucoscopeError: There are no readings, doses or meals on those days.

    Example:
        >>> (recording,) = glucoscope.read("export.csv")
        >>> carbs_a_day_g = glucoscope.therapy(recording, days=14)["daily"]["carbs_g"]
    """
    analysis = analysis_of(recording)
    extent = _extent(recording, analysis)
    period = chosen_days(extent, days, first_day, last_day)
    if period and not period.span.touches(extent.span):
        raise NotEnoughDataError(
            f"There is nothing in {days_text(period.first, period.last)}; "
            f"the data covers {days_text(extent.first, extent.last)}."
        )
    totals = therapy_totals(recording.logbook, period.span if period else ALL_TIME)
    result = {"id": recording.id, "days": (period or extent).days} | {key: getattr(totals, key) for key in _TOTALS}
    daily = daily_therapy(recording.logbook, analysis.all_readings, period or extent)
    result["daily"] = {key: getattr(daily, key) for key in DAILY_FIGURES}
    result["meals"] = [_meal(meal) for meal in analysis.meals if period is None or meal.time.date() in period]
    return result | {"notes": [totals.basal_note]} if totals.basal_note else result


def _meal(meal: Meal) -> dict[str, Any]:
    logged = {"time": meal.time.isoformat(), "carbs_g": meal.carbs_g, "bolus": meal.bolus and meal.bolus.value}
    return logged | asdict(meal.response) | {"text": meal.text or None}


def _extent(recording: Recording, analysis: Analysis) -> Period:
    """Return the days with readings or entries. Settings do not count, since they may be years older."""
    times = recording.logbook.time[recording.logbook.kind != EntryKind.SETTINGS.value]
    if read := analysis.dates.extent:
        times = np.r_[times, np.array([read.first, read.last], dtype="datetime64[s]")]
    if not len(times):
        raise NotEnoughDataError(f"This {recording.format_name} file holds no readings, doses or meals.")
    return Period.covering(times)
