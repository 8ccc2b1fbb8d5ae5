"""Signing in and out: passwords, codes, single sign-on and links. Password managers understand these plain forms."""

import re

from flask import Blueprint, Response, current_app, redirect, render_template, request, session, url_for
from flask_wtf.csrf import generate_csrf, validate_csrf
from werkzeug.wrappers import Response as Redirect
from wtforms import ValidationError

from ..analytics.errors import GlucoscopeError
from ..data.store import STAFF, NotFoundError, accounts
from ..server import sign_in_steps
from ..server.authentication import LOGIN, current_workspace
from ..server.sign_in_steps import CodeStep, Purpose
from ..services.clinic import accounts as account_service
from ..services.clinic import one_time_codes, sign_on
from ..services.clinic.accounts import PasswordProof
from ..services.quotas import QuotaError
from ..services.workspace import Workspace

pages = Blueprint("glucoscope_sign_in", __name__, template_folder="templates")


def form_page(error: str = "", status: int = 200) -> Response:
    """Render the sign-in form, which every address shows to a signed-out user. Signing in leads back there."""
    with _app_workspace().reading() as store_session:
        no_accounts = not accounts.exist(store_session)
    next_url = request.form.get("next") or request.full_path.removesuffix("?")
    name = request.form.get("name", "")
    return _page(status, error=error, no_accounts=no_accounts, next=next_url, name=name)


@pages.route("/sign-in", methods=["GET", "POST"])
def sign_in() -> Response | Redirect:
    if request.method != "POST":
        return form_page()
    try:
        _check_csrf_token()
        name, password = request.form.get("name", ""), request.form.get("password", "")
        outcome = account_service.sign_in(_app_workspace(), name, password, request.remote_addr or "")
    except GlucoscopeError as error:
        return form_page(str(error), _status(error))
    return _after_password(outcome, request.form.get("next", ""))


@pages.route("/sign-in/code", methods=["GET", "POST"])
def code() -> Response | Redirect:
    """Ask for a one-time code after the password, or set codes up where the clinic requires them."""
    base = _app_workspace()
    try:
        step = sign_in_steps.code_step()
        has_codes = one_time_codes.has_codes(base, step.proof)
    except GlucoscopeError:
        return form_page("That took too long. Sign in again.", 403)
    refusal, status, typed = "", 200, request.form.get("code", "")
    is_set_up = bool(step.new_secret) and not has_codes
    if request.method == "POST":
        try:
            _check_csrf_token()
            if not is_set_up:
                return _start_login(one_time_codes.sign_in(base, step.proof, typed), step.next_url)
            token, spares = one_time_codes.turn_on(base, step.proof, step.new_secret, typed, signed_in=False)
            return _page(200, "spare_codes.html", spares=spares, next=_start_login(token, step.next_url).location)
        except GlucoscopeError as error:
            refusal, status = str(error), _status(error)
    enrolment = is_set_up and one_time_codes.enrolment(step.new_secret, base.for_user(step.proof.user).rights.name)
    return _page(status, "one_time_code.html", error=refusal, enrolment=enrolment)


@pages.post("/sign-on")
def begin_sign_on() -> Response:
    purpose = Purpose(
        link_token=request.form.get("link", "")[:100], next_url=_own_page(request.form.get("next", "")) or ""
    )
    try:
        _check_csrf_token()
        url = sign_in_steps.begin_sign_on(_app_workspace().settings, purpose)
    except GlucoscopeError as error:
        return _page(403, "sign_on.html", error=str(error), next="/")
    # A redirect would still count as the form's, and form-action would stop it at any host that the provider uses.
    page = _page(200, "sign_on.html", next=url)
    page.headers["Refresh"] = f"0; url={url}"
    return page


