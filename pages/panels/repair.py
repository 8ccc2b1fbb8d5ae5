"""What is damaged in a record, with controls to rebuild or remove it. It stands in for any page that cannot load."""

from dash import html
from dash.development.base_component import Component

from ...components.ui.forms import form
from ...components.ui.layout import Content, card, folded, heading, notice, quiet, row, step
from ...data.store import NotFoundError, Role, Session, originals, people
from ...data.store.damage import DamagedError
from ...data.store.integrity import Damage, StoredPart
from ...server.authentication import current_workspace
from ...services.imports import repair
from ...services.workspace import Workspace
from ..common.actions import Fields, action, navigate, toast
from ..common.view import Address, href

_REMOVAL = {
    StoredPart.READINGS: "This removes the file and its readings from the record. Notes and exclusions stay.",
    StoredPart.TRACK: "This removes the file's places, their names and the stored file. All readings stay.",
    StoredPart.ORIGINAL: "This erases the stored file, so it cannot be read again. All readings stay.",
}


def layout(workspace: Workspace, address: Address) -> list[Content]:
    return damage_report(workspace, address.params.get("person") or workspace.rights.person_id or "")


def damage_report(workspace: Workspace, person_id: str, *, failed_to_load: bool = False) -> list[Content]:
    with workspace.reading() as session:
        name = people.names(session).get(person_id)
    if name is None:
        raise NotFoundError("This record is no longer here.")
    workspace.note("viewed", person_id)
    found = repair.examine(workspace, person_id)
    if not (found or failed_to_load):
        back = row(step("Back to the record", href("/record", person=person_id)))
        return [
            heading(name, "Check for damage"),
            card("No damage found", html.P("Every file in this record can be read."), back),
        ]
    with workspace.reading() as session:
        files = [_damaged_file(session, damage) for damage in found]
    return [
        heading(name, "Check for damage"),
        notice(
            html.H2(f"Part of the record “{name}” is damaged"),
            html.P("Something that was saved can no longer be read. This can be a sign of a failing disk."),
            not found and html.P("It cannot be repaired here. Whoever runs Glucoscope can restore a backup."),
            warning=True,
        ),
        *files,
        workspace.rights.role is not Role.PATIENT
        and folded(
            "Delete this person…",
            html.P("This erases their readings, files, notes, results and any account. It cannot be undone."),
            form("delete", person_id, "Delete for good"),
            className="card",
        ),
    ]


def _damaged_file(session: Session, damage: Damage) -> Component:
    try:
        name = originals.get(session, damage.file_id).name
    except DamagedError:
        name = "A damaged file"
    removal = folded(
        "Remove what is damaged…",
        html.P(f"{_REMOVAL[damage.parts[0]]} If you still have the file, you can then add it again."),
        form("discard-damaged", damage.import_id, "Remove it"),
    )
    rebuilding = [
        html.P("The original file is intact, so nothing is lost. Notes, corrections and exclusions are kept."),
        form("rebuild", damage.import_id, "Rebuild from the original", primary=True),
    ]
    return card(
        name,
        html.P(f"Damaged: {', '.join(damage.parts)}."),
        *(rebuilding if damage.can_be_rebuilt else [html.P("There is no intact original to rebuild it from.")]),
        quiet("Only your clinic can remove this file.")
        if originals.is_the_clinics(session, damage.file_id)
        else removal,
    )


@action("rebuild")
def rebuild(import_id: str, _: Fields) -> None:
    repair.rebuild(current_workspace(), import_id)
    toast("The file was rebuilt from its original.")
    navigate()


@action("discard-damaged")
def discard(import_id: str, _: Fields) -> None:
    person_id = repair.discard(current_workspace(), import_id)
    toast("What was damaged has been removed.")
    navigate(href("/record", person=person_id))
