"""A column of text cells. Every kind of file becomes these, so that words and numbers are understood in one place."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Sequence
from datetime import datetime, time, timedelta
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import DTypeLike, NDArray

from ...analytics.arrays import Bools, Floats, Ints
from .arrow_arrays import (
    EMPTY,
    SPACE,
    encoded,
    from_rows,
    from_texts,
    is_repetitive,
    may_be_padded,
    starts_with_digit,
    to_numpy,
)

# A cell that is wholly a number, a date or a time.
VALUE_PATTERN = r"^[-+]?\d[\d\s.,:/TZ+-]*([AP]M)?$"

_PADDING = " \t\n\r\u00a0\u202f\u3000\u200b\u200e\u200f\u202a\u202b\u202c\ufeff"
_MANY_CELLS = 5_000  # From here on, a look at the cells costs less than the work that it may save.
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
    if not len(codes):
        return
    if (codes[1:] >= codes[:-1]).all():
        order, ordered = np.arange(len(codes)), codes
    else:
        if codes.min() >= 0 and codes.max() < 2**16:
            codes = codes.astype(np.uint16)  # NumPy sorts these in linear time.
        order = np.argsort(codes, kind="stable")
        ordered = codes[order]
    edges = [0, *((ordered[1:] != ordered[:-1]).nonzero()[0] + 1).tolist(), len(codes)]
    for start, stop in pairwise(edges):
        yield int(ordered[start]), order[start:stop]


def as_run(positions: Ints) -> slice | Ints:
    """Return ascending positions as a slice if none is left out, so that indexing by them copies nothing."""
    is_run = len(positions) and positions[-1] - positions[0] == len(positions) - 1
    return slice(positions[0], positions[-1] + 1) if is_run else positions


class Column:
    """Trimmed text, with "" for an empty cell."""

    def __init__(self, cells: pa.Array) -> None:
        self._cells = cells

    @cached_property
    def cells(self) -> pa.Array:
        return self._cells

    @classmethod
    def of(cls, values: Iterable[object]) -> "Column":
        return cls.trimmed(from_texts([value if type(value) is str else cell_text(value) for value in values]))

    @classmethod
    def trimmed(cls, cells: pa.Array) -> "Column":
        is_trimmed = len(cells) > _MANY_CELLS and not may_be_padded(cells)
        return cls(cells if is_trimmed else pc.utf8_trim(cells, _PADDING))

    @classmethod
    def blank(cls, length: int) -> "Column":
        return cls.repeated("", length)

    @classmethod
    def repeated(cls, text: str, length: int) -> "Column":
        return _RepeatedColumn(Column.of([text]) if text else _BLANK, length)

    @classmethod
    def concatenate(cls, parts: Sequence["Column"]) -> "Column":
        first, *others = [part for part in parts if len(part)] or [cls.blank(0)]
        return first._followed_by(others) if others else first

    def _followed_by(self, others: Sequence["Column"]) -> "Column":
        return Column(pa.concat_arrays([part.cells for part in (self, *others)]))

    def __len__(self) -> int:
        return len(self.cells)

    def __getitem__(self, rows: slice | Bools | Ints) -> "Column":
        keeps_all = not isinstance(rows, slice) and rows.dtype == bool and rows.all()
        return self if keeps_all else self._rows(rows)

    def _rows(self, rows: slice | Bools | Ints) -> "Column":
        if isinstance(rows, slice):
            return Column(self.cells[rows])
        return Column(self.cells.filter(from_rows(rows)) if rows.dtype == bool else self.cells.take(from_rows(rows)))

    def at(self, row: int) -> str:
        return self[row : row + 1 or None].cells[0].as_py()

    def first(self) -> str:
        """Return the first filled cell, or ""."""
        return self.at(int(self.filled.argmax())) if len(self) else ""

    @cached_property
    def filled(self) -> Bools:
        return to_numpy(pc.binary_length(self.cells)) > 0

    @cached_property
    def has_digit(self) -> Bools:
        return self._or_contains(starts_with_digit(self.cells), r"\d")

    def is_value(self) -> Bools:
        """Mark the cells that are wholly a number, a date or a time."""
        return self._or_contains(to_numpy(pc.ascii_is_decimal(self.cells)), VALUE_PATTERN)

    def _or_contains(self, known: Bools, pattern: str) -> Bools:
        """Search only the cells that are not yet known to match, since a search is slow."""
        rest = self.filled & ~known
        if np.count_nonzero(rest) > len(self) / 2:
            return self.contains(pattern)
        if rest.any():
            known[rest] = self[rest].contains(pattern)
        return known

    @cached_property
    def factorized(self) -> tuple[list[str], Ints]:
        """The distinct texts in order of appearance, and each cell's index into them."""
        if not self.filled.any():
            return [""] if len(self) else [], np.zeros(len(self), np.int64)
        distinct, codes = encoded(self.cells)
        return distinct.to_pylist(), codes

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
        return CodedColumn.of_distinct(Column.of(map(convert, texts)), codes)

    def matches_keyword(self, pattern: str) -> Bools:
        """Mark the cells that match the pattern in full once folded. For columns of keywords."""
        return self.map(lambda text: bool(re.fullmatch(pattern, fold(text))), bool)

    def contains(self, pattern: str) -> Bools:
        """Mark the cells in which the pattern occurs as written, whatever the letter case."""
        if len(self) > _MANY_CELLS and is_repetitive(self.cells):
            distinct, codes = encoded(self.cells)
            return to_numpy(pc.match_substring_regex(distinct, pattern, ignore_case=True))[codes]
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


