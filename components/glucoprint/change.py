"""What changed between two periods: the measures, the two profiles, findings, and insulin and meals."""

from collections.abc import Sequence

import numpy as np
from dash import html
from dash.development.base_component import Component

from ...analytics.arrays import Floats, true_runs
from ...analytics.change import Change, ChangedHour, Direction, MeasureChange
from ...analytics.findings.finding import Finding
from ...analytics.targets import VERY_LOW, Targets
from ...analytics.therapy.daily import DailyTherapy
from ...analytics.therapy.meal_groups import MealGroup, Sitting
from ...analytics.units import Unit
from ...analytics.wording import listed, percent
from .. import theme
from ..glucose.agp import profile_chart
from ..ui.layout import Content, row, stack, table

_DIRECTIONS = {Direction.HIGHER: "↑ Higher", Direction.LOWER: "↓ Lower", Direction.UNCLEAR: "Could be chance"}
_LEAST_LABELLED_HOURS = 4  # A narrower band has room for an arrow only.
_MOST_OF_THE_DAY_HOURS = 18
_THERAPY_ROWS = (
    ("Insulin a day", "insulin_u", "{:.1f} U"),
    ("Basal a day", "basal_u", "{:.1f} U"),
    ("Bolus a day", "bolus_u", "{:.1f} U"),
    ("Time in automation", "automation_pct", "{:.0f}%"),
    ("Carbohydrate a day", "carbs_g", "{:.0f} g"),
)


def measures_table(change: Change, unit: Unit) -> Component:
    low, high = change.targets.low, change.targets.high

    def share(name: str, measure: MeasureChange) -> list[Content]:
        digits = 1 if abs(measure.difference) < (10 if min(measure.before, measure.after) < 10 else 1.5) else 0
        return [name, percent(measure.before), percent(measure.after), *_difference(measure, 1, digits, "points")]

    mean = change.mean_mgdl
    rows = [
        share(f"Time in range, {low.number(unit)}–{high.number(unit)}", change.in_range_pct),
        share(f"Time under {low.number(unit)}", change.below_range_pct),
        *([share(f"Time under {VERY_LOW.number(unit)}", change.very_low_pct)] if change.very_lows_rose else []),
        share(f"Time over {high.number(unit)}", change.above_range_pct),
        [
            "Mean glucose",
            unit.number(mean.before),
            unit.number(mean.after),
            *_difference(mean, unit.in_mgdl, 1 if unit is Unit.MMOL else 0, unit.value),
        ],
        share("Variability (CV)", change.cv_pct),
    ]
    header = (f"Measure ({unit.value})", "Before", "After", "Change (95% interval)", "Is it clear?")
    return html.Div(table(header, rows), className="change-measures")


def _difference(measure: MeasureChange, scale: float, digits: int, unit_name: str) -> list[Content]:
    def signed(value: float, places: int) -> str:
        return f"{value / scale:+.{places}f}".replace("-", "−") if round(value / scale, places) else "0"

    # An interval that ends just short of zero must not seem to reach it.
    is_clear = measure.verdict is not Direction.UNCLEAR
    places = digits + 1 if is_clear and "0" in (signed(end, digits) for end in measure.interval) else digits
    low, high = (signed(end, places) for end in measure.interval)
    words = _DIRECTIONS[measure.verdict] if any((measure.difference, *measure.interval)) else "The same"
    return [
        [f"{signed(measure.difference, digits)} {unit_name} ", html.Span(f"({low} to {high})", className="quiet")],
        html.B(words) if is_clear else html.Span(words, className="quiet"),
    ]


def hour_runs(hours: Sequence[ChangedHour]) -> list[tuple[int, int, Direction]]:
    """Join neighbouring hours that moved the same way, as the hour from, the hour to and the direction."""
    runs = []
    for direction in (Direction.LOWER, Direction.HIGHER):
        moved = np.isin(np.arange(24), [hour.hour for hour in hours if hour.direction is direction])
        runs += [(int(start), int(stop), direction) for start, stop in zip(*true_runs(moved), strict=True)]
    return sorted(runs)


