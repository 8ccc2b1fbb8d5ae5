"""A column of text cells. Every kind of file becomes these, so that words and numbers are understood in one place."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Sequence
from datetime import datetime, time, timedelta
from functools import cached_property
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import DTypeLike, NDArray

from ...analytics.arrays import Bools, Floats, Ints
from .arrow_arrays import EMPTY, SPACE, from_rows, from_texts, to_numpy

_PADDING = " \t\n\r\u00a0\u202f\u3000\u200b\u200e\u200f\u202a\u202b\u202c\ufeff"
_PLAIN_NUMBER = r"^-?\d{1,20}(\.\d+)?$"
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d{1,2})?", re.IGNORECASE)
_GROUPED = re.compile(r"[-+]?\d{1,3}([.,])\d{3}(\1\d{3})*(?P<fraction>(?!\1)[.,]\d+)?")


def fold(text: str) -> str:
    """Reduce text to lower-case letters and digits without accents: "Glycémie (mg/dL)" gives "glycemiemgdl"."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", text).casefold()))


def number(text: str) -> float:
    """Read a number of any locale, or return NaN. A lone comma or point is the decimal mark."""
    text = re.sub(r"[\s']", "", unicodedata.normalize("NFKC", text))
    thousands = _GROUPED.fullmatch(text)
    if thousands and (thousands[2] or thousands["fraction"]):
        text = text.replace(thousands[1], "")
    text = text.replace(",", ".")
    return float(text) if _NUMBER.fullmatch(text) else np.nan


def cell_text(value: object) -> str:
    """Format a typed cell as the text that a CSV would hold."""
    match value:
        case str():
            return value
        case None:
            return ""
        case float():
            return repr(value).removesuffix(".0")
        case datetime():
            # Spreadsheets hold times as fractions of a day, which may fall just short of the second.
            return (value + timedelta(seconds=0.5)).isoformat(" ", "seconds")
        case time():
            return cell_text(datetime.combine(datetime.min, value))[-8:]
        case _:
            return str(value)


def group_positions(codes: NDArray[np.integer[Any]]) -> Iterator[tuple[int, Ints]]:
    """Yield each code with its positions, which keep their order."""
    if len(codes) and not np.ptp(codes):
        yield int(codes[0]), np.arange(len(codes))
        return
    order = np.argsort(codes, kind="stable")
    for positions in np.split(order, np.flatnonzero(np.diff(codes[order])) + 1):
        if len(positions):
            yield int(codes[positions[0]]), positions


def as_run(positions: Ints) -> slice | Ints:
    """Return ascending positions as a slice if none is left out, so that indexing by them copies nothing."""
    is_run = len(positions) and positions[-1] - positions[0] == len(positions) - 1
    return slice(positions[0], positions[-1] + 1) if is_run else positions


class Column:
    """Trimmed text, with "" for an empty cell."""

    def __init__(self, cells: pa.Array) -> None:
        self.cells = cells

    @classmethod
    def of(cls, values: Iterable[object]) -> "Column":
        return cls.trimmed(from_texts([value if type(value) is str else cell_text(value) for value in values]))

    @classmethod
    def trimmed(cls, cells: pa.Array) -> "Column":
        return cls(pc.utf8_trim(cells, _PADDING))

    @classmethod
    def blank(cls, length: int) -> "Column":
        return cls(pa.repeat(EMPTY, length))

    @classmethod
    def repeated(cls, text: str, length: int) -> "Column":
        return cls(pa.repeat(cls.of([text]).cells[0], length))

    @classmethod
    def concatenate(cls, parts: Sequence["Column"]) -> "Column":
        if len(parts) == 1:
            return parts[0]
        return cls(pa.concat_arrays([part.cells for part in parts])) if parts else cls.blank(0)

    def __len__(self) -> int:
        return len(self.cells)

    def __getitem__(self, rows: slice | Bools | Ints) -> "Column":
        if isinstance(rows, slice):
            return Column(self.cells[rows])
        if rows.dtype == bool:
            return self if rows.all() else Column(self.cells.filter(from_rows(rows)))
        return Column(self.cells.take(from_rows(rows)))

    def at(self, row: int) -> str:
        return self.cells[row].as_py()

    def first(self) -> str:
        """Return the first filled cell, or ""."""
        return self.at(int(self.filled.argmax())) if len(self) else ""

    @cached_property
    def filled(self) -> Bools:
        return to_numpy(pc.binary_length(self.cells)) > 0

    @cached_property
    def factorized(self) -> tuple[list[str], Ints]:
        """The distinct texts in order of appearance, and each cell's index into them."""
        if not self.filled.any():
            return [""] if len(self) else [], np.zeros(len(self), np.int64)
        encoded = self.cells.dictionary_encode()
        return encoded.dictionary.to_pylist(), to_numpy(encoded.indices).astype(np.int64)

    def distinct(self) -> list[str]:
        return [text for text in self.factorized[0] if text]

    def groups(self) -> list[tuple[str, Ints]]:
        """Return each distinct text with its rows."""
        texts, codes = self.factorized
        return [(texts[code], rows) for code, rows in group_positions(codes)]

    def map(self, convert: Callable[[str], Any], dtype: DTypeLike = float) -> NDArray[Any]:
        """Convert every cell, calling `convert` once for each distinct text."""
        texts, codes = self.factorized
        return np.array([convert(text) for text in texts], dtype=dtype).take(codes, axis=0)

    def map_text(self, convert: Callable[[str], str]) -> "Column":
        """Return a column of converted texts, calling `convert` once for each distinct text."""
        texts, codes = self.factorized
        return Column.of(map(convert, texts))[codes]

    def matches_keyword(self, pattern: str) -> Bools:
        """Mark the cells that match the pattern in full once folded. For columns of keywords."""
        return self.map(lambda text: bool(re.fullmatch(pattern, fold(text))), bool)

    def contains(self, pattern: str) -> Bools:
        """Mark the cells in which the pattern occurs as written, whatever the letter case."""
        return to_numpy(pc.match_substring_regex(self.cells, pattern, ignore_case=True))

    def among(self, other: "Column") -> Bools:
        """Mark the filled cells whose text occurs in the other column."""
        return self.filled & to_numpy(pc.is_in(self.cells, other.cells))

    def without(self, pattern: str) -> "Column":
        """Delete every match of the pattern from the cells."""
        return Column(pc.replace_substring_regex(self.cells, pattern, ""))

    def numbers(self) -> Floats:
        """Return each cell's number, or NaN."""
        values = np.full(len(self), np.nan)
        plain = to_numpy(pc.ascii_is_decimal(self.cells))
        other = self.filled & ~plain
        plain[other] = self[other].contains(_PLAIN_NUMBER)
        values[plain] = to_numpy(self[plain].cells.cast(pa.float64()))
        other &= ~plain
        values[other] = self[other].map(number)
        return np.where(np.isfinite(values), values, np.nan)

    def where(self, keep: Bools, other: "Column | None" = None) -> "Column":
        """Keep the marked cells, and take the rest from the other column or leave them empty."""
        rest = EMPTY if other is None else other.cells
        return self if keep.all() else Column(pc.if_else(from_rows(keep), self.cells, rest))

    def or_else(self, other: "Column") -> "Column":
        """Fill the empty cells from the other column."""
        return self.where(self.filled, other)

    def joined(self, other: "Column") -> "Column":
        """Join each cell to the other column's with a space."""
        return Column.trimmed(pc.binary_join_element_wise(self.cells, other.cells, SPACE))
