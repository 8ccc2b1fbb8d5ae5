"""What lies under the places on the map, and the choice of outside streets."""

from html import escape
from urllib.parse import urlsplit

import dash_leaflet as dl
from dash.development.base_component import Component

from ...analytics.places.places import Place
from ...components.ui.forms import form
from ...components.ui.layout import quiet, row
from ...data.store import preferences
from ...server.authentication import current_workspace
from ...services.preferences import set_street_tiles
from ..common.actions import Fields, action, navigate
from ..common.view import View

_OSM_COPYRIGHT = "https://www.openstreetmap.org/copyright"


def layers(view: View) -> list[Component]:
    """Return the map's lowest layers. Their credits need the map's attribution control."""
    if not _shows_outside_streets(view):
        return []
    source = view.workspace.settings.tiles
    credit = escape(source.credit)
    if "OpenStreetMap" in credit:
        credit = f'<a href="{_OSM_COPYRIGHT}" target="_blank">{credit}</a>'
    return [dl.TileLayer(url=source.url, attribution=credit, maxZoom=19)]


def streets_control(view: View) -> Component | None:
    """Offer outside streets. Put it in the positioned element that holds the map: it lies over the top right corner."""
    shown = _shows_outside_streets(view)
    host = urlsplit(view.workspace.settings.tiles.url).hostname
    return row(
        form("streets", "off" if shown else "on", "Hide streets" if shown else "Show streets"),
        quiet(f"Streets come from {host}, which then sees the areas that you look at."),
        className="streets-control",
    )


def nearest_town(view: View, place: Place) -> str | None:
    """Return words to stand beside a place's name, such as "near Leeds". They are for the screen, never an export."""
    return None


def _shows_outside_streets(view: View) -> bool:
    with view.workspace.reading() as session:
        chosen = preferences.street_tiles(session)
    return view.workspace.settings.tiles.on_for_all if chosen is None else chosen


@action("streets")
def show_streets(state: str, _: Fields) -> None:
    set_street_tiles(current_workspace(), shown=state == "on")
    navigate()
