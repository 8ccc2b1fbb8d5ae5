"""Computed results, kept in memory up to a size."""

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

MOST_BYTES = 200 * 2**20
_MOST_FOR_A_RECORD = 48
_UNUSED_AT_MOST_S = 900  # So what another worker deleted leaves this one's memory too.
_BYTES_PER_READING = 200  # With the grid, events and lows, which an analysis adds to itself later.
_SAMPLED = 8

Kept = TypeVar("Kept")


@dataclass
class _Slot:
    lock: threading.RLock = field(default_factory=threading.RLock)
    filled: bool = False
    value: Any = None
    size: int = 0


@dataclass
class _Shelf:
    """All results for one state of one record. They refer to each other, so they leave together."""

    person_id: str | None  # None for a sample, whose copies share a shelf.
    slots: OrderedDict[Hashable, _Slot] = field(default_factory=OrderedDict)
    used_at: float = 0
    size: int = 0


class ResultCache:
    def __init__(self, most_bytes: int = MOST_BYTES) -> None:
        self._most_bytes = most_bytes
        self._shelves: OrderedDict[tuple[str, Hashable], _Shelf] = OrderedDict()
        self._lock = threading.Lock()

    def get(self, person: Person, variant: Hashable, key: Hashable, build: Callable[[], Kept]) -> Kept:
        """Build a result once. Only those who want the same one wait for it."""
        with self._lock:
            if (person.revision, variant) not in self._shelves:
                self._drop(lambda revision, shelf: shelf.person_id == person.id and revision != person.revision)
                self._shelves[person.revision, variant] = _Shelf(None if person.sample else person.id)
            self._shelves.move_to_end((person.revision, variant))
            shelf = self._shelves[person.revision, variant]
            shelf.used_at, slot = time.monotonic(), shelf.slots.setdefault(key, _Slot())
            shelf.slots.move_to_end(key)
        with slot.lock:
            if not slot.filled:
                slot.value = build()
                slot.filled, slot.size = True, _size(slot.value, set(), with_analyses=key == "analysis")
                self._make_room(shelf)
        kept: Kept = slot.value
        return kept

    def _make_room(self, grown: _Shelf) -> None:
        with self._lock:
            while len(grown.slots) > _MOST_FOR_A_RECORD:
                grown.slots.popitem(last=False)
            grown.size = sum(slot.size for slot in grown.slots.values())
            total = sum(shelf.size for shelf in self._shelves.values())
            while total > self._most_bytes and len(self._shelves) > 1:
                total -= self._shelves.popitem(last=False)[1].size

    def forget(self, person_ids: Collection[str]) -> None:
        with self._lock:
            self._drop(lambda _, shelf: shelf.person_id in person_ids)

    def forget_unused(self) -> None:
        with self._lock:
            self._drop(lambda _, shelf: time.monotonic() - shelf.used_at > _UNUSED_AT_MOST_S)

    def _drop(self, unwanted: Callable[[str, _Shelf], bool]) -> None:
        for key in [key for key, shelf in self._shelves.items() if unwanted(key[0], shelf)]:
            del self._shelves[key]


def _size(value: Any, seen: set[int], *, with_analyses: bool) -> int:
    """Estimate the bytes that a result holds. A long collection is judged by its first few items."""
    if id(value) in seen or callable(value):
        return 0
    seen.add(id(value))
    if isinstance(value, Analysis):
        return with_analyses * (len(value.all_readings) * _BYTES_PER_READING + 10_000)
    if isinstance(value, np.ndarray):
        return value.nbytes
    parts = value.values() if isinstance(value, dict) else value if isinstance(value, list | tuple | set) else ()
    sampled = list(islice(parts, _SAMPLED)) if len(parts) > 4 * _SAMPLED else list(parts)
    share = len(parts) / len(sampled) if sampled else 1
    sampled += list(getattr(value, "__dict__", {}).values())
    return sys.getsizeof(value) + int(share * sum(_size(part, seen, with_analyses=with_analyses) for part in sampled))
