"""What lies under the places on the map, and the choice of outside streets."""

from urllib.parse import urlsplit

from dash.development.base_component import Component

from ...analytics.places.places import Place
from ...components.places import base_layers
from ...components.ui.forms import form
from ...components.ui.layout import quiet, row
from ...data.demo.town import TOWN_NAME
from ...data.store import preferences
from ...data.towns import nearest_town_name
from ...server.authentication import current_workspace
from ...server.base_map import STREETS_URL, TOWN_URL
from ...services.preferences import set_street_tiles
from ..common.actions import Fields, action, navigate
from ..common.view import View


def layers(view: View) -> list[Component]:
    """Return the map's lowest layers. Their credits need the map's attribution control."""
    settings = view.workspace.settings
    if _shows_outside_streets(view):
        return [base_layers.outside_streets(settings.tiles.url, settings.tiles.credit)]
    if view.person.sample:
        return [base_layers.invented_town(TOWN_URL, TOWN_NAME)]
    if streets := settings.basemap:
        return [base_layers.world_with_streets(STREETS_URL, max_zoom=streets.max_zoom, bounds=streets.bounds)]
    return [base_layers.world()]


def streets_control(view: View) -> Component:
    """Offer outside streets. Put it in the positioned element that holds the map: it lies over the top right corner."""
    shown = _shows_outside_streets(view)
    host = urlsplit(view.workspace.settings.tiles.url).hostname
    return row(
        form("streets", "off" if shown else "on", "Hide streets" if shown else "Show streets"),
        quiet(f"From {host}, which then sees where you look."),
        className="streets-control",
    )


def nearest_town(view: View, place: Place) -> str | None:
    """Return words to stand beside a place's name, such as "near Leeds". They are for the screen, never an export."""
    if view.person.sample:
        return f"in {TOWN_NAME}"
    name = nearest_town_name(*place.anchor)
    return name and f"near {name}"


def _shows_outside_streets(view: View) -> bool:
    with view.workspace.reading() as session:
        chosen = preferences.street_tiles(session)
    return view.workspace.settings.tiles.on_for_all if chosen is None else chosen


@action("streets")
def show_streets(state: str, _: Fields) -> None:
    set_street_tiles(current_workspace(), shown=state == "on")
    navigate()