class CodedColumn(Column):
    """A few labels, and each cell's index into them. Work on the text is done once for each label."""

    def __init__(self, labels: Column, codes: Ints) -> None:
        self.labels, self.codes = labels, codes
        self._in_order_of_use = False

    @classmethod
    def of_distinct(cls, labels: Column, codes: Ints) -> "CodedColumn":
        """Build from labels that are all used, and stand in order of appearance."""
        column = cls(labels, codes)
        column._in_order_of_use = True
        return column

    @cached_property
    def cells(self) -> pa.Array:
        return self.labels[self.codes].cells

    def __len__(self) -> int:
        return len(self.codes)

    def _rows(self, rows: slice | Bools | Ints) -> Column:
        return CodedColumn(self.labels, self.codes[rows])

    def _followed_by(self, others: Sequence[Column]) -> Column:
        parts = [part for part in (self, *others) if isinstance(part, CodedColumn) and part.labels is self.labels]
        if len(parts) <= len(others):
            return super()._followed_by(others)
        return CodedColumn(self.labels, np.concatenate([part.codes for part in parts]))

    def _marked(self, test: Callable[[Column], Bools]) -> Bools:
        if len(self) < len(self.labels):
            return test(self.labels[self.codes])
        marks = test(self.labels)
        return marks[self.codes] if marks.any() and not marks.all() else np.full(len(self), marks.any())

    @cached_property
    def filled(self) -> Bools:
        return self._marked(lambda labels: labels.filled)

    @cached_property
    def has_digit(self) -> Bools:
        return self._marked(lambda labels: labels.has_digit)

    def is_value(self) -> Bools:
        return self._marked(lambda labels: labels.is_value())

    def contains(self, pattern: str) -> Bools:
        return self._marked(lambda labels: labels.contains(pattern))

    def numbers(self) -> Floats:
        return self.labels.numbers()[self.codes]

    @cached_property
    def factorized(self) -> tuple[list[str], Ints]:
        labels, codes = self.labels, self.codes
        if not self._in_order_of_use:
            used, codes = encoded(from_rows(codes))
            labels = labels[to_numpy(used)]
        texts, merged = Column(labels.cells).factorized
        return texts, codes if len(texts) == len(labels) else merged[codes]


class _RepeatedColumn(CodedColumn):
    """One text in every cell, which takes no memory."""

    def __init__(self, label: Column, length: int) -> None:
        super().__init__(label, np.broadcast_to(np.int64(0), length))
        self._in_order_of_use = length > 0

    @cached_property
    def cells(self) -> pa.Array:
        return pa.repeat(self.labels.cells[0], len(self))

    def _rows(self, rows: slice | Bools | Ints) -> Column:
        return _RepeatedColumn(self.labels, len(self.codes[rows]))

    def _followed_by(self, others: Sequence[Column]) -> Column:
        if all(isinstance(other, _RepeatedColumn) and other.labels is self.labels for other in others):
            return _RepeatedColumn(self.labels, len(self) + sum(map(len, others)))
        return super()._followed_by(others)

    def map(self, convert: Callable[[str], Any], dtype: DTypeLike = float) -> NDArray[Any]:
        converted = np.array([convert(text) for text in self.factorized[0]], dtype=dtype)
        return np.broadcast_to(converted, (len(self), *converted.shape[1:])).copy()

    def map_text(self, convert: Callable[[str], str]) -> Column:
        return Column.repeated(convert(self.at(0)), len(self)) if len(self) else self


_BLANK = Column.of([""])
