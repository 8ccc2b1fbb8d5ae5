"""A record's carers: adding and removing them, and choosing which of them see the places."""

import dash_mantine_components as dmc
from dash import html, set_props
from dash.development.base_component import Component

from ...components.ui.forms import choice, field_id, form
from ...components.ui.layout import Content, card, folded, quiet, row, stack
from ...data.store import STAFF, Rights, carers
from ...data.store.carers import Carer
from ...server.authentication import current_workspace
from ...services.clinic import carers as carer_service
from ...services.workspace import Workspace
from ..common.actions import Fields, action, navigate, toast
from ..common.view import View
from .invitations import link_notice

_ACCOUNTS = {"new": "Invite them", "existing": "They are a carer here already"}
_PARTS = {"helps": "Helps the patient", "acts": "Acts for the patient"}
_FOR_STAFF = (
    "A carer, such as a parent, sees this record as the patient would, and can add files. If the patient has no "
    "account, one carer can act for them and decide who sees their places. Name that carer before any places are added."
)
_FOR_FAMILY = (
    "A carer sees the readings and can add files. They see places only if the patient, or the carer who acts for "
    "them, allows it. Before you allow it, ask the carer whether they can sign in with that name."
)


def carers_card(view: View) -> Content:
    rights, person = view.workspace.rights, view.person
    is_staff = rights.role in STAFF
    may_add = is_staff or person.id in rights.decides_for
    if person.sample or not (may_add or rights.is_carer):
        return None
    return card(
        "Carers",
        stack(*_lines(view.workspace, person.id), id="carers", className="divided"),
        may_add and folded("Add a carer", _add_form(person.id, rights)),
        stack(id="carer-link"),
        caption=_FOR_STAFF if is_staff else _FOR_FAMILY,
    )


def _add_form(person_id: str, rights: Rights) -> Component:
    fields: list[Component] = [
        dmc.TextInput(id=field_id("add-carer", person_id, "name"), label="Carer's sign-in name", w=250)
    ]
    if rights.role in STAFF or rights.is_carer:
        fields.append(choice(field_id("add-carer", person_id, "account"), "Carer's account", _ACCOUNTS, "new"))
    if rights.role in STAFF:
        fields.append(choice(field_id("add-carer", person_id, "part"), "Carer's part", _PARTS, "helps"))
    return form("add-carer", person_id, "Add carer", *fields)


def _lines(workspace: Workspace, person_id: str) -> list[Component]:
    with workspace.reading() as session:
        lines = [_line(carer, session.rights) for carer in carers.of_person(session, person_id)]
    return lines or [html.P("This record has no carers.")]


def _line(carer: Carer, rights: Rights) -> Component:
    account, is_own = carer.account, carer.account.id == rights.user
    decides, buttons = carer.person_id in rights.decides_for, []
    if decides and not is_own and carer.sees_places:
        buttons.append(form("hide-from-carer", carer.id, "Hide places"))
    elif decides and not is_own and account.state == "active":
        buttons.append(form("show-to-carer", carer.id, "Let them see places"))
    if rights.role in STAFF:
        buttons.append(form("carer-link", carer.id, "Reset password" if account.state == "active" else "New link"))
        if account.has_codes:
            buttons.append(form("carer-codes", carer.id, "Reset password and codes"))
    if rights.role in STAFF or decides or is_own:
        remove = form("remove-carer", carer.id, "Give up my access" if is_own else "Remove this carer")
        warning = carer.acts_for_patient and quiet("Any places are then locked. Whoever runs the server can open them.")
        buttons.append(folded("Leave…" if is_own else "Remove…", warning, remove))
    who = stack(html.H3(account.name), quiet(_standing(carer, is_own=is_own)), style={"gap": 4})
    return row(who, row(*buttons), className="apart")


def _standing(carer: Carer, *, is_own: bool) -> str:
    state = "You" if is_own else carer.account.state.capitalize()
    if carer.acts_for_patient:
        return f"{state}. Acts for the patient, and decides who sees places."
    if carer.sees_places:
        return f"{state}. Sees places."
    if carer.was_reset:
        return f"{state}. Does not see places. The clinic reset this password."
    if carer.added_by_clinic:
        return f"{state}. Does not see places. Added by the clinic."
    return f"{state}. Does not see places."


def _show(workspace: Workspace, person_id: str, link: Component | None) -> None:
    set_props("carer-link", {"children": link})
    set_props("carers", {"children": _lines(workspace, person_id)})


@action("add-carer")
def add(person_id: str, fields: Fields) -> None:
    workspace = current_workspace()
    account, token = carer_service.add(
        workspace,
        person_id,
        str(fields.get("name") or ""),
        acts_for_patient=fields.get("part") == "acts",
        has_account=fields.get("account") == "existing",
    )
    _show(workspace, person_id, link_notice(workspace, account, token) if token else None)


@action("carer-codes")
def reset_codes(carer_id: str, _: Fields) -> None:
    workspace = current_workspace()
    carer, token = carer_service.new_password_link(workspace, carer_id, remove_codes=True)
    _show(workspace, carer.person_id, link_notice(workspace, carer.account, token))


@action("carer-link")
def new_link(carer_id: str, _: Fields) -> None:
    workspace = current_workspace()
    carer, token = carer_service.new_password_link(workspace, carer_id)
    _show(workspace, carer.person_id, link_notice(workspace, carer.account, token))


@action("remove-carer")
def remove(carer_id: str, _: Fields) -> None:
    workspace = current_workspace()
    account = carer_service.remove(workspace, carer_id).account
    toast(f"{account.name} cannot see this record any more.")
    navigate("/" if account.id == workspace.user else None)


@action("show-to-carer")
def show_places(carer_id: str, _: Fields) -> None:
    carer_service.allow_places(current_workspace(), carer_id, allowed=True)
    navigate()


@action("hide-from-carer")
def hide_places(carer_id: str, _: Fields) -> None:
    carer_service.allow_places(current_workspace(), carer_id, allowed=False)
    navigate()