def hours_sentence(hours: Sequence[ChangedHour]) -> str:
    def times(direction: Direction) -> str:
        spans = [(start, stop) for start, stop, way in hour_runs(hours) if way is direction]
        if spans == [(0, 24)]:
            return "at every hour"
        if len(spans) > 1 and (spans[0][0], spans[-1][1]) == (0, 24):
            spans = [*spans[1:-1], (spans[-1][0], spans[0][1])]
        if len(spans) == 1 and (spans[0][1] - spans[0][0]) % 24 >= _MOST_OF_THE_DAY_HOURS:
            return f"at every hour except {spans[0][1] % 24:02}:00–{spans[0][0] or 24:02}:00"
        return f"at {listed([f'{start:02}:00–{stop:02}:00' for start, stop in spans])}" if spans else ""

    lower, higher = times(Direction.LOWER), times(Direction.HIGHER)
    if lower and higher:
        return f"Glucose was clearly lower {lower}, and higher {higher}."
    if lower or higher:
        return f"Glucose was clearly lower {lower}." if lower else f"Glucose was clearly higher {higher}."
    return "No hour of the day, taken alone, shows a clear change."


def profile_charts(
    profiles_mgdl: Sequence[Floats], hours: Sequence[ChangedHour], targets: Targets, unit: Unit
) -> list[Component]:
    """Draw both AGPs on one scale. The changed hours are shaded in both, and the later one says which way they went."""
    runs = hour_runs(hours)
    shaded = [(start, stop, "") for start, stop, _ in runs]
    labelled = [
        (start, stop, _DIRECTIONS[way] if stop - start >= _LEAST_LABELLED_HOURS else _DIRECTIONS[way][0])
        for start, stop, way in runs
    ]
    top_mgdl = float(np.nanmax(profiles_mgdl))
    return [
        profile_chart(profile, targets, unit, narrow=True, highest_mgdl=top_mgdl, marked=marked, height=240, id=name)
        for profile, marked, name in zip(profiles_mgdl, (shaded, labelled), ("agp-a", "agp-b"), strict=True)
    ]


def findings_list(groups: dict[str, Sequence[tuple[Finding, str]]]) -> list[Component]:
    """List findings, each with the address of its evidence, under their groups' titles."""
    return [
        stack(html.H3(title), *(_finding(finding, href) for finding, href in findings), className="came-and-went")
        for title, findings in groups.items()
        if findings
    ]


def _finding(finding: Finding, href: str) -> Component:
    mark = html.Span(className="swatch", style={"background": theme.URGENCY[finding.urgency]})
    return row(mark, html.A(finding.title, href=href))


def therapy_rows(before: DailyTherapy, after: DailyTherapy) -> list[tuple[str, ...]]:
    rows = []
    for name, field, form in _THERAPY_ROWS:
        if any(values := (getattr(before, field), getattr(after, field))):
            rows.append((name, *("not known" if value is None else form.format(value) for value in values)))
    for name, field in (("Logged days, insulin", "insulin_days"), ("Logged days, food", "carb_days")):
        if any(days := (getattr(before, field), getattr(after, field))):
            rows.append((name, *map(str, days)))
    return rows


def meal_rows(before: Sequence[MealGroup], after: Sequence[MealGroup], unit: Unit) -> list[tuple[str, ...]]:
    """Give the median rise after each named meal that both periods have, or else after all meals."""
    earlier, later = ({group.kind: group for group in groups} for groups in (before, after))
    pairs = {
        f"Rise after {sitting}": (earlier[sitting], later[sitting])
        for sitting in (Sitting.BREAKFAST, Sitting.LUNCH, Sitting.DINNER)
        if sitting in earlier and sitting in later
    }
    if not pairs and before and after:
        pairs["Rise after a meal"] = (_all_meals(before), _all_meals(after))
    return [(name, *(unit.text(group.rise_mgdl) for group in groups)) for name, groups in pairs.items()]


def _all_meals(groups: Sequence[MealGroup]) -> MealGroup:
    return MealGroup(Sitting.ANY, [meal for group in groups for meal in group.meals])
