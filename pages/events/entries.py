"""Under the trace: the form for a meal, a dose, exercise or a note, and what was added with it. See entries.js."""

import re
import secrets
from datetime import date, datetime, time
from typing import Any

import dash_mantine_components as dmc
from dash import html
from dash.development.base_component import Component

from ...analytics.errors import GlucoscopeError
from ...analytics.period import Period
from ...analytics.recording import EntryKind
from ...analytics.therapy.hand_entries import MEASURES, HandEntry
from ...analytics.wording import moment_text
from ...components.ui.forms import field_id, form
from ...components.ui.layout import folded, quiet, row, stack, step
from ...data.store import Role
from ...data.store.entries import may_change
from ...server.authentication import current_workspace
from ...services import entries
from ..common.actions import Fields, action, navigate, toast
from ..common.view import View
from .window import window_params

_CHOICES = {kind: measure.name for kind, measure in MEASURES.items()} | {EntryKind.NOTE: "Just a note"}
_AMOUNT_LABELS = {"carbs": "Carbs in g (optional)", "insulin": "Units", "exercise": "Minutes (optional)"}
_AMOUNT = re.compile(r"-?(\d+([.,]\d{0,2})?|[.,]\d{1,2})")  # With three decimals, "1,000" could mean either.


def entries_section(view: View, window: Period) -> Component:
    by_id, in_a_file = entries.listed(view.workspace, view.record)
    person_id, params = view.person.id, view.address.params
    place = {"show": params.get("show"), **window_params(view, window)}
    changeable = {key for key, entry in by_id.items() if may_change(view.workspace.rights, entry)}
    if (chosen := params.get("entry", "")) in changeable:
        target = f"{person_id} {chosen}"
        editor = stack(
            html.H3("Change this entry"),
            _form(target, "Save the change", window.last, by_id[chosen]),
            row(form("remove-entry", target, "Remove this entry"), step("Cancel", view.link("/events", **place))),
            className="entry-form changing",
        )
    else:
        editor = folded(
            "Add a meal, insulin, exercise or a note", _form(person_id, "Add", window.last), className="entry-form"
        )
    lines = [
        row(
            stack(html.P(_entry_text(entry)), quiet(_origin_text(view, entry, in_a_file=key in in_a_file))),
            key in changeable and step("Change", view.link("/events", entry=key, **place), current=key == chosen),
            className="apart",
        )
        for key, entry in by_id.items()
        # No step of the trace leads to a day outside the record.
        if entry.time.date() in window or entry.time.date() not in view.full_period
    ]
    is_open = bool(chosen or params.get("saved"))
    days: dict[str, Any] = {"data-first": window.first.isoformat(), "data-last": window.last.isoformat()}
    return stack(
        editor,
        lines and folded(f"Added by hand ({len(lines)})", stack(*lines, className="divided"), is_open=is_open),
        className="entries",
        key=person_id,
        **days,
    )


def _form(target: str, label: str, day: date, entry: HandEntry | None = None) -> Component:
    def field(name: str, title: Any, value: str, **attributes: str) -> Component:
        return dmc.TextInput(
            id=field_id("entry", target, name),
            label=title,
            value=value,
            className=f"entry-{name}",
            inputProps={"autoComplete": "off", **attributes},
        )

    kinds = dmc.RadioGroup(
        row(*(dmc.Radio(label=name, value=kind.value) for kind, name in _CHOICES.items())),
        id=field_id("entry", target, "kind"),
        label="What",
        value=(entry.kind if entry else EntryKind.CARBS).value,
        className="entry-kind",
    )
    amount_label = html.Span([html.Span(text, className=f"for-{name}") for name, text in _AMOUNT_LABELS.items()])
    return form(
        "entry",
        target,
        label,
        kinds,
        field("day", "Date", (entry.time.date() if entry else day).isoformat(), type="date"),
        field("time", "Time", f"{entry.time:%H:%M}" if entry else "", type="time"),
        field("amount", amount_label, f"{entry.amount:g}" if entry and entry.amount else "", inputMode="decimal"),
        field("text", "Description", entry.text if entry else ""),
        primary=True,
    )


def _entry_text(entry: HandEntry) -> str:
    measure = MEASURES[entry.kind]
    amount = f", {entry.amount:g}\xa0{measure.unit}" if entry.amount else ""
    return f"{moment_text(entry.time)} · {measure.name}{amount}{f': {entry.text}' if entry.text else ''}"


def _origin_text(view: View, entry: HandEntry, *, in_a_file: bool) -> str:
    role, sentences = view.workspace.rights.role, []
    if role is Role.PATIENT:
        sentences.append("Added by you." if entry.by_patient else "Added by your clinic.")
    elif role is not Role.OWNER:
        sentences.append("Added by the patient." if entry.by_patient else "Added by the clinic.")
    if in_a_file:
        sentences.append("A file holds this too, so it counts once.")
    return " ".join(sentences)


def _entry_from(fields: Fields) -> HandEntry:
    try:
        moment = datetime.combine(date.fromisoformat(fields["day"] or ""), time.fromisoformat(fields["time"] or ""))
    except ValueError as error:
        raise GlucoscopeError("Give a date and a time, or pick the moment on the trace.") from error
    if fields["kind"] not in MEASURES:
        raise GlucoscopeError("Choose a meal, insulin, exercise or a note.")
    kind = EntryKind(fields["kind"])
    typed = "" if kind is EntryKind.NOTE else str(fields["amount"] or "").strip()  # A note's amount field is hidden.
    if typed and not _AMOUNT.fullmatch(typed):
        raise GlucoscopeError("Give the amount as a number with at most two decimals, such as 45 or 2.5.")
    amount = float(typed.replace(",", ".")) if typed else None
    return HandEntry(moment.replace(second=0, microsecond=0, tzinfo=None), kind, amount, fields["text"] or "")


@action("entry")
def save(target: str, fields: Fields) -> None:
    person_id, _, entry_id = target.partition(" ")
    entry = _entry_from(fields)
    entries.save(current_workspace(), person_id, entry, replacing=entry_id or None)
    toast(f"Saved: {_entry_text(entry)}")
    saved = f"{entry_id or person_id}-{secrets.token_hex(4)}"  # By this, entries.js knows to drop the form's draft.
    navigate(params={"day": entry.time.date().isoformat(), "saved": saved, "week": None, "event": None, "entry": None})


@action("remove-entry")
def remove(target: str, _: Fields) -> None:
    person_id, _space, entry_id = target.partition(" ")
    entries.remove(current_workspace(), person_id, entry_id)
    toast("The entry was removed.")
    navigate(params={"entry": None})
