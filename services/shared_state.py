"""Counters and job progress that all workers share: in diskcache, or in Redis where it is set.

The data is short-lived and may be wiped at any time. While the backend is down, the app carries on without it.
"""

import sqlite3
import time
from contextlib import suppress
from functools import cached_property
from typing import Any

import diskcache

from .settings import Settings

_DISK_FAULTS = (OSError, sqlite3.Error, diskcache.Timeout)


class SharedState:
    def __init__(self, settings: Settings) -> None:
        self._url, self._folder = settings.redis_url, settings.data_dir / "cache"
        self._opened: tuple[int, diskcache.Cache] | None = None

    @cached_property
    def _redis(self) -> Any:
        import redis

        return redis.Redis.from_url(str(self._url), decode_responses=True, socket_timeout=3, socket_connect_timeout=3)

    @property
    def _faults(self) -> tuple[type[Exception], ...]:
        if not self._url:
            return _DISK_FAULTS
        import redis

        return (redis.RedisError,)

    def _disk(self) -> diskcache.Cache:
        file = self._folder / "cache.db"
        if not (self._opened and file.exists() and file.stat().st_ino == self._opened[0]):
            cache = diskcache.Cache(self._folder, timeout=3)
            self._opened = file.stat().st_ino, cache
        return self._opened[1]

    def put(self, key: str, text: str, *, seconds: int) -> None:
        with suppress(*self._faults):
            if self._url:
                self._redis.set(f"glucoscope:{key}", text, ex=seconds)
            else:
                self._disk().set(key, text, expire=seconds)

    def get(self, key: str) -> str:
        with suppress(*self._faults):
            return (self._redis.get(f"glucoscope:{key}") if self._url else self._disk().get(key)) or ""
        return ""

    def count(self, key: str, amount: int, *, seconds: int) -> int:
        """Add to a counter that resets every `seconds`, and return its new value."""
        key = f"{key}:{int(time.time() // seconds)}"
        with suppress(*self._faults):
            if self._url:
                key = f"glucoscope:{key}"
                return int(self._redis.pipeline().incrby(key, amount).expire(key, seconds).execute()[0])
            cache = self._disk()
            cache.add(key, 0, expire=seconds)
            return int(cache.incr(key, amount))
        return 0

    def reachable(self) -> bool:
        with suppress(*self._faults):
            return not self._url or bool(self._redis.ping())
        return False
