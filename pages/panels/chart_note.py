"""The latest assessment and plan, and the way to today's."""

from datetime import date, timedelta

from dash import html
from dash.development.base_component import Component

from ...analytics.history import Marker, MarkerKind, last_chart_note
from ...analytics.wording import day_text
from ...components.history.markers import marker_words
from ...components.ui.layout import present, row, stack
from ...data.store import STAFF, Role
from ..common.view import View


def todays_visit(view: View) -> tuple[str, Marker] | None:
    """Return the visit that this user's note for today belongs to, with its id. A colleague's note is left alone."""
    for key, marker in reversed(view.markers.items()):
        is_free = marker.author == view.workspace.rights.name or not (marker.assessment or marker.plan)
        if (marker.day, marker.kind) == (date.today(), MarkerKind.VISIT) and is_free and not marker.by_patient:
            return key, marker
    return None


def write_note_link(view: View) -> Component | None:
    if view.workspace.rights.role is Role.PATIENT:
        return None
    visit = todays_visit(view)
    label = "Change today's note" if visit and (visit[1].assessment or visit[1].plan) else "Write today's note"
    return html.A(label, href=view.link("/history", write="note"), className="step")


def chart_note(view: View) -> Component | None:
    """Show the latest note that this user may read, today's included."""
    link = write_note_link(view)
    if not (visit := last_chart_note(list(view.markers.values()), date.today() + timedelta(days=1))):
        return None if link is None else row(link)
    words = stack(
        html.H2(f"From the visit of {day_text(visit.day, year=True)}"),
        marker_words(visit, for_staff=view.workspace.rights.role in STAFF),
    )
    return html.Section(present([words, link]), className="card marker")
