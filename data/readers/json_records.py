"""JSON as a stream of records, and records as a table."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import chain, islice
from typing import Any

import numpy as np

from . import limits
from .column import Column
from .errors import cut_off, damaged, past_limit
from .table import Header, Table, check_size

Record = Mapping[str, Any]

_BATCH_RECORDS = 5_000
_NOT_A_NUMBER = re.compile(rb'": ?(?:NaN|-?Infinity)')
_DEPTH_CHANGE = np.zeros(256, np.int8)
_DEPTH_CHANGE[list(b"[{")] = 1
_DEPTH_CHANGE[list(b"]}")] = -1


def read_records(chunks: Iterator[bytes]) -> Iterator[Record]:
    """Yield the objects of an array, of one object a line, or of the arrays in a wrapping object."""
    import ijson

    first = next(chunks, b"").lstrip()
    in_array = first.startswith(b"[")
    items = ijson.sendable_list()
    parser = ijson.items_coro(items, "item" if in_array else "", use_float=True, multiple_values=True)
    depth, ended = 0, False
    try:
        for chunk in filter(None, _without_nan(chain([first], chunks))):
            depth = _check_depth(chunk, depth)
            parser.send(chunk)
            yield from _objects(items, unwrap=not in_array)
            items.clear()
        ended = True
        parser.close()
    except (ijson.JSONError, UnicodeError):
        raise cut_off("its JSON stops before the end") if ended else damaged("it is not valid JSON") from None
    yield from _objects(items, unwrap=not in_array)


def _without_nan(chunks: Iterable[bytes]) -> Iterator[bytes]:
    """Python writes a missing number as NaN, which JSON does not have."""
    rest = b""
    for chunk in chunks:
        whole_values, comma, after = chunk.rpartition(b",")
        yield _NOT_A_NUMBER.sub(b'":null', rest + whole_values + comma)
        rest = after
    yield _NOT_A_NUMBER.sub(b'":null', rest)


def _check_depth(chunk: bytes, depth: int) -> int:
    changes = _DEPTH_CHANGE[np.frombuffer(chunk, np.uint8)]
    depths = depth + np.cumsum(changes[changes != 0], dtype=np.int64)
    if depths.max(initial=0) > limits.MAX_NESTING:
        raise past_limit(f"{limits.MAX_NESTING} levels of nesting")
    return max(0, int(depths[-1])) if len(depths) else depth


def _objects(items: list[Any], *, unwrap: bool) -> Iterator[Record]:
    for item in items:
        if not isinstance(item, dict):
            continue
        lists = [value for value in item.values() if isinstance(value, list)] if unwrap and "type" not in item else []
        inner = [record for records in lists for record in records if isinstance(record, dict)]
        yield from inner or [item]


def tabulate(records: Iterable[Record], keys: Sequence[str]) -> Table:
    """Make a column of each key. A key with dots reaches into nested objects."""
    parts: list[list[Column]] = [[] for _ in keys]
    stream, rows = iter(records), 0
    while batch := list(islice(stream, _BATCH_RECORDS)):
        rows += len(batch)
        check_size(rows, len(keys))
        for key, part in zip(keys, parts, strict=True):
            values: list[Any] = batch
            for step in [key] if key in batch[0] else key.split("."):
                values = [value.get(step) if isinstance(value, dict) else None for value in values]
            part.append(Column.of(values))
    return Table(Header(tuple(keys)), [Column.concatenate(part) for part in parts])
