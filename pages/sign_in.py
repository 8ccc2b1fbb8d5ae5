"""Signing in and out, password links and the first recovery code. Password managers understand these plain forms."""

import re

from flask import Blueprint, Response, current_app, redirect, render_template, request, session, url_for
from flask_wtf.csrf import generate_csrf, validate_csrf
from werkzeug.wrappers import Response as Redirect
from wtforms import ValidationError

from ..analytics.errors import GlucoscopeError
from ..data.store import STAFF, NotFoundError, accounts
from ..server.authentication import LOGIN, current_workspace
from ..services.clinic import accounts as account_service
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
        token = account_service.sign_in(_app_workspace(), name, password, request.remote_addr or "")
    except GlucoscopeError as error:
        return form_page(str(error), 429 if isinstance(error, QuotaError) else 403)
    return _start_login(token, request.form.get("next", ""))


@pages.route("/join/<token>", methods=["GET", "POST"])
def join(token: str) -> Response | Redirect:
    """Set a password by a one-time link.

    Opening a link does not spend it, since mail programs open links to check them.
    """
    try:
        with _app_workspace().reading() as store_session:
            link = accounts.link(store_session, token)
    except NotFoundError as error:
        return _page(404, error=str(error), next="/", name="")
    refusal = ""
    if request.method == "POST":
        try:
            _check_csrf_token()
            if request.form.get("password") != request.form.get("again"):
                raise GlucoscopeError("The two passwords are not the same.")
            return _start_login(account_service.use_link(_app_workspace(), token, request.form.get("password", "")), "")
        except GlucoscopeError as error:
            refusal = str(error)
    return _page(422 if refusal else 200, error=refusal, link=link, least=account_service.LEAST_LENGTH)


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
    account_service.sign_out(current_workspace(), session[LOGIN])
    session.clear()
    return redirect("/", 303)


def _app_workspace() -> Workspace:
    workspace: Workspace = current_app.extensions["glucoscope"]
    return workspace


def _page(status: int, **values: object) -> Response:
    return Response(render_template("sign_in.html", csrf_token=generate_csrf(), **values), status)


def _check_csrf_token() -> None:
    try:
        validate_csrf(request.form.get("csrf_token"), time_limit=7 * 86400)
    except ValidationError as error:
        raise GlucoscopeError(
            "The form had expired. Try again. If it keeps happening, allow cookies and use the site's https address."
        ) from error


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
