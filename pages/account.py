"""The user's own account, and for an administrator the clinic's staff."""

from dash import html, set_props
from dash.development.base_component import Component
from flask import request, session

from ..components.ui.forms import form
from ..components.ui.layout import Content, folded, heading, quiet, row, stack, step
from ..data.store import Role, identities, locations, people
from ..server.authentication import LOGIN
from ..services.clinic import accounts
from ..services.workspace import Workspace
from .common.actions import Fields, action
from .common.view import Address
from .panels.invitations import staff_accounts
from .panels.place_sharing import new_code_notice, sharing_card
from .panels.sign_in_methods import account_workspace, password_field, sign_in_cards

_LOG_LINKS = {Role.ADMINISTRATOR: "Audit log", Role.PATIENT: "Who has seen my record"}


def layout(workspace: Workspace, _address: Address) -> list[Content]:
    with workspace.reading() as store_session:
        rights = store_session.rights
        person = people.get(store_session, rights.person_id) if rights.person_id else None
        has_password = not identities.is_only_way_in(store_session)
        may_replace_code = bool(rights.decides_for) and not locations.are_locked(store_session)
    log_link = step(_LOG_LINKS[rights.role], "/audit", keep_scroll=False) if rights.role in _LOG_LINKS else None
    lead = f"You are signed in as {rights.name}."
    return [
        heading("Account", "Carer" if rights.is_carer else rights.role.capitalize(), lead),
        quiet(f"For safety, you are signed out after {workspace.settings.idle_text} without use."),
        log_link is not None and row(log_link),
        person and sharing_card(person),
        may_replace_code and _recovery_card(has_password=has_password),
        rights.role is Role.ADMINISTRATOR and staff_accounts(workspace),
        *sign_in_cards(workspace),
    ]


def _recovery_card(*, has_password: bool) -> Component:
    fields = [password_field("recovery-code")] if has_password else []
    return folded(
        "Make a new recovery code",
        html.P(
            "If your clinic resets your password, your places are locked until you give your recovery code. Make a "
            "new one if you have none, or if someone else has seen it."
        ),
        form("recovery-code", "own", "Make a new code", *fields),
        stack(id="new-recovery-code"),
        className="card",
    )


@action("recovery-code")
def replace_recovery_code(_target: str, fields: Fields) -> None:
    if "old" in fields:
        code = accounts.replace_recovery_code(account_workspace(), fields["old"] or "", request.remote_addr or "")
    else:
        code = accounts.replace_recovery_code_after_sign_on(account_workspace(), session[LOGIN])
    set_props("new-recovery-code", {"children": new_code_notice(code)})
