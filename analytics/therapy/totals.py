"""Totals of insulin, carbohydrate and exercise over a period."""

from dataclasses import dataclass
from datetime import datetime

import numpy as np

from ..arrays import Floats
from ..period import Span
from ..recording import BOLUSES, EntryKind, Logbook
from .basal import basal_rates
from .pump import PumpMode, modes
from .spans import Steps, bounds_s

ALL_TIME = Span(datetime(1800, 1, 1), datetime(2200, 1, 1))
COMPLETE_BASAL_SHARE = 0.9


@dataclass(frozen=True)
class TherapyTotals:
    """Each is None where the logbook records nothing of its kind in the period: unknown is not zero."""

    bolus_u: float | None  # By hand and automatic.
    auto_bolus_u: float | None
    basal_u: float | None
    long_acting_u: float | None
    carbs_g: float | None
    exercise_min: float | None
    automation_pct: float | None  # Of the time in which the pump's mode is known.
    basal_hours: float  # The time for which the basal rate is known.
    basal_share: float  # The same, as a share of the time from when it is first known to when it is last.

    @property
    def basal_note(self) -> str:
        if self.basal_u is None or self.basal_share >= COMPLETE_BASAL_SHARE:
            return ""
        return f"Basal is incomplete: the rate is known for only {self.basal_share:.0%} of the time."


def therapy_totals(logbook: Logbook, span: Span) -> TherapyTotals:
    basal = basal_rates(logbook)
    basal_hours = basal.hours_in(span)
    known = np.flatnonzero(basal_hours)
    extent = Steps(basal.start_s[known[:1]], basal.end_s[known[-1:]], basal.value[known[:1]])
    return TherapyTotals(
        bolus_u=_total(logbook.only(*BOLUSES), span),
        auto_bolus_u=_total(logbook.only(EntryKind.AUTO_BOLUS), span),
        basal_u=float(basal_hours @ basal.value) if basal_hours.any() else None,
        long_acting_u=_total(logbook.only(EntryKind.LONG_INSULIN), span),
        carbs_g=_total(logbook.only(EntryKind.CARBS), span),
        exercise_min=_total(logbook.only(EntryKind.EXERCISE), span),
        automation_pct=automation_pct(logbook, span),
        basal_hours=float(basal_hours.sum()),
        basal_share=float(basal_hours.sum() / extent.hours_in(span).sum()) if len(known) else 0.0,
    )


def automation_pct(logbook: Logbook, span: Span) -> float | None:
    mode = modes(logbook)
    hours, automated = mode.hours_in(span), mode.value != list(PumpMode).index(PumpMode.MANUAL)
    return float(100 * hours[automated].sum() / hours.sum()) if hours.any() else None


def amounts_within(entries: Logbook, span: Span) -> Floats:
    """Return the amounts in a span. An extended bolus counts for the part of its time that lies within."""
    first_s, after_s = bounds_s(span)
    start_s = entries.time.view(np.int64)
    length_s = np.maximum(1, np.nan_to_num(entries.minutes) * 60)
    share = np.maximum(0, np.minimum(start_s + length_s, after_s) - np.maximum(start_s, first_s)) / length_s
    return np.asarray((share * entries.amount)[share > 0])


def _total(entries: Logbook, span: Span) -> float | None:
    amounts = amounts_within(entries, span)
    return None if np.isnan(amounts).all() else float(np.nansum(amounts))
