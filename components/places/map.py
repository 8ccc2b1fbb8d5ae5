"""The map: what it shows at first, its layers and its legend."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import dash_leaflet as dl
from dash import html
from dash.development.base_component import Component

from ...analytics.places.geometry import distance_m, to_cartesian
from ...analytics.places.hotspots import Hotspot
from ...analytics.places.places import Position
from ...analytics.places.response import PlaceEffect
from ..ui.layout import row
from .colour_scales import NO_VALUE, ColourScale, has_many_lows

_AROUND_HOME_M = 10_000
_CLOSEST_ZOOM, _TILE_PX, _MARGIN_PX = 17, 256, 64
_PHONE_PX, _PHONE_BUTTONS_PX = 500, 84  # On a phone, buttons cover the top and the bottom of the map.


@dataclass(frozen=True)
class Viewport:
    lat: float
    lon: float
    zoom: float
    width_px: int
    height_px: int

    @classmethod
    def around(cls, positions: Sequence[Position], width_px: int, height_px: int) -> "Viewport":
        x, y = zip(*map(_mercator, _together(positions)), strict=True)
        side_px = min(_MARGIN_PX, width_px / 11)
        end_px = min(_PHONE_BUTTONS_PX, height_px / 4) if width_px < _PHONE_PX else side_px
        room = ((width_px - 2 * side_px, max(x) - min(x)), (height_px - 2 * end_px, max(y) - min(y)))
        zoom = min(math.log2(max(px, 1) / _TILE_PX / max(extent, 1e-9)) for px, extent in room)
        lat = math.degrees(math.atan(math.sinh(math.pi * (max(y) + min(y)))))
        lon = _nearest_copy(180 * (max(x) + min(x)), 0)
        return cls(lat, lon, min(math.floor(zoom * 4) / 4, _CLOSEST_ZOOM), width_px, height_px)

    def nearest_copy(self, position: Position) -> Position:
        """Return a position as it must be drawn: past ±180° if it lies across the date line from the map's middle."""
        return position[0], _nearest_copy(position[1], self.lon)

    def shows(self, position: Position) -> bool:
        (x, y), (middle_x, middle_y) = _mercator(self.nearest_copy(position)), _mercator((self.lat, self.lon))
        world_px = _TILE_PX * 2**self.zoom
        return bool(
            abs(x - middle_x) * world_px < self.width_px / 2 and abs(y - middle_y) * world_px < self.height_px / 2
        )


def _nearest_copy(lon: float, near_lon: float) -> float:
    return lon + 360 * round((near_lon - lon) / 360)


def _together(positions: Sequence[Position]) -> list[Position]:
    """Cut the world at the widest gap between the positions, and not at the date line."""
    lons = sorted(lon for _, lon in positions)
    _, west = max((east - before, east) for before, east in pairwise([lons[-1] - 360, *lons]))
    return [(lat, lon if lon >= west else lon + 360) for lat, lon in positions]


def _mercator(position: Position) -> tuple[float, float]:
    lat, lon = position
    return lon / 360, math.asinh(math.tan(math.radians(max(-85, min(85, lat))))) / (2 * math.pi)


def neighbourhood(spots: Sequence[Hotspot], middle: Hotspot) -> list[Position]:
    """Return the positions of the places near `middle`, so that a far trip does not shrink home to a dot."""
    anchors = [spot.place.anchor for spot in spots]
    metres = distance_m(to_cartesian(*zip(*anchors, strict=True)), to_cartesian(*middle.place.anchor))
    return [anchor for anchor, away_m in zip(anchors, metres, strict=True) if away_m <= _AROUND_HOME_M]


def place_map(
    hulls: Component,
    viewport: Viewport,
    *,
    base_layers: Sequence[Component] = (),
    extra_layers: Sequence[Component] = (),
) -> Component:
    return dl.Map(
        [dl.ScaleControl(position="bottomleft", imperial=False), *base_layers, hulls, *extra_layers],
        id="map",
        center=(viewport.lat, viewport.lon),
        zoom=viewport.zoom,
        zoomSnap=0.25,
        zoomAnimation=False,  # Leaflet throws if the page is left during one.
        maxZoom=19,
        scrollWheelZoom=False,
    )


def legend(scale: ColourScale, spots: Sequence[Hotspot]) -> Component:
    """Explain the colours, and those marks that the map has."""
    used = {scale.rate(spot).colour for spot in spots}
    entries = [
        html.Span([html.Span(className="swatch", style={"background": colour}), meaning])
        for colour, meaning in scale.legend.items()
        if colour != NO_VALUE or colour in used
    ]
    if any(map(has_many_lows, spots)):
        entries.append(html.Span([html.Span(className="swatch halo"), "Many lows"]))
    if any(spot.verdict in (PlaceEffect.HIGHER, PlaceEffect.LOWER) for spot in spots):
        entries.append(html.Span("↗↘ After arriving"))
    return row(*entries, className="legend")
