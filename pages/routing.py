"""The list of pages, and the callback that draws whichever one the address names."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

from dash import html
from dash.development.base_component import Component

from ..analytics.errors import GlucoscopeError
from ..components.ui.layout import Content, card, present, row, step
from ..components.ui.static_html import collapsed
from ..data.demo import PERSONAS
from ..data.store import STAFF, NotFoundError, Role, people
from ..data.store.damage import DamagedError
from ..server.authentication import current_workspace
from ..services.demo import visitors_samples
from ..services.error_log import log_fault
from ..services.settings import DeploymentMode
from ..services.workspace import Record, Workspace
from . import account, audit, home, nightscout, overlay, overview, patients, record
from .common.filters import filter_notice
from .common.frame import Destination, frame
from .common.sample_address import for_own_copy, shareable
from .common.view import Address, View, href
from .events import page as events_page
from .export import page as export_page
from .forecast import page as forecast_page
from .glucoprint import page as glucoprint_page
from .history import page as history_page
from .meals import page as meals_page
from .panels import repair
from .places import page as places_page
from .sent import page as sent_page

PERSON_PAGES: dict[str, tuple[str, Callable[[View], list[Content]]]] = {
    "/overview": ("Overview", overview.layout),
    "/events": ("Events", events_page.layout),
    "/meals": ("Meals and insulin", meals_page.layout),
    "/overlay": ("Overlay", overlay.layout),
    "/map": ("Map", places_page.layout),
    "/forecast": ("Forecast", forecast_page.layout),
    "/history": ("History", history_page.layout),
    "/glucoprint": ("Compare", glucoprint_page.layout),
    "/export": ("Export", export_page.layout),
    "/nightscout": ("Nightscout", nightscout.layout),
    "/record": ("Record", record.layout),
}
SITE_PAGES: dict[str, tuple[str, Callable[[Workspace, Address], list[Content]]]] = {
    "/": ("Add files", home.layout),
    "/patients": ("Patients", patients.layout),
    "/sent": ("Sent files", sent_page.layout),
    "/account": ("Account", account.layout),
    "/repair": ("Check for damage", repair.layout),
    "/audit": ("Audit log", audit.layout),
    "/nightscout": ("Nightscout", nightscout.first_layout),  # Where the address names nobody.
}
_NAVIGATION = {
    "/overview": Destination("Overview", "layout-dashboard", on_bottom_bar=True),
    "/events": Destination("Events", "activity", on_bottom_bar=True),
    "/meals": Destination("Meals and insulin", "utensils", on_bottom_bar=True),
    "/map": Destination("Map", "map-pin", on_bottom_bar=True),
    "/forecast": Destination("Forecast", "trending-up", on_bottom_bar=True),
    "/overlay": Destination("Overlay", "layers"),
    "/history": Destination("History", "history"),
    "/glucoprint": Destination("Compare", "fingerprint-pattern"),
    "/export": Destination("Export", "download"),
    "/record": Destination("Record", "folder-open"),
}
_NOT_IN_MODE = {
    DeploymentMode.PERSONAL: ("/account", "/audit", "/sent"),
    DeploymentMode.DEMO: ("/account", "/audit", "/nightscout", "/sent"),
}


def draw(location: dict[str, Any]) -> tuple[Component, list[Content], dict[str, Any]]:
    workspace, asked = current_workspace(), Address.of(location)
    samples = visitors_samples(workspace)
    address = for_own_copy(workspace, asked, samples)
    with workspace.reading() as session:
        names, rights = people.labels(session), session.rights
    path, requested_id = address.path, address.params.get("person")
    # Staff never get a default record: they must choose one. Nor are those who only fill the demo's list a default.
    newest = (key for key in reversed(names) if key not in samples or samples[key].key in PERSONAS)
    person_id = requested_id or (next(newest, None) if rights.role not in STAFF else None)
    is_person_page = path in PERSON_PAGES and bool(
        path not in SITE_PAGES or requested_id or rights.role is Role.PATIENT
    )
    title, view = (PERSON_PAGES.get(path) or SITE_PAGES.get(path) or ("Not found",))[0], None
    try:
        if path in _NOT_IN_MODE.get(workspace.settings.mode, ()) or not (is_person_page or path in SITE_PAGES):
            raise NotFoundError("There is no page at this address.")
        if not is_person_page:
            content = SITE_PAGES[path][1](workspace, address)
        elif person_id in names:
            view = View.of(workspace, address, person_id)
            if path == "/map":
                view = places_page.on_shared_days(view)
            content = PERSON_PAGES[path][1](view)
        elif person_id:
            raise NotFoundError("This record is no longer here.")
        else:
            raise NotFoundError("Choose a patient first." if names else "No readings have been added yet.")
    except DamagedError as error:
        if (damaged_id := error.person_id or person_id) in names:
            content = repair.damage_report(workspace, damaged_id, failed_to_load=True)
        else:
            content = [_nothing_to_show(str(error), None, rights.role)]
    except GlucoscopeError as error:
        content = [_nothing_to_show(str(error), view, rights.role)]
    except Exception as fault:
        log_fault(fault)
        message = "This page could not be drawn, through a fault in Glucoscope. Nothing is lost."
        content = [_nothing_to_show(message, view, rights.role)]
    if view:  # Here, so that no page can show filtered figures without saying so.
        content = [filter_notice(view), *content]
    # The title goes into the browser's history, so it holds no name.
    drawn = {"title": f"{title} · Glucoscope", "visit": location.get("visit")}
    drawn["expires"] = workspace.settings.mode is not DeploymentMode.PERSONAL
    if view and (params := shareable({**view.address.params, "person": view.person.id}, samples)) != asked.params:
        drawn["url"] = href(path, **params)
    bar_person_id = (
        person_id if is_person_page or path not in ("/patients", "/nightscout") or rights.role is Role.PATIENT else None
    )
    bar = frame(address, view, bar_person_id, names, _NAVIGATION, _site_links(rights.role))
    return collapsed(bar), list(map(collapsed, present(content))), drawn


def _site_links(role: Role) -> dict[str, Destination]:
    links = {"/patients": Destination("Patients", "users")} if role is not Role.PATIENT else {}
    account_link = {"/account": Destination("Account", "circle-user")} if role is not Role.OWNER else {}
    return links | {"/": Destination("Add files", "upload")} | account_link


def _nothing_to_show(message: str, view: View | None, role: Role) -> Component:
    links = [step("Add a file" if role is Role.PATIENT else "Add a file or open a sample", "/")]
    if view and len(view.analysis.all_readings):
        links.insert(0, step("Show the latest readings", href("/overview", person=view.person.id)))
    elif view and role in STAFF:
        links = [step("Add a file to this record", view.link("/", **{"for": view.person.id}))]
    elif role in STAFF:
        links.insert(0, step("Show the patients", "/patients"))
    return card("Nothing to show", html.P(message), row(*links))


def work_ahead(workspace: Workspace) -> None:
    """Warm the cache: lay out every page for the four main simulated patients, and discard the layouts."""
    with workspace.reading() as session:
        person_ids = [person.id for person in people.everyone(session) if person.sample in PERSONAS]
    for person_id in person_ids:
        with suppress(DamagedError):
            loaded = workspace.record(person_id)
            workspace.cached(loaded, "worked ahead", partial(_warm_cache, workspace, loaded))


def _warm_cache(workspace: Workspace, loaded: Record) -> None:
    for path in _NAVIGATION:
        with suppress(GlucoscopeError):
            PERSON_PAGES[path][1](View(workspace, Address(path, {}), loaded, loaded.file_unit))
