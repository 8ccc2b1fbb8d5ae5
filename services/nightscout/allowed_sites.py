"""Parse a Nightscout site's address, and check it against the allowed hosts."""

import re
from dataclasses import dataclass, field
from urllib.parse import SplitResult, parse_qs, urlsplit

from ...analytics.errors import GlucoscopeError
from ..settings import DeploymentMode, Settings

_PORTS = {"http": 80, "https": 443}


@dataclass(frozen=True)
class Site:
    address: str
    token: str = field(repr=False)

    @classmethod
    def entered(cls, address: str, token: str) -> "Site":
        """Parse an address as copied from a browser. It may hold the token, so no error message quotes it."""
        address = address.strip()
        if "@" in address:
            raise GlucoscopeError("Leave the API secret out of the address. Glucoscope needs only a read token.")
        if not (parts := split(address if "://" in address else f"https://{address}")):
            raise GlucoscopeError("Copy the site's address from your browser, starting with https://.")
        token = token.strip() or parse_qs(parts.query).get("token", [""])[0]
        if not re.fullmatch(r"[!-~]{0,1000}", token):
            raise GlucoscopeError("A token has no spaces or accents. Copy it again from Nightscout's Admin Tools.")
        folder = re.sub(r"/(api/v\d|report|admin|profile|food|clock|index\.html)(/.*)?$", "", parts.path).rstrip("/")
        if token and token.lower() in f"{parts.netloc}{folder}".lower() and len(token) >= 12:
            raise GlucoscopeError("Give the token in its own field, and not as a part of the address.")
        return cls(f"{parts.scheme}://{parts.netloc.lower()}{folder}", token)


def split(url: str) -> SplitResult | None:
    """Split a plain http(s) URL. Return None for any other, and for one that two parsers might read differently."""
    try:
        parts = urlsplit(url)
        plain = re.fullmatch(r"([A-Za-z0-9._-]{1,253}|\[[0-9A-Fa-f:]+\])(:\d+)?", parts.netloc) and parts.port != 0
    except ValueError:
        return None
    return parts if plain and parts.scheme in _PORTS and re.fullmatch(r"[!-~]+", url) else None


def port_of(url: SplitResult) -> int:
    return url.port or _PORTS[url.scheme]


def why_off(settings: Settings) -> str:
    """Return the reason that Nightscout is disabled, or "" if it is enabled."""
    if settings.mode is DeploymentMode.DEMO:
        return "Nightscout is off in the demo."
    if settings.mode is DeploymentMode.CLINIC and not settings.nightscout_hosts:
        return "Nightscout is off here, because the administrator has not allowed any site."
    return ""


def check_allowed(settings: Settings, url: SplitResult) -> None:
    if reason := why_off(settings):
        raise GlucoscopeError(reason)
    host = f"[{url.hostname}]" if ":" in str(url.hostname) else str(url.hostname)
    names = (host, f"{host}:{port_of(url)}")
    if settings.mode is DeploymentMode.CLINIC and not any(
        name == allowed or (allowed.startswith("*.") and name.endswith(allowed[1:]))
        for name in names
        for allowed in settings.nightscout_hosts
    ):
        raise GlucoscopeError(f"The administrator has not allowed {url.netloc} as a Nightscout site.")
