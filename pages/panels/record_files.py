"""A record's files, a line each, with the controls that move, reread or remove them."""

from typing import Any

from dash import html
from dash.development.base_component import Component

from ...analytics.errors import GlucoscopeError
from ...components.imports.questions import MENU_ENTRIES, record_field
from ...components.ui.forms import field_id, form
from ...components.ui.layout import Content, folded, notice, quiet, row, stack, step
from ...data.store import Role, Session, imports, originals, people
from ...data.store.originals import Original
from ...server.authentication import current_workspace
from ...services.imports import move, undo
from ..common.actions import Fields, action, navigate
from ..common.view import View, href
from . import reread
from .import_details import ImportSummary, import_summaries, namesake_offer
from .import_list import show_undone

_NEW_RECORD = "new"
_FILES_WITH_CONTROLS = 3  # Older files fetch theirs when opened, since menus make a page large.


def all_imports(view: View) -> list[Content]:
    """List a person's imports, newest first. The one that the address names is open."""
    opened_id = view.address.params.get("open")
    lines = []
    with view.workspace.reading() as session:
        for age, summary in enumerate(reversed(import_summaries(view))):
            original = originals.get(session, summary.file_id)
            title = [html.B(original.name), html.Span(summary.line, className="quiet")]
            if summary.lacks_therapy:
                title[1] = html.Span(f"{summary.line} · without basal", className="quiet")
            if age < _FILES_WITH_CONTROLS or summary.id == opened_id:
                controls = _controls(view, session, summary, original)
                details = [*summary.details, summary.lacks_therapy and _therapy_hint(original)]
                fold = folded(title, *details, *controls, className="file", is_open=summary.id == opened_id)
                lines.append(stack(fold, namesake_offer(view, session, summary), key=summary.id))
            else:
                in_place: dict[str, Any] = {"data-keep-scroll": ""}
                link = html.A(title, href=view.link("/record", open=summary.id), className="file", **in_place)
                lines.append(html.Div(link))
    return lines


def _therapy_hint(original: Original) -> Component:
    lack = "An earlier Glucoscope read this, and left out any basal insulin, pump settings and finger-sticks."
    why = "Its original is damaged or could not be read." if original.kept else "Its original is not available."
    return html.P(
        f"{lack} {why} To get them, add the same file, or connect the same site, again. Nothing counts twice."
    )


def _controls(view: View, session: Session, summary: ImportSummary, original: Original) -> list[Content]:
    withheld = original.withheld and quiet("Parts of this file may be private. All of its readings are here.")
    if originals.is_the_clinics(session, original.id):
        return [withheld, quiet(originals.ONLY_THE_CLINIC_CAN_CHANGE)]
    if view.person.sample:
        return []
    removal = (
        "This erases the file, and takes its data out of every record that it went to."
        if len(imports.people_in(session, original.id)) > 1
        else "This erases the file, and takes its data out of this record."
    )
    return [
        withheld,
        view.workspace.rights.role is not Role.PATIENT and _move_form(view, session, summary),
        original.kept
        and reread.section(view, original, reread.TOPICS if summary.reads_differently else summary.assumed),
        folded(
            "Remove this file…",
            html.P(removal),
            quiet("Notes and exclusions on its readings come back if you add the same readings again."),
            form("undo", original.id, "Remove it"),
        ),
    ]


def _move_form(view: View, session: Session, summary: ImportSummary) -> Component:
    records = people.labels(session, samples=False)
    records.pop(view.person.id, None)
    opened, to_id = view.address.params.get("open") == summary.id, view.address.params.get("into", "")
    if opened and to_id in records and (objection := move.objection(session, summary.id, to_id)):
        return notice(
            html.H3(f"This file may not be {people.get(session, to_id).name}'s, so it was not moved"),
            html.P(f"{objection} Moving it would mix two people's readings in one record."),
            row(
                step("Leave it here", view.link("/record")),
                form("move-anyway", f"{summary.id} {to_id}", "It is the same person: move it"),
            ),
            warning=True,
        )
    if len(records) >= MENU_ENTRIES and not opened:  # A clinic's whole list would be larger than the page itself.
        return row(step("Move to another record…", view.link("/record", open=summary.id)))
    destinations = {_NEW_RECORD: "A new record"} | records
    return form(
        "move", summary.id, "Move", record_field(field_id("move", summary.id, "to"), "Move to", destinations, None)
    )


@action("undo")
def remove_file(file_id: str, _: Fields) -> None:
    show_undone(undo.remove_file(current_workspace(), file_id), "The file was removed.")


@action("move")
def move_file(target: str, fields: Fields) -> None:
    import_id, _, suggested = target.partition(" ")
    if not (person_id := suggested or fields.get("to")):
        raise GlucoscopeError("Choose where to move it.")
    try:
        _show_moved(move.move_import(current_workspace(), import_id, None if person_id == _NEW_RECORD else person_id))
    except move.OtherPersonError as refusal:
        navigate(href("/record", person=refusal.source_id, open=import_id, into=person_id))


@action("move-anyway")
def move_anyway(target: str, _: Fields) -> None:
    import_id, _space, person_id = target.partition(" ")
    _show_moved(move.move_import(current_workspace(), import_id, person_id, confirmed=True))


def _show_moved(moved: move.Moved) -> None:
    navigate(href("/overview", person=moved.person_id, imported=moved.file_id, step=moved.step_id))
