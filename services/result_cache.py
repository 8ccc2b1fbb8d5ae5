"""An in-memory LRU cache of computed results, limited by size."""

import sys
import threading
import time
from collections import OrderedDict
from collections.abc import Callable, Collection, Hashable
from dataclasses import dataclass, field
from itertools import islice
from typing import Any, TypeVar

import numpy as np

from ..analytics.analysis import Analysis
from ..data.store.people import Person

MAX_BYTES = 200 * 2**20
_MAX_ENTRIES_PER_RECORD = 48
_MAX_IDLE_S = 900  # So what another worker deleted leaves this one's memory too.
_BYTES_PER_READING = 200  # With the grid, events and lows, which an analysis adds to itself later.
_SAMPLE_SIZE = 8

Result = TypeVar("Result")


@dataclass
class _CacheEntry:
    lock: threading.RLock = field(default_factory=threading.RLock)
    filled: bool = False
    value: Any = None
    size: int = 0


@dataclass
class _CacheGroup:
    """All results for one revision of one record. They refer to each other, so they are evicted together."""

    person_id: str | None  # None for a sample, whose copies share a group.
    entries: OrderedDict[Hashable, _CacheEntry] = field(default_factory=OrderedDict)
    used_at: float = 0
    size: int = 0


class ResultCache:
    def __init__(self, max_bytes: int = MAX_BYTES) -> None:
        self._max_bytes = max_bytes
        self._groups: OrderedDict[tuple[str, Hashable], _CacheGroup] = OrderedDict()
        self._lock = threading.Lock()

    def get(self, person: Person, variant: Hashable, key: Hashable, build: Callable[[], Result]) -> Result:
        """Return a cached result, building it on a miss. Only callers that want the same result wait for the build."""
        with self._lock:
            if (person.revision, variant) not in self._groups:
                self._drop(lambda revision, group: group.person_id == person.id and revision != person.revision)
                self._groups[person.revision, variant] = _CacheGroup(None if person.sample else person.id)
            self._groups.move_to_end((person.revision, variant))
            group = self._groups[person.revision, variant]
            group.used_at, entry = time.monotonic(), group.entries.setdefault(key, _CacheEntry())
            group.entries.move_to_end(key)
        with entry.lock:
            if not entry.filled:
                entry.value = build()
                entry.filled, entry.size = True, _size(entry.value, set(), with_analyses=key == "analysis")
                self._evict(group)
        result: Result = entry.value
        return result

    def _evict(self, grown: _CacheGroup) -> None:
        with self._lock:
            while len(grown.entries) > _MAX_ENTRIES_PER_RECORD:
                grown.entries.popitem(last=False)
            grown.size = sum(entry.size for entry in grown.entries.values())
            total = sum(group.size for group in self._groups.values())
            while total > self._max_bytes and len(self._groups) > 1:
                total -= self._groups.popitem(last=False)[1].size

    def forget(self, person_ids: Collection[str]) -> None:
        with self._lock:
            self._drop(lambda _, group: group.person_id in person_ids)

    def forget_unused(self) -> None:
        with self._lock:
            self._drop(lambda _, group: time.monotonic() - group.used_at > _MAX_IDLE_S)

    def _drop(self, unwanted: Callable[[str, _CacheGroup], bool]) -> None:
        for key in [key for key, group in self._groups.items() if unwanted(key[0], group)]:
            del self._groups[key]


def _size(value: Any, seen: set[int], *, with_analyses: bool) -> int:
    """Estimate the bytes that a result holds. A long collection is judged by its first few items."""
    if id(value) in seen or callable(value):
        return 0
    seen.add(id(value))
    if isinstance(value, Analysis):
        return len(value.all_readings) * _BYTES_PER_READING + 10_000 if with_analyses else 0
    if isinstance(value, np.ndarray):
        return value.nbytes
    parts = value.values() if isinstance(value, dict) else value if isinstance(value, list | tuple | set) else ()
    sampled = list(islice(parts, _SAMPLE_SIZE)) if len(parts) > 4 * _SAMPLE_SIZE else list(parts)
    scale = len(parts) / len(sampled) if sampled else 1
    sampled += list(getattr(value, "__dict__", {}).values())
    return sys.getsizeof(value) + int(scale * sum(_size(part, seen, with_analyses=with_analyses) for part in sampled))
