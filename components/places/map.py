"""The map. Names go in as children, which Leaflet shows as text; its `content` would read them as HTML."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from html import escape

import dash_leaflet as dl
from dash import html
from dash.development.base_component import Component

from ...analytics.places.geometry import distance_m, to_cartesian
from ...analytics.places.hotspots import Hotspot, LowStart
from ...analytics.places.places import Position
from ...analytics.wording import count
from .. import theme
from ..ui.layout import LinkMaker, row
from .colour_scales import ColourScale

_AROUND_HOME_M = 10_000
_CLOSEST_ZOOM, _TILE_PX, _MARGIN_PX = 17, 256, 45
_MAX_NAMES, _LETTER_PX, _LINE_PX, _DOT_PX = 12, 7.5, 17, 8
_SIDES = {"top": (0, 1), "bottom": (0, -1), "right": (1, 0), "left": (-1, 0)}
_OSM_COPYRIGHT = "https://www.openstreetmap.org/copyright"


@dataclass(frozen=True)
class Viewport:
    lat: float
    lon: float
    zoom: float
    width_px: int
    height_px: int

    @classmethod
    def around(cls, positions: Sequence[Position], width_px: int, height_px: int) -> "Viewport":
        x, y = zip(*map(_mercator, positions), strict=True)
        room = ((width_px - 2 * _MARGIN_PX, max(x) - min(x)), (height_px - 2 * _MARGIN_PX, max(y) - min(y)))
        zoom = min(math.log2(max(px, 1) / _TILE_PX / max(extent, 1e-9)) for px, extent in room)
        lat = math.degrees(math.atan(math.sinh(math.pi * (max(y) + min(y)))))
        return cls(lat, 180 * (max(x) + min(x)), min(math.floor(zoom * 4) / 4, _CLOSEST_ZOOM), width_px, height_px)

    def pixels(self, position: Position) -> tuple[float, float]:
        """Return where a position is drawn, from the middle of the map."""
        (x, y), (middle_x, middle_y) = _mercator(position), _mercator((self.lat, self.lon))
        return (x - middle_x) * _TILE_PX * 2**self.zoom, (y - middle_y) * _TILE_PX * 2**self.zoom

    def shows(self, position: Position) -> bool:
        x, y = self.pixels(position)
        return abs(x) < self.width_px / 2 and abs(y) < self.height_px / 2


def _mercator(position: Position) -> tuple[float, float]:
    lat, lon = position
    return lon / 360, math.asinh(math.tan(math.radians(max(-85, min(85, lat))))) / (2 * math.pi)


def neighbourhood(spots: Sequence[Hotspot], middle: Hotspot) -> list[Position]:
    """Return the positions of the places near `middle`, so that a far trip does not shrink home to a dot."""
    centre = to_cartesian(*middle.place.anchor)
    return [
        spot.place.anchor for spot in spots if distance_m(to_cartesian(*spot.place.anchor), centre) <= _AROUND_HOME_M
    ]


def place_map(
    spots: Sequence[Hotspot],
    scale: ColourScale,
    viewport: Viewport,
    link: LinkMaker,
    *,
    selected: Hotspot | None,
    lows: Sequence[LowStart],
    tiles: tuple[str, str] | None,
    base_layers: Sequence[Component] = (),
    extra_layers: Sequence[Component] = (),
) -> Component:
    """Draw the places. `tiles` is the URL and attribution of a street map, if the user turned it on."""
    layers = [dl.ScaleControl(position="bottomleft", imperial=False), *base_layers]
    if tiles:
        url, credit = tiles
        credit = (
            f'<a href="{_OSM_COPYRIGHT}" target="_blank">{escape(credit)}</a>'
            if "OpenStreetMap" in credit
            else escape(credit)
        )
        layers.append(dl.TileLayer(url=url, attribution=credit, maxZoom=19))
    layers += [_low_ring(start) for start in lows]
    sides = _name_sides([selected, *spots] if selected else spots, viewport)
    for spot in reversed(spots):  # The highest ranked is drawn last, on top.
        colour, value = scale.rate(spot)
        href, chosen = link("/map", place=spot.place.key), spot is selected
        outline = {
            "color": theme.INK,
            "weight": 3.5 if chosen else 1,
            "fillColor": colour,
        }
        corners = [(lat, lon) for lon, lat in spot.place.hull]
        label = f"{spot.place.name}: {value}" if value else spot.place.name
        if side := sides.get(spot):
            offset = {"x": 4 * _SIDES[side][0], "y": -4 * _SIDES[side][1]}
            tooltip = dl.Tooltip(spot.place.name, permanent=True, direction=side, offset=offset, className="place-name")
        else:
            tooltip = dl.Tooltip(label)
        layers += [
            dl.Polygon(
                dl.Tooltip(label),
                positions=corners,
                pathOptions=outline | {"fillOpacity": 0.55},
                id={"place": href, "part": "hull"},
            ),
            # A hull shrinks to nothing when zoomed out; this dot keeps its size.
            dl.CircleMarker(
                tooltip,
                center=spot.place.anchor,
                radius=_DOT_PX,
                pathOptions=outline | {"fillOpacity": 1},
                id={"place": href, "part": "dot"},
            ),
        ]
    return dl.Map(
        [*layers, *extra_layers],
        id="map",
        center=(viewport.lat, viewport.lon),
        zoom=viewport.zoom,
        zoomSnap=0.25,
        zoomAnimation=False,  # Leaflet throws if the page is left during one.
        maxZoom=19,
        scrollWheelZoom=False,
        attributionControl=tiles is not None,
        style={"height": viewport.height_px},
    )


def _low_ring(start: LowStart) -> Component:
    colour = theme.VERY_LOW if any(low.very_low for low in start.lows) else theme.LOW
    lows = count(len(start.lows), "low")
    text = f"{lows} began at {start.place.name}" if start.place else f"{lows} began on the way"
    style = {"color": colour, "weight": 3, "dashArray": "5 5", "fillOpacity": 0.12}
    radius = min(34, (12 if start.place else 4) + 3 * math.sqrt(len(start.lows)))
    return dl.CircleMarker(dl.Tooltip(text), center=start.position, radius=radius, pathOptions=style)


def _name_sides(spots: Sequence[Hotspot], viewport: Viewport) -> dict[Hotspot, str]:
    """Choose a side for the names of the highest ranked places, clear of dots and each other. Others show on hover."""
    dots = {spot: viewport.pixels(spot.place.anchor) for spot in spots if viewport.shows(spot.place.anchor)}
    occupied = [(x, y, float(_DOT_PX)) for x, y in dots.values()]
    sides: dict[Hotspot, str] = {}
    for spot, (x, y) in list(dots.items())[:_MAX_NAMES]:
        half_px = len(spot.place.name) * _LETTER_PX / 2 + 4
        for side, (east, north) in _SIDES.items():
            at_x, at_y = x + east * (half_px + _DOT_PX + 2), y + north * (_LINE_PX + 1)
            inside = abs(at_x) + half_px < viewport.width_px / 2
            if inside and all(
                abs(at_x - other_x) > half_px + other_half_px or abs(at_y - other_y) > _LINE_PX
                for other_x, other_y, other_half_px in occupied
            ):
                sides[spot] = side
                occupied.append((at_x, at_y, half_px))
                break
    return sides


def swatch(colour: str) -> Component:
    return html.Span(className="swatch", style={"background": colour})


def legend(scale: ColourScale, *, lows: bool) -> Component:
    entries = [html.Span([swatch(colour), meaning]) for colour, meaning in scale.legend.items()]
    return row(*entries, lows and html.Span("Dashed red ring: lows began here"), className="legend")
