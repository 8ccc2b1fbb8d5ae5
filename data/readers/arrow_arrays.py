"""Conversions between Arrow arrays and NumPy arrays or Python lists.

`pa.array`, `pa.scalar` and `Array.to_numpy` load pandas, which takes a third of a command's time. So does handing a
compute function anything but Arrow's own values. The readers use these instead.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from ...analytics.arrays import Bools, Ints

_SAMPLE_ROWS = 1_000


def to_numpy(values: pa.Array) -> NDArray[Any]:
    """Convert an Arrow array without nulls to NumPy. Numbers come back as a read-only view."""
    if values.type == pa.bool_():
        return np.from_dlpack(values.cast(pa.uint8())).view(bool).copy()
    return np.from_dlpack(values)


def from_rows(rows: Bools | Ints) -> pa.Array:
    """Convert a boolean mask or an array of row positions to Arrow."""
    if rows.dtype == bool:
        return pa.Array.from_buffers(pa.bool_(), len(rows), [None, pa.py_buffer(np.packbits(rows, bitorder="little"))])
    return pa.Array.from_buffers(pa.int64(), len(rows), [None, pa.py_buffer(np.ascontiguousarray(rows, np.int64))])


def from_numbers(values: NDArray[Any]) -> pa.Array:
    buffers = [None, pa.py_buffer(np.ascontiguousarray(values))]
    return pa.Array.from_buffers(pa.from_numpy_dtype(values.dtype), len(values), buffers)


def encoded(values: pa.Array) -> tuple[pa.Array, Ints]:
    """Return the distinct values in order of appearance, and each value's index into them. None may be null."""
    sample = values[:_SAMPLE_ROWS]
    if len(values) > _SAMPLE_ROWS and _changes(sample).mean() < 0.1:  # Long runs, as of ids, are looked up once each.
        starts = np.r_[0, np.flatnonzero(_changes(values)) + 1]
        runs = values.take(from_rows(starts)).dictionary_encode()
        return runs.dictionary, np.repeat(to_numpy(runs.indices).astype(np.int64), np.diff(starts, append=len(values)))
    coded = values.dictionary_encode()
    return coded.dictionary, to_numpy(coded.indices).astype(np.int64)


def _changes(values: pa.Array) -> Bools:
    return to_numpy(pc.not_equal(values[1:], values[:-1]))


def is_repetitive(values: pa.Array) -> bool:
    """Tell from the first values whether each distinct one occurs several times."""
    sample = values[: 10 * _SAMPLE_ROWS]
    return 2 * len(sample.unique()) <= len(sample)


def starts_with_digit(texts: pa.Array) -> Bools:
    edges, content = _bytes_of(texts)
    if not len(content):
        return np.zeros(len(texts), bool)
    first = content.take(edges[:-1], mode="clip")
    return (first >= ord("0")) & (first <= ord("9")) & (edges[1:] > edges[:-1])


def may_be_padded(texts: pa.Array) -> bool:
    """Tell whether any text begins or ends with something other than a visible ASCII character."""
    edges, content = _bytes_of(texts)
    if not len(content):
        return False
    ends = (content.take(at, mode="clip") for at in (edges[:-1], edges[1:] - 1))
    return any(end.min() <= ord(" ") or end.max() > ord("~") for end in ends)


def _bytes_of(texts: pa.Array) -> tuple[NDArray[np.int32], NDArray[np.uint8]]:
    """Return where each text begins and the last one ends, and the bytes that those positions refer to."""
    _, offsets, content = texts.buffers()
    if not len(texts) or content is None:
        return np.zeros(len(texts) + 1, np.int32), np.zeros(0, np.uint8)
    return np.frombuffer(offsets, np.int32, len(texts) + 1, 4 * texts.offset), np.frombuffer(content, np.uint8)


def from_texts(texts: Sequence[str]) -> pa.Array:
    joined = "".join(texts)
    sizes = map(len, texts if joined.isascii() else map(str.encode, texts))
    offsets = np.zeros(len(texts) + 1, np.int64)
    np.cumsum(np.fromiter(sizes, np.int64, len(texts)), out=offsets[1:])
    buffers = [None, pa.py_buffer(offsets), pa.py_buffer(joined.encode())]
    return pa.Array.from_buffers(pa.large_string(), len(texts), buffers).cast(pa.string())


def release_unused() -> None:
    """Hand back the memory that Arrow keeps for its next arrays, and that NumPy cannot use."""
    pa.default_memory_pool().release_unused()


EMPTY, SPACE = from_texts(["", " "])
