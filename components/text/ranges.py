"""The labels and goals of the five ranges, shared by the screen, the PDF and the clinical note."""

from dataclasses import dataclass

from ...analytics.metrics.ranges import Ranges
from ...analytics.targets import VERY_HIGH, VERY_LOW, Targets
from ...analytics.units import Limit, Unit
from .. import theme


@dataclass(frozen=True)
class RangeRow:
    name: str
    limits: str
    share_pct: float
    colour: str
    total: str  # The sum with the more extreme range, where the goal applies to both.
    goal: str

    @property
    def missed(self) -> bool:
        return is_missed(self.goal)


def is_missed(goal: str) -> bool:
    return goal.startswith("✕")


def goal_text(share_pct: float, goal_pct: float | None, *, over: bool = False) -> str:
    """Say whether a goal is met, by the exact share and not the rounded one."""
    if goal_pct is None:
        return ""
    met = share_pct > goal_pct if over else share_pct < goal_pct
    return f"{'✓' if met else '✕'} goal {'>' if over else '<'}{goal_pct:g}% {'met' if met else 'not met'}"


def share_text(share_pct: float) -> str:
    """Each share is rounded by itself, so it reads the same everywhere; the five may then total 99.9 or 100.1."""
    return "<0.1%" if 0 < share_pct < 0.05 else f"{share_pct:.1f}%"


def range_rows(ranges: Ranges, targets: Targets, unit: Unit, *, judged: bool = True) -> list[RangeRow]:
    """Return rows from very high to very low. Without `judged`, omit the goals, which a few hours cannot test."""
    one_step = 0.1 if unit is Unit.MMOL else 1

    def stepped(limit: Limit, steps: int) -> str:
        return unit.number((limit.value(unit) + steps * one_step) * unit.in_mgdl)

    low, high = targets.low.number(unit), targets.high.number(unit)
    very_low, very_high = VERY_LOW.number(unit), VERY_HIGH.number(unit)
    bands = (
        ("Very high", f">{very_high}", ranges.very_high_pct, theme.VERY_HIGH),
        ("High", f"{stepped(targets.high, 1)}–{very_high}", ranges.high_pct, theme.HIGH),
        ("In range", f"{low}–{high}", ranges.in_range_pct, theme.IN_RANGE),
        ("Low", f"{very_low}–{stepped(targets.low, -1)}", ranges.low_pct, theme.LOW),
        ("Very low", f"<{very_low}", ranges.very_low_pct, theme.VERY_LOW),
    )
    goals = (
        ("", goal_text(ranges.very_high_pct, targets.very_high_under_pct)),
        (f"{share_text(ranges.above_pct)} in all over {high}", goal_text(ranges.above_pct, targets.above_under_pct)),
        ("", goal_text(ranges.in_range_pct, targets.in_range_over_pct, over=True)),
        (f"{share_text(ranges.below_pct)} in all under {low}", goal_text(ranges.below_pct, targets.below_under_pct)),
        ("", goal_text(ranges.very_low_pct, targets.very_low_under_pct)),
    )
    return [RangeRow(*band, total, goal if judged else "") for band, (total, goal) in zip(bands, goals, strict=True)]
