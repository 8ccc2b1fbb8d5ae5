"""The ways to colour places, each with its legend."""

from collections.abc import Callable
from dataclasses import dataclass

from ...analytics.places.hotspots import Hotspot
from ...analytics.places.response import PlaceEffect
from ...analytics.places.sentences import EFFECT_NAMES
from ...analytics.targets import VERY_HIGH, VERY_LOW, Targets
from ...analytics.units import Unit
from ...analytics.wording import count, percent
from .. import theme

NO_VALUE = theme.OUTLINE
LOWER = theme.ACCENT  # Lower than usual is not a low, so it is not red.
NAMES = {
    "effect": "Change after arriving",
    "range": "Time in range",
    "mean": "Mean glucose",
    "lows": "Lows",
    "severity": "Size of the highs",
}


@dataclass(frozen=True)
class ColourScale:
    legend: dict[str, str]  # From a colour to what it means.
    rate: Callable[[Hotspot], tuple[str, str]]  # A place's colour, and its value in words if it has one.


def scale(name: str, targets: Targets, unit: Unit) -> ColourScale:
    return {"range": _range, "mean": _mean, "lows": _lows, "severity": _severity}.get(name, _effect)(targets, unit)


def signed(change_mgdl: float, unit: Unit) -> str:
    size = unit.number(abs(change_mgdl))
    return size if not float(size) else f"{'+' if change_mgdl > 0 else '−'}{size}"


def _effect(_: Targets, unit: Unit) -> ColourScale:
    shades = {
        PlaceEffect.HIGHER: theme.VERY_HIGH,
        PlaceEffect.LOWER: LOWER,
        PlaceEffect.TYPICAL: theme.SURFACE,
        PlaceEffect.TOO_FEW_VISITS: NO_VALUE,
    }

    def rate(spot: Hotspot) -> tuple[str, str]:
        if spot.comparison is None or spot.verdict is PlaceEffect.TYPICAL:
            return shades[spot.verdict], ""
        return shades[spot.verdict], f"{signed(spot.comparison.effect_mgdl, unit)} {unit}"

    return ColourScale({shade: EFFECT_NAMES[effect] for effect, shade in shades.items()}, rate)


def _range(targets: Targets, _: Unit) -> ColourScale:
    goal_pct = targets.in_range_over_pct or 70

    def rate(spot: Hotspot) -> tuple[str, str]:
        if spot.ranges is None:
            return NO_VALUE, "no readings"
        share = spot.ranges.in_range_pct
        colour = theme.IN_RANGE if share > goal_pct else theme.HIGH if share > goal_pct * 0.7 else theme.VERY_HIGH
        return colour, f"{percent(share)} in range"

    goal, poor = f"{goal_pct:g}", f"{goal_pct * 0.7:.0f}"
    legend = {theme.IN_RANGE: f"Over {goal}%", theme.HIGH: f"{poor}–{goal}%", theme.VERY_HIGH: f"Under {poor}%"}
    return ColourScale(legend | {NO_VALUE: "No readings"}, rate)


def _mean(targets: Targets, unit: Unit) -> ColourScale:
    def rate(spot: Hotspot) -> tuple[str, str]:
        if spot.mean_mgdl is None:
            return NO_VALUE, "no readings"
        shown = float(unit.number(spot.mean_mgdl))
        if shown > VERY_HIGH.value(unit):
            colour = theme.VERY_HIGH
        elif shown > targets.high.value(unit):
            colour = theme.HIGH
        else:
            colour = theme.IN_RANGE if shown >= targets.low.value(unit) else theme.LOW
        return colour, f"mean {unit.text(spot.mean_mgdl)}"

    low, high, very_high = (limit.number(unit) for limit in (targets.low, targets.high, VERY_HIGH))
    legend = {
        theme.LOW: f"Under {low}",
        theme.IN_RANGE: f"{low}–{high}",
        theme.HIGH: f"Over {high}",
        theme.VERY_HIGH: f"Over {very_high}",
        NO_VALUE: "No readings",
    }
    return ColourScale(legend, rate)


def _lows(_: Targets, unit: Unit) -> ColourScale:
    def rate(spot: Hotspot) -> tuple[str, str]:
        if spot.ranges is None:
            return NO_VALUE, "no readings"
        colour = theme.VERY_LOW if spot.very_lows else theme.LOW if spot.lows else theme.IN_RANGE
        return colour, count(len(spot.lows), "low")

    legend = {
        theme.VERY_LOW: f"A low under {VERY_LOW.number(unit)}",
        theme.LOW: "A low",
        theme.IN_RANGE: "No low",
    }
    return ColourScale(legend | {NO_VALUE: "No readings"}, rate)


def _severity(_: Targets, __: Unit) -> ColourScale:
    legend = {theme.SEVERITY[1]: "Under 2", theme.SEVERITY[4]: "2 to under 5", theme.SEVERITY[9]: "5 or more"}

    def rate(spot: Hotspot) -> tuple[str, str]:
        if (mean := spot.mean_severity) is None:
            return NO_VALUE, "no events"
        shade = 9 if mean >= 5 else 4 if mean >= 2 else 1
        return theme.SEVERITY[shade], f"highs {mean:.1f} out of 9"

    return ColourScale(legend | {NO_VALUE: "No events"}, rate)
