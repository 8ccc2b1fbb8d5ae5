"""Each place as plain data, for the hulls on the map and the list beside it. `assets/places.js` draws both."""

import math
from collections.abc import Callable, Sequence
from typing import Any

from dash import html
from dash.development.base_component import Component

from ...analytics.places.hotspots import Hotspot
from ...analytics.places.places import Place
from ...analytics.places.response import PlaceEffect
from ...analytics.units import Unit
from ...analytics.wording import count, percent
from .. import theme
from ..ui.widgets import _Widget
from .colour_scales import ColourScale, has_many_lows, signed
from .details import time_there

_LEAST_RADIUS_PX, _MOST_RADIUS_PX = 9, 30
_BANDS = (theme.VERY_LOW, theme.LOW, theme.IN_RANGE, theme.HIGH, theme.VERY_HIGH)
_ORDERS: dict[str, Callable[[Hotspot], float | str | None]] = {
    "Most notable": lambda _: 0,  # The order in which they come.
    "Most time": lambda spot: -round(spot.hours, 2),
    "Most visits": lambda spot: -len(spot.arrive_s),
    "Least in range": lambda spot: round(spot.ranges.in_range_pct, 1) if spot.ranges else None,
    "Highest mean": lambda spot: spot.mean_mgdl and -round(spot.mean_mgdl, 1),
    "Most lows": lambda spot: -len(spot.lows) if spot.ranges else None,
    "Lows for time spent": lambda spot: spot.lows_per_day and -round(spot.lows_per_day, 3),
    "Name": lambda spot: spot.place.name,
}


class PlaceMarks(_Widget):
    """Draws `places` on the map whose child it is."""

    props = ("places",)


class PlaceList(_Widget):
    props = ("title", "rows", "orders", "colours", "firstRows")


def hulls(
    spots: Sequence[Hotspot], scale: ColourScale, href: Callable[[Place], str], unit: Unit, *, selected: Hotspot | None
) -> Component:
    """Draw each place's hull. One that is too small for the zoom is enlarged, the more so the more time was spent."""
    most_hours = max((spot.hours for spot in spots), default=0)
    least_px = _LEAST_RADIUS_PX if len(spots) > 30 else 2 * _LEAST_RADIUS_PX

    def mark(spot: Hotspot) -> dict[str, Any]:
        rating = scale.rate(spot)
        return {
            "name": spot.place.name,
            "label": f"{spot.place.name}: {rating.text}",
            "href": href(spot.place),
            "hull": [(lat, lon) for lon, lat in spot.place.hull],
            "radius": round(least_px + (_MOST_RADIUS_PX - least_px) * math.cbrt(spot.hours / most_hours), 1),
            "colour": rating.colour,
            "ink": rating.ink,
            "value": rating.figure,
            "badges": _badges(spot, unit),
            "manyLows": has_many_lows(spot),
            "chosen": spot is selected,
        }

    # The first have the first claim to a name on the map.
    return PlaceMarks(places=[mark(spot) for spot in sorted(spots, key=lambda spot: spot is not selected)])


def place_list(
    spots: Sequence[Hotspot],
    scale: ColourScale,
    href: Callable[[Place], str],
    town: Callable[[Place], str | None],
    unit: Unit,
    *,
    first_rows: int,
) -> Component:
    rows = [
        {
            "name": spot.place.name,
            "where": town(spot.place),
            "href": href(spot.place),
            "colour": scale.rate(spot).colour,
            "inRange": f"{percent(spot.ranges.in_range_pct)} in range" if spot.ranges else "no readings",
            "shares": spot.ranges and [round(share, 2) for share in vars(spot.ranges).values()],
            "facts": _facts(spot, unit),
            "badges": _worded_badges(spot, unit),
            "keys": [key(spot) for key in _ORDERS.values()],
        }
        for spot in spots
    ]
    title = count(len(spots), "place")
    return PlaceList(title=title, rows=rows, orders=list(_ORDERS), colours=_BANDS, firstRows=first_rows)


def badge_row(spot: Hotspot, unit: Unit) -> Component | None:
    badges = [html.Span(badge["text"], className=f"badge {badge['kind']}") for badge in _worded_badges(spot, unit)]
    return html.Div(badges, className="badges") if badges else None


def _facts(spot: Hotspot, unit: Unit) -> str:
    facts = [
        spot.mean_mgdl and f"Mean {unit.text(spot.mean_mgdl)}",
        _lows_text(spot),
        time_there(spot),
        spot.place.tag != spot.place.name.lower() and spot.place.tag,
    ]
    return " · ".join(str(fact) for fact in facts if fact)


def _lows_text(spot: Hotspot) -> str | None:
    if spot.ranges is None:
        return None
    if spot.lows:
        return count(len(spot.lows), "low")
    return "no low began here" if spot.ranges.below_pct else "no lows"


def _worded_badges(spot: Hotspot, unit: Unit) -> list[dict[str, str]]:
    return [badge for badge in _badges(spot, unit) if badge["text"]]


def _badges(spot: Hotspot, unit: Unit) -> list[dict[str, str]]:
    """Return what stands out, each with a `short` form for the map and a `text`, if any, for the list."""
    badges = []
    if spot.lows:
        symbol, lows = theme.low_symbol(very_low=spot.very_lows > 0), count(len(spot.lows), "low")
        if spot.lows_cluster:
            text = f"{symbol} More lows than elsewhere"
        else:
            text = f"{symbol} Many lows" if has_many_lows(spot) else ""
        badges.append({"kind": "lows", "short": f"{symbol} {lows}", "text": text})
    if spot.comparison and spot.verdict is not PlaceEffect.TYPICAL:
        arrow, change = "↗" if spot.verdict is PlaceEffect.HIGHER else "↘", signed(spot.comparison.effect_mgdl, unit)
        text = f"{arrow} {change} {unit} against usual, after arriving"
        badges.append({"kind": spot.verdict.value, "short": f"{arrow} {change}", "text": text})
    return badges
