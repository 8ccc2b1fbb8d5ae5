"""What was logged at a place, and whether glucose there has improved."""

from collections import Counter
from datetime import datetime

import numpy as np
from dash import html
from dash.development.base_component import Component

from ...analytics.places.logged_there import ON_THE_WAY_MIN, LoggedThere
from ...analytics.places.progress import CONFIDENCE, MIN_DAYS, Progress, TooFewDays, Trend
from ...analytics.readings import Readings
from ...analytics.sensor_range import reading_number
from ...analytics.therapy.meals import BolusTiming, Meal, response_readings
from ...analytics.units import Unit
from ...analytics.wording import count, days_text, moment_text, percent
from ..ui.layout import LinkMaker, folded, quiet, stack, table

_MAX_ENTRIES = 30
_TRENDS = {
    Trend.BETTER: "Yes. Time in range rose from {earlier} to {later}.",
    Trend.BETTER_WITH_MORE_LOWS: "Time in range rose from {earlier} to {later}, but time below range rose too, "
    "from {earlier_below} to {later_below}.",
    Trend.WORSE: "No. Time in range fell from {earlier} to {later}.",
    Trend.UNCLEAR: "There is no clear change: {earlier} in range on the earlier days, and {later} on the later ones.",
}


def progress_text(result: Progress | TooFewDays) -> str:
    if isinstance(result, TooFewDays):
        return f"Too few visits to tell: {count(result.days, 'day')} with readings here, and it takes {MIN_DAYS}."
    return _TRENDS[result.trend].format(
        earlier=percent(result.earlier.in_range_pct),
        later=percent(result.later.in_range_pct),
        earlier_below=percent(result.earlier.below_pct),
        later_below=percent(result.later.below_pct),
    )


def progress_evidence(result: Progress) -> Component:
    rows = [
        (days_text(half.period.first, half.period.last), half.days, percent(half.in_range_pct), percent(half.below_pct))
        for half in (result.earlier, result.later)
    ]
    least, most = (round(float(np.clip(result.change_pct + sign * result.margin_pct, -100, 100))) for sign in (-1, 1))
    return folded(
        "How sure is this change?",
        table(("Visits in", "Days", "In range", "Below"), [[str(cell) for cell in cells] for cells in rows]),
        quiet(
            f"The true change is likely between {least:+} and {most:+} percentage points ({CONFIDENCE:.0%} interval). "
            "Glucose may have changed everywhere, and not only here."
        ),
    )


def logged_section(logged: LoggedThere, readings: Readings, unit: Unit, link: LinkMaker) -> Component | None:
    meals, boluses = logged.meals, logged.boluses
    if not meals and not len(boluses):
        return None
    entries: list[tuple[datetime, str, str]] = [
        (meal.time, _meal(meal), _response(meal, readings, unit)) for meal in meals
    ]
    entries += [
        (time, "Bolus" if np.isnan(units) else f"Bolus, {round(units, 2):g} U", "")
        for time, units in zip(boluses.time.tolist(), boluses.amount.tolist(), strict=True)
    ]
    rows = [
        (html.A(moment_text(time), href=link("/events", day=time.date())), *cells)
        for time, *cells in sorted(entries, reverse=True)[:_MAX_ENTRIES]
    ]
    grams = [meal.carbs_g for meal in meals if meal.carbs_g]
    doses = boluses.amount[np.isfinite(boluses.amount)]
    meal_line = f"Meals logged here: {len(meals):,}"
    bolus_line = f"Boluses logged here: {len(boluses):,}"
    return stack(
        html.H3("Meals and doses"),
        html.P(f"{meal_line}, typically {np.median(grams):.0f} g." if grams else f"{meal_line}."),
        html.P(f"{bolus_line}, typically {np.median(doses):.1f} U." if len(doses) else f"{bolus_line}."),
        _timing(meals),
        folded(
            f"The latest {_MAX_ENTRIES} entries" if len(entries) > _MAX_ENTRIES else "Each entry",
            table(("When", "Logged", f"Start → peak ({unit.value})"), rows),
            quiet(f"Entries from the last {ON_THE_WAY_MIN} minutes of the way here count too."),
        ),
    )


def _timing(meals: list[Meal]) -> Component | None:
    """A meal's bolus may come after leaving, so it is counted apart from those logged at the place."""
    timings = Counter(meal.bolus for meal in meals if meal.bolus)
    on_time, late, missed = (timings[timing] for timing in (BolusTiming.ON_TIME, BolusTiming.LATE, BolusTiming.MISSED))
    return html.P(f"The meals' boluses: {on_time} on time, {late} late, {missed} not logged.") if timings else None


def _meal(meal: Meal) -> str:
    return ", ".join(filter(None, [meal.text or "Meal", f"{meal.carbs_g:.0f}\xa0g" if meal.carbs_g else ""]))


def _response(meal: Meal, readings: Readings, unit: Unit) -> str:
    start, peak = meal.response.start_mgdl, meal.response.peak_mgdl
    if not start or not peak:
        return "–"
    around = response_readings(meal, readings)
    return f"{reading_number(start, around, unit)} → {reading_number(peak, around, unit)}"
