"""Sentences about places. They describe the glucose after a visit, and never claim that the place caused it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..findings.finding import Urgency
from ..findings.worst import low_urgency
from ..metrics.episodes import LowEpisode
from ..units import Unit
from ..wording import duration, percent
from .hotspots import Hotspot, Totals
from .response import MIN_VISITS, PlaceEffect, VisitComparison
from .zones import Zones

_MEAL_TIMES = (("breakfast times", 5, 10.5), ("lunchtimes", 11, 15), ("dinner times", 17, 22))
_MAX_HEADLINES = 3
_MIN_HOURS_TO_LEAD = 3.0  # With readings. One short stop is no ground for the opening sentence.

EFFECT_NAMES = {
    PlaceEffect.HIGHER: "Higher than usual",
    PlaceEffect.LOWER: "Lower than usual",
    PlaceEffect.TYPICAL: "No clear difference",
    PlaceEffect.TOO_FEW_VISITS: "Too little to compare",
}


def hours_text(hours: float) -> str:
    return f"{hours:,.0f} h" if hours >= 10 else duration(hours * 60)


def low_rate_sentence(spot: Hotspot) -> str:
    """Set a place's lows against the time spent there."""
    here, elsewhere = spot.low_rate.per_day, spot.low_rate.other_per_day
    if here is None:
        return "Too little time was spent here to say how often lows come."
    if not spot.low_rate.other_lows:
        return f"That is {here:.2g} for every 24 hours here, and none began elsewhere."
    if elsewhere is None:
        return f"That is {here:.2g} for every 24 hours here."
    return f"That is {here:.2g} for every 24 hours here, against {elsewhere:.2g} elsewhere."


def effect_sentence(spot: Hotspot, zones: Zones, unit: Unit) -> str:
    comparison, name = spot.comparison, spot.place.name
    if comparison is None:
        if len(spot.arrive_s) < MIN_VISITS:
            return (
                f"It takes {MIN_VISITS} visits to tell what usually follows, and this place has {len(spot.arrive_s)}."
            )
        return "There are too few visits with readings, or too few days spent elsewhere, to compare."
    visits, usual = len(comparison.excess_mgdl), _baseline_text(comparison, zones)
    higher = spot.verdict is PlaceEffect.HIGHER
    some, amount = int(((comparison.excess_mgdl > 0) == higher).sum()), unit.text(abs(comparison.effect_mgdl))
    if spot.verdict is PlaceEffect.TYPICAL:
        text = f"Over {visits} visits, glucose was not clearly different than {usual}."
    elif not higher:
        text = f"After {some} of {visits} visits to {name}, glucose ran lower than {usual}, by about {amount}."
    elif comparison.rise_mgdl > 0:
        text = f"After {some} of {visits} visits to {name}, glucose rose more than {usual}, by about {amount}."
    else:
        text = f"After {some} of {visits} visits to {name}, glucose fell less than {usual}, by about {amount}."
    return f"{text} The comparison mixes weekdays and weekends." if comparison.against_other_kind else text


@dataclass(frozen=True)
class Headline:
    spot: Hotspot | None  # None for what happened between places.
    urgency: Urgency
    text: str
    gist: str  # The same in a few words, to open the page.


def headlines(spots: Sequence[Hotspot], totals: Totals, zones: Zones, unit: Unit) -> list[Headline]:
    """Return the top headlines: where lows began, then the largest significant effects."""
    lines = []
    if spots and (first := spots[0]).lows:
        lines.append(_lows_headline(first, first.lows, totals, unit))
    if totals.lows_elsewhere:
        lines.append(_lows_headline(None, totals.lows_elsewhere, totals, unit))
    lines.sort(key=lambda line: line.urgency)
    significant = [
        (spot, spot.comparison) for spot in spots if spot.comparison and spot.verdict is not PlaceEffect.TYPICAL
    ]
    for spot, _ in sorted(significant, key=lambda pair: -abs(pair[1].effect_mgdl)):
        if spot.verdict is PlaceEffect.HIGHER:
            urgency, gist = Urgency.HIGH, f"Glucose ran higher than usual after visits to {spot.place.name}."
        else:
            urgency, gist = Urgency.GOOD, f"Glucose ran lower than usual after visits to {spot.place.name}."
        lines.append(Headline(spot, urgency, effect_sentence(spot, zones, unit), gist))
    return lines[:_MAX_HEADLINES]


def lead(spots: Sequence[Hotspot], lines: Sequence[Headline]) -> str:
    """Return the opening sentence. Places that could not be judged are never called unremarkable."""
    if lines:
        return lines[0].gist
    if not spots:
        return "There is no place to show for these days and hours."
    measured = sorted(
        (spot.ranges.in_range_pct, spot.place.name)
        for spot in spots
        if spot.ranges and spot.low_rate.hours >= _MIN_HOURS_TO_LEAD
    )
    if not measured:
        return "It is too early to compare places: none has three hours of readings yet."
    (least_pct, worst), (most_pct, best) = measured[0], measured[-1]
    if len(measured) == 1:
        return f"Glucose was in range {percent(most_pct)} of the time at {best}."
    if percent(least_pct) == percent(most_pct):
        return f"Glucose was in range {percent(most_pct)} of the time at each of the main places."
    return f"Time in range ran from {percent(least_pct)} at {worst} to {percent(most_pct)} at {best}."


def _lows_headline(spot: Hotspot | None, lows: Sequence[LowEpisode], totals: Totals, unit: Unit) -> Headline:
    lowest = min(lows, key=lambda low: low.lowest_mgdl)
    which = "The only low" if totals.lows == 1 else f"{len(lows)} of {totals.lows} lows"
    if spot:
        # Most lows begin where most time is spent, and the reader should be able to see that.
        name, share = spot.place.name, percent(100 * spot.hours / totals.hours_at_places)
        gist = f"Lows cluster at {name}: {which} began there." if spot.lows_cluster else f"{which} began at {name}."
        text = (
            f"{which} began at {name}, down to {lowest.lowest_text(unit)}. About {share} of the time was spent there."
        )
    else:
        gist = f"{which} began on the way, or at an unknown place."
        text = f"{which} began on the way or at an unknown place, down to {lowest.lowest_text(unit)}."
    return Headline(spot, low_urgency(lowest), text, gist)


def _baseline_text(comparison: VisitComparison, zones: Zones) -> str:
    hour = zones.to_clock_s(comparison.arrive_s) % 86_400 / 3600
    meal = next((name for name, start, end in _MEAL_TIMES if np.mean((hour >= start) & (hour < end)) >= 0.75), None)
    return f"at other {meal}" if meal else "at the same time on other days"
