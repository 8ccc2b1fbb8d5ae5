"""The ways to colour places, each with its legend."""

from collections.abc import Callable
from dataclasses import dataclass

from ...analytics.places.hotspots import Hotspot
from ...analytics.places.response import PlaceEffect
from ...analytics.places.sentences import EFFECT_NAMES, hours_text
from ...analytics.targets import VERY_HIGH, Targets
from ...analytics.units import Unit
from ...analytics.wording import count, percent
from .. import theme

NO_VALUE = theme.OUTLINE
LOWER = theme.ACCENT  # Lower than usual is not a low, so it is not red.
_BELOW_GOAL_PCT, _SEVERAL_LOWS = 4, 3  # The goal is that of Battelino et al., 2019.
NAMES = {
    "range": "Time in range",
    "mean": "Mean glucose",
    "lows": "Lows",
    "effect": "Change after arriving",
    "severity": "Size of the highs",
}


@dataclass(frozen=True)
class Rating:
    colour: str
    text: str
    figure: str = ""  # Short enough to stand inside the place's hull.

    @property
    def ink(self) -> str:
        """The colour of text on `colour`."""
        return {theme.LOW: theme.ON_LOW, theme.VERY_LOW: theme.ON_LOW, LOWER: theme.ON_ACCENT}.get(
            self.colour, theme.ON_HIGH
        )


_NO_READINGS = Rating(NO_VALUE, "no readings")


@dataclass(frozen=True)
class ColourScale:
    legend: dict[str, str]  # From a colour to what it means.
    rate: Callable[[Hotspot], Rating]


def scale(name: str, targets: Targets, unit: Unit) -> ColourScale:
    return {"effect": _effect, "mean": _mean, "lows": _lows, "severity": _severity}.get(name, _range)(targets, unit)


def has_many_lows(spot: Hotspot) -> bool:
    """Tell whether lows cluster at a place, or several began there and it misses the consensus goal for time low."""
    misses_goal = spot.ranges is not None and spot.ranges.below_pct >= _BELOW_GOAL_PCT
    return spot.lows_cluster or (misses_goal and len(spot.lows) >= _SEVERAL_LOWS)


def signed(change_mgdl: float, unit: Unit) -> str:
    size = unit.number(abs(change_mgdl))
    return size if not float(size) else f"{'+' if change_mgdl > 0 else '−'}{size}"


def _effect(_: Targets, unit: Unit) -> ColourScale:
    shades = {
        PlaceEffect.HIGHER: theme.VERY_HIGH,
        PlaceEffect.LOWER: LOWER,
        PlaceEffect.TYPICAL: theme.QUIET,
        PlaceEffect.TOO_FEW_VISITS: NO_VALUE,
    }

    def rate(spot: Hotspot) -> Rating:
        if spot.comparison is None or spot.verdict is PlaceEffect.TYPICAL:
            return Rating(shades[spot.verdict], EFFECT_NAMES[spot.verdict].lower())
        change = signed(spot.comparison.effect_mgdl, unit)
        return Rating(shades[spot.verdict], f"{change} {unit} against usual", change)

    return ColourScale({shade: EFFECT_NAMES[effect] for effect, shade in shades.items()}, rate)


def _range(targets: Targets, _: Unit) -> ColourScale:
    goal_pct = targets.in_range_over_pct or 70

    def rate(spot: Hotspot) -> Rating:
        if spot.ranges is None:
            return _NO_READINGS
        share = spot.ranges.in_range_pct
        colour = theme.IN_RANGE if share > goal_pct else theme.HIGH if share > goal_pct * 0.7 else theme.VERY_HIGH
        return Rating(colour, f"{percent(share)} in range", percent(share))

    goal, poor = f"{goal_pct:g}", f"{goal_pct * 0.7:.0f}"
    legend = {
        theme.IN_RANGE: f"Over {goal}% in range",
        theme.HIGH: f"{poor}–{goal}%",
        theme.VERY_HIGH: f"Under {poor}%",
    }
    return ColourScale(legend | {NO_VALUE: "No readings"}, rate)


def _mean(targets: Targets, unit: Unit) -> ColourScale:
    def rate(spot: Hotspot) -> Rating:
        if spot.mean_mgdl is None:
            return _NO_READINGS
        shown = float(unit.number(spot.mean_mgdl))
        if shown > VERY_HIGH.value(unit):
            colour = theme.VERY_HIGH
        elif shown > targets.high.value(unit):
            colour = theme.HIGH
        else:
            colour = theme.IN_RANGE if shown >= targets.low.value(unit) else theme.LOW
        return Rating(colour, f"mean {unit.text(spot.mean_mgdl)}", unit.number(spot.mean_mgdl))

    low, high, very_high = (limit.number(unit) for limit in (targets.low, targets.high, VERY_HIGH))
    legend = {
        theme.LOW: f"Under {low}",
        theme.IN_RANGE: f"{low}–{high}",
        theme.HIGH: f"Over {high}",
        theme.VERY_HIGH: f"Over {very_high}",
        NO_VALUE: "No readings",
    }
    return ColourScale(legend, rate)


def _lows(_: Targets, __: Unit) -> ColourScale:
    def rate(spot: Hotspot) -> Rating:
        if spot.ranges is None:
            return _NO_READINGS
        colour = theme.VERY_LOW if has_many_lows(spot) else theme.LOW if spot.lows else theme.IN_RANGE
        return Rating(colour, f"{count(len(spot.lows), 'low')} in {hours_text(spot.hours)}", str(len(spot.lows)))

    legend = {theme.VERY_LOW: "Many lows", theme.LOW: "Some lows", theme.IN_RANGE: "No low"}
    return ColourScale(legend | {NO_VALUE: "No readings"}, rate)


def _severity(_: Targets, __: Unit) -> ColourScale:
    legend = {theme.SEVERITY[1]: "Under 2", theme.SEVERITY[4]: "2 to under 5", theme.SEVERITY[9]: "5 or more"}

    def rate(spot: Hotspot) -> Rating:
        if (mean := spot.mean_severity) is None:
            return Rating(NO_VALUE, "no events")
        shade = 9 if mean >= 5 else 4 if mean >= 2 else 1
        return Rating(theme.SEVERITY[shade], f"highs {mean:.1f} out of 9", f"{mean:.1f}")

    return ColourScale(legend | {NO_VALUE: "No events"}, rate)
