"""What a place shows, in words. Glucose follows a place; nothing here says that a place causes it."""

from collections.abc import Sequence

import numpy as np

from ..findings.finding import Urgency
from ..targets import VERY_LOW
from ..units import Unit
from ..wording import count
from .hotspots import Hotspot
from .response import LEAST_VISITS, Comparison, Verdict
from .zones import Zones

_MEAL_TIMES = (("breakfast times", 5, 10.5), ("lunchtimes", 11, 15), ("dinner times", 17, 22))
_MOST_HEADLINES = 3


def effect_sentence(spot: Hotspot, zones: Zones, unit: Unit) -> str:
    comparison, name = spot.comparison, spot.place.name
    if comparison is None:
        if len(spot.arrive_s) < LEAST_VISITS:
            return f"{count(len(spot.arrive_s), 'visit')}; a verdict needs {LEAST_VISITS}."
        return "No verdict: too few visits have readings, and days spent elsewhere to compare them with."
    visits, than = len(comparison.excess_mgdl), _other_times(comparison, zones)
    if spot.verdict is Verdict.TYPICAL:
        return f"Over {visits} visits, glucose after arriving was not clearly different from what it was {than}."
    higher = spot.verdict is Verdict.HIGHER
    agreeing = int(((comparison.excess_mgdl > 0) == higher).sum())
    amount = unit.text(abs(comparison.effect_mgdl))
    did = "ran lower" if not higher else "rose more" if comparison.rise_mgdl > 0 else "fell less"
    return f"After {agreeing} of {visits} visits to {name}, glucose {did} than {than}: by about {amount} on average."


def headlines(
    spots: Sequence[Hotspot], zones: Zones, unit: Unit, *, all_lows: int
) -> list[tuple[Hotspot, Urgency, str]]:
    """Return the few things worth saying first: where most lows began, then the largest proven effects."""
    lines = []
    if spots and (first := spots[0]).lows:
        text = f"{len(first.lows)} of {count(all_lows, 'low')} began at {first.place.name}"
        if first.very_lows:
            text += f", {first.very_lows} of them going under {VERY_LOW.text(unit)}"
        # Most lows begin where most time is spent, and the reader should be able to see that.
        text += f". It holds {first.hours / sum(spot.hours for spot in spots):.0%} of the time spent at places."
        lines.append((first, Urgency.VERY_LOW if first.very_lows else Urgency.LOW, text))
    proven = [(spot, spot.comparison) for spot in spots if spot.comparison and spot.verdict is not Verdict.TYPICAL]
    for spot, _ in sorted(proven, key=lambda pair: -abs(pair[1].effect_mgdl)):
        urgency = Urgency.HIGH if spot.verdict is Verdict.HIGHER else Urgency.GOOD
        lines.append((spot, urgency, effect_sentence(spot, zones, unit)))
    return lines[:_MOST_HEADLINES]


def _other_times(comparison: Comparison, zones: Zones) -> str:
    hour = zones.to_clock_s(comparison.arrive_s) % 86_400 / 3600
    meal = next((name for name, start, end in _MEAL_TIMES if np.mean((hour >= start) & (hour < end)) >= 0.75), None)
    caveat = " (which were mostly in the other part of the week)" * comparison.against_other_kind
    return (f"at other {meal}" if meal else "at the same time on other days") + caveat
