"""The pattern gallery, and learning a person's own patterns in the background."""

from dash import html
from dash.development.base_component import Component

from ...components.events.patterns import pattern_gallery
from ...components.ui.forms import form
from ...components.ui.layout import quiet, row, stack
from ...server.authentication import current_workspace
from ...services import events
from ..common.actions import Fields, action, navigate
from ..common.job_panel import job_button
from ..common.view import View


def section(view: View) -> Component:
    analysis, own = view.analysis, view.person.patterns is not None
    source = "this person's own events" if own else "people with type 1 diabetes in public research data"
    return stack(
        html.H2("The four shapes that events take"),
        pattern_gallery(analysis.patterns, analysis.readings, analysis.events_in(view.period)),
        row(
            job_button("patterns", view.person.id, "Learn from this person's data"),
            own and form("unlearn", view.person.id, "Use the standard patterns"),
        ),
        quiet(
            f"The bold line is the pattern, learned from {source}. The thin lines are this period's latest events, "
            f"scaled to one size, and the bars show when they began. {view.excluded_text()}"
        ),
    )


@action("unlearn")
def use_standard_patterns(person_id: str, _: Fields) -> None:
    events.use_standard_patterns(current_workspace(), person_id)
    navigate()
