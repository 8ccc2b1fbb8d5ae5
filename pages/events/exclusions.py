"""Doubtful readings, and excluding a day or any other span by hand."""

from datetime import date, datetime, time

from dash import html
from dash.development.base_component import Component

from ...analytics.period import Period, Span
from ...analytics.suspect_readings import SuspectSpan
from ...analytics.wording import span_text
from ...components.ui.forms import form, span_fields
from ...components.ui.layout import folded, quiet, row, stack
from ...data.store import marks
from ...server.authentication import current_workspace
from ...services import events
from ..common.actions import Fields, action, navigate, span_from
from ..common.view import View

_MAX_SHOWN = 20


def day_button(view: View, day: date) -> Component | None:
    """Exclude a day in one step, or bring it back in one."""
    person_id, period = view.person.id, Period(day, day)
    with view.workspace.reading() as session:
        exclusions = marks.exclusions_of(session, person_id)
    for key, excluded in exclusions.items():
        if excluded == period.span:
            # The day tells this button from the same exclusion's in the list.
            return form("include", f"{person_id} {key} {day}", "Bring this day back", primary=True)
    has_readings = len(view.analysis.within(period)) > 0
    return form("exclude", _target(person_id, period.span), "Exclude this day") if has_readings else None


def _target(person_id: str, span: Span) -> str:
    return f"{person_id} {span.start.isoformat()} {span.end.isoformat()}"


def section(view: View, window: Period) -> Component:
    person_id, span = view.person.id, view.period.span
    with view.workspace.reading() as session:
        exclusions = marks.exclusions_of(session, person_id)
    doubts = [doubt for doubt in view.analysis.suspect_spans if doubt.span.touches(span)]
    lines = [
        _line(
            view,
            doubt.span,
            _suspect_text(view, doubt),
            form("exclude", _target(person_id, doubt.span), "Exclude"),
        )
        for doubt in doubts[-_MAX_SHOWN:]
    ]
    lines[:0] = [
        _line(view, excluded, "Excluded from every figure.", form("include", f"{person_id} {key}", "Bring back"))
        for key, excluded in exclusions.items()
    ]
    night = Span(datetime.combine(window.last, time(2)), datetime.combine(window.last, time(3)))
    return stack(
        html.H2("Doubtful and excluded readings"),
        not doubts and html.P("No reading in this period looks like a sensor fault."),
        len(doubts) > _MAX_SHOWN
        and quiet(f"The latest {_MAX_SHOWN} of {len(doubts)}; choose a shorter period for the others."),
        lines and stack(*lines, className="divided"),
        folded(
            "Exclude other hours",
            quiet("To remove a low, exclude all of it. Ends that are left still count, and can show as two lows."),
            form("exclude", person_id, "Exclude these hours", *span_fields("exclude", person_id, night)),
        ),
        quiet("A real low can look like a sensor fault, so nothing is left out unless you exclude it."),
    )


def _suspect_text(view: View, doubt: SuspectSpan) -> str:
    value = view.unit.text(doubt.glucose_mgdl)
    if doubt.kind == "stuck":
        return f"The sensor showed exactly {value} throughout, and may have been stuck."
    return f"A sudden dip to {value} that came straight back, as when someone lies on the sensor."


def _line(view: View, span: Span, text: str, control: Component) -> Component:
    when = html.A(span_text(span), href=view.link("/events", day=span.start.date(), show="doubtful"))
    return row(html.P([when, f": {text}"]), control, className="apart")


@action("exclude")
def exclude(target: str, fields: Fields) -> None:
    person_id, *ends = target.split()
    span = Span(*map(datetime.fromisoformat, ends)) if ends else span_from(fields)
    events.exclude(current_workspace(), person_id, span)
    day = span.start.date()
    # Excluding the last day moves the period, so the address must hold on to the day and its way back.
    navigate(params={"day": day.isoformat(), "event": None} if span == Period(day, day).span else None)


@action("include")
def bring_back(target: str, _: Fields) -> None:
    person_id, exclusion_id, *_day = target.split()
    events.remove_exclusion(current_workspace(), person_id, exclusion_id)
    navigate()
