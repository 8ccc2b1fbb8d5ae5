"""What keeps other machines, and other sites in the same browser, away from the app."""

from collections.abc import Sequence
from ipaddress import ip_address
from urllib.parse import urlsplit

from flask import Flask, Response, request


def is_loopback(host: str | None) -> bool:
    try:
        address = ip_address(host or "")
    except ValueError:
        return host == "localhost"
    return (getattr(address, "ipv4_mapped", None) or address).is_loopback


def install_guards(server: Flask, script_hashes: Sequence[str], tile_origin: str) -> None:
    # Charts and controls fall apart without inline styles.
    policy = (
        f"default-src 'self'; script-src 'self' {' '.join(script_hashes)}; style-src 'self' 'unsafe-inline'; "
        f"img-src 'self' data: blob: {tile_origin}; object-src 'none'; base-uri 'self'; frame-ancestors 'none'"
    )

    @server.before_request
    def refuse_strangers() -> Response | None:
        # The Host check stops a site that points its own name at this machine.
        local = is_loopback(request.remote_addr) and is_loopback(urlsplit(f"//{request.host}").hostname)
        if local and request.origin in (None, request.host_url.rstrip("/")):
            return None
        return Response("Glucoscope answers only its own pages, on this machine.", 403, mimetype="text/plain")

    @server.after_request
    def add_headers(response: Response) -> Response:
        response.headers["Content-Security-Policy"] = policy
        response.headers["X-Content-Type-Options"] = "nosniff"
        # A tile server wants to know the site, and must not learn the page, whose address names a person.
        response.headers["Referrer-Policy"] = "origin"
        return response
