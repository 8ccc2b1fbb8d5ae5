"""CareLink's basal insulin: rates, temporary rates, suspensions, and what SmartGuard gave in their place."""

import numpy as np

from ....analytics.arrays import Bools, Floats, Ints
from ....analytics.recording import EntryKind
from ....analytics.therapy.pump import PumpMode
from ..column import Column
from ..draft import Draft
from .medtronic_events import Events
from .pump_rows import DAY_MIN, at_hour, log_basal_totals, note

_DOSE_MIN = 5
_LONGEST_PAUSE_MIN = 150  # Auto Mode ends when it has given its least for this long.
_RATE_STEP = 0.05  # U/h. A pump rounds a percentage of its rate to this.
_RESUMED = ".*(normal|resum|hervat|fortges|fortsetz|repri|reanud|ripre|aterupp).*"


def log_basal(events: Events, draft: Draft, *, is_dose: Bools, is_total: Bools, is_auto_bolus: Bools) -> Bools:
    """Log all basal insulin, and return the rows that are accounted for."""
    time, delivered = events.time, events["delivered"].numbers()
    day = events.at_min // DAY_MIN
    rate = events["rate"].or_else(events.raw("basalprofilestart", "RATE")).numbers()
    used = draft.log(EntryKind.BASAL_DOSE, time, np.where(is_dose, delivered, np.nan))
    _log_automation(events, draft, np.flatnonzero(used & ~np.isnan(day)), rate)

    is_source = is_total & (delivered > 0) & ~np.isin(day, day[used])
    if is_source.any():
        total = np.where(is_source, delivered, np.nan)
        for row in np.flatnonzero(is_source):
            total[row] -= np.nansum(delivered[is_auto_bolus & (day == day[row])])
        left_min = events.last_min - events.at_min
        used |= log_basal_totals(draft, time, total, np.where(left_min > 0, np.minimum(left_min, DAY_MIN), DAY_MIN))
        note(
            draft,
            "This file gives SmartGuard's insulin only as a total for each day. It is counted as basal and spread over "
            "the day, though it includes automatic corrections. Any manual basal on those days is missing.",
        )
    # The pump goes on logging its schedule while SmartGuard gives something else.
    replaced = np.isin(day, day[is_source]) & ~np.isnan(rate)
    draft.skipped["they give the manual basal rate on a day with SmartGuard"] += int(replaced.sum())
    used |= ~np.isnan(rate)
    rows = np.flatnonzero(~np.isnan(rate) & ~replaced)
    stated = np.full(len(rate), np.nan)
    latest = rows[np.diff(events.at_min[rows], append=np.inf) != 0]
    stated[latest] = rate[latest]
    draft.skipped["they repeat another logbook entry"] += len(rows) - len(latest)
    # A rate without an amount ends the one before.
    draft.log(EntryKind.BASAL, time, stated, also=is_source if len(rows) else None)

    used |= _log_temporary(events, draft, rate)
    state = events.raw("changesuspend.*", "ENABLE").or_else(events["suspend"])
    resumed = state.matches_keyword(_RESUMED)
    used |= draft.log(EntryKind.SUSPEND, time, also=state.filled & ~resumed)
    used |= draft.log(EntryKind.RESUME, time, also=resumed)
    if not (len(rows) or is_dose.any() or is_source.any()):
        used |= _log_totals_less_boluses(events, draft, has_basal=bool(used.any()))
    return used


def _log_totals_less_boluses(events: Events, draft: Draft, *, has_basal: bool) -> Bools:
    """Older pumps log no scheduled rates, so a day's basal is known only as its total less its boluses."""
    total = events.raw("resultdailytotal", "AMOUNT").or_else(events["daily_total"]).numbers()
    day, delivered = events.at_min // DAY_MIN, events["delivered"].numbers()
    for row in np.flatnonzero(total >= 0):
        total[row] -= np.nansum(delivered[day == day[row]])
    used = log_basal_totals(draft, at_hour(events.time, 0), total, np.full(len(total), float(DAY_MIN)))
    if used.any():
        note(draft, "This file gives no usual basal rates. Basal is each day's total less its boluses, spread evenly.")
    elif has_basal:
        note(draft, "This file gives no usual basal rates, so basal is incomplete.")
    return used


