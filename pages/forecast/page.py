"""The Forecast page: the forecast at one moment, and controls to replay any other."""

import math
from contextlib import suppress
from datetime import UTC, date, datetime, time, timedelta
from typing import Any

import dash_mantine_components as dmc
import numpy as np
from dash import Input, Output, State, dcc, hooks, html
from dash.development.base_component import Component

from ...analytics.errors import GlucoscopeError, NotEnoughDataError
from ...analytics.forecast.outlook import Outlook
from ...analytics.forecast.replay import Replay
from ...analytics.forecast.timeline import warned_limit
from ...analytics.metrics.episodes import low_episodes
from ...analytics.period import Period
from ...analytics.wording import count, day_text, duration
from ...components.forecast.outlook import day_strip, forecast_chart, forecast_numbers, no_verdict, verdict
from ...components.ui.layout import Content, notice, present, quiet, row, stack, step, tabs
from ...components.ui.static_html import collapsed
from ...components.ui.widgets import Freshness
from ...data.store import feeds
from ...server.authentication import current_workspace
from ...services import forecast
from ...services.settings import DeploymentMode
from ..common.view import REPLAY_BEFORE_LOW, Address, View
from .accuracy import judged_period, statistics_card, warnings_card
from .links import page_link, sensitivity_of
from .personalising import personalise_card

_BEDTIME = time(23)
_MAX_CLOCK_SKEW_S = 300
_TABS = {
    "warnings": ("Warnings", warnings_card),
    "sure": ("How sure is this?", statistics_card),
    "personalise": ("Personalise", personalise_card),
}


def layout(view: View) -> list[Content]:
    view.require_readings()
    if not len(view.analysis.within(view.period)):
        raise NotEnoughDataError("Every reading of this period is excluded.")
    requested = _requested_moment(view)
    moment = requested or _latest(view)
    outlook = _outlook(view, requested)
    tab_title, tab_card = _TABS.get(view.address.params.get("show", ""), _TABS["warnings"])
    tab_links = {title: page_link(view, show=name) for name, (title, _) in _TABS.items()}
    return [
        html.Div(_answer(view, outlook, replayed=requested is not None), id="outlook"),
        html.Section(
            [
                html.Div(_picture(view, outlook), id="moment", className="stack"),
                _slider(view, moment),
                html.Div(_under_slider(view, outlook, moment), id="jumps", className="stack"),
            ],
            className="card stack",
        ),
        view.exclusion_notice(),
        html.Div(tabs("About this forecast", tab_links, tab_title), className="keeps-moment"),
        tab_card(view),
    ]


def _requested_moment(view: View) -> datetime | None:
    with suppress(ValueError):
        moment = datetime.fromisoformat(view.address.params.get("at", "")).replace(tzinfo=None)
        if view.full_period.first - timedelta(days=1) <= moment.date() <= view.full_period.last + timedelta(days=1):
            return moment
    return None


def _latest(view: View) -> datetime:
    latest: datetime = view.analysis.within(view.period).time[-1].item()
    return latest


def _replay(view: View, day: date) -> Replay:
    """Return a replay that covers the day, reusing the judged period's where it does."""
    period = judged_period(view)
    return forecast.replay(view.workspace, view.record, period if day in period else Period(day, day))


def _outlook(view: View, requested: datetime | None) -> Outlook | str:
    """Return the forecast at a moment or at the latest reading, or why there is no reading to start from."""
    moment = requested or _latest(view)
    try:
        replay = _replay(view, moment.date())
        if requested:
            at_row = replay.row_at(requested)
        else:  # The last of two readings with one clock time, in the hour that comes twice.
            at_row = int(np.flatnonzero(replay.timeline.readings.time == np.datetime64(moment, "s"))[-1])
    except NotEnoughDataError as error:
        return str(error)
    return Outlook.at(replay, at_row, sensitivity_of(view))


def _picture(view: View, outlook: Outlook | str) -> list[Content]:
    if isinstance(outlook, str):
        return []
    personalised = forecast.is_personalised_at(view.workspace, view.record, outlook.moment.replace(tzinfo=None))
    happened = outlook.what_happened(view.unit)
    return present(
        [
            forecast_chart(outlook, view.unit, personalised=personalised, narrow=view.narrow),
            happened and html.P(happened),
        ]
    )


def _answer(view: View, outlook: Outlook | str, *, replayed: bool) -> Component:
    """Show the verdict and its time. Only a feed's newest reading is live, until the browser finds it too old."""
    name, unit = view.person.name, view.unit
    if isinstance(outlook, str):
        return no_verdict(name, outlook)
    moment = outlook.moment
    when = html.B(f"As of {day_text(moment, weekday=True, year=True)}, {moment:%H:%M}")
    readings = view.analysis.all_readings
    is_newest = not replayed and outlook.reading.time[0] == readings.time[readings.rows_in(view.full_period.span)[-1]]
    with view.workspace.reading() as session:
        has_live_feed = feeds.is_live(session, view.person.id)
    age_s = (datetime.now(UTC) - (moment if moment.tzinfo else moment.replace(tzinfo=UTC))).total_seconds()
    if not (has_live_feed and is_newest and moment.tzinfo and age_s > -_MAX_CLOCK_SKEW_S):
        label = html.Span("Not live" if is_newest else "Replay", className="chip")
        offer = (
            is_newest
            and not has_live_feed
            and view.workspace.settings.mode is not DeploymentMode.DEMO
            and not view.person.sample
        )
        connect = offer and html.A("Get a live forecast from Nightscout", href=view.link("/nightscout"))
        return stack(
            row(label, when, quiet(_age_text(age_s, exact=bool(moment.tzinfo))), connect),
            verdict(name, outlook, unit, live=False),
            className="outlook",
        )
    stale = "No newer reading has arrived, so this says nothing about glucose now."
    return Freshness(
        ageS=age_s,
        freshForS=float(outlook.replay.timeline.longest_step_min[outlook.row]) * 60,
        drawn=datetime.now(UTC).isoformat(),
        fresh=collapsed(
            stack(row(html.Span("Live", className="chip live"), when), verdict(name, outlook, unit, live=True))
        ).tree,
        stale=collapsed(
            stack(
                row(html.Span("Not live", className="chip"), when),
                notice(html.P(stale), warning=True),
                verdict(name, outlook, unit, live=False),
            )
        ).tree,
    )


