"""A drawing of what the map gives, for a record that has no locations yet. Its town and figures are made up."""

from dash import html
from dash.development.base_component import Component

from .. import theme
from ..ui.static_html import Element, element
from ..ui.widgets import Markup

_WATER = "M0 300C90 270 150 330 260 305S430 250 560 290V360H0Z"
_PARK = "M318 28l96 -8 18 72 -104 14Z"
_STREETS = (
    "M0 70L560 10M0 150L560 112M0 240L560 200M60 0L96 290M190 0L216 310M300 0L326 285M440 0L470 268M96 290L300 130"
)
_HULL = ((-1, -0.2), (-0.55, -0.85), (0.35, -0.95), (1, -0.3), (0.8, 0.65), (0, 1), (-0.8, 0.6))
_PLACES: tuple[tuple[str, int, int, int, str, str, str, dict[str, str]], ...] = (
    ("Home", 130, 175, 42, theme.IN_RANGE, "74%", "▼ 6 lows", theme.low_style(very_low=False)),
    ("Work", 430, 160, 35, theme.IN_RANGE, "81%", "", {}),
    ("Café", 262, 92, 28, theme.VERY_HIGH, "42%", "↗ after arriving", theme.severity_style(9)),
    ("Gym", 310, 232, 26, theme.HIGH, "63%", "", {}),
)


def preview() -> Component:
    drawing = element(
        "svg",
        element("rect", width=560, height=360, fill=theme.WASH),
        element("path", d=_PARK, fill=theme.QUIET_BAND),
        element("path", d=_STREETS, fill="none", stroke=theme.SURFACE, strokeWidth=7),
        element("path", d=_WATER, fill=theme.TINT_LINE),
        element("polygon", points=_corners(130, 175, 53), className="low-halo"),
        *(_place(*place) for place in _PLACES),
        viewBox="0 0 560 360",
        role="img",
        textAnchor="middle",
        **{"aria-label": "An example map: four places coloured by time in range, with lows at home."},
    )
    caption = html.Figcaption("An example: each place with its time in range, and where lows begin.", className="quiet")
    return html.Figure([Markup(tree=drawing), caption], className="map-preview")


def _corners(x: int, y: int, radius: int) -> str:
    return " ".join(f"{x + east * radius:.0f},{y + south * radius:.0f}" for east, south in _HULL)


def _place(
    name: str, x: int, y: int, radius: int, colour: str, in_range: str, badge: str, style: dict[str, str]
) -> Element:
    parts = [
        element("polygon", points=_corners(x, y, radius), fill=colour, stroke=theme.SURFACE, strokeWidth=3),
        element("text", in_range, x=x, y=y + 6, fill=theme.ON_HIGH),
        element("text", name, x=x, y=y + radius + 27, fill=theme.INK),
    ]
    if badge:
        width, top = 9 * len(badge) + 14, y - radius - 34
        parts += [
            element("rect", x=x - width / 2, y=top, width=width, height=26, rx=13, fill=style["background"]),
            element("text", badge, x=x, y=top + 19, fill=style["color"]),
        ]
    return element("g", *parts)
