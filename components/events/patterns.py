"""The four patterns, each with this person's events over it."""

from collections.abc import Sequence

import numpy as np
from dash import html
from dash.development.base_component import Component

from ...analytics.arrays import Floats
from ...analytics.events.codes import Event
from ...analytics.events.patterns import SHAPE_POINTS, Pattern, event_shapes
from ...analytics.readings import Readings
from ...analytics.wording import count
from .. import theme
from ..ui.layout import columns, quiet, stack
from ..ui.static_html import Element, element
from ..ui.svg import svg, svg_line, svg_path
from ..ui.widgets import Markup

_MAX_DRAWN = 40
_WIDTH, _HEIGHT = 480, 240


def pattern_gallery(patterns: Sequence[Pattern], readings: Readings, events: Sequence[Event]) -> Component:
    groups = [[event for event in events if event.pattern == pattern.name] for pattern in patterns]
    hours = [np.bincount([event.start.hour for event in group], minlength=24) for group in groups]
    tallest = max(1, int(np.max(hours)))
    return columns(
        *(
            stack(
                html.H3(pattern.name),
                Markup(tree=_shapes(pattern, event_shapes(readings, group[-_MAX_DRAWN:]))),
                Markup(tree=_hour_histogram(by_hour / tallest)),
                html.Div([html.Span(hour) for hour in ("00", "06", "12", "18", "24 h")], className="quiet hours"),
                html.P(_frequency_text(len(group), len(events), by_hour)),
                quiet(pattern.description),
            )
            for pattern, group, by_hour in zip(patterns, groups, hours, strict=True)
        ),
        className="gallery",
    )


def _frequency_text(events: int, total_events: int, by_hour: np.ndarray) -> str:
    if not events:
        return "No event in this period."
    in_three_hours = by_hour + np.roll(by_hour, -1) + np.roll(by_hour, -2)
    hour = int(np.where(by_hour > 0, in_three_hours, 0).argmax())
    return (
        f"{events} of {count(total_events, 'event')}; "
        f"{in_three_hours[hour]} began between {hour:02}:00 and {(hour + 3) % 24:02}:00."
    )


def _shapes(pattern: Pattern, shapes: Floats) -> Element:
    x = np.linspace(4, _WIDTH - 4, SHAPE_POINTS)
    paths = [svg_path(x, (_HEIGHT - 12) * (1 - shape) + 6) for shape in (*shapes, np.array(pattern.shape))]
    own = [svg_line(path, theme.QUIET, 1, opacity=0.3) for path in paths[:-1]]
    return svg(_WIDTH, _HEIGHT, *own, svg_line(paths[-1], theme.ACCENT, 3.5), label=pattern.description, height_px=120)


def _hour_histogram(shares: Floats) -> Element:
    heights = np.maximum(3, shares * 100).round()
    bars = "".join(f"M{hour * 10 + 1} 100h8v-{height:.0f}h-8z" for hour, height in enumerate(heights))
    return svg(240, 100, element("path", d=bars, fill=theme.TINT_LINE), label="When these events began", height_px=34)
