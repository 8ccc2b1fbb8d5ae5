"""An in-memory LRU cache of computed results, limited by size."""

import sys
import threading
import time
from collections import OrderedDict
from collections.abc import Callable, Collection, Hashable
from dataclasses import dataclass, field
from typing import Any, TypeVar

import numpy as np

from ..analytics.analysis import Analysis
from ..data.store.people import Person

MAX_BYTES = 200 * 2**20
_MAX_ENTRIES_PER_RECORD = 48
_ANALYSIS = "analysis"  # The key of the result that every page starts from.
_MAX_IDLE_S = 900  # So what another worker deleted leaves this one's memory too.
_BYTES_PER_READING = 120  # About 105 with the grid, events and lows, which an analysis adds to itself later.
_ARRAY_HEADER_BYTES = 128
_SAMPLE_SIZE = 32

Result = TypeVar("Result")


@dataclass
class _CacheEntry:
    lock: threading.RLock = field(default_factory=threading.RLock)
    filled: bool = False
    value: Any = None
    size: int = 0
    shared: dict[int, int] = field(default_factory=dict)  # The bytes of what others may hold too, by identity.
    attribute_count: int = 0

    @property
    def has_grown(self) -> bool:
        return self.filled and _attribute_count(self.value) != self.attribute_count

    def measure(self) -> None:
        shared: dict[int, int] = {}
        self.attribute_count = _attribute_count(self.value)
        self.size, self.shared = _size(self.value, set(), shared), shared


def _total_size(entries: Collection[_CacheEntry]) -> int:
    shared = {identity: size for entry in entries for identity, size in entry.shared.items()}
    return sum(entry.size for entry in entries) + sum(shared.values())


@dataclass
class _CacheGroup:
    """All results for one revision of one record. They refer to each other, so they make room for others together."""

    person_id: str | None  # None for a sample, whose copies share a group.
    entries: OrderedDict[Hashable, _CacheEntry] = field(default_factory=OrderedDict)
    used_at: float = 0
    size: int = 0

    def shrink_to(self, max_bytes: int) -> None:
        """Drop the results that could never fit, and then the least recently used. The analysis goes last."""
        analysis = [entry for key, entry in self.entries.items() if key == _ANALYSIS]
        others = [key for key in self.entries if key != _ANALYSIS]
        if _total_size(self.entries.values()) > max_bytes:
            others.sort(key=lambda key: _total_size([*analysis, self.entries[key]]) <= max_bytes)
        for key in [*others, _ANALYSIS]:
            self.size = _total_size(self.entries.values())
            if self.size <= max_bytes and len(self.entries) <= _MAX_ENTRIES_PER_RECORD:
                return
            del self.entries[key]
        self.size = 0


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
            grown = [other for other in group.entries.values() if other.has_grown]
        for other in grown:
            other.measure()
        with entry.lock:
            missed = not entry.filled
            try:
                if missed:
                    entry.value = build()
                    entry.measure()
                    entry.filled = True
            finally:
                if missed or grown:
                    self._evict(group)
        result: Result = entry.value
        return result

    def _evict(self, grown: _CacheGroup) -> None:
        with self._lock:
            grown.shrink_to(self._max_bytes)
            total = sum(group.size for group in self._groups.values())
            while total > self._max_bytes:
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


def _attribute_count(value: object) -> int:
    """Count a result's attributes. One with cached properties gains more, and grows, after it was stored."""
    return len(getattr(value, "__dict__", ()))


def _size(value: Any, seen: set[int], shared: dict[int, int]) -> int:
    """Estimate the bytes that a result holds. A long collection is judged by a sample from all along it.

    Analyses and arrays go into `shared` instead, by identity, since many results may hold the same one.
    """
    if id(value) in seen or callable(value):
        return 0
    seen.add(id(value))
    if isinstance(value, Analysis):
        shared[id(value)] = len(value.all_readings) * _BYTES_PER_READING + 10_000
        return _size(value.logbook, seen, shared)
    if isinstance(value, np.ndarray):
        owner = value.base if isinstance(value.base, np.ndarray) else value  # A slice keeps the whole array alive.
        shared[id(owner)] = owner.nbytes
        items = _items_size(value.ravel().tolist(), seen, shared) if value.dtype == object else 0
        return _ARRAY_HEADER_BYTES + items
    size = sys.getsizeof(value)
    if isinstance(value, dict):
        return size + _items_size(list(value), seen, shared) + _items_size(list(value.values()), seen, shared)
    if isinstance(value, list | tuple | set | frozenset):
        return size + _items_size(list(value), seen, shared)
    return size + sum(_size(part, seen, shared) for part in list(getattr(value, "__dict__", {}).values()))


def _items_size(items: list[Any], seen: set[int], shared: dict[int, int]) -> int:
    if len(items) <= _SAMPLE_SIZE:
        return sum(_size(item, seen, shared) for item in items)
    sample = [items[position * (len(items) - 1) // (_SAMPLE_SIZE - 1)] for position in range(_SAMPLE_SIZE)]
    size = _size(sample[0], seen, shared)  # The first also brings in whatever all items share.
    found: dict[int, int] = {}
    others = sum(_size(item, seen, found) for item in sample[1:])
    others += sum(held for identity, held in found.items() if identity not in shared)
    return size + others * (len(items) - 1) // (_SAMPLE_SIZE - 1)
