"""The day or week that the trace shows, and the steps to the next."""

from datetime import date, timedelta

import numpy as np
from dash import html
from dash.development.base_component import Component

from ...analytics.arrays import Times
from ...analytics.events.codes import Event
from ...analytics.period import Period
from ...analytics.recording import EntryKind
from ...analytics.therapy.excerpt import excerpt
from ...analytics.wording import days_text
from ...components.ui.icons import icon
from ...components.ui.layout import LinkMaker, row, step
from ..common.view import View

_WEEK_DAYS = 7
_DRAWN_KINDS = [kind for kind in EntryKind if kind not in (EntryKind.SETTINGS, EntryKind.RESUME)]


def window_of(view: View, selected: Event | None) -> Period:
    """Return the period's last week with readings, or on a phone its last day, unless the address names another."""
    period, week = view.period, view.address.date("week")
    if day := view.address.date("day"):
        return Period(day, day)
    if selected and (view.narrow or not week):
        return Period(selected.peak.date(), selected.peak.date())
    times = view.analysis.all_readings.time
    last = week or Period.covering(times[period.holds(times)]).last
    first = max(period.first, view.full_period.first)
    last_of_week = min(max(last, first + timedelta(days=_WEEK_DAYS - 1)), period.last, view.full_period.last)
    if view.narrow:
        day = max(first, min(last, last_of_week))
        return Period(day, day)
    return Period(max(first, last_of_week - timedelta(days=_WEEK_DAYS - 1)), last_of_week)


def logged_day_without_readings(view: View) -> Period | None:
    """Return the day to show of a period that has a log and no readings: the one asked for, or the last logged."""
    if view.period.holds(view.analysis.all_readings.time).any():
        return None
    logged = _logged_near(view, Period(view.period.last, view.period.last))
    if not len(logged := logged[view.period.holds(logged)]):
        return None
    day = view.address.date("day") or logged[-1].item().date()
    return Period(day, day)


def _logged_near(view: View, days: Period) -> Times:
    """Return times of entries, among them the last before these days and the first after."""
    return excerpt(view.analysis.logbook, days.span).only(*_DRAWN_KINDS).time


def window_params(view: View, window: Period) -> dict[str, date]:
    """Return the address parameter that keeps this window in view."""
    by_day = view.narrow or view.address.date("day") or (window.days == 1 and not view.address.date("week"))
    return {"day" if by_day else "week": window.last}


def navigation(view: View, window: Period, link: LinkMaker) -> Component:
    (name,) = window_params(view, window)
    one_day = name == "day"
    previous, following = (
        link("/events", **{name: last}) if last else None
        for last in _neighbours(view, window, 1 if one_day else _WEEK_DAYS)
    )
    weekday = f"{window.first:%A} " if window.days == 1 and view.analysis.real_dates else ""
    steps = [
        _arrow("Previous day" if one_day else "Previous week", "chevron-left", previous),
        html.H2(f"{weekday}{days_text(window.first, window.last)}", tabIndex=-1),
        _arrow("Next day" if one_day else "Next week", "chevron-right", following),
    ]
    sizes = not view.narrow and row(
        step("Day", link("/events", day=window.last), current=one_day),
        step("Week", link("/events", week=window.last), current=not one_day),
    )
    return row(html.Div(steps, className="window-steps"), sizes, className="apart")


def _arrow(label: str, icon_name: str, href: str | None) -> Component:
    arrow = step(label, href)
    arrow.children = [html.Span(label, className="visually-hidden"), icon(icon_name)]
    return arrow


def _neighbours(view: View, window: Period, size_days: int) -> tuple[date | None, date | None]:
    """Return the last days of the previous and the next window, skipping windows with nothing to show."""
    times = view.analysis.all_readings.time
    times = times[view.period.holds(times)]
    if size_days == 1:
        # A period that reaches an end of the readings also leads on to what was logged beyond it.
        first = view.period.first if view.period.first > view.full_period.first else date.min
        last = view.period.last if view.period.last < view.full_period.last else date.max
        logged = _logged_near(view, window)
        times = np.r_[times, logged[Period(first, last).holds(logged)]]
    days = times.astype("datetime64[D]")
    earlier, later = days[days < np.datetime64(window.first)], days[days > np.datetime64(window.last)]
    size = timedelta(days=size_days)

    def window_end(day: date) -> date:
        return day + (window.last - day) % size

    previous = window_end(earlier.max().item()) if len(earlier) else None
    return previous, window_end(later.min().item()) if len(later) else None
