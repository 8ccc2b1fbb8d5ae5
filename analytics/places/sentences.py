"""Sentences about places. They describe the glucose after a visit, and never claim that the place caused it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..findings.finding import Urgency
from ..findings.worst import low_urgency
from ..metrics.episodes import LowEpisode
from ..units import Unit
from ..wording import count, percent
from .hotspots import Hotspot, Totals
from .response import MIN_VISITS, PlaceEffect, VisitComparison
from .zones import Zones

_MEAL_TIMES = (("breakfast times", 5, 10.5), ("lunchtimes", 11, 15), ("dinner times", 17, 22))
_MAX_HEADLINES = 3


def effect_sentence(spot: Hotspot, zones: Zones, unit: Unit) -> str:
    comparison, name = spot.comparison, spot.place.name
    if comparison is None:
        if len(spot.arrive_s) < MIN_VISITS:
            return f"{count(len(spot.arrive_s), 'visit')}; a verdict needs {MIN_VISITS}."
        return "No verdict: too few visits have readings, and days spent elsewhere to compare them with."
    visits, baseline = len(comparison.excess_mgdl), _baseline_text(comparison, zones)
    if spot.verdict is PlaceEffect.TYPICAL:
        return f"Over {visits} visits, glucose after arriving was not clearly different from what it was {baseline}."
    higher = spot.verdict is PlaceEffect.HIGHER
    agreeing = int(((comparison.excess_mgdl > 0) == higher).sum())
    amount = unit.text(abs(comparison.effect_mgdl))
    change = "ran lower" if not higher else "rose more" if comparison.rise_mgdl > 0 else "fell less"
    return (
        f"After {agreeing} of {visits} visits to {name}, glucose {change} than {baseline}: "
        f"by about {amount} on average."
    )


@dataclass(frozen=True)
class Headline:
    spot: Hotspot | None  # None for what happened between places.
    urgency: Urgency
    text: str


def headlines(spots: Sequence[Hotspot], totals: Totals, zones: Zones, unit: Unit) -> list[Headline]:
    """Return the top headlines: where lows began, then the largest significant effects."""
    lines = []
    if spots and (first := spots[0]).lows:
        # Most lows begin where most time is spent, and the reader should be able to see that.
        share = percent(100 * first.hours / totals.hours_at_places)
        where = f"at {first.place.name}, where {share} of the time at places was spent"
        lines.append(_lows_headline(first, first.lows, totals, where, unit))
    if totals.lows_elsewhere:
        lines.append(
            _lows_headline(None, totals.lows_elsewhere, totals, "on the way, or where the track has a gap", unit)
        )
    lines.sort(key=lambda line: line.urgency)
    significant = [
        (spot, spot.comparison) for spot in spots if spot.comparison and spot.verdict is not PlaceEffect.TYPICAL
    ]
    for spot, _ in sorted(significant, key=lambda pair: -abs(pair[1].effect_mgdl)):
        urgency = Urgency.HIGH if spot.verdict is PlaceEffect.HIGHER else Urgency.GOOD
        lines.append(Headline(spot, urgency, effect_sentence(spot, zones, unit)))
    return lines[:_MAX_HEADLINES]


def lead(spots: Sequence[Hotspot], lines: Sequence[Headline]) -> str:
    """Return the opening sentence. Places that could not be judged are never called unremarkable."""
    names = list(dict.fromkeys(line.spot.place.name if line.spot else "the lows between places" for line in lines))
    judged = sum(spot.comparison is not None for spot in spots)
    if names:
        return f"Look first at {' and '.join(filter(None, [', '.join(names[:-1]), names[-1]]))}."
    if not spots:
        return "There is no place to show for these days and hours."
    if not judged:
        return f"No place can be judged yet: that takes {MIN_VISITS} visits, and other days to compare them with."
    return f"Of {count(len(spots), 'place')}, {judged} could be judged, and none showed a clear effect on glucose."


def _lows_headline(
    spot: Hotspot | None, lows: Sequence[LowEpisode], totals: Totals, where: str, unit: Unit
) -> Headline:
    lowest = min(lows, key=lambda low: low.lowest_mgdl)
    subject = "The only low" if totals.lows == 1 else f"{len(lows)} of {totals.lows} lows"
    text = f"{subject} began {where}. The lowest reading was {lowest.lowest_text(unit)}."
    return Headline(spot, low_urgency(lowest), text)


def _baseline_text(comparison: VisitComparison, zones: Zones) -> str:
    hour = zones.to_clock_s(comparison.arrive_s) % 86_400 / 3600
    meal = next((name for name, start, end in _MEAL_TIMES if np.mean((hour >= start) & (hour < end)) >= 0.75), None)
    caveat = " (which were mostly in the other part of the week)" if comparison.against_other_kind else ""
    return (f"at other {meal}" if meal else "at the same time on other days") + caveat
