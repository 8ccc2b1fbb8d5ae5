"""The user's own account, and for an administrator the clinic's staff."""

import dash_mantine_components as dmc
from dash import html, set_props
from dash.development.base_component import Component
from flask import request, session

from ..components.ui.forms import field_id, form
from ..components.ui.layout import Content, folded, heading, quiet, row, stack, step
from ..data.store import NotAllowedError, Role, people
from ..server.authentication import LOGIN, current_workspace
from ..services.clinic import accounts
from ..services.workspace import Workspace
from .common.actions import Fields, action, navigate, toast
from .common.view import Address
from .panels.invitations import staff_accounts
from .panels.place_sharing import new_code_notice, sharing_card

_LOG_LINKS = {Role.ADMINISTRATOR: "Audit log", Role.PATIENT: "Who has seen my record"}


def layout(workspace: Workspace, _address: Address) -> list[Content]:
    with workspace.reading() as store_session:
        rights = store_session.rights
        person = people.get(store_session, rights.person_id) if rights.person_id else None
    log_link = step(_LOG_LINKS[rights.role], "/audit", keep_scroll=False) if rights.role in _LOG_LINKS else None
    lead = f"You are signed in as {rights.name}."
    return [
        heading("Account", rights.role.capitalize(), lead),
        quiet(f"For safety, you are signed out after {workspace.settings.idle_text} without use."),
        log_link is not None and row(log_link),
        person and sharing_card(person),
        person and not person.places_withheld and _recovery_card(),
        rights.role is Role.ADMINISTRATOR and staff_accounts(workspace),
        folded(
            "Change password",
            form(
                "password",
                "own",
                "Change",
                _password_field("password", "old", "Current password"),
                _password_field("password", "new", "New password"),
            ),
            className="card",
        ),
    ]


def _recovery_card() -> Component:
    return folded(
        "Make a new recovery code",
        html.P(
            "If your clinic resets your password, your places are locked until you give your recovery code. Make a "
            "new one if you have none, or if someone else has seen it."
        ),
        form("recovery-code", "own", "Make a new code", _password_field("recovery-code", "old", "Your password")),
        stack(id="new-recovery-code"),
        className="card",
    )


def _password_field(form_name: str, name: str, label: str) -> Component:
    input_props = {"type": "password", "autoComplete": "current-password" if name == "old" else "new-password"}
    return dmc.TextInput(id=field_id(form_name, "own", name), label=label, w=240, inputProps=input_props)


@action("recovery-code")
def replace_recovery_code(_target: str, fields: Fields) -> None:
    workspace = current_workspace()
    if workspace.rights.role is Role.OWNER:
        raise NotAllowedError("There are no accounts in this mode.")
    code = accounts.replace_recovery_code(workspace, fields.get("old") or "", request.remote_addr or "")
    set_props("new-recovery-code", {"children": new_code_notice(code)})


@action("password")
def change_password(_target: str, fields: Fields) -> None:
    workspace = current_workspace()
    if workspace.rights.role is Role.OWNER:
        raise NotAllowedError("There are no accounts in this mode.")
    old, new = fields.get("old") or "", fields.get("new") or ""
    session[LOGIN] = accounts.change_password(workspace, old, new, request.remote_addr or "")
    toast("The password is changed, and your other browsers are signed out.")
    navigate()
