"""Host and origin checks and security headers, which keep out other machines and other sites in the same browser."""

from collections.abc import Sequence
from urllib.parse import urlsplit

from flask import Flask, Response, request
from werkzeug.middleware.proxy_fix import ProxyFix

from ..services.settings import DeploymentMode, Settings, is_loopback

STATIC_PATHS = ("/assets/", "/_dash-component-suites/")
_MAX_CALLBACK_BYTES = 8 * 2**20  # Files have their own route and limit.
_HEADERS = {
    "X-Content-Type-Options": "nosniff",
    "X-Frame-Options": "DENY",
    # A tile server wants to know the site, and must not learn the page, whose address names a person.
    "Referrer-Policy": "origin",
    "Cross-Origin-Opener-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Permissions-Policy": "camera=(), geolocation=(), microphone=(), payment=(), usb=()",
}


def asked_for_loopback() -> bool:
    return is_loopback(urlsplit(f"//{request.host}").hostname)


def over_https(settings: Settings) -> bool:
    return request.is_secure or (settings.public_url or "").startswith("https:")


def plain(text: str, status: int) -> Response:
    return Response(text, status, mimetype="text/plain")


def install_request_checks(server: Flask, settings: Settings, script_hashes: Sequence[str]) -> None:
    # Charts and controls fall apart without inline styles.
    policy = (
        f"default-src 'self'; script-src 'self' {' '.join(script_hashes)}; style-src 'self' 'unsafe-inline'; "
        f"img-src 'self' data: blob: {settings.tiles.origin}; object-src 'none'; base-uri 'self'; "
        "form-action 'self'; frame-ancestors 'none'"
    )
    server.config["MAX_CONTENT_LENGTH"] = _MAX_CALLBACK_BYTES
    if (hops := settings.proxies) and settings.mode is not DeploymentMode.PERSONAL:
        server.wsgi_app = ProxyFix(server.wsgi_app, x_for=hops, x_proto=1, x_host=1)  # type: ignore[method-assign]

    def check_host_and_origin() -> Response | None:
        if _host_is_ours(settings) and _comes_from_our_page(settings):
            return None
        where = "on this machine" if settings.mode is DeploymentMode.PERSONAL else "at its own address"
        return plain(f"Glucoscope answers only its own pages, {where}.", 403)

    server.before_request_funcs.setdefault(None, []).insert(0, check_host_and_origin)

    @server.after_request
    def add_headers(response: Response) -> Response:
        response.headers.update(_HEADERS | {"Content-Security-Policy": policy})
        if not request.path.startswith(STATIC_PATHS):
            response.headers["Cache-Control"] = "no-store"
        elif "m" in request.args and response.status_code in (200, 304):
            # Dash puts an asset's time of change in its address, so a reload need not ask after each of them.
            response.headers["Cache-Control"] = "max-age=3600"
        if over_https(settings):
            response.headers["Strict-Transport-Security"] = "max-age=31536000"
        return response


def _host_is_ours(settings: Settings) -> bool:
    """Check the Host header, against DNS rebinding: a site that points its own name at this machine."""
    if settings.mode is DeploymentMode.PERSONAL:
        return is_loopback(request.remote_addr) and asked_for_loopback()
    if not settings.public_url or request.path == "/healthz":
        return True
    # Some proxies name the app's own address, and some leave the port out.
    return asked_for_loopback() or urlsplit(f"//{request.host}").hostname == urlsplit(settings.public_url).hostname


def _comes_from_our_page(settings: Settings) -> bool:
    """Check the Origin and Sec-Fetch headers, which a page cannot forge, against CSRF. Other sites may only link."""
    if request.method == "GET" and request.headers.get("Sec-Fetch-Mode") == "navigate":
        return True  # Also the way back from single sign-on, whatever Origin its redirects have left.
    if request.headers.get("Sec-Fetch-Site") in ("cross-site", "same-site"):
        return False
    allowed_origins = [None, request.host_url.rstrip("/")]
    if settings.mode is not DeploymentMode.PERSONAL:
        allowed_origins += [settings.public_url or f"https://{request.host}"]
    return request.origin in allowed_origins
