"""Progress bars on standard error, for jobs that are large enough to keep the user waiting."""

from collections.abc import Iterable, Sequence
from contextlib import AbstractContextManager, nullcontext, suppress
from pathlib import Path
from typing import TypeVar

from ..analytics.recording import Recording

Item = TypeVar("Item")

_MANY = 20  # Files, or people.
_MANY_BYTES = 5_000_000


def reading(paths: Sequence[Path]) -> AbstractContextManager[Iterable[Path]]:
    size_bytes = 0
    for path in paths:
        with suppress(OSError):  # Reading the file will say what is wrong with it.
            size_bytes += path.stat().st_size
    return bar(paths, "Reading", "file") if len(paths) >= _MANY or size_bytes >= _MANY_BYTES else nullcontext(paths)


def analysing(people: Sequence[Recording]) -> AbstractContextManager[Iterable[Recording]]:
    return bar(people, "Analysing", "person") if len(people) >= _MANY else nullcontext(people)


def bar(items: Sequence[Item], label: str, unit: str) -> AbstractContextManager[Iterable[Item]]:
    from tqdm import tqdm

    shown: AbstractContextManager[Iterable[Item]] = tqdm(items, desc=label, unit=unit)
    return shown
