"""The layers under the places, each with its credits. assets/basemap/layer.js draws those that need no other site."""

from collections.abc import Sequence
from html import escape

import dash_leaflet as dl
from dash.development.base_component import Component

_OSM_COPYRIGHT = "https://www.openstreetmap.org/copyright"


def world() -> Component:
    """Draw coasts, borders and the names of towns."""
    return _drawn_in_browser(_world_credit())


def world_with_streets(url: str, *, max_zoom: int, bounds: Sequence[float]) -> Component:
    """Draw a PMTiles file over the world, which shows beyond its `bounds`: west, south, east and north."""
    credit = f"{_link('© OpenStreetMap contributors', _OSM_COPYRIGHT)}, Protomaps, {_world_credit()}"
    return _drawn_in_browser(credit, streets=url, maxZoom=max_zoom, bounds=",".join(map(str, bounds)))


def invented_town(url: str, name: str) -> Component:
    return _drawn_in_browser(f"{escape(name)} is an invented town", town=url)


def outside_streets(url: str, credit: str) -> Component:
    shown = _link(credit, _OSM_COPYRIGHT) if "OpenStreetMap" in credit else escape(credit)
    return dl.TileLayer(url=url, attribution=shown, maxZoom=19)


def _drawn_in_browser(credit: str, **source: str | int) -> Component:
    # The id carries the source to the script, and makes React replace the layer when the source changes.
    return dl.LayerGroup(
        id={"layer": "base", **source}, attribution=credit, eventHandlers={"add": {"variable": "glucoscope.baseMap"}}
    )


def _world_credit() -> str:
    licence = _link("CC BY", "https://creativecommons.org/licenses/by/4.0/")
    return f"Natural Earth, {_link('GeoNames', 'https://www.geonames.org')} ({licence})"


def _link(text: str, url: str) -> str:
    return f'<a href="{url}" target="_blank" rel="noreferrer">{escape(text)}</a>'
