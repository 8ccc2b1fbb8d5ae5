"""Authenticate each request. This runs before every route, so a new route or callback is protected by default."""

import os
import secrets
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from datetime import timedelta

from flask import Flask, Response, current_app, g, request, session
from flask.sessions import SecureCookieSessionInterface

from ..analytics.errors import GlucoscopeError
from ..data.store import NotAllowedError, Role, StoreError, audit, logins, owners
from ..data.store.session import now
from ..data.store.without_waiting import writing_without_waiting
from ..services import demo
from ..services.quotas import QuotaError
from ..services.settings import DeploymentMode, Settings
from ..services.workspace import PERSONAL_USER, Workspace
from .request_checks import STATIC_PATHS, asked_for_loopback, over_https, plain

LOGIN = "login"  # The key in the cookie.
STILL_HERE_URL = "/_still-here"
PUBLIC_ENDPOINTS = {
    "glucoscope_routes.health",
    "glucoscope_sign_in.sign_in",
    "glucoscope_sign_in.code",
    "glucoscope_sign_in.begin_sign_on",
    "glucoscope_sign_in.finish_sign_on",
    "glucoscope_sign_in.sign_out",
    "glucoscope_sign_in.join",
    "glucoscope_send.send",
}
_TOUCH_EVERY = timedelta(seconds=10)


class _Cookies(SecureCookieSessionInterface):
    def __init__(self, settings: Settings) -> None:
        self._settings = settings

    def get_cookie_name(self, app: Flask) -> str:
        # With this prefix a browser lets no other site of the same domain set the cookie.
        prefix = "__Host-" if over_https(self._settings) else ""
        return f"{prefix}glucoscope-{self._settings.mode}"

    def get_cookie_secure(self, app: Flask) -> bool:
        return over_https(self._settings) or (self._settings.mode is DeploymentMode.CLINIC and not asked_for_loopback())


@dataclass(frozen=True)
class _Authenticator:
    """How a mode finds out who is asking. Every way of signing in to a clinic ends in the same kind of login."""

    identify: Callable[[Workspace], Workspace | None]
    uses_cookies: bool = True
    is_audited: bool = False


def _personal_user(base: Workspace) -> Workspace:
    return base.for_user(PERSONAL_USER)


def _account_holder(base: Workspace) -> Workspace | None:
    login = _current_login(base)
    workspace = login and base.for_user(login.user)
    return workspace if workspace and workspace.rights.role not in (Role.OWNER, Role.NOBODY) else None


def _visitor(base: Workspace) -> Workspace | None:
    token = session.setdefault(LOGIN, logins.new_token())
    login = _current_login(base)
    if not login and request.path == STILL_HERE_URL:
        return None
    return demo.admit(base, token, request.remote_addr or "", settle=not login and request.method == "POST")


_AUTHENTICATORS = {
    DeploymentMode.PERSONAL: _Authenticator(_personal_user, uses_cookies=False),
    DeploymentMode.CLINIC: _Authenticator(_account_holder, is_audited=True),
    DeploymentMode.DEMO: _Authenticator(_visitor),
}


def install_authentication(server: Flask, base: Workspace, sign_in_form: Callable[[], Response]) -> None:
    authenticator = _AUTHENTICATORS[base.settings.mode]
    if authenticator.uses_cookies:
        server.secret_key = _secret(base)
        server.session_interface = _Cookies(base.settings)
        server.config["SESSION_COOKIE_SAMESITE"] = "Lax"

    @server.before_request
    def authenticate() -> Response | None:
        if request.endpoint in PUBLIC_ENDPOINTS or (request.path.startswith(STATIC_PATHS) and request.method == "GET"):
            return None
        if (workspace := authenticator.identify(base)) is None:
            is_page = request.method in ("GET", "HEAD") and not request.path.startswith(("/_", "/download/"))
            return sign_in_form() if is_page else plain("Sign in first.", 401)
        base.audit_queue.flush()
        workspace.pending_audit, g.workspace = {}, workspace
        return None

    @server.after_request
    def write_audit_log(response: Response) -> Response:
        """Write the request's audit entries. If that fails, send an error in place of the unlogged data."""
        try:
            if "workspace" in g and authenticator.is_audited:
                _write_audit_entries(g.workspace)
        except StoreError as error:
            return error_response(error)
        return response

    server.register_error_handler(GlucoscopeError, error_response)


def error_response(error: GlucoscopeError) -> Response:
    status = 429 if isinstance(error, QuotaError) else 503 if isinstance(error, StoreError) else 403
    return plain(str(error), status)


def _current_login(base: Workspace) -> logins.Login | None:
    """Find the cookie's login, and keep it from going idle."""
    token = session.get(LOGIN, "")
    with base.reading() as stored:
        login = logins.find(stored, token, base.settings.idle)
    if login and _is_user_activity() and now() - login.seen_at > _TOUCH_EVERY:
        with suppress(StoreError), writing_without_waiting(base.store, "") as stored:  # Or at their next click.
            logins.touch(stored, token)
    return login


def _is_user_activity() -> bool:
    """Return False for a page's automatic polling, which must not keep its user signed in."""
    if request.path != "/_dash-update-component":
        return request.path != STILL_HERE_URL
    with suppress(AttributeError, LookupError, TypeError):
        (first_input,) = request.get_json(silent=True)["inputs"][:1]  # type: ignore[index]
        return not (
            first_input["property"] == "n_intervals"
            or (first_input["id"] == "router" and first_input["value"].get("idle"))
        )
    return True


def _write_audit_entries(workspace: Workspace) -> None:
    if not workspace.pending_audit:
        return
    with workspace.reading() as stored:
        entries = [
            entry
            for action, person_id in workspace.pending_audit
            if not workspace.audit_queue.holds(workspace.user, action, person_id)
            and not audit.noted_lately(stored, action, person_id)
            for entry in audit.compose(stored, action, [person_id])
        ]
    workspace.audit_queue.write(entries)


def _secret(workspace: Workspace) -> str:
    """Return the key that signs cookies. Instances that share a PostgreSQL database all use the first one's key."""
    if workspace.settings.secret:
        return workspace.settings.secret
    path = workspace.settings.data_dir / "secret"
    with workspace.startup_lock():
        on_disk = path.read_text().strip() if path.exists() else ""
        secret = on_disk or secrets.token_urlsafe(48)
        if workspace.settings.database_url:
            with workspace.store.writing("") as stored:
                secret = owners.get_or_set(stored, "secret", secret)
        if secret != on_disk:
            try:
                with open(path, "w", opener=lambda name, flags: os.open(name, flags, 0o600)) as file:
                    file.write(secret)
            except OSError as error:
                raise GlucoscopeError(f"{path} cannot be written: {error.strerror}.") from error
    return secret


def current_workspace() -> Workspace:
    """Return the workspace of whoever made this request."""
    workspace: Workspace = g.get("workspace") or current_app.extensions["glucoscope"]
    if "workspace" not in g and _AUTHENTICATORS[workspace.settings.mode].uses_cookies:
        raise NotAllowedError("Sign in first.")
    return workspace
