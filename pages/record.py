"""A person's record: their name, details, targets and files."""

from collections.abc import Mapping
from datetime import date
from typing import Any

import dash_mantine_components as dmc
from dash import html
from dash.development.base_component import Component

from ..analytics.errors import GlucoscopeError
from ..analytics.history import ChartDetails
from ..analytics.targets import PRESETS, STANDARD, custom_targets
from ..analytics.therapy.contents import logbook_text
from ..analytics.units import Limit, Unit
from ..analytics.wording import count, days_text
from ..components.history.words import DIABETES_TYPES, THERAPIES
from ..components.imports.questions import birth_date_field, entered_birth_date
from ..components.ui.forms import choice, field_id, form
from ..components.ui.icons import icon
from ..components.ui.layout import Content, answer, card, columns, folded, notice, quiet, row, stack, step
from ..data.store import STAFF, Role
from ..data.store.people import Person
from ..server.authentication import current_workspace
from ..services import records
from ..services.nightscout.allowed_sites import why_off
from .common.actions import Fields, action, navigate, toast
from .common.view import View
from .panels.carers import carers_card
from .panels.import_list import fresh_notes
from .panels.invitations import patient_account
from .panels.place_sharing import sharing_card
from .panels.record_files import all_imports
from .panels.reread import misread_offers
from .panels.review import review_panel
from .panels.upload_link import upload_link_card, waiting_notice

_NOT_STATED = "not_stated"


def layout(view: View) -> list[Content]:
    person, role = view.person, view.workspace.rights.role
    add = not person.sample and row(
        html.A([icon("upload"), "Add a file"], href=view.link("/", **{"for": person.id}), className="button"),
        not why_off(view.workspace.settings) and step("Nightscout", view.link("/nightscout"), keep_scroll=False),
        step("Check for damage", view.link("/repair"), keep_scroll=False),
    )
    lines = all_imports(view)
    offers = misread_offers(view)
    opening = [
        *fresh_notes(view),
        answer(person.name, _lead(view, len(lines))),
        offers and notice(html.H2("A file may have been misread"), *offers, warning=True),
        waiting_notice(view.workspace, person.id),
        card("Files", lines and stack(*lines, className="divided"), add),
        view.analysis.latest is None and review_panel(view),  # There is no overview to review it on.
    ]
    if role is Role.PATIENT:
        low, high = person.targets.low.number(view.unit), person.targets.high.text(view.unit)
        targets = html.P(f"Your target range is {low}–{high} ({person.targets.label}). Your clinic sets it.")
        return [*opening, card("Targets", targets), sharing_card(person), carers_card(view)]
    return [
        *opening,
        role in STAFF and not person.sample and upload_link_card(view.workspace, person.id),
        columns(_targets(view), _identity(person), className="halves"),
        role in STAFF and not person.sample and patient_account(view),
        carers_card(view),
        folded(
            "Delete this person…",
            html.P("This erases their readings, files, notes, results and any account. It cannot be undone."),
            quiet("Anyone else in the same file keeps their readings, but that file cannot be read again."),
            form("delete", person.id, "Delete for good", primary=True),
            className="card",
        ),
    ]


def _lead(view: View, files: int) -> str:
    if not (extent := view.analysis.dates.extent):
        if logged := logbook_text(view.analysis.logbook):
            return f"This record has {logged}, but no sensor readings yet. Glucose figures need a sensor's file."
        return "This record has no sensor readings yet."
    return f"This record has {count(files, 'file')}, covering {days_text(extent.first, extent.last)}."


