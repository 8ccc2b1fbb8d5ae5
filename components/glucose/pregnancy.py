"""The weeks of a pregnancy as a table, and the words that go with it."""

from collections.abc import Sequence

from dash import html
from dash.development.base_component import Component

from ...analytics.pregnancy import (
    BREAKFAST_FROM,
    BREAKFAST_UNTIL,
    DUE_WEEK,
    FAST_HOURS,
    FASTING_GOAL,
    ONE_HOUR_GOAL,
    TYPE_1_TARGETS,
    WITHOUT_BREAKFAST_AT,
    PregnancyWeek,
    SpotValues,
)
from ...analytics.targets import Targets
from ...analytics.units import Unit
from ...analytics.wording import day_text
from .. import theme
from ..text.ranges import Goal, share_text
from ..ui.layout import Content, LinkMaker, present, table

_WHOLE_WEEK_DAYS = 6.5


def pregnancy_range_text(unit: Unit) -> str:
    return f"{TYPE_1_TARGETS.low.number(unit)}–{TYPE_1_TARGETS.high.text(unit)}"


def week_sentence(week: PregnancyWeek, unit: Unit) -> str:
    share, limits = share_text(week.ranges.in_range_pct), pregnancy_range_text(unit)
    if not week.covers_a_day:
        return f"Week {week.number} has less than a day of readings, {share} of them in the pregnancy range ({limits})."
    return f"In week {week.number}, glucose was in the pregnancy range ({limits}) {share} of the time."


def weeks_table(weeks: Sequence[PregnancyWeek], goals: Targets, unit: Unit, link: LinkMaker) -> Component:
    def aim(sign: str, goal_pct: float | None) -> str:
        return "" if goal_pct is None else f"goal {sign}{goal_pct:g}%"

    titles = {
        "Week": "",
        "In range": aim(">", goals.in_range_over_pct),
        "Below": aim("<", goals.below_under_pct),
        "Above": aim("<", goals.above_under_pct),
        "Fasting": f"goal <{FASTING_GOAL.number(unit)}",
        "1 h after meals": f"goal <{ONE_HOUR_GOAL.number(unit)}",
    }
    header = [_cell(title, goal) for title, goal in titles.items()]
    return table(header, [_row(week, goals, unit, link) for week in weeks])


def _row(week: PregnancyWeek, goals: Targets, unit: Unit, link: LinkMaker) -> list[Content]:
    def share(share_pct: float, goal_pct: float | None, *, over: bool = False) -> Content:
        goal = Goal(share_pct, goal_pct, over) if goal_pct is not None and week.covers_a_day else None
        # The verdict stays in one piece, or a narrow screen would show "met" on a line of its own.
        verdict = "" if goal is None else "✓ met" if goal.met else "✕ not\xa0met"
        return _cell(html.B(share_text(share_pct)), verdict)

    ranges, days = week.ranges, week.measured_min / 1440
    measured = f"{days:.1f} days" if days >= 1 else f"{max(1, round(24 * days))} h"
    href = link("/overview", days=None, **{"from": week.days.first, "to": week.days.last})
    return [
        _cell(
            html.A(f"Week\xa0{week.number}", href=href),
            f"from {day_text(week.days.first)}",
            f"{measured} measured" if days < _WHOLE_WEEK_DAYS else "",
        ),
        html.Div([share(ranges.in_range_pct, goals.in_range_over_pct, over=True), _bar(week)], className="week-share"),
        share(ranges.below_pct, goals.below_under_pct),
        share(ranges.above_pct, goals.above_under_pct),
        _spot_cell(week.fasting, unit, is_estimate=week.from_likely_meals),
        _spot_cell(week.one_hour, unit, is_estimate=week.from_likely_meals),
    ]


def _cell(main: Content, *notes: str) -> Content:
    return html.Div(present([main, *(note and html.Small(note) for note in notes)]))


def _bar(week: PregnancyWeek) -> Component:
    ranges = week.ranges
    parts = (
        (ranges.very_low_pct, theme.VERY_LOW),
        (ranges.low_pct, theme.LOW),
        (ranges.in_range_pct, theme.IN_RANGE),
        (ranges.high_pct, theme.HIGH),
        (ranges.very_high_pct, theme.VERY_HIGH),
    )
    segments = [html.Div(style={"flex": f"{share} 0 2px", "background": colour}) for share, colour in parts if share]
    return html.Div(segments, className="week-bar")


def _spot_cell(values: SpotValues | None, unit: Unit, *, is_estimate: bool) -> Content:
    if values is None:
        return _cell("–", "no value")
    median = f"{unit.number(values.median_mgdl)}{'*' if is_estimate else ''}"
    return _cell(html.B(median), f"{values.in_goal} of {values.count} in\xa0goal")


def meals_text(weeks: Sequence[PregnancyWeek], unit: Unit) -> str:
    """Say what the fasting and one-hour values are, and which meals they go by."""
    medians = f"Fasting and one-hour values are each week's median, in {unit.value}."
    if any(week.from_likely_meals for week in weeks):
        return (
            f"{medians} * Too few meals were logged, so these go by likely meals, found from rises in glucose. Their "
            "times are rough, and a meal without a rise is missed."
        )
    if any(week.one_hour for week in weeks):
        return f"{medians} They go by logged meals."
    return f"{medians} No main meal was logged, or found from a rise in glucose."


def method_texts(unit: Unit) -> list[str]:
    return [
        f"Fasting is the sensor's reading at the start of the first meal between {BREAKFAST_FROM:%H:%M} and "
        f"{BREAKFAST_UNTIL:%H:%M}, or at {WITHOUT_BREAKFAST_AT:%H:%M} on a day without one. A morning is left out if "
        f"food is known in the {FAST_HOURS} hours before.",
        "The one-hour value is the reading an hour after a meal began. Snacks are left out.",
        f"A value under {TYPE_1_TARGETS.low.text(unit)} is a low, and does not count as in goal. These are the usual "
        "goals for finger-sticks; a clinic may set others.",
        f"The due date is the first day of week {DUE_WEEK}. Each week counts whole, whatever the period or filter, "
        "without its excluded readings. A week without readings is not listed.",
    ]
