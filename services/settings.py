"""Settings, from flags or else from `GLUCOSCOPE_*` variables."""

import os
import re
import ssl
from dataclasses import dataclass, field
from datetime import timedelta
from enum import StrEnum
from ipaddress import ip_address
from pathlib import Path
from urllib.parse import parse_qsl, urlsplit

from platformdirs import user_data_path

from ..analytics.errors import GlucoscopeError
from ..analytics.wording import duration
from ..data.readers.limits import MAX_FILE_BYTES, size_text
from ..data.street_file import StreetFile

_DEMO_UPLOAD_MB = 20
_HOST = r"([\w.-]+|\[[0-9a-fA-F:]+\])(:\d+)?"
_ORIGIN = rf"https?://{_HOST}/?"
_POSTGRESQL = rf"postgres(ql)?(\+psycopg)?://(\S*@)?({_HOST})?/\S+"
_REDIS = rf"rediss?://(\S*@)?{_HOST}(/\d*)?(\?\S*)?"


class DeploymentMode(StrEnum):
    PERSONAL = "personal"
    CLINIC = "clinic"
    DEMO = "demo"


@dataclass(frozen=True)
class Tiles:
    """Where street maps come from. OpenStreetMap asks for this one host, visible credit and a Referer."""

    url: str = "https://tile.openstreetmap.org/{z}/{x}/{y}.png"
    credit: str = "© OpenStreetMap contributors"
    on_for_all: bool = False  # Until a user chooses otherwise.

    @classmethod
    def from_environment(cls) -> "Tiles":
        url, state = os.environ.get("GLUCOSCOPE_TILE_URL") or cls.url, os.environ.get("GLUCOSCOPE_TILES") or "off"
        if not re.fullmatch(r"https?://[\w.-]+(:\d+)?/\S*", url) or not all(
            part in url for part in ("{z}", "{x}", "{y}")
        ):
            raise GlucoscopeError("GLUCOSCOPE_TILE_URL must be an http(s) address on one host, with {z}, {x} and {y}.")
        if state not in ("on", "off"):
            raise GlucoscopeError('GLUCOSCOPE_TILES must be "on" or "off".')
        return cls(url, os.environ.get("GLUCOSCOPE_TILE_CREDIT") or cls.credit, state == "on")

    @property
    def origin(self) -> str:
        return "/".join(self.url.split("/")[:3])


@dataclass(frozen=True)
class IdentityProvider:
    """The OpenID Connect provider of a clinic's single sign-on."""

    issuer: str
    client_id: str
    client_secret: str = field(repr=False)

    @classmethod
    def from_environment(cls, mode: DeploymentMode) -> "IdentityProvider | None":
        values = {name: _text(name) or "" for name in ("OIDC_ISSUER", "OIDC_CLIENT_ID", "OIDC_CLIENT_SECRET")}
        if not any(values.values()):
            return None
        if missing := [f"GLUCOSCOPE_{name}" for name, value in values.items() if not value]:
            raise GlucoscopeError(f"Single sign-on also needs {' and '.join(missing)}.")
        if mode is not DeploymentMode.CLINIC:
            raise GlucoscopeError("GLUCOSCOPE_OIDC_ISSUER needs the mode clinic: no other has accounts.")
        provider = cls(*values.values())
        if not (re.fullmatch(rf"https?://{_HOST}(/[^\s?#]*)?", provider.issuer) and is_secure_address(provider.issuer)):
            raise GlucoscopeError("GLUCOSCOPE_OIDC_ISSUER must be an https address. http is allowed on loopback alone.")
        return provider


