"""The frame of every page: the navigation with the unit and the theme, and a bar for the person and the period."""

from collections.abc import Mapping
from datetime import date
from typing import Any, NamedTuple

import dash_mantine_components as dmc
from dash import ALL, Input, hooks, html
from dash.development.base_component import Component

from ...analytics.history import Marker, MarkerKind
from ...analytics.units import Unit
from ...analytics.wording import day_text
from ...components.ui.forms import HERE, menu
from ...components.ui.icons import icon
from ...components.ui.layout import present
from ...components.ui.widgets import ThemeSwitch
from ...server.authentication import current_workspace
from ...services import preferences
from .actions import navigate
from .filter_params import takes_filter
from .filters import filter_control
from .view import Address, View, href

_PERIODS = {"7": "Last 7 days", "14": "Last 14 days", "30": "Last 30 days", "90": "Last 90 days", "all": "All data"}
_AROUND = {
    MarkerKind.TREATMENT: "Before and after {day} (treatment)",
    MarkerKind.PUMP_SETTINGS: "Before and after {day} (pump settings)",
    MarkerKind.VISIT: "Before and after {day} (visit)",
}
_MENU_ENTRIES = 50
_MENU_MARKERS = 3


class Destination(NamedTuple):
    title: str
    icon: str
    on_bottom_bar: bool = False  # On a phone. The others are under "More".


def frame(
    address: Address,
    view: View | None,
    person_id: str | None,
    names: Mapping[str, str],
    pages: Mapping[str, Destination],
    site: Mapping[str, Destination],
) -> Component:
    """Draw the frame. `pages` are a person's pages by their paths, and `site` the rest."""
    if person_id is None or person_id not in names:
        return html.Div([_navigation(address, None, None, {}, site), html.Div(_brand(), className="bar")])
    # Elsewhere there is nothing for a choice to change, so it leads to the overview.
    path = address.path if address.path in pages else "/overview"
    days = address.params.get("days")
    current_url = href(path, person=person_id, days=days)
    if len(names) > _MENU_ENTRIES:  # A clinic's whole list would be larger than the page itself.
        choices = {current_url: names[person_id], "/patients": "Find another patient…"}
    else:
        choices = {href(path, person=listed_id, days=days): name for listed_id, name in names.items()}
    controls = [menu("Person", choices, current_url, searchable=len(choices) > 8)]
    if view and len(view.analysis.all_readings):
        controls += _period_controls(view, path)
        if takes_filter(address.path, address.params):
            controls.append(filter_control(view))
    if address.path == "/":  # A name here would suggest that files go to that record.
        controls = [_brand()]
    navigation = _navigation(address, view.unit if view else None, person_id, pages, site)
    return html.Div([navigation, html.Div(controls, className="bar")])


def _brand() -> Component:
    return html.A([html.Img(src="/assets/icon.svg", alt=""), "Glucoscope"], href="/", className="brand")


def unit_switch(unit: Unit) -> Component:
    units = [option.value for option in Unit]
    return dmc.SegmentedControl(id="unit", data=units, value=unit.value, size="sm", transitionDuration=0)


def _navigation(
    address: Address,
    unit: Unit | None,
    person_id: str | None,
    pages: Mapping[str, Destination],
    site: Mapping[str, Destination],
) -> Component:
    def link(path: str, page: Destination) -> Component:
        current: dict[str, Any] = {"aria-current": "page"} if path == address.path else {}
        url = path if path == "/patients" else address.link(path, person=person_id)
        return html.A([icon(page.icon), page.title], href=url, className="destination", **current)

    first = {path: page for path, page in pages.items() if page.on_bottom_bar} or site
    further_pages = [link(path, page) for path, page in pages.items() if path not in first]
    further_site = [html.Hr(), *(link(path, page) for path, page in site.items())] if pages else []
    sign_out = "/account" in site and html.Form(
        html.Button([icon("log-out"), "Sign out"], className="destination"), action="/sign-out", method="post"
    )
    settings = html.Div(present([unit and unit_switch(unit), ThemeSwitch()]), className="settings")
    # Nothing else on a phone's screen names a page that is under "More".
    here = pages.get(address.path) if address.path not in first else None
    more = [html.Span("More: ", className="visually-hidden"), here.title] if here else ["More"]
    closed: dict[str, Any] = {"aria-expanded": "false"}
    aria: dict[str, Any] = {"aria-label": "Pages"}
    return html.Nav(
        [
            _brand(),
            *(link(path, page) for path, page in first.items()),
            html.Button([icon("ellipsis"), *more], className="destination more-button", **closed),
            html.Div(present([*further_pages, *further_site, sign_out, settings]), className="more"),
        ],
        className="navigation",
        **aria,
    )


