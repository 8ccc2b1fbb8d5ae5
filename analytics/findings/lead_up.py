"""Tell what the log holds before one low or one high. Where there is no log, nothing is said."""

from datetime import datetime, timedelta

import numpy as np

from ..analysis import Analysis
from ..metrics.episodes import LowEpisode
from ..period import Span
from ..recording import BOLUSES, EntryKind, Logbook
from ..targets import LOW
from ..therapy.basal import basal_rates
from ..therapy.factors import (
    DOSES_WITHIN_H,
    EXERCISE_WITHIN_H,
    LEAST_EXERCISE_MIN,
    basal_stops,
    clock_seconds,
    clock_time,
)
from ..therapy.meals import BolusTiming, treats_a_low
from ..therapy.spans import LONGEST_OPEN_MIN
from ..wording import duration, listed

_DOSES_WITHIN, _EXERCISE_WITHIN = timedelta(hours=DOSES_WITHIN_H), timedelta(hours=EXERCISE_WITHIN_H)
_LOW_WITHIN, _SUSPENSION_WITHIN = timedelta(hours=2), timedelta(hours=3)
_LOG_WITHIN = timedelta(hours=24)  # With no entry of a kind this near, its absence says nothing.
_MEAL_OF_A_RISE = timedelta(hours=1)
_NUMBERS = {2: "two", 3: "three", 4: "four", 5: "five", 6: "six", 7: "seven", 8: "eight", 9: "nine"}


def before_low(analysis: Analysis, low: LowEpisode) -> str:
    """Return up to two sentences: the doses and meals before a low, and then any exercise."""
    start = low.span.start
    sentences = [_doses_and_meals(analysis, Span(start - _DOSES_WITHIN, start)), _also([_exercise(analysis, start)])]
    return " ".join(filter(None, sentences))


def before_high(analysis: Analysis, start: datetime, peak: datetime) -> str:
    """Return up to two sentences on a rise. Entries count until its peak, since a meal is often logged late."""
    start, peak = start.replace(tzinfo=None), peak.replace(tzinfo=None)
    others = [
        _bolus_timing(analysis, Span(start - _MEAL_OF_A_RISE, peak)),
        _treated_low(analysis, start),
        _suspension(analysis, start),
        _exercise(analysis, start),
    ]
    sentences = [_doses_and_meals(analysis, Span(start - _DOSES_WITHIN, max(start, peak)), rise=start), _also(others)]
    return " ".join(filter(None, sentences))


def _entries(analysis: Analysis, span: Span) -> Logbook:
    time_s = analysis.logbook.time.view(np.int64)
    first, stop = time_s.searchsorted([clock_seconds(span.start), clock_seconds(span.end) + 1])
    return analysis.logbook[first:stop]


def _doses_and_meals(analysis: Analysis, span: Span, *, rise: datetime | None = None) -> str:
    around = _entries(analysis, Span(span.start - _LOG_WITHIN, span.end + _LOG_WITHIN))
    entries = around[span.holds(around.time)]
    boluses, automatic, carbs = (
        entries.only(kind) for kind in (EntryKind.BOLUS, EntryKind.AUTO_BOLUS, EntryKind.CARBS)
    )
    injections = entries.only(EntryKind.LONG_INSULIN)
    for_a_low = treats_a_low(carbs, around, analysis.readings) if len(carbs) else np.zeros(0, dtype=bool)
    meals, sugar = carbs[~for_a_low], carbs[for_a_low]
    parts = []
    if len(boluses) and len(meals):
        if _when(boluses) == _when(meals):
            parts.append(f"{_boluses(boluses)} for {_carbs(meals)} {_when(meals)}")
        else:
            both = [(meals, _carbs(meals)), (boluses, _boluses(boluses))]
            parts += [f"{text} {_when(logged)}" for logged, text in sorted(both, key=lambda pair: pair[0].time[0])]
    elif len(boluses):
        parts.append(f"{_boluses(boluses)} {_when(boluses)}")
    elif len(meals):
        parts.append(f"{_carbs(meals)} {_when(meals)}")
    if len(sugar):
        parts.append(f"{_grams(sugar) or 'carbs'} for a low {_when(sugar)}")
    if len(automatic):
        parts.append(f"{_units(automatic) or 'insulin'} in automatic boluses")
    if len(injections):
        parts.append(f"long-acting insulin {_when(injections)}")
    absent = [
        name
        for name, found, kinds in (("bolus", boluses, BOLUSES), ("meal", carbs, (EntryKind.CARBS,)))
        if not len(found) and len(around.only(*kinds))
    ]
    if len(automatic) and "bolus" in absent:
        absent[0] = "other bolus"
    if not parts:
        return f"No {' or '.join(absent)} was recorded in the {DOSES_WITHIN_H} hours before." if absent else ""
    told = Logbook.concatenate([boluses, automatic, carbs, injections])
    opening = "Before the peak came" if rise and told.time[-1].item() > rise else "It followed"
    ending = f", with no {' or '.join(absent)} recorded" if absent else ""
    return f"{opening} {listed(parts)}{ending}."


