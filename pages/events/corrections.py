"""Correcting events, and tuning the detector from the corrections."""

from datetime import datetime, time

import dash_mantine_components as dmc
from dash import html
from dash.development.base_component import Component

from ...analytics.events.codes import Event
from ...analytics.events.corrections import Correction, CorrectionKind, notes_without_event
from ...analytics.events.tuning import TuningResult
from ...analytics.period import Period, Span
from ...analytics.places.places import Place
from ...analytics.wording import count, duration, span_text
from ...components.ui.forms import field_id, form, span_fields
from ...components.ui.layout import card, folded, quiet, row, stack
from ...data.store import marks, preferences
from ...server.authentication import current_workspace
from ...services import events as event_service
from ..common.actions import Fields, action, navigate, span_from, toast
from ..common.view import View

_EVERYONE = "everyone"
_NOTE_SAVED = "The note was saved."
_VERDICTS = {CorrectionKind.REJECTED: "Rejected", CorrectionKind.MARKED: "Marked", CorrectionKind.NOTED: "Note"}


def editor(view: View, event: Event, place: Place | None) -> Component:
    target, unit = f"{view.person.id} {event.span.start.isoformat()} {event.span.end.isoformat()}", view.unit
    course = " → ".join(unit.number(value) for value in (event.start_mgdl, event.peak_mgdl, event.end_mgdl))
    facts = f"{course} {unit.value} in {duration(event.minutes)}. Pattern: {event.pattern.lower()}."
    if event.cut_by_gap:
        facts += " It is cut short by a gap in the readings."
    note = dmc.TextInput(id=field_id("note", target, "note"), label="Note", value=event.note, w=420, maw="100%")
    shown = dmc.TextInput(id=field_id("note", target, "shown"), value=event.note, display="none")
    return card(
        f"Event {event.code}, {span_text(event.span)}",
        html.P(facts),
        place and html.P(["It began at ", html.A(place.name, href=view.link("/map", place=place.key)), "."]),
        form("note", target, "Save note", note, shown),
        form("move-ends", target, "Save ends", *span_fields("move-ends", target, event.span)),
        row(form("confirm", target, "This event is right"), form("reject", target, "This is not an event")),
        caption="Each of these buttons saves the note too. Corrections change events only, never the readings. "
        "They can be taken back under Advanced.",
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
    caption = "Their events were rejected, excluded or are no longer found. To remove one, take it back under Advanced."
    return card("Notes without an event", *lines, caption=caption) if lines else None


def advanced(view: View, window: Period) -> Component:
    person_id, tuning = view.person.id, view.analysis.tuning
    with view.workspace.reading() as session:
        reviewed, shared = len(marks.reviewed_days_of(session, person_id)), preferences.tuning(session)
    tuned_for = "tuned for this person" if view.person.tuning else "tuned for everyone" if shared else "the default"
    noon = Span(datetime.combine(window.last, time(12)), datetime.combine(window.last, time(15)))
    correction_rows = [
        row(
            html.P(_correction_text(correction), className="written"),
            form("take-back", f"{person_id} {correction.id}", "Take back"),
            className="apart",
        )
        for correction in reversed(view.analysis.corrections)
    ]
    return folded(
        "Advanced: corrections and tuning",
        stack(
            stack(
                html.H3("Mark a missed event"),
                form("mark", person_id, "Mark event", *span_fields("mark", person_id, noon)),
            ),
            stack(
                html.H3("Corrections"),
                *correction_rows,
                not correction_rows and quiet("None yet. Choose an event to reject it, move it or add a note."),
            ),
            stack(
                html.H3("Tuning"),
                html.P(
                    f"Smoothing {tuning.smoothing_min:g} min and slope threshold {tuning.slope_mgdl_per_min:g} mg/dL a "
                    f"minute: {tuned_for}. Tuning learns from the days on which you corrected or confirmed an event "
                    f"({reviewed} so far), and takes the other events of those days as right."
                ),
                row(
                    form("tune", person_id, "Tune for this person"),
                    form("tune", _EVERYONE, "Tune for everyone"),
                    view.person.tuning and form("untune", person_id, "Reset this person's tuning"),
                    shared and form("untune", _EVERYONE, "Reset the tuning for everyone"),
                ),
            ),
            className="divided",
        ),
        className="card",
        is_open=view.address.params.get("show") == "advanced",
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
        f"Agreement with your {count(result.days, 'reviewed day')}: {result.before_pct:.0f}% before, and "
        f"{result.after_pct:.0f}% after tuning, on held-out days ({result.folds}-fold cross-validation). "
        + ("The new tuning is in use." if result.improved else "That is no better, so nothing was changed.")
    )


@action("untune")
def reset_tuning(target: str, _: Fields) -> None:
    event_service.reset_tuning(current_workspace(), None if target == _EVERYONE else target)
    navigate(params={"show": "advanced"})