def _period_menu(view: View, path: str) -> Component:
    chosen, period = view.period_choice, view.period
    labels = {view.link(path, days=days): label for days, label in _PERIODS.items()}
    if view.last_visit:
        labels[view.link(path, days="visit")] = "Since the last visit"
    for marker in _markers_to_compare(view):
        labels[view.link(path, around=marker.day)] = _around_label(view, marker.day)
    custom = view.link(path, **{"from": period.first, "to": period.last})
    if chosen == "custom":
        current = custom
    elif day := view.address.date("around"):
        current = view.link(path, around=day)
        labels[current] = f"Before/after {day_text(day)}"  # The closed menu has no room for the year or the kind.
    else:
        current = view.link(path, days=chosen)
        labels.setdefault(current, f"Last {chosen} days")
    wide_list = {"width": "max-content", "position": "bottom-start"}
    labels[custom], is_long = "Custom", chosen in ("visit", "around")
    return menu("Period", labels, current, comboboxProps=wide_list, maxDropdownHeight=480, mod={"long": is_long})


def _markers_to_compare(view: View) -> list[Marker]:
    """Return the latest markers that have readings on both sides, newest first and one a day."""
    if not view.analysis.latest:
        return []
    inside = (marker for marker in view.markers.values() if view.full_period.first < marker.day < view.last_day)
    return list({marker.day: marker for marker in inside}.values())[::-1][:_MENU_MARKERS]


def _around_label(view: View, day: date) -> str:
    """Name a day by what happened on it. A change says more than the visit at which it was made."""
    kinds = {marker.kind for marker in view.markers.values() if marker.day == day}
    label = next((label for kind, label in _AROUND.items() if kind in kinds), "Before and after {day}")
    return label.format(day=day_text(day, year=day.year != view.last_day.year))


def _period_controls(view: View, path: str) -> list[Component]:
    period = view.period
    controls = [_period_menu(view, path)]
    if view.period_choice == "custom":
        dates = [period.first.isoformat(), period.last.isoformat()]
        aria: dict[str, Any] = {"aria-label": "First and last day"}
        controls.append(
            dmc.DatePickerInput(
                id="dates", type="range", value=dates, valueFormat="D MMM YYYY", allowSingleDateInRange=True, **aria
            )
        )
    else:
        controls.append(html.P(view.period_text, className="quiet dates"))
    return controls


hooks.clientside_callback(
    f"urls => {{ const url = urls.find(url => url && url !== '{HERE}'); if (url) "
    "glucoscope.go(url, {keepScroll: true}); }",
    Input({"menu": ALL}, "value"),
    prevent_initial_call=True,
)

hooks.clientside_callback(
    """dates => {
        const url = new URL(location.href);
        if (!dates || !dates[0] || !dates[1]) return;
        if (dates[0] === url.searchParams.get("from") && dates[1] === url.searchParams.get("to")) return;
        url.searchParams.set("from", dates[0]);
        url.searchParams.set("to", dates[1]);
        for (const name of ["day", "week", "event"]) url.searchParams.delete(name);
        glucoscope.go(url);
    }""",
    Input("dates", "value"),
    prevent_initial_call=True,
)


@hooks.callback(Input("unit", "value"), prevent_initial_call=True)
def choose_unit(unit: str) -> None:
    preferences.set_unit(current_workspace(), Unit(unit))
    navigate()
