"""Reading a site through version 1 of Nightscout's API. No message and no log line holds the token."""

import json
import logging
import ssl
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime
from typing import Any
from urllib.parse import urljoin, urlsplit

import httpx

from ...analytics.errors import GlucoscopeError
from ..settings import DeploymentMode, Settings, is_loopback
from .allowed_sites import Site, check_allowed, port_of, split

JsonObject = dict[str, Any]

PAGE = 1000  # Without a count the API sends ten entries, and without a date only the last four days.
TIMEOUT_S = 20.0

_MAX_REDIRECTS = 3
_MAX_RESPONSE_BYTES = 20 * 10**6
_MAX_RECORDS = 200_000  # For one stretch of time.
_MOST_PROFILES = 1000  # Loop stores one at every change of its settings.
_NOT_NIGHTSCOUT = "This does not look like a Nightscout site. Check the address."

_fetching = ContextVar("fetching", default=False)
for _name in ("httpx", "httpcore.connection", "httpcore.http11", "httpcore.proxy"):
    # They log addresses and redirects, and the API takes its token in the address.
    logging.getLogger(_name).addFilter(lambda _line: not _fetching.get())


class UnavailableError(GlucoscopeError):
    """A temporary failure, worth retrying. Any other error needs action from the user."""

    def __init__(self, message: str, wait_s: float = 0) -> None:
        super().__init__(message)
        self.wait_s = wait_s


class RefusedError(GlucoscopeError):
    """The token does not grant access to what was requested."""


@contextmanager
def connected(site: Site, settings: Settings, before_request: Callable[[], None] = lambda: None) -> Iterator["Client"]:
    use_proxy = not is_loopback(urlsplit(site.address).hostname)
    previous = _fetching.set(True)
    try:
        with httpx.Client(timeout=TIMEOUT_S, trust_env=use_proxy, headers={"Accept": "application/json"}) as http:
            yield Client(site, settings, http, before_request)
    finally:
        _fetching.reset(previous)


