"""Single meals, each with what was eaten, what followed, and links to its day and its place."""

from collections.abc import Mapping, Sequence
from datetime import datetime
from typing import TYPE_CHECKING

from dash import html
from dash.development.base_component import Component

from ...analytics.therapy.meal_review import MealOutcome
from ...analytics.therapy.meals import BolusTiming
from ...analytics.units import Unit
from ...analytics.wording import moment_text
from ..ui.layout import LinkMaker, present, quiet, row

if TYPE_CHECKING:
    from ...analytics.places.places import Place

_BOLUS = {
    BolusTiming.ON_TIME: "bolus on time",
    BolusTiming.LATE: "late bolus",
    BolusTiming.MISSED: "no bolus recorded",
}


def meal_list(
    outcomes: Sequence[MealOutcome], places: Mapping[datetime, "Place"], link: LinkMaker, unit: Unit, *, weekdays: bool
) -> Component:
    entries = []
    for outcome in outcomes:
        meal, place = outcome.meal, places.get(outcome.meal.time)
        when = html.A(moment_text(meal.time, weekday=weekdays), href=link("/events", day=meal.time.date()))
        where = place and html.A(place.name, href=link("/map", place=place.key))
        glucose = html.B(f"From {unit.number(outcome.start_mgdl)}, peak {unit.text(outcome.peak_mgdl)}")
        facts = [
            meal.text,
            f"{meal.carbs_g:.0f} g" if meal.carbs_g else "",
            _BOLUS[meal.bolus] if meal.bolus and meal.is_logged else "",
            f"followed by a low of {unit.number(outcome.low_mgdl)}" if outcome.low_mgdl else "",
        ]
        parts = [row(row(when, where), glucose, className="apart"), quiet(" · ".join(filter(None, facts)))]
        entries.append(html.Li(present(parts)))
    return html.Ul(entries, className="meal-list")
