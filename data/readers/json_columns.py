"""Read a few fields from each object of a very long JSON array, without making a Python object for each."""

import re
from collections.abc import Iterator, Mapping
from itertools import chain

import pyarrow as pa
import pyarrow.json

from .arrow_arrays import EMPTY
from .column import Column
from .json_records import check_depth, read_batches

_BETWEEN_OBJECTS = re.compile(rb"\}\s*,\s*\{")
_TAIL_BYTES = 1 << 15
_MAX_PENDING_BYTES = 1 << 23


def read_columns(chunks: Iterator[bytes], key: str, types: Mapping[str, str]) -> Iterator[dict[str, Column]]:
    """Yield batches of the array under a top-level key. `types` gives each field's usual type, as Arrow names it.

    Arrow reads runs of whole objects. From the first run that it refuses, and for the end of the file, the streaming
    parser takes over, which accepts any types and names any fault.
    """
    text = next(chunks, b"")
    opening = re.match(rb'\s*\{\s*"%b"\s*:\s*\[' % re.escape(key.encode()), text)
    if opening:
        text = text[opening.end() :]
        for chunk in chunks:
            end, start = _last_boundary(text)
            columns = _read_run(text[:end], types) if end else None
            if columns is None and (end or len(text) > _MAX_PENDING_BYTES):
                text += chunk
                break
            if columns:
                yield columns
            text = text[start:] + chunk
        text = opening[0] + text
    for items in filter(None, read_batches(chain([text], chunks), f"{key}.item")):
        yield {name: Column.of(item.get(name) if isinstance(item, dict) else None for item in items) for name in types}


def _last_boundary(text: bytes) -> tuple[int, int]:
    """Return where a late object ends and the next begins. A bracket in a string can only spoil the run."""
    start = max(0, len(text) - _TAIL_BYTES)
    depth = check_depth(text[:start], 0)
    for between in _BETWEEN_OBJECTS.finditer(text, start):
        end = between.start() + 1
        depth, start = check_depth(text[start:end], depth), end
        if not depth:
            return end, between.end() - 1
    return 0, 0


def _read_run(objects: bytes, types: Mapping[str, str]) -> dict[str, Column] | None:
    wrapped = b'{"run":[%b]}' % objects
    item = pa.struct([(name, pa.type_for_alias(alias)) for name, alias in types.items()])
    try:
        table = pyarrow.json.read_json(
            pa.BufferReader(wrapped),
            pyarrow.json.ReadOptions(use_threads=False, block_size=len(wrapped) + 1),
            pyarrow.json.ParseOptions(pa.schema([("run", pa.list_(item))]), True, "ignore"),
        )
    except pa.ArrowException:
        return None
    if len(table) != 1:
        return None
    fields = table["run"].combine_chunks().flatten().flatten()
    return {
        name: Column.trimmed(cells.cast(pa.string()).fill_null(EMPTY))
        for name, cells in zip(types, fields, strict=True)
    }
