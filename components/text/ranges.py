"""The labels and goals of the five ranges, shared by the screen, the PDF and the clinical note."""

from dataclasses import dataclass

from ...analytics.metrics.ranges import Ranges
from ...analytics.targets import VERY_HIGH, VERY_LOW, Targets
from ...analytics.units import Limit, Unit
from .. import theme


@dataclass(frozen=True)
class Goal:
    """A goal for a share of the time, judged by the exact share and not the rounded one."""

    share_pct: float
    goal_pct: float
    over: bool = False

    @property
    def met(self) -> bool:
        return self.share_pct > self.goal_pct if self.over else self.share_pct < self.goal_pct

    @property
    def aim(self) -> str:
        return f"{'✓' if self.met else '✕'} goal {'>' if self.over else '<'}{self.goal_pct:g}%"

    @property
    def verdict(self) -> str:
        return "met" if self.met else "not met"

    @property
    def text(self) -> str:
        return f"{self.aim} {self.verdict}"


@dataclass(frozen=True)
class RangeRow:
    name: str
    limits: str
    share_pct: float
    colour: str
    total: str  # The sum with the more extreme range, where the goal applies to both.
    judged_by: Goal | None

    @property
    def goal(self) -> str:
        return self.judged_by.text if self.judged_by else ""

    @property
    def missed(self) -> bool:
        return self.judged_by is not None and not self.judged_by.met


def goal_text(share_pct: float, goal_pct: float | None, *, over: bool = False) -> str:
    return "" if goal_pct is None else Goal(share_pct, goal_pct, over).text


def share_text(share_pct: float) -> str:
    """Each share is rounded by itself, so it reads the same everywhere; the five may then total 99.9 or 100.1."""
    return "<0.1%" if 0 < share_pct < 0.05 else f"{share_pct:.1f}%"


def range_rows(ranges: Ranges, targets: Targets, unit: Unit, *, judged: bool = True) -> list[RangeRow]:
    """Return rows from very high to very low. Without `judged`, omit the goals, which a few hours cannot test."""
    one_step = 0.1 if unit is Unit.MMOL else 1

    def stepped(limit: Limit, steps: int) -> str:
        return unit.number((limit.value(unit) + steps * one_step) * unit.in_mgdl)

    def goal(share_pct: float, goal_pct: float | None, *, over: bool = False) -> Goal | None:
        return Goal(share_pct, goal_pct, over) if judged and goal_pct is not None else None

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
        ("", goal(ranges.very_high_pct, targets.very_high_under_pct)),
        (f"{share_text(ranges.above_pct)} in all over {high}", goal(ranges.above_pct, targets.above_under_pct)),
        ("", goal(ranges.in_range_pct, targets.in_range_over_pct, over=True)),
        (f"{share_text(ranges.below_pct)} in all under {low}", goal(ranges.below_pct, targets.below_under_pct)),
        ("", goal(ranges.very_low_pct, targets.very_low_under_pct)),
    )
    return [RangeRow(*band, *judgement) for band, judgement in zip(bands, goals, strict=True)]
