"""Fitting the forecast to one person, and going back to the standard one."""

from dash import html
from dash.development.base_component import Component

from ...analytics.forecast.personal import LEAST_DAYS, PersonalisationResult
from ...analytics.units import Unit
from ...analytics.wording import day_text, days_text
from ...components.ui.forms import form
from ...components.ui.layout import card, row
from ...server.authentication import current_workspace
from ...services import forecast
from ..common.actions import Fields, action, navigate
from ..common.job_panel import job_button
from ..common.view import View


def personalise_card(view: View) -> Component:
    personal = forecast.personalised(view.workspace, view.record)
    return card(
        "Fit the forecast to this person",
        html.P(_state_text(personal.trial if personal else None)),
        personal and html.P(_trial_text(personal.trial, view.unit)),
        row(
            job_button("personalise", view.person.id, "Personalise again" if personal else "Personalise"),
            personal and personal.trial.kept and form("depersonalise", view.person.id, "Use the standard forecast"),
        ),
        caption="Every forecast already learns from this person's last two weeks. Personalising goes further for the "
        f"line and its bands. It needs {LEAST_DAYS} days of readings, and is kept only if it does better on the latest "
        "ones.",
    )


def _state_text(trial: PersonalisationResult | None) -> str:
    if trial is None:
        return "The standard forecast is in use."
    if not trial.kept:
        return "Personalising did not clearly help, so the standard forecast is in use."
    start = trial.checked_from
    return (
        f"A personalised forecast is in use from {day_text(start, year=True)}, {start:%H:%M}. "
        "It learned from the days before that, so those show the standard one."
    )


def _trial_text(trial: PersonalisationResult, unit: Unit) -> str:
    digits = 1 if unit is Unit.MGDL else 2
    own, standard = (f"{error / unit.in_mgdl:.{digits}f}" for error in (trial.own_rmse_mgdl, trial.shipped_rmse_mgdl))
    return (
        f"In a test on {days_text(trial.checked_from.date(), trial.checked_until.date())}, the personalised forecast "
        f"was typically {own} {unit.value} off after half an hour. The standard one was {standard} off."
    )


@action("depersonalise")
def use_standard_forecast(person_id: str, _: Fields) -> None:
    forecast.use_standard(current_workspace(), person_id)
    navigate()
