"""The forms that add, change and remove a marker. What is typed in them is kept until it is saved; see history.js."""

import json
import secrets
from datetime import date
from typing import Any

import dash_mantine_components as dmc
from dash import Input, dcc, hooks, html, set_props
from dash.development.base_component import Component

from ...analytics.errors import GlucoscopeError
from ...analytics.history import Marker, MarkerKind
from ...analytics.period import Period
from ...analytics.wording import days_text
from ...components.history.words import ENTERED_KINDS
from ...components.ui.forms import field_id, form
from ...components.ui.layout import folded, present, quiet, row, stack
from ...data.store import Role
from ...server.authentication import current_workspace
from ...services import records
from ..common.actions import Fields, action, navigate, toast
from ..common.view import View, href

# In a form's target, in place of a stored marker's id.
NEW_MARKER, NEW_VISIT, NEW_TREATMENT = "new", "visit", "treatment"


def marker_form(view: View, key: str, marker: Marker, label: str) -> Component:
    """Lay out a marker's fields. A visit that the clinic writes up has an assessment and a plan too."""
    target, is_clinic = f"{view.person.id} {key}", view.workspace.rights.role is not Role.PATIENT
    has_note = is_clinic and marker.kind is MarkerKind.VISIT and key != NEW_MARKER

    def field(kind: Any, name: str, value: Any, *children: Component, **props: Any) -> Component:
        identity = field_id("marker", target, name)
        draft: dict[str, Any] = {"data-draft": json.dumps(identity)}
        return html.Div(kind(*children, id=identity, value=value, **props), className=f"marker-{name}", **draft)

    def fixed(name: str, value: str) -> Component:
        return dmc.TextInput(id=field_id("marker", target, name), value=value, display="none")

    kinds = row(*(dmc.Radio(label=name, value=kind.value) for kind, name in ENTERED_KINDS.items()))
    share = dmc.Checkbox(label="Share with the patient", value="shared")
    period, is_treatment = marker.period, key == NEW_TREATMENT
    day = "" if is_treatment else marker.day.isoformat()  # Today has no readings after it to compare.
    fields = [
        fixed("kind", marker.kind)
        if has_note or is_treatment
        else field(dmc.RadioGroup, "kind", marker.kind, kinds, label="What"),
        has_note and field(dmc.Textarea, "assessment", marker.assessment, label="Assessment", autosize=True, minRows=3),
        has_note and field(dmc.Textarea, "plan", marker.plan, label="Plan", autosize=True, minRows=3),
        field(dmc.TextInput, "day", day, label="Date", inputProps={"type": "date"}),
        field(dmc.TextInput, "text", marker.text, label="Description", inputProps={"autoComplete": "off"}),
        is_clinic and field(dmc.CheckboxGroup, "shared", ["shared"] if marker.shared else [], share),
        fixed("period", f"{period.first} {period.last}" if period else ""),
    ]
    discards: dict[str, Any] = {"data-discards": target, "data-keep-scroll": ""}
    cancel = key != NEW_MARKER and html.A(
        "Cancel", href=view.link("/history", write=None), className="step", **discards
    )
    return stack(
        period and quiet(f"This note is about the readings of {days_text(period.first, period.last)}."),
        form("marker", target, label, *present([*fields, cancel]), primary=True),
        className="marker-form",
        key=target,
    )


def removal_form(view: View, key: str, *, is_open: bool) -> Component:
    return folded(
        "Remove it…",
        html.P("This erases it, with all that was written. It cannot be undone."),
        form("remove-marker", f"{view.person.id} {key}", "Remove for good"),
        is_open=is_open,
    )


def draft_signal() -> Component:
    """Through this, the server tells the browser which form's draft it may forget."""
    return dcc.Store(id="finished-draft")


hooks.clientside_callback(
    "finished => { if (finished) glucoscope.forgetDraft(finished.target); }",
    Input("finished-draft", "data"),
    prevent_initial_call=True,
)


@action("marker")
def save(target: str, fields: Fields) -> None:
    person_id, _, key = target.partition(" ")
    marker = _entered_marker(fields)
    replacing = None if key in (NEW_MARKER, NEW_VISIT, NEW_TREATMENT) else key
    records.save_marker(current_workspace(), person_id, marker, replacing=replacing)
    comparison = href("/glucoprint", person=person_id, around=marker.day) if key == NEW_TREATMENT else None
    _finish(target, "Saved, and shared with the patient." if marker.shared else "Saved.", comparison)


@action("remove-marker")
def remove(target: str, _fields: Fields) -> None:
    person_id, _, key = target.partition(" ")
    records.remove_marker(current_workspace(), person_id, key)
    _finish(target, "Removed.")


def _finish(target: str, message: str, next_page: str | None = None) -> None:
    set_props("finished-draft", {"data": {"target": target, "once": secrets.token_hex(4)}})
    toast(message)
    navigate(next_page, params=None if next_page else {"write": None, "marker": None})


def _entered_marker(fields: Fields) -> Marker:
    if fields.get("kind") not in ENTERED_KINDS:
        raise GlucoscopeError("Choose a visit, a treatment change or a note.")
    try:
        day = date.fromisoformat(fields.get("day") or "")
        ends = [date.fromisoformat(end) for end in (fields.get("period") or "").split()]
    except (TypeError, ValueError) as error:
        raise GlucoscopeError("Give the date as a day, a month and a year of four digits.") from error
    kind = MarkerKind(fields["kind"])
    text, assessment, plan = (str(fields.get(name) or "").strip() for name in ("text", "assessment", "plan"))
    if not text and kind is not MarkerKind.VISIT:
        raise GlucoscopeError("Describe it in a few words.")
    period = Period(ends[0], ends[-1]) if ends else None
    return Marker(day, kind, text, assessment, plan, period, shared=bool(fields.get("shared")))
