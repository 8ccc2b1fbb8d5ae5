"""The day or week that the trace shows, and the steps to the next."""

from datetime import date, timedelta

import numpy as np
from dash import html
from dash.development.base_component import Component

from ...analytics.events.codes import Event
from ...analytics.period import Period
from ...analytics.wording import days_text
from ...components.ui.icons import icon
from ...components.ui.layout import LinkMaker, row, step
from ..common.view import View

_WEEK_DAYS = 7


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
    """Return the last days of the previous and the next window, skipping windows without readings."""
    times = view.analysis.all_readings.time
    days = times[view.period.holds(times)].astype("datetime64[D]")
    earlier, later = days[days < np.datetime64(window.first)], days[days > np.datetime64(window.last)]
    size = timedelta(days=size_days)

    def window_end(day: date) -> date:
        return day + (window.last - day) % size

    previous = window_end(earlier.max().item()) if len(earlier) else None
    return previous, window_end(later.min().item()) if len(later) else None