class Client:
    def __init__(self, site: Site, settings: Settings, http: httpx.Client, before_request: Callable[[], None]) -> None:
        self._site, self._settings, self._http, self._before_request = site, settings, http, before_request

    def check(self) -> None:
        if any("date" not in entry for entry in self._get("entries", {"count": 1})):
            raise UnavailableError(_NOT_NIGHTSCOUT)

    def entries(self, since_ms: int, until_ms: int) -> list[JsonObject]:
        return self._between("entries", "date", since_ms, until_ms)

    def has_entry_until(self, until_ms: int) -> bool:
        return bool(self._get("entries", {"count": 1, "find[date][$gte]": 1, "find[date][$lte]": until_ms}))

    def treatments(self, since_ms: int, until_ms: int) -> list[JsonObject] | None:
        """Return the treatments in a time range, or None if the token grants access to entries only."""
        with suppress(RefusedError):
            return self._between("treatments", "created_at", _iso(since_ms), _iso(until_ms))
        return None

    def meter_entries(self, since_ms: int, until_ms: int) -> list[JsonObject]:
        entries = self._between("entries", "date", since_ms, until_ms, {"find[type]": "mbg"})
        return [entry for entry in entries if entry.get("type") == "mbg"]

    def profiles(self, since_ms: int, until_ms: int) -> list[JsonObject] | None:
        """Return the profiles, with the switches between them in a time range, or None if the site withholds them."""
        with _optional():
            only_switches = {"find[eventType]": "Profile Switch"}
            profiles = self._get("profile", {"count": _MOST_PROFILES})
            return profiles + self._between("treatments", "created_at", _iso(since_ms), _iso(until_ms), only_switches)
        return None

    def status(self) -> list[JsonObject]:
        with _optional():
            return self._get("status", {})
        return []

    def _between(
        self, collection: str, key: str, first: Any, last: Any, only: dict[str, str] | None = None
    ) -> list[JsonObject]:
        """Fetch a range, paging backwards from the newest. A site may cap its pages, so a short page is not the end."""
        records: dict[str, JsonObject] = {}
        key_type = str if isinstance(first, str) else (int, float)
        bound = {f"find[{key}][$lte]": last}
        while page := self._get(collection, {"count": PAGE, f"find[{key}][$gte]": first, **bound, **(only or {})}):
            if not all(isinstance(record.get(key), key_type) for record in page):
                raise UnavailableError(_NOT_NIGHTSCOUT)
            count_before, oldest = len(records), min(record[key] for record in page)
            records |= {json.dumps(record, sort_keys=True): record for record in page}
            if len(records) > _MAX_RECORDS or (key_type is not str and not first <= oldest <= last):
                raise UnavailableError("The site sent readings for other dates than Glucoscope asked for.")
            if len(records) == count_before and len(page) < PAGE:
                break
            # The oldest instant is asked for again, since records that share it may lie on both sides of the cut.
            stuck = len(records) == count_before
            if stuck and f"find[{key}][$lt]" in bound:
                raise UnavailableError("The site sent readings for other dates than Glucoscope asked for.")
            bound = {f"find[{key}][{'$lt' if stuck else '$lte'}]": oldest}
        return list(records.values())

    def _get(self, collection: str, query: dict[str, Any]) -> list[JsonObject]:
        url, token = f"{self._site.address}/api/v1/{collection}.json", self._site.token
        try:
            for _ in range(_MAX_REDIRECTS + 1):
                check_allowed(self._settings, urlsplit(url))
                self._before_request()
                with self._http.stream("GET", url, params=query | ({"token": token} if token else {})) as reply:
                    if not reply.has_redirect_location:
                        return self._records(reply, single=collection == "status")
                    url, token = self._redirected(url, reply.headers["Location"], token)
        except httpx.TimeoutException:
            raise UnavailableError("The site took too long to answer.") from None
        except (httpx.HTTPError, httpx.InvalidURL, UnicodeError) as error:
            raise UnavailableError(_unreachable_message(error)) from None
        raise UnavailableError("The site keeps redirecting. Check the address.")

    def _redirected(self, url: str, location: str, token: str) -> tuple[str, str]:
        """Return a redirect's target, and the token to send to it. The token is never sent to another site."""
        source, target = urlsplit(url), None
        with suppress(ValueError):
            target = split(urljoin(url, location))
        if target is None or (source.scheme, target.scheme) == ("https", "http"):
            raise GlucoscopeError("The site redirects to an address that is not safe to follow.")
        https_upgrade = (source.scheme, port_of(source), target.scheme, port_of(target)) == ("http", 80, "https", 443)
        same_site = source.hostname == target.hostname and (https_upgrade or port_of(source) == port_of(target))
        if not same_site:
            with suppress(GlucoscopeError):
                check_allowed(self._settings, target)
                if self._settings.mode is DeploymentMode.CLINIC and not (token and token in target.path):
                    return target._replace(query="", fragment="").geturl(), ""
            where = "another site" if token and token.lower() in target.netloc.lower() else target.netloc
            allowed = (
                "the administrator has not allowed"
                if self._settings.mode is DeploymentMode.CLINIC
                else "was not contacted"
            )
            raise GlucoscopeError(f"The site redirects to {where}, which {allowed}. If it moved, give its new address.")
        return target._replace(query="", fragment="").geturl(), token

    def _records(self, reply: httpx.Response, *, single: bool) -> list[JsonObject]:
        status = reply.status_code
        if status in (401, 403):
            refusal = "The site refused the token." if self._site.token else "The site asks for a token."
            raise RefusedError(f"{refusal} It needs one with the role “readable”.")
        if status == 429:
            raise UnavailableError("The site asked for a pause between requests.", _retry_after_s(reply))
        if status >= 500 or status == 408:
            raise UnavailableError(f"The site reported an error (status {status}).", _retry_after_s(reply))
        if not reply.is_success:
            raise UnavailableError(f"{_NOT_NIGHTSCOUT} Its status was {status}.")
        body, deadline = bytearray(), time.monotonic() + TIMEOUT_S
        for chunk in reply.iter_bytes():
            body += chunk
            if len(body) > _MAX_RESPONSE_BYTES or time.monotonic() > deadline:
                raise UnavailableError("The site's answer was too long, or too slow.")
        with suppress(ValueError, RecursionError):
            records = [] if status == 204 else json.loads(body)
            records = [records] if single else records
            if isinstance(records, list) and all(isinstance(record, dict) for record in records):
                return records
        raise UnavailableError(_NOT_NIGHTSCOUT)


@contextmanager
def _optional() -> Iterator[None]:
    """Do without what a site will not give, so that its readings still come. A request for a pause is obeyed."""
    try:
        yield
    except (RefusedError, UnavailableError) as error:
        if isinstance(error, UnavailableError) and error.wait_s > 0:
            raise


def _iso(instant_ms: int) -> str:
    return datetime.fromtimestamp(instant_ms / 1000, UTC).isoformat(timespec="milliseconds").replace("+00:00", "Z")


def _unreachable_message(error: BaseException | None) -> str:
    while error and not isinstance(error, ssl.SSLCertVerificationError):
        error = error.__cause__ or error.__context__
    return "The site's certificate cannot be trusted." if error else "The site could not be reached."


def _retry_after_s(reply: httpx.Response) -> float:
    wait = reply.headers.get("Retry-After", "").strip()
    with suppress(ValueError, TypeError):
        return float(wait) if wait.isdecimal() else (parsedate_to_datetime(wait) - datetime.now(UTC)).total_seconds()
    return 0