@pages.get(sign_in_steps.RETURN_PATH)
def finish_sign_on() -> Response | Redirect:
    base = _app_workspace()
    try:
        identity, purpose = sign_in_steps.finish_sign_on(base.settings)
        if purpose.proof:
            sign_on.connect(base, session.get(LOGIN, ""), purpose.proof, identity)
            return redirect("/account", 303)
        if purpose.link_token:
            return _start_login(sign_on.use_link(base, purpose.link_token, identity), "")
        return _start_login(sign_on.sign_in(base, identity), purpose.next_url)
    except GlucoscopeError as error:
        return _page(403, "sign_on.html", error=str(error), next="/")


@pages.route("/join/<token>", methods=["GET", "POST"])
def join(token: str) -> Response | Redirect:
    """Set a password by a one-time link, or choose single sign-on instead.

    Opening a link does not spend it, since mail programs open links to check them.
    """
    try:
        with _app_workspace().reading() as store_session:
            link = accounts.link(store_session, token)
        has_codes = not sign_on.link_allows_it(_app_workspace(), token)
    except NotFoundError as error:
        return _page(404, error=str(error), next="/", name="")
    refusal = ""
    if request.method == "POST":
        try:
            _check_csrf_token()
            account_service.require_same(password := request.form.get("password", ""), request.form.get("again", ""))
            return _after_password(account_service.use_link(_app_workspace(), token, password), "")
        except GlucoscopeError as error:
            refusal = str(error)
    about_link = {"link": link, "link_token": token, "has_codes": has_codes, "least": account_service.LEAST_LENGTH}
    return _page(422 if refusal else 200, "sign_in.html", error=refusal, **about_link)


@pages.get("/recovery-code")
def recovery_code() -> Response | Redirect:
    """Show a patient who has no recovery code their new one, on the way from signing in."""
    next_url = _own_page(request.args.get("next", "")) or "/overview"
    if request.method == "GET" and (code := account_service.first_recovery_code(current_workspace())):
        page = render_template("recovery_code.html", code=code, next=next_url)
        return Response(page, headers={"Cache-Control": "no-store"})
    return redirect(next_url, 303)


@pages.post("/sign-out")
def sign_out() -> Redirect:
    account_service.sign_out(_app_workspace(), session.get(LOGIN, ""))
    session.clear()
    return redirect("/", 303)


def _app_workspace() -> Workspace:
    workspace: Workspace = current_app.extensions["glucoscope"]
    return workspace


def _page(status: int, template: str = "sign_in.html", **values: object) -> Response:
    has_sign_on = _app_workspace().settings.identity_provider is not None
    return Response(render_template(template, csrf_token=generate_csrf(), has_sign_on=has_sign_on, **values), status)


def _status(error: GlucoscopeError) -> int:
    return 429 if isinstance(error, QuotaError) else 403


def _check_csrf_token() -> None:
    try:
        validate_csrf(request.form.get("csrf_token"), time_limit=7 * 86400)
    except ValidationError as error:
        raise GlucoscopeError(
            "The form had expired. Try again. If it keeps happening, allow cookies and use the site's https address."
        ) from error


def _after_password(outcome: str | PasswordProof, next_url: str) -> Redirect:
    if isinstance(outcome, str):
        return _start_login(outcome, next_url)
    new_secret = "" if one_time_codes.has_codes(_app_workspace(), outcome) else one_time_codes.new_secret()
    sign_in_steps.begin_code_step(CodeStep(outcome, new_secret, _own_page(next_url) or ""))
    return redirect(url_for(".code"), 303)


def _start_login(token: str, next_url: str) -> Redirect:
    workspace = account_service.replace_login(_app_workspace(), session.get(LOGIN, ""), token)
    session.clear()
    session[LOGIN] = token
    next_url = _own_page(next_url) or ("/patients" if workspace.rights.role in STAFF else "/overview")
    if account_service.needs_recovery_code(workspace):
        return redirect(url_for(".recovery_code", next=next_url), 303)
    return redirect(next_url, 303)


def _own_page(url: str) -> str | None:
    """Return the address only if it is a page of this site: "//host" would lead to another."""
    return url if re.fullmatch(r"/[a-z]+(\?[\w=&%:,.+-]*)?", url) else None
