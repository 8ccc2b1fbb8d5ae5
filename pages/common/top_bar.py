"""The bar on every page: the person, the period and the unit."""

from collections.abc import Mapping
from typing import Any

import dash_mantine_components as dmc
from dash import ALL, Input, hooks, html
from dash.development.base_component import Component

from ...analytics.units import Unit
from ...components.ui.forms import HERE, menu
from ...server.authentication import current_workspace
from ...services import preferences
from .actions import navigate
from .view import Address, View, href

_PERIODS = {"7": "Last 7 days", "14": "Last 14 days", "30": "Last 30 days", "90": "Last 90 days", "all": "All data"}
_MENU_ENTRIES = 50


def top_bar(
    address: Address,
    view: View | None,
    person_id: str | None,
    names: Mapping[str, str],
    pages: Mapping[str, str],
    site: Mapping[str, str],
) -> Component:
    """Draw the bar. `pages` maps the paths of a person's pages to their titles, and `site` those of the rest."""
    brand = html.A(
        [html.Img(src="/assets/icon.svg", alt=""), html.Span("Glucoscope")], href="/", className="brand", title="Start"
    )
    if person_id is None or person_id not in names:
        return html.Div([brand, _links("Site", site, address, None)])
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
    if view:
        controls.append(unit_switch(view.unit))
    return html.Div(
        [
            brand,
            _links("Site", site, address, person_id),
            html.Div(controls, className="bar"),
            _links("Pages", pages, address, person_id),
        ]
    )


def unit_switch(unit: Unit) -> Component:
    units = [option.value for option in Unit]
    return dmc.SegmentedControl(id="unit", data=units, value=unit.value, size="sm", transitionDuration=0)


def _links(label: str, pages: Mapping[str, str], address: Address, person_id: str | None) -> Component:
    links: list[Component] = []
    for path, name in pages.items():
        current: dict[str, Any] = {"aria-current": "page"} if path == address.path else {}
        url = path if path == "/patients" else address.link(path, person=person_id)
        links.append(html.A(name, href=url, **current))
    if "/account" in pages:
        links.append(html.Form(html.Button("Sign out"), action="/sign-out", method="post"))
    aria: dict[str, Any] = {"aria-label": label}
    return html.Nav(links, className=label.lower(), **aria)


def _period_controls(view: View, path: str) -> list[Component]:
    chosen, period = view.period_choice, view.period
    no_dates = {"from": None, "to": None}
    addresses = {days: view.link(path, days=days, **no_dates) for days in (*_PERIODS, chosen)}
    addresses["custom"] = view.link(path, days=None, **{"from": period.first, "to": period.last})
    labels = {
        url: _PERIODS.get(days, "Custom" if days == "custom" else f"Last {days} days")
        for days, url in addresses.items()
    }
    controls = [menu("Period", labels, addresses[chosen])]
    if chosen == "custom":
        dates = [period.first.isoformat(), period.last.isoformat()]
        aria: dict[str, Any] = {"aria-label": "First and last day"}
        controls.append(
            dmc.DatePickerInput(
                id="dates", type="range", value=dates, valueFormat="D MMM YYYY", allowSingleDateInRange=True, **aria
            )
        )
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
