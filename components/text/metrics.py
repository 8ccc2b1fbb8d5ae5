"""The names and formats of metrics, shared by the screen, the PDF and the clinical note."""

from collections.abc import Callable
from dataclasses import dataclass

from ...analytics.metrics.summary import Metrics
from ...analytics.metrics.wear import ENOUGH_WEAR_PCT
from ...analytics.targets import CV_GOAL_PCT, HIGH, LOW, STANDARD, TIGHT_HIGH, VERY_HIGH, VERY_LOW, Targets
from ...analytics.units import Limit, Unit
from ...analytics.wording import percent

NO_DATA = "no data"
EXPLANATIONS = {
    "Time in ranges": "“Above” is high and very high together, and “below” is low and very low. Each figure is "
    "rounded by itself, so a total can differ from its parts by 0.1.",
    "Arrows": "They compare this period with one of the same length just before it.",
    "A typical day": "All the days are laid over each other. A wide band means that days differ at that hour.",
    "GMI": "The glucose management indicator estimates HbA1c from mean glucose. A lab result can differ from it.",
    "Variability (CV)": "How far glucose swings around its mean. Lower is steadier.",
    "Risk index (GRI)": "One score for the time spent low and high, in which lows count for more.",
    "Sensor wear": "How much of the period has readings.",
    "Episodes": "The lows include the very lows, and the highs the very highs. Episodes, the risk index and the tight "
    "range use the standard limits, whatever the targets.",
}

_MEAN_GOAL = Limit(154, 8.6)
_ONE_DECIMAL, _PERCENT = "{:.1f}".format, "{:.1f}%".format


@dataclass(frozen=True)
class MetricRow:
    name: str
    field: str  # A field of `Metrics`, or a key of its `episodes`.
    write: Callable[[float], str]
    hint: str = ""

    def value(self, metrics: Metrics | None) -> float | None:
        return metrics.episodes.get(self.field, getattr(metrics, self.field, None)) if metrics else None

    def text(self, metrics: Metrics | None) -> str:
        return NO_DATA if (value := self.value(metrics)) is None else self.write(value)


def wear_text(active_pct: float) -> str:
    """Format sensor wear, never rounding a value under the goal up to it."""
    just_short = ENOUGH_WEAR_PCT - 0.5 <= active_pct < ENOUGH_WEAR_PCT
    return f"{min(active_pct, ENOUGH_WEAR_PCT - 0.1):.1f}%" if just_short else percent(active_pct)


def change_text(value: float, earlier: float, write: Callable[[float], str]) -> str:
    """Compare a figure with that of the period before. A change too small to show is none."""
    if write(value) == write(earlier):
        return "same as before"
    return f"{'↑' if value > earlier else '↓'} from {write(earlier)}"


def key_rows(targets: Targets, unit: Unit) -> list[MetricRow]:
    standard = targets == STANDARD
    return [
        MetricRow("Mean glucose", "mean_mgdl", unit.text, f"goal <{_MEAN_GOAL.number(unit)}" if standard else ""),
        MetricRow("GMI", "gmi_pct", _PERCENT, f"{'goal <7%; ' if standard else ''}not a lab HbA1c"),
        MetricRow("Variability (CV)", "cv_pct", _PERCENT, f"goal ≤{CV_GOAL_PCT:g}%"),
        MetricRow("Risk index (GRI)", "gri", "{:.0f}".format, "0 is best, 100 worst"),
        MetricRow("Tight range", "tight_range_pct", _PERCENT, f"{LOW.number(unit)}–{TIGHT_HIGH.text(unit)}"),
        MetricRow("Sensor wear", "active_pct", wear_text, f"goal ≥{ENOUGH_WEAR_PCT:g}%"),
    ]


def episode_rows(unit: Unit) -> list[MetricRow]:
    return [
        MetricRow(f"Low, under {LOW.number(unit)}", "low_l1", str),
        MetricRow(f"Very low, under {VERY_LOW.number(unit)}", "low_l2", str),
        MetricRow("Low for over 2 hours", "low_extended", str),
        MetricRow(f"High, over {HIGH.number(unit)}", "high_l1", str),
        MetricRow(f"Very high, over {VERY_HIGH.number(unit)}", "high_l2", str),
        MetricRow("Very high for 2 hours or more", "high_extended", str),
    ]


def further_rows(unit: Unit) -> list[MetricRow]:
    return [
        MetricRow("SD: standard deviation", "sd_mgdl", unit.text),
        MetricRow("MAGE: mean height of the larger swings", "mage_mgdl", unit.text),
        MetricRow("MODD: mean difference from the day before", "modd_mgdl", unit.text),
        MetricRow("MAG: mean change in an hour", "mag_mgdl_per_h", unit.text),
        MetricRow("CONGA: spread of 1-hour changes", "conga_1h_mgdl", unit.text),
        MetricRow("LBGI: low glucose index", "lbgi", _ONE_DECIMAL),
        MetricRow("HBGI: high glucose index", "hbgi", _ONE_DECIMAL),
        MetricRow("ADRR: average daily risk range", "adrr", _ONE_DECIMAL),
        MetricRow("J-index", "j_index", _ONE_DECIMAL),
        MetricRow("GRADE", "grade", _ONE_DECIMAL),
        MetricRow("Readings", "readings", "{:,}".format),
    ]
