"""Insulin and carbohydrate a day, averaged over the whole days that have a log."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Bools, Floats, Ints
from ..period import Period
from ..readings import Readings
from ..recording import BOLUSES, EntryKind, Logbook
from .basal import basal_rates
from .spans import Steps, bounds_s
from .totals import COMPLETE_BASAL_SHARE, automation_pct

# The names are public.
DAILY_FIGURES = ("insulin_days", "insulin_u", "basal_u", "bolus_u", "auto_bolus_u", "basal_pct", "carb_days", "carbs_g")
_DAY_S, _HOUR_S = 86_400, 3600
_LOG_STARTS_BY_H, _LOG_LASTS_UNTIL_H = 10, 18  # Beside a day with no log, a shorter one has probably lost a meal.
_RECORD_STARTS_BY_H, _RECORD_LASTS_UNTIL_H = 7, 22
_NOT_THERAPY = [kind.value for kind in (EntryKind.SETTINGS, EntryKind.NOTE, EntryKind.FINGER_STICK, EntryKind.EXERCISE)]


@dataclass(frozen=True)
class DailyTherapy:
    """Means a day; None is unknown. The insulin figures are all of the same days, so they add up."""

    insulin_days: int
    bolus_u: float | None  # By hand and automatic.
    auto_bolus_u: float | None
    basal_u: float | None  # From a pump, or long-acting.
    basal_incomplete: bool  # Some is recorded, but too little for a mean.
    carb_days: int
    carbs_g: float | None
    automation_pct: float | None

    @property
    def insulin_u(self) -> float | None:
        return None if self.basal_u is None or self.bolus_u is None else self.basal_u + self.bolus_u

    @property
    def basal_pct(self) -> float | None:
        return 100 * self.basal_u / self.insulin_u if self.basal_u is not None and self.insulin_u else None

    @property
    def auto_bolus_pct(self) -> float | None:
        """The pump's share of the bolus insulin."""
        return 100 * self.auto_bolus_u / self.bolus_u if self.auto_bolus_u is not None and self.bolus_u else None


def daily_therapy(logbook: Logbook, readings: Readings, period: Period) -> DailyTherapy:
    log = logbook[~np.isin(logbook.kind, _NOT_THERAPY)]
    if not len(log):
        return DailyTherapy(0, None, None, None, False, 0, None, None)
    midnights_s = bounds_s(period.span)[0] + _DAY_S * np.arange(period.days + 1)
    whole = _whole_days(log.time.view(np.int64), readings.clock_s, midnights_s[:-1])
    bolus_u, auto_u, long_u, carbs_g = (
        _sums(log.only(*kinds), midnights_s)
        for kinds in (BOLUSES, [EntryKind.AUTO_BOLUS], [EntryKind.LONG_INSULIN], [EntryKind.CARBS])
    )
    pump_u, pump_share = _pump_basal(basal_rates(logbook), midnights_s)
    boluses = logbook.only(*BOLUSES)
    # The end of last night's extended bolus does not show that a day's own boluses were logged.
    began = np.diff(boluses.time.view(np.int64)[boluses.amount > 0].searchsorted(midnights_s)) > 0
    has_bolus, has_basal = whole & began, whole & ((pump_share > 0) | (long_u > 0))
    basal_known = np.where(pump_share > 0, pump_share >= COMPLETE_BASAL_SHARE, long_u > 0)
    dosed = has_bolus if has_bolus.any() else has_basal
    is_complete = dosed.any() and 2 * (dosed & basal_known).sum() >= dosed.sum()
    days = dosed & basal_known if is_complete else has_bolus
    carb_days = whole & (carbs_g > 0)
    return DailyTherapy(
        insulin_days=int(days.sum()),
        bolus_u=_mean(bolus_u, days),
        auto_bolus_u=_mean(auto_u, days),
        basal_u=_mean(pump_u + long_u, days) if is_complete else None,
        basal_incomplete=bool(has_basal.any() and not is_complete),
        carb_days=int(carb_days.sum()),
        carbs_g=_mean(carbs_g, carb_days),
        automation_pct=automation_pct(logbook, period.span),
    )


def _whole_days(log_s: Ints, reading_s: Ints, midnights_s: Ints) -> Bools:
    """Mark the days that have a log, other than those part of the way through which it starts or stops."""

    def logged(from_h: int, to_h: int) -> Bools:
        return log_s.searchsorted(midnights_s + to_h * _HOUR_S) > log_s.searchsorted(midnights_s + from_h * _HOUR_S)

    record_s = np.r_[log_s, reading_s]
    return (
        logged(0, 24)
        & logged(-24, _LOG_STARTS_BY_H)
        & logged(_LOG_LASTS_UNTIL_H, 48)
        & (record_s.min() <= midnights_s + _RECORD_STARTS_BY_H * _HOUR_S)
        & (record_s.max() >= midnights_s + _RECORD_LASTS_UNTIL_H * _HOUR_S)
    )


def _sums(entries: Logbook, midnights_s: Ints) -> Floats:
    """Return each day's sum. An extended bolus that runs past midnight is shared between its days."""
    start_s, amounts = entries.time.view(np.int64), np.nan_to_num(entries.amount)
    length_s = 60 * np.nan_to_num(entries.minutes)
    shared = start_s % _DAY_S + length_s > _DAY_S
    by_midnight = np.r_[0, np.where(shared, 0, amounts).cumsum()][start_s.searchsorted(midnights_s)]
    given = np.clip((midnights_s[:, None] - start_s[shared]) / length_s[shared], 0, 1)
    return np.diff(by_midnight + given @ amounts[shared])


def _pump_basal(rates: Steps, midnights_s: Ints) -> tuple[Floats, Floats]:
    """Return each day's units, at the mean rate where it has a gap, and the share of the day that has a rate."""
    if not len(rates):
        return np.zeros(len(midnights_s) - 1), np.zeros(len(midnights_s) - 1)
    edges_s, hours = np.c_[rates.start_s, rates.end_s].ravel(), (rates.end_s - rates.start_s) / _HOUR_S

    def by_day(amounts: Floats) -> Floats:
        running = np.r_[0, amounts.cumsum()]
        return np.diff(np.interp(midnights_s, edges_s, np.c_[running[:-1], running[1:]].ravel()))

    units, share = by_day(hours * rates.value), by_day(hours) / 24
    return np.divide(units, share, out=np.zeros_like(units), where=share > 0), share


def _mean(by_day: Floats, days: Bools) -> float | None:
    return float(by_day[days].mean()) if by_day[days].any() else None
