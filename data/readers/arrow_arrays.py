"""Conversions between Arrow arrays and NumPy arrays or Python lists.

`pa.array`, `pa.scalar` and `Array.to_numpy` load pandas, which takes a third of a command's time. So does handing a
compute function anything but Arrow's own values. The readers use these instead.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from ...analytics.arrays import Bools, Ints


def to_numpy(values: pa.Array) -> NDArray[Any]:
    """Convert an Arrow array without nulls to NumPy. Numbers come back as a read-only view."""
    if values.type == pa.bool_():
        return np.from_dlpack(values.cast(pa.uint8())).astype(bool)
    return np.from_dlpack(values)


def from_rows(rows: Bools | Ints) -> pa.Array:
    """Convert a boolean mask or an array of row positions to Arrow."""
    if rows.dtype == bool:
        return pa.Array.from_buffers(pa.bool_(), len(rows), [None, pa.py_buffer(np.packbits(rows, bitorder="little"))])
    return pa.Array.from_buffers(pa.int64(), len(rows), [None, pa.py_buffer(np.ascontiguousarray(rows, np.int64))])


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
