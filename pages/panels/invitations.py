"""Inviting patients and staff, resetting their passwords, and disabling their accounts."""

import dash_mantine_components as dmc
from dash import html, set_props
from dash.development.base_component import Component
from flask import request

from ...analytics.errors import GlucoscopeError
from ...analytics.wording import count
from ...components.ui.forms import choice, field_id, form
from ...components.ui.layout import card, notice, quiet, row, stack
from ...components.ui.widgets import CopyButton
from ...data.store import STAFF, Role, accounts
from ...data.store.accounts import INVITATION_LASTS, RESET_LASTS, Account
from ...server.authentication import current_workspace
from ...services.clinic import accounts as account_service
from ...services.clinic import one_time_codes
from ...services.workspace import Workspace
from ..common.actions import Fields, action, navigate
from ..common.view import View

_ROLES = {role.value: role.capitalize() for role in reversed(STAFF)}


def patient_account(view: View) -> Component:
    with view.workspace.reading() as session:
        account = accounts.of_person(session, view.person.id)
    invite = form("invite-patient", view.person.id, "Invite", _name_field("invite-patient", view.person.id))
    return card(
        "The patient's account",
        stack(_line(account) if account else invite, id="accounts"),
        stack(id="one-time-link"),
        caption="The patient can see this record, add files and decide who sees their places. After a reset, their "
        "old password stops working, and their places are locked until they enter their recovery code. A disabled "
        "account shares no places.",
    )


def staff_accounts(workspace: Workspace) -> Component:
    role = choice(field_id("invite-staff", "own", "role"), "Role", _ROLES, Role.CLINICIAN.value, w=170)
    return card(
        "Staff",
        stack(*_staff_lines(workspace), id="accounts", className="divided"),
        form("invite-staff", "own", "Invite", _name_field("invite-staff", "own"), role),
        stack(id="one-time-link"),
        caption="Staff see every patient of the clinic. Administrators also manage staff and read the audit log. "
        "After a reset, the old password stops working. Invite a patient from their Record page.",
    )


def _staff_lines(workspace: Workspace) -> list[Component]:
    with workspace.reading() as session:
        return [_line(account, own=account.id == session.user) for account in accounts.staff(session)]


def _name_field(form_name: str, target: str) -> Component:
    return dmc.TextInput(id=field_id(form_name, target, "name"), label="Sign-in name or email address", w=280)


def _line(account: Account, *, own: bool = False) -> Component:
    if account.disabled:
        buttons = [form("enable-account", account.id, "Enable")]
    else:
        in_use = account.has_password and not account.was_reset
        buttons = [
            form("new-link", account.id, "Reset password" if in_use else "New link"),
            form("disable-account", account.id, "Disable" if account.has_password else "Withdraw"),
        ]
        if account.has_codes:
            buttons.insert(1, form("reset-codes", account.id, "Reset password and codes"))
    who = row(html.H3(account.name), quiet(f"{account.kind}, {'you' if own else account.state}"))
    return row(who, not own and row(*buttons), className="apart")


def link_notice(workspace: Workspace, account: Account, token: str) -> Component:
    lifetime = count((RESET_LASTS if account.has_password else INVITATION_LASTS).days, "day")
    instructions = f"Give this link only to {account.name}. It works once, within {lifetime}, and is not shown again."
    return link_to_hand_over(workspace, f"/join/{token}", instructions)


def link_to_hand_over(workspace: Workspace, path: str, instructions: str) -> Component:
    address = f"{workspace.settings.public_url or request.host_url.rstrip('/')}{path}"
    return notice(
        html.P(instructions), html.Code(address, className="one-time"), row(CopyButton(text=address, label="Copy link"))
    )


def _show_link(workspace: Workspace, account: Account, token: str) -> None:
    set_props("one-time-link", {"children": link_notice(workspace, account, token)})
    set_props("accounts", {"children": _staff_lines(workspace) if account.role in STAFF else [_line(account)]})


def _invite(name: str | None, role: Role, person_id: str | None) -> None:
    workspace = current_workspace()
    _show_link(workspace, *account_service.invite(workspace, name or "", role, person_id))


@action("invite-patient")
def invite_patient(person_id: str, fields: Fields) -> None:
    _invite(fields.get("name"), Role.PATIENT, person_id)


@action("invite-staff")
def invite_staff(_target: str, fields: Fields) -> None:
    if fields.get("role") not in _ROLES:
        raise GlucoscopeError("Choose a role.")
    _invite(fields.get("name"), Role(fields["role"]), None)


@action("new-link")
def new_link(account_id: str, _: Fields) -> None:
    workspace = current_workspace()
    _show_link(workspace, *account_service.new_password_link(workspace, account_id))


@action("reset-codes")
def reset_codes(account_id: str, _: Fields) -> None:
    workspace = current_workspace()
    _show_link(workspace, *one_time_codes.reset_with_password(workspace, account_id))


def _set_disabled(account_id: str, *, disabled: bool) -> None:
    account_service.set_disabled(current_workspace(), account_id, disabled=disabled)
    navigate()


@action("disable-account")
def disable(account_id: str, _: Fields) -> None:
    _set_disabled(account_id, disabled=True)


@action("enable-account")
def enable(account_id: str, _: Fields) -> None:
    _set_disabled(account_id, disabled=False)
