"""Read fields of JSON entries, tolerating any shape."""

from collections.abc import Iterator, Sequence
from typing import Any

from ..column import cell_text
from ..document import Document
from ..json_records import JsonRecord, read_batches


def entries(document: Document, path: str) -> Iterator[list[JsonRecord]]:
    """Yield the values at a path in batches. One that is no object becomes an empty one, so that it is counted."""
    return map(objects, filter(None, read_batches(document.chunks(), path)))


def by_person(records: Sequence[JsonRecord], names: Sequence[Any]) -> dict[str, list[JsonRecord]]:
    """Group records by whose they are, with "" for those that name nobody."""
    groups: dict[str, list[JsonRecord]] = {}
    for record, name in zip(records, names, strict=True):
        groups.setdefault(cell_text(name), []).append(record)
    return groups


def objects(values: object) -> list[JsonRecord]:
    return [value if isinstance(value, dict) else {} for value in values] if isinstance(values, list) else []


def field(records: Sequence[JsonRecord], *paths: str) -> list[Any]:
    """Return each record's value at the first of the dotted paths where it has one, or None."""
    key, *steps = paths[0].split(".")
    values = [record.get(key) for record in records]
    for step in steps:
        values = [value.get(step) if isinstance(value, dict) else None for value in values]
    if len(paths) > 1 and None in values:
        others = field(records, *paths[1:])
        return [other if value is None else value for value, other in zip(values, others, strict=True)]
    return values