def _boluses(boluses: Logbook) -> str:
    units = _units(boluses)
    if len(boluses) == 1:
        return f"a bolus of {units}" if units else "a bolus"
    several = f"{_NUMBERS.get(len(boluses), len(boluses))} boluses"
    return f"{several} totalling {units}" if units else several


def _carbs(meals: Logbook) -> str:
    return _grams(meals) or ("a meal" if len(meals) == 1 else "meals")


def _units(doses: Logbook) -> str:
    total_u = float(np.nansum(doses.amount))
    return _amount(doses, f"{round(total_u, 0 if total_u >= 20 else 1 if total_u >= 1 else 2):g} U")


def _grams(carbs: Logbook) -> str:
    return _amount(carbs, f"{np.nansum(carbs.amount):.0f} g of carbs")


def _amount(entries: Logbook, total: str) -> str:
    unknown = np.isnan(entries.amount)
    return "" if unknown.all() else f"at least {total}" if unknown.any() else total


def _when(entries: Logbook) -> str:
    first, last = (f"{entries.time[row].item():%H:%M}" for row in (0, -1))
    return f"at {first}" if first == last else f"({first}–{last})"


def _also(clauses: list[str]) -> str:
    text = "; ".join(filter(None, clauses))
    return text and f"{text[0].upper()}{text[1:]}."


def _bolus_timing(analysis: Analysis, span: Span) -> str:
    for meal in analysis.meals:
        if span.start <= meal.time <= span.end:
            if meal.bolus is BolusTiming.LATE and meal.bolus_after_min:
                return f"the bolus came {duration(meal.bolus_after_min)} after the meal at {meal.time:%H:%M}"
            # With no bolus at all, the first sentence has said so.
            earlier = Span(span.start + _MEAL_OF_A_RISE - _DOSES_WITHIN, span.end)
            if meal.bolus is BolusTiming.MISSED and len(_entries(analysis, earlier).only(EntryKind.BOLUS)):
                return f"no bolus was recorded with the meal at {meal.time:%H:%M}"
    return ""


def _treated_low(analysis: Analysis, start: datetime) -> str:
    if not len(_entries(analysis, Span(start - _LOG_WITHIN, start + _LOG_WITHIN)).only(EntryKind.CARBS, *BOLUSES)):
        return ""
    readings = analysis.readings[analysis.readings.rows_in(Span(start - _LOW_WITHIN, start))]
    low_times = readings.time[readings.below(LOW)]
    return f"glucose had been low until {low_times.max().item():%H:%M}" if len(low_times) else ""


def _suspension(analysis: Analysis, start: datetime) -> str:
    since = start - _SUSPENSION_WITHIN
    entries = _entries(analysis, Span(since - timedelta(minutes=LONGEST_OPEN_MIN), start + _LOG_WITHIN))
    stops = basal_stops(basal_rates(entries))
    within_s = np.minimum(stops.end_s, clock_seconds(start)) - np.maximum(stops.start_s, clock_seconds(since))
    if not len(found := np.flatnonzero(within_s >= 3600)):
        return ""
    first_s, end_s = stops.start_s[found[-1]], min(stops.end_s[found[-1]], clock_seconds(start))
    return f"the pump had given no basal for {duration((end_s - first_s) / 60)} from {clock_time(first_s):%H:%M}"


def _exercise(analysis: Analysis, start: datetime) -> str:
    entries = _entries(analysis, Span(start - _EXERCISE_WITHIN - _LOG_WITHIN, start)).only(EntryKind.EXERCISE)
    end_s = entries.time.view(np.int64) + 60 * np.nan_to_num(entries.amount)
    entries = entries[end_s >= clock_seconds(start - _EXERCISE_WITHIN)]
    if np.nan_to_num(entries.amount, nan=LEAST_EXERCISE_MIN).sum() < LEAST_EXERCISE_MIN:
        return ""
    length = _amount(entries, duration(float(np.nansum(entries.amount))))
    exercise = f"{length} of exercise" if length else "exercise"
    if entries.time[-1].item().date() < start.date():
        return f"there had been {exercise} {_when(entries)} the day before"
    return f"there had been {exercise} {_when(entries)}"
