"""Correcting events, and tuning the detector from the corrections."""

from datetime import datetime, time

import dash_mantine_components as dmc
from dash import html
from dash.development.base_component import Component

from ...analytics.events.codes import Event
from ...analytics.events.corrections import Correction, CorrectionKind, notes_without_event
from ...analytics.events.tuning import TuningResult
from ...analytics.period import Period, Span
from ...analytics.wording import count, span_text
from ...components.ui.forms import field_id, form, span_fields
from ...components.ui.layout import folded, quiet, row, stack
from ...data.store import marks, preferences
from ...server.authentication import current_workspace
from ...services import events as event_service
from ..common.actions import Fields, action, navigate, span_from, toast
from ..common.view import View

_EVERYONE = "everyone"
_NOTE_SAVED = "The note was saved."
_VERDICTS = {CorrectionKind.REJECTED: "Rejected", CorrectionKind.MARKED: "Marked", CorrectionKind.NOTED: "Note"}


def editor(view: View, event: Event) -> Component:
    target = f"{view.person.id} {event.span.start.isoformat()} {event.span.end.isoformat()}"
    note = dmc.TextInput(id=field_id("note", target, "note"), label="Note", value=event.note, className="note-typed")
    shown = dmc.TextInput(id=field_id("note", target, "shown"), value=event.note, className="note-shown")
    return stack(
        form("note", target, "Save note", note, shown),
        row(form("confirm", target, "This event is right"), form("reject", target, "This is not an event")),
        folded(
            "Move its start or end",
            form("move-ends", target, "Save ends", *span_fields("move-ends", target, event.span)),
        ),
        className="editor",
    )


def other_notes(view: View) -> Component | None:
    analysis = view.analysis
    lines = [
        html.P(
            [html.A(span_text(note.span), href=view.link("/events", day=note.span.start.date())), f": {note.text}"],
            className="written",
        )
        for note in notes_without_event(analysis.readings, analysis.events, analysis.corrections)
        if note.span.touches(view.period.span)
    ]
    caption = "Their events were rejected, excluded or not found again. Remove a note under Corrections."
    return html.Section(stack(html.H2("Notes without an event"), *lines, quiet(caption))) if lines else None


def section(view: View, window: Period) -> Component:
    person_id, tuning = view.person.id, view.analysis.tuning
    with view.workspace.reading() as session:
        reviewed, shared = len(marks.reviewed_days_of(session, person_id)), preferences.tuning(session)
    if view.person.tuning:
        in_use = "Finding events is tuned for this person."
    else:
        in_use = "Finding events is tuned for everyone." if shared else "Events are found with the standard settings."
    noon = Span(datetime.combine(window.last, time(12)), datetime.combine(window.last, time(15)))
    correction_rows = [
        row(
            html.P(_correction_text(correction), className="written"),
            form("take-back", f"{person_id} {correction.id}", "Take back"),
            className="apart",
        )
        for correction in reversed(view.analysis.corrections)
    ]
    return stack(
        stack(
            html.H2("Mark a missed event"),
            form("mark", person_id, "Mark event", *span_fields("mark", person_id, noon)),
        ),
        stack(
            html.H2("Tuning"),
            html.P(
                f"{in_use} Tuning learns from the days on which you corrected or confirmed an event "
                f"({reviewed} so far), and takes the other events of those days as right."
            ),
            row(
                form("tune", person_id, "Tune for this person"),
                form("tune", _EVERYONE, "Tune for everyone"),
                view.person.tuning and form("untune", person_id, "Reset this person's tuning"),
                shared and form("untune", _EVERYONE, "Reset the tuning for everyone"),
            ),
            quiet(
                f"Smoothing: {tuning.smoothing_min:g} min. Least rise: {tuning.slope_mgdl_per_min:g} mg/dL a minute."
            ),
        ),
        stack(
            html.H2("Your corrections"),
            *correction_rows,
            not correction_rows and html.P("None yet. Choose an event to reject it, move it or add a note."),
            quiet("A correction changes an event, never the readings."),
        ),
        className="divided",
    )


