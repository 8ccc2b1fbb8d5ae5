"""The user's own account, and for an administrator the clinic's staff."""

import dash_mantine_components as dmc
from dash.development.base_component import Component
from flask import request, session

from ..components.ui.forms import field_id, form
from ..components.ui.layout import Content, folded, heading, row, step
from ..data.store import NotAllowedError, Role, people
from ..server.authentication import LOGIN, current_workspace
from ..services import accounts
from ..services.workspace import Workspace
from .common.actions import Fields, action, navigate, toast
from .common.view import Address
from .panels.invitations import staff_accounts
from .panels.place_sharing import sharing_card

_LOG_LINKS = {Role.ADMINISTRATOR: "Audit log", Role.PATIENT: "Who has seen my record"}


def layout(workspace: Workspace, _address: Address) -> list[Content]:
    with workspace.reading() as store_session:
        rights = store_session.rights
        person = people.get(store_session, rights.person_id) if rights.person_id else None
    log_link = step(_LOG_LINKS[rights.role], "/audit", keep_scroll=False) if rights.role in _LOG_LINKS else None
    lead = (
        f"You are signed in as {rights.name}, and will be signed out after {workspace.settings.idle_text} without use."
    )
    return [
        heading("Account", rights.role.capitalize(), lead),
        log_link is not None and row(log_link),
        person and sharing_card(person),
        rights.role is Role.ADMINISTRATOR and staff_accounts(workspace),
        folded(
            "Change password",
            form(
                "password",
                "own",
                "Change",
                _password_field("old", "Present password"),
                _password_field("new", "New password"),
            ),
            className="card",
        ),
    ]


def _password_field(name: str, label: str) -> Component:
    input_props = {"type": "password", "autoComplete": "current-password" if name == "old" else "new-password"}
    return dmc.TextInput(id=field_id("password", "own", name), label=label, w=240, inputProps=input_props)


@action("password")
def change_password(_target: str, fields: Fields) -> None:
    workspace = current_workspace()
    if workspace.rights.role is Role.OWNER:
        raise NotAllowedError("There are no accounts in this mode.")
    old, new = fields.get("old") or "", fields.get("new") or ""
    session[LOGIN] = accounts.change_password(workspace, old, new, request.remote_addr or "")
    toast("The password is changed, and your other browsers are signed out.")
    navigate()
