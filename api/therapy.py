"""Insulin, meals and the pump."""

from datetime import date
from typing import Any

import numpy as np

from ..analytics.errors import NotEnoughDataError
from ..analytics.period import Period
from ..analytics.recording import EntryKind, Recording
from ..analytics.therapy.totals import ALL_TIME, therapy_totals
from ..analytics.wording import days_text
from .inputs import analysis_of, chosen_days

_TOTALS = ("bolus_u", "auto_bolus_u", "basal_u", "long_acting_u", "carbs_g", "exercise_min", "automation_pct")


def therapy(
    recording: Recording, *, days: int | None = None, first_day: date | None = None, last_day: date | None = None
) -> dict[str, Any]:
    """Return the totals of insulin, carbohydrate and exercise in a recording, or in the chosen days of it.

    It needs no sensor readings. What the recording does not hold is None, not 0. Where basal is known for only part of
    the time, the result has the key `notes`, with a list of sentences.
    """
    extent = _extent(recording)
    period = chosen_days(extent, days, first_day, last_day)
    if period and not period.span.touches(extent.span):
        raise NotEnoughDataError(
            f"There is nothing in {days_text(period.first, period.last)}; "
            f"the data covers {days_text(extent.first, extent.last)}."
        )
    totals = therapy_totals(recording.logbook, period.span if period else ALL_TIME)
    result = {"id": recording.id, "days": (period or extent).days} | {key: getattr(totals, key) for key in _TOTALS}
    return result | {"notes": [totals.basal_note]} if totals.basal_note else result


def _extent(recording: Recording) -> Period:
    """Return the days with readings or entries. Settings do not count, since they may be years older."""
    times = recording.logbook.time[recording.logbook.kind != EntryKind.SETTINGS.value]
    if read := analysis_of(recording).dates.extent:
        times = np.r_[times, np.array([read.first, read.last], dtype="datetime64[s]")]
    if not len(times):
        raise NotEnoughDataError(f"This {recording.format_name} file holds no readings, doses or meals.")
    return Period.covering(times)
