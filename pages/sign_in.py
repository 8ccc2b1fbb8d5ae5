"""Signing in and out, and setting a password by a link. These are plain forms, which password managers understand."""

import re

from flask import Blueprint, Response, current_app, redirect, render_template, request, session
from flask_wtf.csrf import generate_csrf, validate_csrf
from werkzeug.wrappers import Response as Redirect
from wtforms import ValidationError

from ..analytics.errors import GlucoscopeError
from ..data.store import STAFF, NotFoundError, accounts
from ..server.authentication import LOGIN, current_workspace
from ..services import accounts as account_service
from ..services.quotas import QuotaError
from ..services.workspace import Workspace

pages = Blueprint("glucoscope_sign_in", __name__, template_folder="templates")


def form_page(error: str = "", status: int = 200) -> Response:
    """What every address shows to someone who is signed out. Signing in leads back to that address."""
    with _base().reading() as stored:
        no_accounts = not accounts.exist(stored)
    asked_for = request.form.get("next") or request.full_path.removesuffix("?")
    name = request.form.get("name", "")
    return _page(status, error=error, no_accounts=no_accounts, next=asked_for, name=name)


@pages.route("/sign-in", methods=["GET", "POST"])
def sign_in() -> Response | Redirect:
    if request.method != "POST":
        return form_page()
    try:
        _check_form()
        name, password = request.form.get("name", ""), request.form.get("password", "")
        token = account_service.sign_in(_base(), name, password, request.remote_addr or "")
    except GlucoscopeError as error:
        return form_page(str(error), 429 if isinstance(error, QuotaError) else 403)
    return _enter(token, request.form.get("next", ""))


@pages.route("/join/<token>", methods=["GET", "POST"])
def join(token: str) -> Response | Redirect:
    """Opening a link does not spend it, since mail programs open links to check them."""
    try:
        with _base().reading() as stored:
            link = accounts.link(stored, token)
    except NotFoundError as error:
        return _page(404, error=str(error), next="/", name="")
    refused = ""
    if request.method == "POST":
        try:
            _check_form()
            if request.form.get("password") != request.form.get("again"):
                raise GlucoscopeError("The two passwords differ.")
            if link.erases_places and not request.form.get("erase"):
                raise GlucoscopeError("Tick the box to go on.")
            return _enter(account_service.use_link(_base(), token, request.form.get("password", "")), "")
        except GlucoscopeError as error:
            refused = str(error)
    return _page(422 if refused else 200, error=refused, link=link, least=account_service.LEAST_LENGTH)


@pages.post("/sign-out")
def sign_out() -> Redirect:
    account_service.sign_out(current_workspace(), session[LOGIN])
    session.clear()
    return redirect("/", 303)


def _base() -> Workspace:
    workspace: Workspace = current_app.extensions["glucoscope"]
    return workspace


def _page(status: int, **values: object) -> Response:
    return Response(render_template("sign_in.html", csrf_token=generate_csrf(), **values), status)


def _check_form() -> None:
    try:
        validate_csrf(request.form.get("csrf_token"), time_limit=7 * 86400)
    except ValidationError as error:
        raise GlucoscopeError(
            "The form had expired, or the browser did not keep our cookie, which needs an https address. Try again."
        ) from error


def _enter(token: str, asked_for: str) -> Redirect:
    role = account_service.replace_login(_base(), session.get(LOGIN, ""), token)
    session.clear()
    session[LOGIN] = token
    # Only a page of this site: "//host" would lead to another.
    if re.fullmatch(r"/[a-z]+(\?[\w=&%:,.+-]*)?", asked_for):
        return redirect(asked_for, 303)
    return redirect("/patients" if role in STAFF else "/overview", 303)
