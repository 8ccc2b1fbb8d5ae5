"""The forecast's accuracy for this person, the warning sensitivity, and personalising."""

from dataclasses import dataclass

from dash import html
from dash.development.base_component import Component

from ...analytics.errors import NotEnoughDataError
from ...analytics.forecast.accuracy import Pairs
from ...analytics.forecast.model import Sensitivity
from ...analytics.forecast.personal import LEAST_DAYS
from ...analytics.forecast.warnings import WarningScore
from ...analytics.period import Period
from ...analytics.targets import LOW
from ...analytics.wording import days_text, percent
from ...components.forecast.accuracy import error_record, warning_record
from ...components.ui.forms import form
from ...components.ui.layout import card, folded, quiet, row, step
from ...server.authentication import current_workspace
from ...services import forecast
from ..common.actions import Fields, action, navigate
from ..common.job_panel import job_button
from ..common.view import View

_MAX_DAYS = 90
_MIN_FORECAST_DAYS = 0.5
_SENSITIVITIES = {Sensitivity.LOW: "Fewer", Sensitivity.MEDIUM: "Balanced", Sensitivity.HIGH: "More"}


@dataclass(frozen=True, eq=False)
class _Accuracy:
    scores: dict[Sensitivity | None, WarningScore]
    pairs: dict[int, Pairs]
    forecast_pct: float


def sections(view: View, sensitivity: Sensitivity) -> list[Component]:
    return [_accuracy_card(view, sensitivity), _personal_card(view)]


def judged_period(view: View) -> Period:
    """Return the days over which accuracy is measured: the end of the period, up to its last reading."""
    times = view.analysis.readings.time
    if not len(times := times[view.period.holds(times)]):
        raise NotEnoughDataError("This period has no readings that count.")
    last = times.max().item().date()
    return Period(max(view.period.first, view.full_period.first, Period.ending(last, _MAX_DAYS).first), last)


def _accuracy_card(view: View, sensitivity: Sensitivity) -> Component:
    title, period = "How well it works for this person", judged_period(view)
    choices = row(
        html.B("Warnings:"),
        row(
            *(
                step(
                    label,
                    view.link("/forecast", warn=choice, at=view.address.params.get("at")),
                    current=choice is sensitivity,
                )
                for choice, label in _SENSITIVITIES.items()
            )
        ),
    )
    try:
        accuracy = view.workspace.cached(view.record, ("forecast record", period), lambda: _measure(view, period))
    except NotEnoughDataError as error:
        return card(title, html.P(str(error)), choices)
    errors = error_record(accuracy.pairs, view.unit)
    limit_differs = view.person.targets.low != LOW
    own_limit = " Its limit is fixed, and differs from this person's target." if limit_differs else ""
    return card(
        title,
        warning_record(accuracy.scores[sensitivity], accuracy.scores[None], view.unit),
        choices,
        errors and folded("Error, band coverage and Clarke grid", errors, is_open=not view.narrow),
        caption=f"Replayed over {days_text(period.first, period.last)}, each time from earlier readings alone; "
        f"{percent(accuracy.forecast_pct)} of readings got a forecast. A low is 15 minutes under {LOW.text(view.unit)}."
        f"{own_limit} A warning is false if no low begins within the hour, even where someone acted and prevented it.",
    )


def _measure(view: View, period: Period) -> _Accuracy:
    replay = forecast.replay(view.workspace, view.record, period)
    if replay.timeline.days_at(replay.forecasts.rows) < _MIN_FORECAST_DAYS:
        raise NotEnoughDataError("This period has under 12 hours of forecasts, which is too little to judge them by.")
    return _Accuracy(
        {choice: replay.score(choice) for choice in (*Sensitivity, None)},
        {minutes: pairs for minutes, pairs in Pairs.by_horizon(replay).items() if minutes == 5 or not minutes % 15},
        100 * len(replay.forecasts) / period.holds(replay.timeline.readings.time).sum(),
    )


def _personal_card(view: View) -> Component:
    personal, unit = forecast.personalised(view.workspace, view.record), view.unit
    state = "The standard forecast is in use."
    if personal:
        trial = personal.trial
        digits = 1 if unit.in_mgdl == 1 else 2
        tuned, shipped = (
            f"{error / unit.in_mgdl:.{digits}f}" for error in (trial.own_rmse_mgdl, trial.shipped_rmse_mgdl)
        )
        trial_text = (
            f"On {days_text(trial.checked_from.date(), trial.checked_until.date())}, which it had not seen, its "
            f"30-minute error was {tuned} {unit.value}, against {shipped} for the standard one."
        )
        if trial.kept:
            state = f"A personalised forecast is in use. {trial_text} Earlier days are replayed with the standard one."
        else:
            state = f"Personalising was tried, and was not clearly better. {trial_text} {state}"
    return card(
        "Personalise",
        html.P(state),
        row(
            job_button("personalise", view.person.id, "Personalise again" if personal else "Personalise"),
            personal and personal.trial.kept and form("depersonalise", view.person.id, "Use the standard forecast"),
        ),
        quiet(
            "This tunes the line and its bands on the earlier days, and keeps the result only if it does better on the "
            f"later ones. It needs {LEAST_DAYS} days of readings. The chances and warnings stay as they are, since one "
            "person has too few lows to learn them from."
        ),
    )


@action("depersonalise")
def use_standard_forecast(person_id: str, _: Fields) -> None:
    forecast.use_standard(current_workspace(), person_id)
    navigate()