def _correction_text(correction: Correction) -> str:
    kind = "Moved" if correction.moved_from else _VERDICTS[correction.verdict]
    return f"{kind}: {span_text(correction.span)}. {correction.note}"


def _parse_target(target: str) -> tuple[str, Span]:
    person_id, *ends = target.split()
    return person_id, Span(*map(datetime.fromisoformat, ends))


def _note_edit(span: Span, fields: Fields) -> event_service.NoteEdit:
    shown, typed = ((fields.get(name) or "").strip() for name in ("shown", "note"))
    return event_service.NoteEdit(span, shown, typed)


def _correct(person_id: str, correction: Correction, message: str, note: event_service.NoteEdit | None = None) -> None:
    event_service.correct(current_workspace(), person_id, correction, note=note)
    toast(f"{message} {_NOTE_SAVED}" if note and note.typed != note.shown else message)
    if correction.verdict is CorrectionKind.REJECTED:
        navigate(params={"event": None})
    else:
        _show_event(person_id, correction.span)


def _show_event(person_id: str, span: Span) -> None:
    """The event may have moved or gone, and the address should follow it."""
    events = current_workspace().record(person_id).analysis.events
    event = max(events, key=lambda candidate: candidate.span.overlap(span), default=None)
    if event and event.span.shared_s(span):
        navigate(params={"day": event.peak.date().isoformat(), "event": event.span.start.isoformat()})
    else:
        navigate(params={"event": None})


@action("note")
def save_note(target: str, fields: Fields) -> None:
    person_id, span = _parse_target(target)
    event_service.save_note(current_workspace(), person_id, _note_edit(span, fields))
    toast(_NOTE_SAVED)
    _show_event(person_id, span)


@action("move-ends", with_fields_of=["note"])
def move_ends(target: str, fields: Fields) -> None:
    person_id, span = _parse_target(target)
    moved = Correction(CorrectionKind.MARKED, span_from(fields), moved_from=span)
    _correct(person_id, moved, "The event's ends were moved.", _note_edit(span, fields))


@action("confirm", with_fields_of=["note"])
def confirm(target: str, fields: Fields) -> None:
    person_id, span = _parse_target(target)
    _correct(person_id, Correction(CorrectionKind.MARKED, span), "The event was confirmed.", _note_edit(span, fields))


@action("reject", with_fields_of=["note"])
def reject(target: str, fields: Fields) -> None:
    person_id, span = _parse_target(target)
    _correct(person_id, Correction(CorrectionKind.REJECTED, span), "The event was rejected.", _note_edit(span, fields))


@action("mark")
def mark(person_id: str, fields: Fields) -> None:
    _correct(person_id, Correction(CorrectionKind.MARKED, span_from(fields)), "The event was marked.")


@action("take-back")
def take_back(target: str, _: Fields) -> None:
    event_service.take_back(current_workspace(), *target.split())
    navigate(params={"show": "advanced"})


@action("tune")
def tune(target: str, _: Fields) -> None:
    result = event_service.tune_detector(current_workspace(), None if target == _EVERYONE else target)
    navigate(params={"show": "advanced"})
    toast(_tuning_text(result), stays=True)


def _tuning_text(result: TuningResult) -> str:
    return (
        f"On your {count(result.days, 'reviewed day')}, the events found matched yours {result.before_pct:.0f}% "
        f"before, and {result.after_pct:.0f}% after tuning. Each day was checked without learning from it. "
        + ("The new tuning is in use." if result.improved else "That is no better, so nothing was changed.")
    )


@action("untune")
def reset_tuning(target: str, _: Fields) -> None:
    event_service.reset_tuning(current_workspace(), None if target == _EVERYONE else target)
    navigate(params={"show": "advanced"})
