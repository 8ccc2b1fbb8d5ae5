"""The Meals and insulin page. Its first screen holds the sentence, the curves and insulin a day."""

from collections.abc import Sequence
from datetime import datetime
from typing import TYPE_CHECKING

from dash import html
from dash.development.base_component import Component

from ...analytics.places.at_times import places_at
from ...analytics.report import Report
from ...analytics.therapy.meal_groups import LEAST_MEALS, MealGroup, by_bolus, by_sitting, by_size
from ...analytics.therapy.meal_review import MealOutcome, MealReview
from ...analytics.therapy.pump import settings_history
from ...analytics.wording import count, days_text
from ...components.meals.curves import curve_numbers, group_table, meal_chart
from ...components.meals.insulin import basal_bar, daily_table, settings_card
from ...components.meals.meal_list import meal_list
from ...components.meals.words import bolus_sentence, meal_sentence, trouble_meal
from ...components.text.therapy import insulin_line
from ...components.ui.layout import Content, answer, card, columns, present, quiet, tabs
from ..common.report import report_of
from ..common.view import View

if TYPE_CHECKING:
    from ...analytics.places.places import Place

_MOST_LISTED = 5
_MOST_OF_THE_TROUBLE_MEAL = 3
_GROUPINGS = {"time": "By meal", "size": "By size", "bolus": "By bolus"}


def layout(view: View) -> list[Content]:
    report, review = report_of(view).whole, MealReview(view.analysis, view.period)
    sittings = by_sitting(review.meals)
    sentence = meal_sentence(sittings, view.unit) if sittings else insulin_line(report.therapy)
    first = present([sittings and _curves(view, review, sittings), _daily(report)])
    history = [entry for entry in settings_history(view.analysis.logbook) if entry[0].date() <= view.period.last]
    lists, boluses = _lists(view, review, sittings), bolus_sentence(sittings, view.analysis.targets.low.mgdl)
    return [
        answer(view.person.name, sentence or "This period has too few meals to compare."),
        boluses and html.P(boluses),
        quiet(_source_text(review, has_curves=bool(sittings))),
        first and html.Div(first, className="meals"),
        view.exclusion_notice(),
        lists and columns(*lists, className="meal-lists"),
        settings_card(history, view.unit),
    ]


def _source_text(review: MealReview, *, has_curves: bool) -> str:
    if not has_curves:
        return f"Curves take {LEAST_MEALS} meals with readings after them, logged or seen in the glucose."
    if not review.is_inferred:
        logged, days = len(review.logged), review.period.days
        return f"This rests on only {count(logged, 'logged meal')} in {count(days, 'day')}." if logged < days else ""
    if review.logged:
        return "Few meals were logged, so these are likely meals, found from rises in glucose. Gentle ones are missed."
    return "With no meal log, these are likely meals, found from rises in glucose. Gentle ones are missed."


def _curves(view: View, review: MealReview, sittings: list[MealGroup]) -> Component:
    groupings = {"time": sittings, "size": by_size(review.meals), "bolus": by_bolus(review.meals)}
    chosen = key if groupings.get(key := view.address.params.get("by", "")) else "time"
    offered = [key for key, groups in groupings.items() if len(groups) > 1 or key in ("time", chosen)]
    links = {_GROUPINGS[key]: view.link("/meals", by=key) for key in offered}
    groups, unit = groupings[chosen], view.unit
    return card(
        f"After likely meals ({unit.value})" if review.is_inferred else f"After meals ({unit.value})",
        len(links) > 1 and tabs("Groups of meals", links, _GROUPINGS[chosen]),
        meal_chart(review, groups, unit, narrow=view.narrow),
        group_table(groups, unit),
        quiet(
            "Each line is a typical (median) meal, and the grey band holds half of all meals. "
            "Meals peak at different times, so a line stays under the peak in the table."
        ),
        curve_numbers(review, groups, unit),
    )


def _daily(report: Report) -> Component | None:
    now, before = report.therapy, report.before
    if (figures := daily_table(now, before.therapy)) is None:
        return None
    has_before = before.therapy.insulin_days or before.therapy.carb_days
    return card(
        "Insulin and carbohydrate" if now.insulin_days else "From the log",
        basal_bar(now),
        figures,
        now.basal_incomplete and html.P("Basal is incomplete, so there is no daily total or basal share."),
        has_before and quiet(f"Before is {days_text(before.period.first, before.period.last)}."),
        caption="Days with no log, and part-days, are left out.",
    )


def _lists(view: View, review: MealReview, sittings: Sequence[MealGroup]) -> list[Component]:
    unbolused = count(len(review.without_bolus), "steep rise")
    sections = [
        (
            "Likely meals that went worst" if review.is_inferred else "Went worst",
            _worst(review, trouble_meal(sittings)),
            "Meals followed by a very low reading, or by a large rise above range.",
        ),
        ("Went best", review.best, "The steadiest of those that stayed in range for three hours."),
        (
            "Likely meals with no bolus recorded",
            review.without_bolus,
            f"{unbolused} had nothing logged nearby. A rise can have other reasons, and a dose can go unlogged.",
        ),
    ]
    places = _places(view, [outcome for _, outcomes, _ in sections for outcome in outcomes[:_MOST_LISTED]])
    return [
        card(
            title,
            meal_list(
                outcomes[:_MOST_LISTED],
                sittings,
                places,
                view.analysis.readings,
                view.link,
                view.unit,
                weekdays=view.analysis.real_dates,
            ),
            caption=caption,
        )
        for title, outcomes, caption in sections
        if outcomes
    ]


def _worst(review: MealReview, trouble: MealGroup | None) -> list[MealOutcome]:
    """Put very low readings first, then the days that show the meal which the page's sentence names."""
    times = {meal.time for meal in trouble.meals} if trouble else set()
    lows = review.before_very_lows
    of_the_meal = [outcome for outcome in review.worst[len(lows) :] if outcome.meal.time in times]
    first = lows + of_the_meal[:_MOST_OF_THE_TROUBLE_MEAL]
    return first + [outcome for outcome in review.worst if outcome not in first]


def _places(view: View, outcomes: Sequence[MealOutcome]) -> dict[datetime, "Place"]:
    atlas = view.workspace.atlas(view.record) if outcomes else None
    return places_at(atlas, [outcome.meal.time for outcome in outcomes]) if atlas else {}
