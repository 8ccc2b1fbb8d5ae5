"""One day on the map: its path, and its trace with the slider that moves a dot along the path."""

from datetime import datetime, timedelta

import dash_leaflet as dl
from dash import html
from dash.development.base_component import Component

from ...analytics.places.day_path import NO_READING, DayPath, Moment
from ...analytics.targets import VERY_HIGH, Targets
from ...analytics.units import Unit
from ...analytics.wording import day_text
from .. import theme
from ..line_gaps import line_breaks
from ..ui.layout import row
from ..ui.widgets import _Widget

_CURSOR_ID = "day-cursor"
_BANDS = {
    0: ("Very low", theme.VERY_LOW),
    1: ("Low", theme.LOW),
    2: ("In range", theme.IN_RANGE),
    3: ("High", theme.HIGH),
    4: ("Very high", theme.VERY_HIGH),
    NO_READING: ("No reading", theme.FAINT),
}
_BOTTOM_MGDL, _LEAST_TOP_MGDL = 30, 270


class DayTrace(_Widget):
    """Draws a day's `line` under a slider through its `moments`, and moves the map's `cursor` to each."""

    props = ("line", "moments", "first", "cursor", "box", "target", "xTicks", "yTicks", "label")


def path_layers(path: DayPath) -> list[Component]:
    if not path.lines:
        return []

    def line(positions: object, colour: str, weight: int, name: str) -> Component:
        style = {"color": colour, "weight": weight}
        return dl.Polyline(positions=positions, pathOptions=style, interactive=False, className=name)

    casing = line([piece for pieces in path.lines.values() for piece in pieces], theme.INK, 7, "day-casing")
    # Lows are drawn last, so that a way back along the same street does not cover them.
    coloured = [
        line(path.lines[band], _BANDS[band][1], 5, "day-path")
        for band in (NO_READING, 2, 3, 4, 1, 0)
        if band in path.lines
    ]
    first = path.moments[_first_step(path)]
    cursor = dl.CircleMarker(
        id=_CURSOR_ID,
        center=first.position or path.positions[0],
        radius=9,
        pathOptions=_cursor_style(first),
        interactive=False,
        pane="markerPane",
        className="day-cursor",
    )
    return [casing, *coloured, cursor]


def day_trace(path: DayPath, targets: Targets, unit: Unit) -> Component:
    breaks = {0, *line_breaks(path.readings).tolist()}
    # Each piece starts with a step of no length, so that a lone reading shows as a dot.
    line = "".join(
        f"M{step:.1f} {mgdl:.0f}h0" if index in breaks else f"L{step:.1f} {mgdl:.0f}"
        for index, (step, mgdl) in enumerate(zip(path.reading_steps, path.readings.glucose_mgdl, strict=True))
    )
    moments = [
        {
            "text": _readout(moment, unit),
            "mgdl": moment.glucose_mgdl,
            "colour": _BANDS[moment.band][1],
            "position": moment.position,
        }
        for moment in path.moments
    ]
    top_mgdl = round(max(_LEAST_TOP_MGDL, path.readings.glucose_mgdl.max(initial=0) + 10))
    return DayTrace(
        line=line,
        moments=moments,
        first=_first_step(path),
        cursor={"id": _CURSOR_ID, "style": _cursor_style(path.moments[0])} if path.lines else None,
        box={"bottom": _BOTTOM_MGDL, "top": top_mgdl},
        target=[targets.low.mgdl, targets.high.mgdl, VERY_HIGH.mgdl],
        xTicks=[(step, _clock(moment)) for step, moment in enumerate(path.moments) if moment.clock_s % 21_600 == 0],
        yTicks=[(limit.mgdl, limit.number(unit)) for limit in (targets.low, targets.high)],
        label=f"Time on {day_text(path.day, weekday=True)}",
    )


def path_legend(path: DayPath) -> Component:
    entries = [
        html.Span([html.Span(className="swatch", style={"background": colour}), name])
        for band, (name, colour) in _BANDS.items()
        if band in path.lines
    ]
    return row(*entries, className="day-legend")


def _first_step(path: DayPath) -> int:
    """Start where the day first has both a position and a reading."""
    return next((step for step, moment in enumerate(path.moments) if moment.position and moment.glucose_mgdl), 0)


def _cursor_style(moment: Moment) -> dict[str, object]:
    opacity = 1 if moment.position else 0
    fill = _BANDS[moment.band][1]
    return {"color": theme.INK, "weight": 3, "fillColor": fill, "opacity": opacity, "fillOpacity": opacity}


def _clock(moment: Moment) -> str:
    return f"{datetime(1970, 1, 1) + timedelta(seconds=moment.clock_s):%H:%M}"


def _readout(moment: Moment, unit: Unit) -> str:
    band = _BANDS[moment.band][0]
    glucose = band if moment.glucose_mgdl is None else f"{unit.text(moment.glucose_mgdl)} · {band}"
    where = moment.place_name or ("On the way" if moment.position else "No position")
    return f"{_clock(moment)} · {glucose} · {where}"
