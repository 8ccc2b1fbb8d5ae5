"""Single meals, each with what was eaten, what followed, and links to its day and its place."""

import math
from collections.abc import Mapping, Sequence
from datetime import datetime
from typing import TYPE_CHECKING

from dash import html
from dash.development.base_component import Component

from ...analytics.readings import Readings
from ...analytics.sensor_range import reading_number, reading_text
from ...analytics.therapy.meal_groups import MealGroup, Sitting, entered_with_boluses
from ...analytics.therapy.meal_review import MealOutcome
from ...analytics.therapy.meals import BolusTiming, Meal, response_readings
from ...analytics.units import Unit
from ...analytics.wording import moment_text
from ..ui.layout import LinkMaker, present, quiet, row
from .words import NAMES

if TYPE_CHECKING:
    from ...analytics.places.places import Place


def meal_list(
    outcomes: Sequence[MealOutcome],
    sittings: Sequence[MealGroup],
    places: Mapping[datetime, "Place"],
    readings: Readings,
    link: LinkMaker,
    unit: Unit,
    *,
    weekdays: bool,
) -> Component:
    named = [group for group in sittings if group.kind not in (Sitting.ANY, Sitting.SNACK)]
    names = {meal.time: NAMES[group.kind] for group in named for meal in group.meals}
    is_timed = not entered_with_boluses([meal for group in sittings for meal in group.meals])
    entries = []
    for outcome in outcomes:
        meal, place = outcome.meal, places.get(outcome.meal.time)
        when = html.A(moment_text(meal.time, weekday=weekdays), href=link("/events", day=meal.time.date()))
        where = place and html.A(place.name, href=link("/map", place=place.key))
        around = response_readings(meal, readings)
        start, peak = reading_number(outcome.start_mgdl, around, unit), reading_text(outcome.peak_mgdl, around, unit)
        glucose = html.B(f"From {start}, peak {peak}")
        facts = [
            names.get(meal.time, ""),
            meal.text,
            f"{meal.carbs_g:.0f} g" if meal.carbs_g else "",
            _bolus_text(meal, is_timed=is_timed) if meal.is_logged else "",
            f"followed by a low of {outcome.low.lowest_text(unit)}" if outcome.low else "",
        ]
        parts = [row(row(when, where), glucose, className="apart"), quiet(" · ".join(filter(None, facts)))]
        entries.append(html.Li(present(parts)))
    return html.Ul(entries, className="meal-list")


def _bolus_text(meal: Meal, *, is_timed: bool) -> str:
    if meal.bolus is BolusTiming.LATE:
        return f"bolus {math.ceil(meal.bolus_after_min or 0)} min late"
    if meal.bolus is BolusTiming.MISSED:
        return "no bolus recorded"
    return "bolus on time" if meal.bolus and is_timed else ""