def _log_temporary(events: Events, draft: Draft, rate: Floats) -> Bools:
    percent = events.raw("changetempbasalpercent", "PERCENT_OF_RATE")
    amount = events["temp_amount"].or_else(percent).or_else(events.raw("changetempbasal", "RATE")).numbers()
    is_percent = percent.filled | events["temp_type"].contains("%|p(er|ro|or|our)[cczs]ent")
    minutes = np.fmin(events.minutes("temp_duration"), events.raw("changetempbasal.*", "DURATION").numbers() / 60_000)
    percentage = np.where(is_percent, amount, np.nan)
    if not _rates_include_percentages(events.at_min, rate, percentage):
        draft.log(EntryKind.TEMP_BASAL_PCT, events.time, percentage, minutes=minutes)
    # Where the rates restate a temporary one, they also show when it was cancelled.
    absolute = np.where(is_percent, np.nan, amount)
    for row in np.flatnonzero(~np.isnan(absolute) & events["temp_amount"].filled):
        if np.any(events["rate"].filled & (events.at_min == events.at_min[row]) & (rate == absolute[row])):
            absolute[row] = np.nan
    draft.log(EntryKind.TEMP_BASAL, events.time, absolute, minutes=minutes)
    return ~np.isnan(amount)


def _rates_include_percentages(at_min: Floats, rate: Floats, percentage: Floats) -> bool:
    """Tell whether the logged rates are already scaled. Paradigm pumps scale them, and later pumps do not."""
    known, starts = np.flatnonzero(~np.isnan(rate)), np.flatnonzero(~np.isnan(percentage) & (percentage != 100))
    if not len(known):
        return False
    before = known[np.maximum(0, at_min[known].searchsorted(at_min[starts]) - 1)]
    after = known[np.maximum(0, at_min[known].searchsorted(at_min[starts] + 0.1) - 1)]
    scaled = np.abs(rate[after] - rate[before] * percentage[starts] / 100) <= _RATE_STEP
    unchanged = rate[after] == rate[before]
    return bool((scaled & ~unchanged).sum() > (unchanged & (after != before)).sum())


def _log_automation(events: Events, draft: Draft, doses: Ints, rate: Floats) -> None:
    """Take each run of automatic basal doses as a span of Auto Mode, in which no scheduled rate is given."""
    if not len(doses):
        return
    at_min, dose_min = events.at_min, events.at_min[doses]
    pause_min = np.diff(dose_min, append=np.inf)
    is_exit = events["alert"].contains("(auto mode|smartguard).*exit") | events["temp_amount"].filled
    is_exit |= events["source"].matches_keyword("boluswizard")
    # A rate shows a return to manual mode, unless this pump logs rates between its doses too.
    rated = np.flatnonzero((rate > 0) & (at_min > dose_min[0]))
    amid_doses = pause_min[dose_min.searchsorted(at_min[rated]) - 1] <= 2 * _DOSE_MIN
    is_exit[rated] |= 2 * amid_doses.sum() < len(rated)
    exits = np.r_[np.flatnonzero(is_exit), -1]
    next_exit = exits[exits[:-1].searchsorted(doses)]
    until_exit_min = np.where(next_exit < 0, np.inf, at_min[next_exit] - dose_min)
    exited = (until_exit_min < np.minimum(pause_min, _LONGEST_PAUSE_MIN)) & (pause_min > 2 * _DOSE_MIN)
    ends_run = exited | (pause_min > _LONGEST_PAUSE_MIN)
    first, last = doses[np.r_[True, ends_run[:-1]]], np.where(exited, next_exit, doses)[ends_run]
    minutes = at_min[last] - at_min[first] + np.where(exited[ends_run], 0, _DOSE_MIN)
    draft.log(EntryKind.TEMP_BASAL, events.time[first], np.zeros(len(first)), minutes=minutes)

    if not exited[-1] and events.last_min - dose_min[-1] <= _LONGEST_PAUSE_MIN:
        last = last[:-1]
    manual = np.r_[np.flatnonzero((rate > 0) & (at_min < dose_min[0]))[:1], last]
    for mode, rows in ((PumpMode.AUTOMATED, first), (PumpMode.MANUAL, manual)):
        text = Column.repeated(mode.value, len(rows))
        draft.log(EntryKind.MODE, events.time[rows], also=text.filled, text=text)
    note(draft, "Time in Auto Mode was worked out from the pump's automatic basal doses.")
