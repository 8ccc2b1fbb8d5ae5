"""Counters and job progress that all workers share: in diskcache, or in Redis where it is set.

The data is short-lived and may be wiped at any time. While the backend is down, `put` and `get` carry on without it,
but `count` raises: a limit that cannot be counted must not look unused.
"""

import logging
import sqlite3
import ssl
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cached_property
from typing import Any
from urllib.parse import parse_qsl

import diskcache

from ..data.store import StoreError
from .settings import Settings

REDIS_TIMEOUTS_S = {"socket_timeout": 3.0, "socket_connect_timeout": 3.0}

_REST_S = 5  # After a time-out. If every request waited for its own, a frozen Redis would hold all threads.
_LOG_EVERY_S = 60
_DISK_FAULTS = (OSError, sqlite3.Error, diskcache.Timeout)


class SharedStateError(StoreError):
    """Redis, or the cache folder that stands in for it, cannot be used."""


def redis_tls_options(settings: Settings) -> dict[str, Any]:
    """Return the TLS options for every client of Redis, or none for redis://. The address cannot weaken the checks."""
    url = settings.redis_url or ""
    if not url.startswith("rediss://"):
        return {}
    options = {name: value for name, value in parse_qsl(url.partition("?")[2]) if name.startswith("ssl_")}
    if settings.redis_ca_file:
        options["ssl_ca_certs"] = str(settings.redis_ca_file)
    return {**options, "ssl_cert_reqs": ssl.CERT_REQUIRED, "ssl_check_hostname": True}


def fault_summary(fault: BaseException) -> str:
    """Describe a backend's fault for the log, without its message, which may quote a key or a password."""
    cause: BaseException | None = fault
    while cause:
        if isinstance(cause, ssl.SSLCertVerificationError):
            return f"its certificate is not trusted: {cause.verify_message}"
        cause = cause.__cause__ or cause.__context__
    return type(fault).__name__


class SharedState:
    def __init__(self, settings: Settings) -> None:
        self._settings, self._url, self._folder = settings, settings.redis_url, settings.data_dir / "cache"
        self._opened: tuple[int, diskcache.Cache] | None = None
        self._rest_until = self._next_log_at = float("-inf")

    @cached_property
    def _redis(self) -> Any:
        import redis

        options = redis.connection.parse_url(self._url) | REDIS_TIMEOUTS_S | redis_tls_options(self._settings)
        options["decode_responses"] = True
        return redis.Redis(connection_pool=redis.ConnectionPool(**options))

    @property
    def _faults(self) -> tuple[type[Exception], ...]:
        if not self._url:
            return _DISK_FAULTS
        import redis

        return (redis.RedisError, OSError)

    def _disk(self) -> diskcache.Cache:
        file = self._folder / "cache.db"
        if not (self._opened and file.exists() and file.stat().st_ino == self._opened[0]):
            cache = diskcache.Cache(self._folder, timeout=3)
            self._opened = file.stat().st_ino, cache
        return self._opened[1]

    @contextmanager
    def _guarded(self) -> Iterator[None]:
        """Turn the backend's faults into a `SharedStateError`, and log one a minute."""
        backend, started = "Redis" if self._url else f"The folder {self._folder}", time.monotonic()
        if started < self._rest_until:
            raise SharedStateError(f"{backend} does not answer.")
        try:
            yield
        except self._faults as fault:
            now = time.monotonic()
            if now - started >= min(REDIS_TIMEOUTS_S.values()):
                self._rest_until = now + _REST_S
            if now >= self._next_log_at:
                self._next_log_at = now + _LOG_EVERY_S
                logging.getLogger("glucoscope").error(
                    "%s cannot be used (%s). Until it can, jobs show no progress and a demo refuses its visitors.",
                    backend,
                    fault_summary(fault),
                )
            raise SharedStateError(f"{backend} cannot be used.") from fault

    def put(self, key: str, text: str, *, seconds: int) -> None:
        with suppress(SharedStateError), self._guarded():
            if self._url:
                self._redis.set(f"glucoscope:{key}", text, ex=seconds)
            else:
                self._disk().set(key, text, expire=seconds)

    def get(self, key: str) -> str:
        with suppress(SharedStateError), self._guarded():
            return (self._redis.get(f"glucoscope:{key}") if self._url else self._disk().get(key)) or ""
        return ""

    def count(self, key: str, amount: int, *, seconds: int) -> int:
        """Add to a counter that resets every `seconds`, and return its new value."""
        key = f"{key}:{int(time.time() // seconds)}"
        with self._guarded():
            if self._url:
                key = f"glucoscope:{key}"
                return int(self._redis.pipeline().incrby(key, amount).expire(key, seconds).execute()[0])
            cache = self._disk()
            cache.add(key, 0, expire=seconds)
            return int(cache.incr(key, amount))

    def reachable(self) -> bool:
        if not self._url:
            return True
        with suppress(SharedStateError), self._guarded():
            return bool(self._redis.ping())
        return False