@dataclass(frozen=True)
class Settings:
    data_dir: Path
    max_upload_bytes: int = MAX_FILE_BYTES
    tiles: Tiles = field(default_factory=Tiles)
    mode: DeploymentMode = DeploymentMode.PERSONAL
    nightscout_hosts: tuple[str, ...] = ()  # The only ones that a clinic fetches from.
    database_url: str | None = field(default=None, repr=False)
    redis_url: str | None = field(default=None, repr=False)
    secret: str | None = field(default=None, repr=False)
    public_url: str | None = None
    proxies: int = 0
    idle: timedelta = timedelta(minutes=30)
    max_jobs: int = 2
    workers: int = 1
    redis_ca_file: Path | None = None  # Trusted for rediss://, besides the system's authorities.
    basemap: StreetFile | None = None
    identity_provider: IdentityProvider | None = None

    @classmethod
    def from_environment(cls, *, mode: str | None = None, data_dir: Path | None = None) -> "Settings":
        try:
            chosen = DeploymentMode(mode or _text("MODE") or DeploymentMode.PERSONAL)
        except ValueError:
            raise GlucoscopeError('GLUCOSCOPE_MODE must be "personal", "clinic" or "demo".') from None
        demo = chosen is DeploymentMode.DEMO
        folder = data_dir or _text("DATA_DIR") or user_data_path("glucoscope", appauthor=False)
        megabytes = _number("MAX_UPLOAD_MB", _DEMO_UPLOAD_MB if demo else MAX_FILE_BYTES)
        public_url = _matching("PUBLIC_URL", _ORIGIN, "an address without a path, such as https://cgm.example.org")
        if public_url and chosen is DeploymentMode.PERSONAL:
            raise GlucoscopeError("GLUCOSCOPE_PUBLIC_URL needs the mode clinic or demo: personal has no sign-in.")
        redis_url = _redis_url()
        return cls(
            data_dir=Path(folder).expanduser().resolve(),
            max_upload_bytes=min(megabytes * 10**6, MAX_FILE_BYTES),
            tiles=Tiles.from_environment(),
            basemap=_basemap(),
            mode=chosen,
            identity_provider=IdentityProvider.from_environment(chosen),
            nightscout_hosts=tuple((_text("NIGHTSCOUT_HOSTS") or "").lower().replace(",", " ").split()),
            database_url=_matching("DATABASE_URL", _POSTGRESQL, "a URL such as postgresql://USER:PASSWORD@HOST/NAME"),
            redis_url=redis_url,
            redis_ca_file=_redis_ca_file(redis_url),
            secret=_matching("SECRET", r".{32,}", "at least 32 random characters"),
            public_url=public_url and re.sub(r"(:443|:80)?/?$", "", public_url.lower(), count=1),
            proxies=_number("PROXIES", 0, least=0),
            idle=timedelta(minutes=min(_number("IDLE_MINUTES", 60 if demo else 30), 720)),
            max_jobs=_number("MAX_JOBS", 1 if demo else 2),
            workers=_number("WORKERS", 2 if chosen is DeploymentMode.CLINIC else 1),
        )

    @property
    def database_path(self) -> Path:
        return self.data_dir / "glucoscope.sqlite"

    @property
    def too_large(self) -> str:
        return f"This file is over the size limit of {self.max_upload_text}. Export a shorter period."

    @property
    def max_upload_text(self) -> str:
        return size_text(self.max_upload_bytes)

    @property
    def idle_text(self) -> str:
        return duration(self.idle.total_seconds() / 60)

    @property
    def where_files_stay(self) -> str:
        return {
            DeploymentMode.PERSONAL: "Files stay on this computer.",
            DeploymentMode.CLINIC: "Files are kept on the clinic's server.",
            DeploymentMode.DEMO: (
                f"Only this browser can see them, and they are erased after {self.idle_text} without use."
            ),
        }[self.mode]


def _text(name: str) -> str | None:
    return os.environ.get(f"GLUCOSCOPE_{name}") or None


def _matching(name: str, pattern: str, wanted: str) -> str | None:
    """Read a variable that must match `pattern`. The error never quotes the value, which may hold a password."""
    if (text := _text(name)) and not re.fullmatch(pattern, text):
        raise GlucoscopeError(f"GLUCOSCOPE_{name} must be {wanted}.")
    return text


def _basemap() -> StreetFile | None:
    if not (text := _text("BASEMAP")):
        return None
    if "://" in text:
        raise GlucoscopeError("GLUCOSCOPE_BASEMAP must name a .pmtiles file on this machine, not an address.")
    try:
        return StreetFile.open(Path(text).expanduser().resolve())
    except GlucoscopeError as error:
        raise GlucoscopeError(f"GLUCOSCOPE_BASEMAP: {error}") from None


def _redis_url() -> str | None:
    url = _matching("REDIS_URL", _REDIS, "a URL such as redis://HOST:6379/0")
    options = {name: value.lower() for name, value in parse_qsl((url or "").partition("?")[2])}
    if url and not url.startswith("rediss://") and any(name.startswith("ssl_") for name in options):
        raise GlucoscopeError("GLUCOSCOPE_REDIS_URL has TLS options, so it must start with rediss://.")
    checks_certificate = options.get("ssl_cert_reqs", "required") in ("required", "cert_required")
    checks_host_name = options.get("ssl_check_hostname", "true") in ("true", "yes", "1")
    if not (checks_certificate and checks_host_name):
        raise GlucoscopeError(
            "GLUCOSCOPE_REDIS_URL cannot turn off the checks of Redis's certificate. "
            "To trust your own authority, name its certificate in GLUCOSCOPE_REDIS_CA_FILE."
        )
    return url


def _redis_ca_file(redis_url: str | None) -> Path | None:
    if not (text := _text("REDIS_CA_FILE")):
        return None
    if not (redis_url or "").startswith("rediss://"):
        raise GlucoscopeError("GLUCOSCOPE_REDIS_CA_FILE needs a GLUCOSCOPE_REDIS_URL that starts with rediss://.")
    path = Path(text).expanduser().resolve()
    try:
        ssl.create_default_context(cafile=path)
    except OSError:
        raise GlucoscopeError("GLUCOSCOPE_REDIS_CA_FILE must be a readable file of PEM certificates.") from None
    return path


def _number(name: str, default: int, *, least: int = 1) -> int:
    text = _text(name) or str(default)
    if not (text.isdecimal() and int(text) >= least):
        raise GlucoscopeError(f"GLUCOSCOPE_{name} must be a whole number, {least} or more.")
    return int(text)


def is_secure_address(url: str) -> bool:
    """Whether no network can read what is sent there."""
    try:
        parts = urlsplit(url)
    except ValueError:
        return False
    return parts.scheme == "https" or (parts.scheme == "http" and is_loopback(parts.hostname))


def is_loopback(host: str | None) -> bool:
    try:
        address = ip_address(host or "")
    except ValueError:
        return host == "localhost"
    return (getattr(address, "ipv4_mapped", None) or address).is_loopback