def _age_text(age_s: float, *, exact: bool) -> str:
    """Without a zone the age may be half a day out, so a short one is not given."""
    days = age_s / 86_400
    if days >= 90:
        return f"about {count(round(days / 365), 'year') if days >= 730 else count(round(days / 30.4), 'month')} ago"
    if days >= 2:
        return f"{count(round(days), 'day')} ago" if exact else f"about {count(round(days), 'day')} ago"
    return f"{duration(age_s / 60)} ago" if exact and age_s > 0 else ""


def _slider(view: View, moment: datetime) -> Component:
    day = moment.date()
    strip = None
    with suppress(NotEnoughDataError):
        strip = day_strip(_replay(view, day), day, sensitivity_of(view))
    state = {"params": {**view.address.params, "person": view.person.id}, "day": day, "width": view.address.width_px}
    return stack(
        row(
            html.H2(f"Replay {day_text(day, weekday=True)}"),
            quiet("Slide to any moment. Blue is a warning, red a low."),
        ),
        html.Div(strip, className="day-strip"),
        dmc.Slider(
            id="replay",
            min=0,
            max=1440,
            step=5,
            value=5 * math.ceil((moment - datetime.combine(day, time.min)).seconds / 300),
            marks=[
                {"value": hour * 60, "label": f"{hour:02}:00" if hour % 24 else ""}
                for hour in range(0, 25, 6 if view.narrow else 3)
            ],
            label={"function": "clockTime"},
            thumbLabel="Time of day to replay",
            thumbSize=22,
            mb=18,
        ),
        dcc.Store(id="replay-of", data=state),
        className="replay",
    )


def _under_slider(view: View, outlook: Outlook | str, moment: datetime) -> list[Content]:
    numbers = None if isinstance(outlook, str) else forecast_numbers(outlook, view.unit)
    return present([_jump_links(view, moment), numbers])


def _jump_links(view: View, moment: datetime) -> Component:
    limit = warned_limit(view.person.targets.low)
    starts = view.workspace.cached(
        view.record, "low starts", lambda: [low.span.start for low in low_episodes(view.analysis.grid, limit)]
    )
    earlier = next((start for start in reversed(starts) if start - REPLAY_BEFORE_LOW < moment), None)
    later = next((start for start in starts if start - REPLAY_BEFORE_LOW > moment), None)
    times = view.analysis.readings.time
    before, after = (
        times[times < np.datetime64(moment.date())],
        times[times >= np.datetime64(moment.date() + timedelta(1))],
    )
    first, last = times[0].item(), times[-1].item()

    def jump(label: str, url: str | None) -> Component:
        return step(label, url, keep_scroll=not view.narrow)  # On a phone the answer is a screen above these links.

    def link_to(target: datetime) -> str:
        return page_link(view, at=target.isoformat())

    def same_time_on(day: date) -> str:
        return link_to(min(max(datetime.combine(day, moment.time()), first), last))

    bedtime = datetime.combine(moment.date(), _BEDTIME)
    if bedtime > last:
        bedtime -= timedelta(days=1)
    return row(
        row(
            jump("‹ Previous low", link_to(earlier - REPLAY_BEFORE_LOW) if earlier else None),
            jump("Next low ›", link_to(later - REPLAY_BEFORE_LOW) if later else None),
        ),
        row(
            jump("‹ Day", same_time_on(before[-1].item().date()) if len(before) else None),
            jump("Day ›", same_time_on(after[0].item().date()) if len(after) else None),
            jump("Bedtime", link_to(bedtime) if bedtime >= first else None),
            jump("Latest", page_link(view, at=None)),
        ),
    )


@hooks.callback(
    Output("outlook", "children"),
    Output("moment", "children"),
    Output("jumps", "children"),
    Input("replay", "value"),
    State("replay-of", "data"),
    prevent_initial_call=True,
)
def replay_moment(minute: int, state: dict[str, Any]) -> tuple[Component, list[Content], list[Content]]:
    """Redraw only the forecast and its links, so that the slider keeps the keyboard focus."""
    try:
        view = View.of(current_workspace(), Address("/forecast", state["params"], state["width"]))
    except GlucoscopeError as error:
        return html.P(str(error)), [], []
    moment = datetime.fromisoformat(state["day"]) + timedelta(minutes=minute)
    outlook = _outlook(view, moment)
    return _answer(view, outlook, replayed=True), _picture(view, outlook), _under_slider(view, outlook, moment)


hooks.clientside_callback(
    """(minute, state) => {
        const url = new URL(location.href);
        url.searchParams.set("at", new Date(Date.parse(state.day) + minute * 60000).toISOString().slice(0, 16));
        history.replaceState(null, "", url);
    }""",
    Input("replay", "value"),
    State("replay-of", "data"),
    prevent_initial_call=True,
)
