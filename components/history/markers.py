"""A marker's symbol, and what was written with it."""

from dash import html
from dash.development.base_component import Component

from ...analytics.history import Marker, MarkerKind
from ..ui.layout import quiet, stack
from .words import ENTERED_KINDS, origin_text


def symbol(kind: MarkerKind) -> Component:
    return html.I(className=f"marker-symbol is-{kind.value if kind in ENTERED_KINDS else 'found'}")


def marker_words(marker: Marker, *, for_staff: bool) -> Component:
    note = {"Assessment": marker.assessment, "Plan": marker.plan}
    return stack(
        marker.text and html.P(marker.text),
        *(html.P([html.B(f"{title}: "), text]) for title, text in note.items() if text),
        quiet(origin_text(marker, for_staff=for_staff)),
        className="marker-words",
    )
