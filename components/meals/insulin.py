"""Insulin and carbohydrate a day beside the period before, and the pump's settings."""

from collections.abc import Callable, Sequence
from datetime import datetime

from dash import html
from dash.development.base_component import Component

from ...analytics.therapy.daily import DailyTherapy
from ...analytics.therapy.pump import PumpSettings, Schedule
from ...analytics.units import Unit
from ...analytics.wording import day_text, duration
from ..ui.layout import card, folded, quiet, table

_MOST_CHANGES = 8
_ROWS = (
    ("Insulin a day", "insulin_u", "{:.1f} U"),
    ("Basal a day", "basal_u", "{:.1f} U"),
    ("Bolus a day", "bolus_u", "{:.1f} U"),
    ("Basal share", "basal_pct", "{:.0f}%"),
    ("Automatic share of bolus", "auto_bolus_pct", "{:.0f}%"),
    ("Time in automation", "automation_pct", "{:.0f}%"),
    ("Carbohydrate a day", "carbs_g", "{:.0f} g"),
    ("Logged days, insulin", "insulin_days", "{}"),
    ("Logged days, food", "carb_days", "{}"),
)


def daily_table(now: DailyTherapy, before: DailyTherapy) -> Component | None:
    """Set each known figure beside the period before, if that has any."""

    def cell(daily: DailyTherapy, field: str, form: str) -> str:
        value = getattr(daily, field)
        return "" if value is None or (field.endswith("_days") and not value) else form.format(value)

    rows = [(name, cell(now, field, form), cell(before, field, form)) for name, field, form in _ROWS]
    if not (rows := [cells for cells in rows if cells[1]]):
        return None
    if any(earlier for _, _, earlier in rows):
        return table(("Measure", "Now", "Before"), [(name, html.B(value), old or "–") for name, value, old in rows])
    return table(("Measure", "Now"), [(name, html.B(value)) for name, value, _ in rows])


def basal_bar(daily: DailyTherapy) -> Component | None:
    if daily.basal_pct is None:
        return None
    basal = round(daily.basal_pct)
    bar = html.Div(html.I(style={"width": f"{basal}%"}), className="basal-bar")
    return html.Div([html.Span(f"Basal {basal}%"), html.Span(f"Bolus {100 - basal}%"), bar], className="basal-split")


def settings_card(history: Sequence[tuple[datetime, PumpSettings]], unit: Unit) -> Component | None:
    """Show the last of the settings, and what changed on the way to them."""
    stated = [(time, values) for time, settings in history if (values := _stated(settings, unit))]
    if not stated:
        return None
    changes, known = [], dict[str, str]()
    for time, values in stated:
        changed = [name for name in values if name in known and known[name] != values[name]]
        changes += [(day_text(time, year=True), name, known[name], values[name]) for name in changed]
        known |= values
    latest = changes[::-1][:_MOST_CHANGES]
    return card(
        "Pump settings",
        table(("Setting", "Value, from each time of day"), stated[-1][1].items()),
        latest
        and folded(
            f"What changed, most recently on {latest[0][0]}",
            table(("First recorded", "Setting", "Before", "After"), latest),
            len(changes) > len(latest) and quiet(f"The last {len(latest)} of {len(changes)} changes."),
        ),
        caption=f"As recorded on {day_text(stated[-1][0], year=True)}.",
    )


def _stated(settings: PumpSettings, unit: Unit) -> dict[str, str]:
    values = {
        "Profile": settings.name,
        "Basal rate (U/h)": _schedule(settings.basal_u_per_h, lambda rate: f"{round(rate, 3):g}"),
        "Carbohydrate ratio (g/U)": _schedule(settings.carb_ratio_g_per_u, lambda grams: f"{round(grams, 1):g}"),
        f"Sensitivity ({unit.value} per U)": _schedule(settings.sensitivity_mgdl_per_u, unit.number),
        f"Target, lower ({unit.value})": _schedule(settings.target_low_mgdl, unit.number),
        f"Target, upper ({unit.value})": _schedule(settings.target_high_mgdl, unit.number),
        "Insulin action": duration(settings.insulin_action_min) if settings.insulin_action_min else "",
    }
    return {name: value for name, value in values.items() if value}


def _schedule(schedule: Schedule, write: Callable[[float], str]) -> str:
    steps = [step for number, step in enumerate(schedule) if not number or step[1] != schedule[number - 1][1]]
    if len(steps) == 1:
        return write(steps[0][1])
    return " · ".join(f"{write(value)}\xa0from\xa0{minute // 60:02}:{minute % 60:02}" for minute, value in steps)
