"""Stream JSON as records, and convert records to a table."""

import ast
import json
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import chain, islice
from typing import Any

import numpy as np

from . import limits
from .column import Column
from .errors import cut_off, damaged, past_limit
from .table import Header, Table, check_size

JsonRecord = Mapping[str, Any]

_BATCH_RECORDS = 5_000
_MAX_NESTED_CHARS = 100_000
_KEYS_OF_A_RECORD = ("type", "eventType", "carbratio", "defaultProfile")  # Lists beside these belong to the record.
_OUTLINE_EVENTS = 20_000
_OUTLINE_STEP_BYTES = 64  # The parser drops the events of a step in which it meets a fault.
_NOT_A_NUMBER = re.compile(rb'": ?(?:NaN|-?Infinity)')
_NOT_BRACKETS = bytes(set(range(256)) - set(b"[]{}"))
_DEPTH_CHANGE = np.zeros(256, np.int8)
_DEPTH_CHANGE[list(b"[{")] = 1
_DEPTH_CHANGE[list(b"]}")] = -1


def read_records(chunks: Iterator[bytes]) -> Iterator[JsonRecord]:
    """Yield the objects of an array, of one object a line, or of the arrays in a wrapping object."""
    first = next(chunks, b"").lstrip()
    in_array = first.startswith(b"[")
    for items in read_batches(chain([first], chunks), "item" if in_array else ""):
        yield from _objects(items, unwrap=not in_array)


def read_batches(chunks: Iterator[bytes], path: str) -> Iterator[list[Any]]:
    """Yield the values at a path such as "locations.item", a chunk's worth at a time."""
    import ijson

    items = ijson.sendable_list()
    parser = ijson.items_coro(items, path, use_float=True, multiple_values=True)
    depth, ended = 0, False
    try:
        for chunk in filter(None, _without_nan(chunks)):
            depth = check_depth(chunk, depth)
            parser.send(chunk)
            yield items[:]
            items.clear()
        ended = True
        parser.close()
    except (ijson.JSONError, UnicodeError):
        raise cut_off("its JSON stops before the end") if ended else damaged("it is not valid JSON") from None
    yield items[:]


def outline(head: bytes) -> list[str]:
    """List the paths, such as "locations.item.accuracy", that occur at the beginning, as far as it is valid."""
    import ijson

    paths: dict[str, None] = {}
    with suppress(ijson.JSONError, UnicodeError):
        events = ijson.parse(_null_for_nan(head), multiple_values=True, use_float=True, buf_size=_OUTLINE_STEP_BYTES)
        for path, event, value in islice(events, _OUTLINE_EVENTS):
            if path.count(".") > limits.MAX_NESTING:
                break
            paths[f"{path}.{value}".removeprefix(".") if event == "map_key" else path] = None
    return list(paths)


def _null_for_nan(text: bytes) -> bytes:
    return _NOT_A_NUMBER.sub(b'":null', text) if b"NaN" in text or b"Infinity" in text else text


def _without_nan(chunks: Iterable[bytes]) -> Iterator[bytes]:
    """Replace NaN and Infinity with null. Python writes them, but they are not valid JSON."""
    rest = b""
    for chunk in chunks:
        whole_values, comma, after = chunk.rpartition(b",")
        yield _null_for_nan(rest + whole_values + comma)
        rest = after
    yield _null_for_nan(rest)


def check_depth(chunk: bytes, depth: int) -> int:
    """Return the depth of nesting after a chunk, given that before it."""
    changes = _DEPTH_CHANGE[np.frombuffer(chunk.translate(None, _NOT_BRACKETS), np.uint8)]
    depths = depth + np.cumsum(changes, dtype=np.int64)
    if depths.max(initial=0) > limits.MAX_NESTING:
        raise past_limit(f"{limits.MAX_NESTING} levels of nesting")
    return max(0, int(depths[-1])) if len(depths) else depth


def _objects(items: list[Any], *, unwrap: bool) -> Iterator[JsonRecord]:
    for item in items:
        if not isinstance(item, dict):
            continue
        wraps = unwrap and item.keys().isdisjoint(_KEYS_OF_A_RECORD)
        lists = [value for value in item.values() if isinstance(value, list)] if wraps else []
        inner = [record for records in lists for record in records if isinstance(record, dict)]
        yield from inner or [item]


def tabulate(records: Iterable[JsonRecord], keys: Sequence[str]) -> Table:
    """Make a column of each key. A key with dots reaches into nested objects."""
    parts: list[list[Column]] = [[] for _ in keys]
    stream, rows, used = iter(records), 0, set()
    while batch := list(islice(stream, _BATCH_RECORDS)):
        rows += len(batch)
        present = set[str]().union(*batch)
        filled = {key for key in keys if key in present or key.partition(".")[0] in present}
        used |= filled
        check_size(rows, len(used))
        blank = Column.blank(len(batch))
        for key, part in zip(keys, parts, strict=True):
            part.append(Column.of(values_at(batch, key, flat=key in present)) if key in filled else blank)
    unused = Column.blank(rows)
    columns = [Column.concatenate(part) if key in used else unused for key, part in zip(keys, parts, strict=True)]
    return Table(Header(tuple(keys)), columns)


def values_at(records: Sequence[JsonRecord], key: str, *, flat: bool = False) -> list[Any]:
    """Return each record's value for a key. With `flat`, dots are part of the key."""
    values: list[Any] = list(records)
    for step in [key] if flat else key.split("."):
        values = [value.get(step) if isinstance(value, dict) else None for value in values]
    return values


def nested_value(text: str) -> Any:
    """Read an object or a list that a cell holds as JSON, or as Python prints it. Anything else gives None."""
    if text.startswith(("{", "[")) and len(text) <= _MAX_NESTED_CHARS:
        for parse in (json.loads, ast.literal_eval):
            with suppress(ValueError, SyntaxError, TypeError, RecursionError, MemoryError):
                return parse(text)
    return None


def nested_object(value: Any) -> JsonRecord:
    """Return an object that may be written inside a string, or an empty one."""
    value = nested_value(value) if isinstance(value, str) else value
    return value if isinstance(value, dict) else {}
