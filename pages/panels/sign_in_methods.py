"""The Account page's cards on how one signs in: the password, one-time codes and single sign-on."""

import dash_mantine_components as dmc
from dash import html, set_props
from dash.development.base_component import Component
from flask import request, session

from ...analytics.errors import GlucoscopeError
from ...analytics.wording import count
from ...components.ui.forms import field_id, form
from ...components.ui.layout import Content, card, folded, notice, quiet, row, stack
from ...data.store import NotAllowedError, Role, identities
from ...data.store import one_time_codes as stored_codes
from ...server import sign_in_steps
from ...server.authentication import LOGIN, current_workspace
from ...server.sign_in_steps import CodeStep, Purpose
from ...services.clinic import accounts, one_time_codes, sign_on
from ...services.clinic.accounts import PasswordProof
from ...services.workspace import Workspace
from ..common.actions import Fields, action, navigate, toast


def sign_in_cards(workspace: Workspace) -> list[Content]:
    with workspace.reading() as stored:
        is_bound, has_password = identities.is_bound(stored), not identities.is_only_way_in(stored)
        has_codes, spares = bool(stored_codes.secret(stored)), stored_codes.spare_count(stored)
        required = stored_codes.are_required(stored)
    rule = workspace.rights.role is Role.ADMINISTRATOR and _staff_rule(required=required)
    if not has_password:
        return [card("Single sign-on", html.P("You sign in with single sign-on, and have no password here.")), rule]
    return [
        _password_card(),
        _codes_card(spares if has_codes else None, required=required),
        rule,
        (is_bound or workspace.settings.identity_provider is not None) and _sign_on_card(is_bound=is_bound),
    ]


def password_field(form_name: str, name: str = "old", label: str = "Your password") -> Component:
    input_props = {"type": "password", "autoComplete": "current-password" if name == "old" else "new-password"}
    return dmc.TextInput(id=field_id(form_name, "own", name), label=label, w=240, inputProps=input_props)


def account_workspace() -> Workspace:
    workspace = current_workspace()
    if workspace.rights.role is Role.OWNER:
        raise NotAllowedError("There are no accounts in this mode.")
    return workspace


def _password_card() -> Component:
    labels = {"old": "Current password", "new": "New password", "again": "The same again"}
    fields = [password_field("password", name, label) for name, label in labels.items()]
    return folded("Change password", form("password", "own", "Change", *fields), className="card")


def _codes_card(spares: int | None, *, required: bool) -> Component:
    if spares is None:
        text, label = (
            "With one-time codes, signing in takes your password and a code from an app on your phone.",
            "Set up",
        )
    else:
        text = f"You have {count(spares, 'spare code')} left. For a new phone or new spare codes, set them up again."
        label = "Set up again"
    can_end = spares is not None and not required
    content = stack(
        html.P(text),
        form("begin-codes", "own", label, password_field("begin-codes")),
        can_end
        and form("end-codes", "own", "Turn off", password_field("end-codes", label="Your password, to turn off")),
        id="codes",
    )
    title = html.Span(f"One-time codes: {'off' if spares is None else 'on'}", id="codes-state")
    return folded(title, content, className="card")


def _staff_rule(*, required: bool) -> Component:
    return folded(
        f"One-time codes for staff: {'required' if required else 'optional'}",
        html.P(
            "Where they are required, staff with a password and no codes are signed out, and set them up as they sign "
            "in. Single sign-on follows your provider's rules instead."
        ),
        form("staff-codes", "optional" if required else "required", "Make optional" if required else "Require them"),
        className="card",
    )


def _sign_on_card(*, is_bound: bool) -> Component:
    if is_bound:
        text, name, label = "You can sign in with single sign-on, or with your password.", "unbind", "Disconnect"
    else:
        text, name, label = "Connect your organisation's account, to sign in with it here.", "bind", "Connect"
    return folded(
        f"Single sign-on: {'connected' if is_bound else 'not connected'}",
        stack(html.P(text), form(name, "own", label, password_field(name)), id="sign-on"),
        className="card",
    )


def _proof(fields: Fields) -> PasswordProof:
    return accounts.confirm_password(account_workspace(), fields.get("old") or "", request.remote_addr or "")


@action("password")
def change_password(_target: str, fields: Fields) -> None:
    workspace, old, new = account_workspace(), fields.get("old") or "", fields.get("new") or ""
    accounts.require_same(new, fields.get("again") or "")
    session[LOGIN] = accounts.change_password(workspace, old, new, request.remote_addr or "")
    toast("The password is changed, and your other browsers are signed out.")
    navigate()


@action("begin-codes")
def begin_codes(_target: str, fields: Fields) -> None:
    sign_in_steps.begin_code_step(step := CodeStep(_proof(fields), one_time_codes.new_secret()))
    enrolment = one_time_codes.enrolment(step.new_secret, current_workspace().rights.name)
    input_props = {"autoComplete": "one-time-code", "inputMode": "numeric", "autoFocus": True}
    code = dmc.TextInput(id=field_id("confirm-codes", "own", "code"), label="Code from the app", inputProps=input_props)
    content = [
        html.P("Scan this with an authenticator app, or type the key into it. Then give the code that it shows."),
        row(html.Img(src=enrolment.qr_image, alt="A QR code of the key")),
        notice(html.Code(enrolment.key, className="one-time")),
        form("confirm-codes", "own", "Turn on", code, primary=True),
    ]
    set_props("codes", {"children": content})


@action("confirm-codes")
def confirm_codes(_target: str, fields: Fields) -> None:
    workspace, step = account_workspace(), sign_in_steps.code_step()
    if step.proof.user != workspace.user or not step.new_secret:
        raise GlucoscopeError("Open the Account page again, and start from your password.")
    code = fields.get("code") or ""
    session[LOGIN], spares = one_time_codes.turn_on(workspace, step.proof, step.new_secret, code, signed_in=True)
    sign_in_steps.end_code_step()
    content = [
        html.P("If you lose your phone, sign in with your password and one of these codes. Each works once."),
        notice(html.Code([html.Div(spare) for spare in spares], className="one-time")),
        html.P(html.B("Write them down now. You will not see them again.")),
        quiet("Your other browsers are signed out."),
    ]
    set_props("codes", {"children": content})
    set_props("codes-state", {"children": "One-time codes: on"})


@action("end-codes")
def end_codes(_target: str, fields: Fields) -> None:
    one_time_codes.turn_off(current_workspace(), _proof(fields))
    navigate()


@action("staff-codes")
def set_staff_rule(target: str, _fields: Fields) -> None:
    one_time_codes.require_of_staff(account_workspace(), required=target == "required")
    navigate()


@action("bind")
def connect_sign_on(_target: str, fields: Fields) -> None:
    url = sign_in_steps.begin_sign_on(current_workspace().settings, Purpose(proof=_proof(fields)))
    set_props("sign-on", {"children": row(html.A("Continue to single sign-on", href=url, className="button"))})


@action("unbind")
def disconnect_sign_on(_target: str, fields: Fields) -> None:
    session[LOGIN] = sign_on.disconnect(current_workspace(), _proof(fields))
    toast("Single sign-on is disconnected, and your other browsers are signed out.")
    navigate()
