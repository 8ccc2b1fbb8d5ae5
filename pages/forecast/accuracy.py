"""How well the forecast works for this person: its warnings, and the statistics behind them."""

from dash import html
from dash.development.base_component import Component

from ...analytics.errors import NotEnoughDataError
from ...analytics.forecast.accuracy import Pairs
from ...analytics.forecast.model import Sensitivity
from ...analytics.forecast.replay import Replay
from ...analytics.forecast.timeline import warned_limit
from ...analytics.forecast.warnings import WarningScore
from ...analytics.period import Period
from ...analytics.targets import LOW
from ...analytics.wording import days_text, percent
from ...components.forecast.accuracy import error_record, warning_record, warning_table
from ...components.ui.layout import card, quiet, row, step
from ...services import forecast
from ..common.view import View
from .links import page_link, sensitivity_of

_MAX_DAYS = 90
_MIN_FORECAST_DAYS = 0.5
_SENSITIVITIES = {Sensitivity.LOW: "Fewer", Sensitivity.MEDIUM: "Balanced", Sensitivity.HIGH: "More"}


def judged_period(view: View) -> Period:
    """Return the days over which accuracy is measured: the end of the period, up to its last reading."""
    times = view.analysis.readings.time
    if not len(times := times[view.period.holds(times)]):
        raise NotEnoughDataError("This period has no readings that count.")
    last = times.max().item().date()
    return Period(max(view.period.first, view.full_period.first, Period.ending(last, _MAX_DAYS).first), last)


def warnings_card(view: View) -> Component:
    period, sensitivity = judged_period(view), sensitivity_of(view)
    try:
        record = warning_record(_score(view, period, sensitivity))
    except NotEnoughDataError as error:
        record = html.P(str(error))
    choices = (
        step(label, page_link(view, warn=choice), current=choice is sensitivity)
        for choice, label in _SENSITIVITIES.items()
    )
    own_low = view.person.targets.low
    if (limit := warned_limit(own_low)) == own_low:
        own_limit = f"Warnings are for lows under {limit.text(view.unit)}, the low limit set in Record."
    else:
        own_limit = f"Warnings are for lows under {limit.text(view.unit)}, even though the target in Record is lower."
    return card(
        f"Warnings over {days_text(period.first, period.last)}",
        record,
        own_low != LOW and html.P(own_limit),
        row(*choices, className="keeps-moment"),
        caption="More warnings catch more lows, and more of them are false. They show only on this page, and make "
        "no sound.",
    )


def statistics_card(view: View) -> Component:
    period, unit = judged_period(view), view.unit
    title = f"How the forecast did over {days_text(period.first, period.last)}"
    try:
        replay = _replay(view, period)
    except NotEnoughDataError as error:
        return card(title, html.P(str(error)))
    pairs = view.workspace.cached(view.record, ("forecast errors", period), lambda: _pairs(replay))
    forecast_pct = 100 * len(replay.forecasts) / period.holds(replay.timeline.readings.time).sum()
    return card(
        title,
        warning_table(
            _score(view, period, sensitivity_of(view)), _score(view, period, None), replay.timeline.low, unit
        ),
        quiet(
            f"A low is 15 minutes under {replay.timeline.low.text(unit)}. A warning counts as false if no low began "
            "within the hour, even if someone acted and prevented it."
        ),
        error_record(pairs, unit),
        caption=f"There was a forecast at {percent(forecast_pct)} of readings. Each used only the readings before it.",
    )


def _replay(view: View, period: Period) -> Replay:
    replay = forecast.replay(view.workspace, view.record, period)
    if replay.timeline.days_at(replay.forecasts.rows) < _MIN_FORECAST_DAYS:
        raise NotEnoughDataError("Judging the forecast takes 12 hours of forecasts, and this period has fewer.")
    return replay


def _score(view: View, period: Period, sensitivity: Sensitivity | None) -> WarningScore:
    key = ("forecast warnings", period, sensitivity)
    return view.workspace.cached(view.record, key, lambda: _replay(view, period).score(sensitivity))


def _pairs(replay: Replay) -> dict[int, Pairs]:
    return {minutes: pairs for minutes, pairs in Pairs.by_horizon(replay).items() if minutes == 5 or not minutes % 15}
