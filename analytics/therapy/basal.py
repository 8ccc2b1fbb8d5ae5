"""Work out the basal insulin that a pump delivered, from rates, temporary rates, suspensions and small doses."""

import numpy as np

from ..arrays import Floats, Ints
from ..recording import EntryKind, Logbook
from .pump import settings_history
from .spans import Steps

_DAY_S = 86_400
_BASAL_DOSE_MIN = 5  # Automated pumps give a small dose this often.
_LEAST_UNKNOWN_SHARE = 0.1  # Shorter gaps come from rounded times, and a total is then only a check.


def basal_rates(logbook: Logbook) -> Steps:
    """Return the delivered rate in U/h, wherever it is known. A suspension is a rate of zero."""
    stated, doses = logbook.only(EntryKind.BASAL), logbook.only(EntryKind.BASAL_DOSE)
    temporary = logbook.only(EntryKind.TEMP_BASAL, EntryKind.TEMP_BASAL_PCT)
    is_percent = temporary.kind == EntryKind.TEMP_BASAL_PCT.value
    layers = (
        _scheduled_rates(logbook),
        Steps.of(stated, stated.amount),
        Steps.of(temporary, np.where(is_percent, temporary.amount, np.nan)),
        Steps.of(temporary, np.where(is_percent, np.nan, temporary.amount)),
        suspensions(logbook),
    )
    dose_start_s = doses.time.view(np.int64)
    dose_end_s = dose_start_s + (np.where(doses.minutes >= 1, doses.minutes, _BASAL_DOSE_MIN) * 60).astype(np.int64)
    ends = [ends_s for layer in layers for ends_s in (layer.start_s, layer.end_s)]
    totals = _basal_totals(logbook)
    edges_s = np.unique(np.concatenate([*ends, dose_start_s, dose_end_s, totals.start_s, totals.end_s]))
    scheduled, usual, percent, absolute, suspended = (layer.at(edges_s[:-1]) for layer in layers)

    rate = np.where(np.isnan(usual), scheduled, usual)
    rate = np.where(np.isnan(percent), rate, np.where(percent == 0, 0, rate * percent / 100))
    rate = np.where(np.isnan(absolute), rate, absolute)
    rate = np.where(np.isnan(suspended), rate, 0)

    def while_dosing(values: Floats) -> Floats:
        changes = np.bincount(
            edges_s.searchsorted(np.r_[dose_start_s, dose_end_s]), np.r_[values, -values], len(edges_s)
        )
        return np.cumsum(changes, dtype=float)[:-1]

    dosed = while_dosing(np.nan_to_num(doses.amount) * 3600 / (dose_end_s - dose_start_s))
    rate = np.where(while_dosing(np.ones(len(doses))) > 0, np.nan_to_num(rate) + dosed, rate)
    rate = _filled_from_totals(rate, edges_s, totals)
    known = ~np.isnan(rate)
    return Steps(edges_s[:-1][known], edges_s[1:][known], rate[known])


def _basal_totals(logbook: Logbook) -> Steps:
    """Return the totals in units. One that covers a long-acting dose is that dose again, and is left out."""
    entries = logbook.only(EntryKind.BASAL_TOTAL)
    entries = entries[np.argsort(entries.amount)]  # Of two totals for one time, the larger counts.
    totals = Steps.of(entries, entries.amount)
    injected_s = logbook.only(EntryKind.LONG_INSULIN).time.view(np.int64)
    pumped = injected_s.searchsorted(totals.start_s) == injected_s.searchsorted(totals.end_s)
    return Steps(totals.start_s[pumped], totals.end_s[pumped], totals.value[pumped])


def _filled_from_totals(rate: Floats, edges_s: Ints, totals: Steps) -> Floats:
    """Spread the part of each total that the known rates do not explain over its time with no known rate."""
    if not len(totals):
        return rate
    hours, unknown = np.diff(edges_s) / 3600, np.isnan(rate)
    first, after = edges_s.searchsorted(totals.start_s), edges_s.searchsorted(totals.end_s)
    units_so_far = np.r_[0, np.cumsum(np.nan_to_num(rate) * hours)]
    unknown_so_far = np.r_[0, np.cumsum(unknown * hours)]
    left_u = np.maximum(0, totals.value - (units_so_far[after] - units_so_far[first]))
    unknown_h = unknown_so_far[after] - unknown_so_far[first]
    unknown_h[unknown_h < _LEAST_UNKNOWN_SHARE * (totals.end_s - totals.start_s) / 3600] = np.nan
    return np.where(unknown, Steps(totals.start_s, totals.end_s, left_u / unknown_h).at(edges_s[:-1]), rate)


def suspensions(logbook: Logbook) -> Steps:
    entries = logbook.only(EntryKind.SUSPEND, EntryKind.RESUME)
    return Steps.of(entries, np.where(entries.kind == EntryKind.SUSPEND.value, 0.0, np.nan))


def _scheduled_rates(logbook: Logbook) -> Steps:
    """Lay the basal schedule over the days on which the pump logged anything, where the file leaves that to us."""
    history = settings_history(logbook)
    logged_s = logbook.only(
        EntryKind.TEMP_BASAL, EntryKind.TEMP_BASAL_PCT, EntryKind.BOLUS, EntryKind.AUTO_BOLUS, EntryKind.SUSPEND
    ).time.view(np.int64)
    starts, ends, rates = [np.zeros(0, np.int64)], [np.zeros(0, np.int64)], [np.zeros(0)]
    if len(logged_s):
        # Someone who injects has a profile too, and no pump to deliver it.
        injected, pumped = (
            logbook.only(*kinds).time.view(np.int64) // _DAY_S
            for kinds in ([EntryKind.LONG_INSULIN], [EntryKind.TEMP_BASAL, EntryKind.TEMP_BASAL_PCT])
        )
        pen_days = np.setdiff1d(np.r_[injected, injected + 1], pumped)
        midnights_s: Ints = np.setdiff1d(logged_s // _DAY_S, pen_days)[:, None] * _DAY_S
        changes_s = np.array([since for since, _ in history], dtype="datetime64[s]").view(np.int64)
        bounds_s = np.clip(np.r_[changes_s, logged_s[-1]], logged_s[0], logged_s[-1])
        for (_, settings), from_s, to_s in zip(history, bounds_s[:-1], bounds_s[1:], strict=True):
            if settings.schedule_is_delivered and settings.basal_u_per_h:
                minutes, values = map(np.array, zip(*settings.basal_u_per_h, strict=True))
                # The day's last rate runs on until its first.
                edges_s = np.clip(midnights_s + np.r_[0, minutes * 60, _DAY_S], from_s, to_s)
                lasting = edges_s[:, 1:] > edges_s[:, :-1]
                starts.append(edges_s[:, :-1][lasting])
                ends.append(edges_s[:, 1:][lasting])
                rates.append(np.broadcast_to(np.r_[values[-1], values], lasting.shape)[lasting])
    return Steps(np.concatenate(starts), np.concatenate(ends), np.concatenate(rates))