def _identity(person: Person) -> Component:
    name = dmc.TextInput(id=field_id("rename", person.id, "name"), label="Shown as", value=person.name, w=220)
    details = person.details

    def menu(name: str, label: str, options: Mapping[Any, str], value: str | None) -> Component:
        choices = {_NOT_STATED: "Not stated", **options}
        return choice(field_id("details", person.id, name), label, choices, value or _NOT_STATED, w=220)

    fields = [
        birth_date_field("details", person.id, person.birth_date),
        dmc.TextInput(
            id=field_id("details", person.id, "number"), label="Record number", value=details.record_number, w=220
        ),
        menu("type", "Diabetes type", DIABETES_TYPES, details.diabetes_type),
        menu("therapy", "Therapy", THERAPIES, details.therapy),
        dmc.TextInput(
            id=field_id("details", person.id, "due"),
            label="Due date, if pregnant",
            value=details.due_date.isoformat() if details.due_date else "",
            inputProps={"type": "date"},
            w=220,
        ),
    ]
    return card(
        "Name and details",
        stack(
            form("rename", person.id, "Rename", name),
            form("details", person.id, "Save details", *fields),
            className="divided",
        ),
        caption="If a file has another name or birth date, you are asked before it is added.",
    )


def _targets(view: View) -> Component:
    person_id, targets, unit = view.person.id, view.person.targets, view.unit
    custom = targets.key not in PRESETS
    labels = {
        key: f"{option.label} ({option.low.number(unit)}–{option.high.number(unit)})" for key, option in PRESETS.items()
    }
    preset = choice(
        field_id("preset", person_id, "key"),
        "Consensus targets",
        labels,
        None if custom else targets.key,
        w=340,
        maw="100%",
    )
    target = f"{person_id} {unit.value}"
    numbers = {
        "low": (f"From ({unit.value})", targets.low.value(unit)),
        "high": (f"To ({unit.value})", targets.high.value(unit)),
        "in_range_pct": ("In range, at least %", targets.in_range_over_pct or STANDARD.in_range_over_pct),
        "below_pct": ("Below, at most %", targets.below_under_pct or STANDARD.below_under_pct),
        "above_pct": ("Above, at most %", targets.above_under_pct or STANDARD.above_under_pct),
    }
    fields = [
        dmc.NumberInput(
            id=field_id("custom", target, name), label=label, value=value, w=140, hideControls=True, decimalScale=1
        )
        for name, (label, value) in numbers.items()
    ]
    return card(
        "Targets",
        form("preset", person_id, "Use these", preset),
        folded(
            "Custom targets (in use)" if custom else "Custom targets",
            form("custom", target, "Use custom targets", *fields),
            is_open=custom,
        ),
        caption="Time in range, goals and findings follow these targets. Event codes do not.",
    )


@action("rename")
def rename(person_id: str, fields: Fields) -> None:
    records.rename(current_workspace(), person_id, fields["name"] or "")
    navigate()


@action("details")
def save_details(person_id: str, fields: Fields) -> None:
    try:
        due_date = date.fromisoformat(fields["due"]) if fields.get("due") else None
    except (TypeError, ValueError) as error:
        raise GlucoscopeError("Give the due date as a day, a month and a year of four digits.") from error
    details = ChartDetails(
        str(fields.get("number") or "").strip(),
        next((option for option in DIABETES_TYPES if option == fields.get("type")), None),
        next((option for option in THERAPIES if option == fields.get("therapy")), None),
        due_date,
    )
    records.describe(current_workspace(), person_id, entered_birth_date(fields), details)
    toast("The details were saved.")
    navigate()


@action("preset")
def use_preset(person_id: str, fields: Fields) -> None:
    if fields["key"] not in PRESETS:
        raise GlucoscopeError("Choose a set of targets.")
    records.set_targets(current_workspace(), person_id, PRESETS[fields["key"]])
    toast("The targets were saved.")
    navigate()


@action("custom")
def use_custom(target: str, fields: Fields) -> None:
    person_id, unit = target.split()
    try:
        numbers = {name: float(value) for name, value in fields.items()}
    except (TypeError, ValueError) as error:
        raise GlucoscopeError("Fill in all five numbers.") from error
    low, high = (Limit.of(numbers.pop(end), Unit(unit)) for end in ("low", "high"))
    records.set_targets(current_workspace(), person_id, custom_targets(low, high, **numbers))
    toast("The targets were saved.")
    navigate()


@action("delete")
def delete(person_id: str, _: Fields) -> None:
    records.delete(current_workspace(), person_id)
    toast("The person and their files were deleted.")
    navigate("/")
