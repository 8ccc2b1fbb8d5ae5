"""Columns of numbers and of times, as Parquet files and DataFrames hold them.

They answer as their text would, but make that text only for the rows that a reader asks to see.
"""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from ...analytics.arrays import Bools, Floats, Ints
from .arrow_arrays import EMPTY, encoded, from_numbers, is_repetitive, to_numpy
from .column import CodedColumn, Column
from .table import CellGrid

_TICKS_A_SECOND = {"s": 1, "ms": 10**3, "us": 10**6, "ns": 10**9}
_WRITTEN_WITH_EXPONENT = 1e10  # By Arrow. In a time or an id, an exponent would pass for lost digits.


class NumberColumn(Column):
    def __init__(self, values: NDArray[Any]) -> None:
        self.values = values  # Integers, or floats with NaN for an empty cell. They may be the caller's: never write.

    @cached_property
    def cells(self) -> pa.Array:
        text = Column(from_numbers(self.values).cast(pa.string()))
        if self.values.dtype.kind == "f":
            size = np.abs(self.values)
            if (large := (size >= _WRITTEN_WITH_EXPONENT) & (size < 2**63) & (size == np.floor(size))).any():
                text = text.where(~large, NumberColumn(np.where(large, self.values, 0).astype(np.int64)))
        return text.where(self.filled).cells

    def __len__(self) -> int:
        return len(self.values)

    def _rows(self, rows: slice | Bools | Ints) -> Column:
        return NumberColumn(self.values[rows])

    def _followed_by(self, others: Sequence[Column]) -> Column:
        parts = [self.values]
        for other in others:
            if isinstance(other, NumberColumn) and other.values.dtype == self.values.dtype:
                parts.append(other.values)
            elif not other.filled.any() and np.all(np.abs(self.values[self.filled]) < 2**53):
                parts.append(np.full(len(other), np.nan))
            else:
                return super()._followed_by(others)
        return NumberColumn(np.concatenate(parts))

    @cached_property
    def filled(self) -> Bools:
        return ~np.isnan(self.values)

    @cached_property
    def has_digit(self) -> Bools:
        return np.isfinite(self.values)

    def is_value(self) -> Bools:
        return self.has_digit

    @cached_property
    def factorized(self) -> tuple[list[str], Ints]:
        distinct, codes = encoded(from_numbers(self.values))
        return CodedColumn.of_distinct(NumberColumn(to_numpy(distinct)), codes).factorized

    def numbers(self) -> Floats:
        values = self.values.astype(float)
        values[~self.has_digit] = np.nan
        return values


class TimeColumn(Column):
    def __init__(self, clock_s: Floats, offset_min: Floats | None = None, *, in_utc: bool = False) -> None:
        self.clock_s = clock_s  # Whole seconds from 1970; NaN for an empty cell.
        self.offset_min = offset_min
        self.in_utc = in_utc

    @classmethod
    def of_ticks(cls, clock: Ints, utc: Ints | None, unit: str, missing: Bools, *, in_utc: bool) -> "TimeColumn":
        """Build from clock times and, where the zone is known, the same moments in UTC."""
        clock_s = np.empty(len(clock))
        np.floor_divide(clock, _TICKS_A_SECOND[unit], out=clock_s, casting="unsafe")
        clock_s[missing] = np.nan
        if utc is None:
            return cls(clock_s)
        offset_min = np.trunc((clock - utc) / (60 * _TICKS_A_SECOND[unit]))
        offset_min[missing] = np.nan
        return cls(clock_s, offset_min, in_utc=in_utc)

    @cached_property
    def cells(self) -> pa.Array:
        text = from_numbers(np.nan_to_num(self.clock_s).astype(np.int64)).cast(pa.timestamp("s")).cast(pa.string())
        if self.offset_min is not None:
            zone = NumberColumn(self.offset_min).map_text(self._zone_text)
            text = pc.binary_join_element_wise(text, zone.cells, EMPTY)
        return Column(text).where(self.filled).cells

    def _zone_text(self, offset_min: str) -> str:
        if not offset_min:
            return ""
        hours, minutes = divmod(abs(int(offset_min)), 60)
        return "Z" if self.in_utc else f"{'-' if int(offset_min) < 0 else '+'}{hours:02}{minutes:02}"

    def __len__(self) -> int:
        return len(self.clock_s)

    def _rows(self, rows: slice | Bools | Ints) -> Column:
        offset_min = None if self.offset_min is None else self.offset_min[rows]
        return TimeColumn(self.clock_s[rows], offset_min, in_utc=self.in_utc)

    def _followed_by(self, others: Sequence[Column]) -> Column:
        parts = [part for part in (self, *others) if isinstance(part, TimeColumn)]
        if len(parts) <= len(others) or len({(part.offset_min is None, part.in_utc) for part in parts}) > 1:
            return super()._followed_by(others)
        offsets = [part.offset_min for part in parts if part.offset_min is not None]
        clock_s = np.concatenate([part.clock_s for part in parts])
        return TimeColumn(clock_s, np.concatenate(offsets) if offsets else None, in_utc=self.in_utc)

    @cached_property
    def filled(self) -> Bools:
        return ~np.isnan(self.clock_s)

    @cached_property
    def has_digit(self) -> Bools:
        return self.filled

    def is_value(self) -> Bools:
        return self.filled


class _TitledColumn(Column):
    """A title above a column, which keeps its type once the title is cut off."""

    def __init__(self, title: Column, body: Column) -> None:
        self.title, self.body = title, body

    @cached_property
    def cells(self) -> pa.Array:
        return pa.concat_arrays([self.title.cells, self.body.cells])

    def __len__(self) -> int:
        return 1 + len(self.body)

    def _rows(self, rows: slice | Bools | Ints) -> Column:
        if isinstance(rows, slice):
            start, stop, step = rows.indices(len(self))
            if start > 0 and stop > 0 and step == 1:
                return self.body if (start, stop) == (1, len(self)) else self.body[start - 1 : stop - 1]
            rows = np.arange(start, stop, step)
        positions = np.flatnonzero(rows) if rows.dtype == bool else rows
        if positions.all():
            return self.body[positions - 1]
        if positions[1:].all():
            return _TitledColumn(self.title, self.body[positions[1:] - 1])
        return Column(self.cells)[positions]

    @cached_property
    def filled(self) -> Bools:
        return np.concatenate([self.title.filled, self.body.filled])

    def is_value(self) -> Bools:
        return np.concatenate([self.title.is_value(), self.body.is_value()])


def titled_grid(columns: Sequence[tuple[str, Column]]) -> CellGrid:
    return CellGrid([_TitledColumn(Column.of([title]), body) for title, body in columns], titled=True)


def from_arrow(values: pa.Array | pa.ChunkedArray) -> Column:
    """Convert an Arrow column of any type but a nested one."""
    if pa.types.is_string_view(values.type):  # As Polars writes text. Few of Arrow's functions take it.
        values = values.cast(pa.large_string())
    if isinstance(values, pa.ChunkedArray):
        values = values.chunk(0) if values.num_chunks == 1 else values.combine_chunks()
    kind = values.type
    if pa.types.is_dictionary(kind):
        labels = from_arrow(values.dictionary)
        if isinstance(labels, TimeColumn):
            return from_arrow(values.dictionary_decode())
        codes = _without_nulls(values.indices.cast(pa.int64()), len(labels))
        return CodedColumn(Column.concatenate([labels, Column.blank(1)]), codes)
    if pa.types.is_timestamp(kind):
        utc = _without_nulls(values.cast(pa.int64()), 0)
        clock = _without_nulls(pc.local_timestamp(values).cast(pa.int64()), 0) if kind.tz else utc
        missing = to_numpy(values.is_null())
        return TimeColumn.of_ticks(clock, utc if kind.tz else None, kind.unit, missing, in_utc=kind.tz == "UTC")
    if pa.types.is_duration(kind):
        seconds = from_arrow(values.cast(pa.int64())).numbers() // _TICKS_A_SECOND[kind.unit]
        return NumberColumn(seconds).map_text(_time_of_day)
    if pa.types.is_float64(kind):
        return NumberColumn(_without_nulls(values, np.nan))
    if pa.types.is_floating(kind):
        # Widened, a narrow 3.9 would be 3.9000001. Its shortest text is the number that was meant.
        distinct, codes = encoded(from_numbers(_without_nulls(values.cast(pa.float32()), np.nan)))
        return NumberColumn(to_numpy(distinct.cast(pa.string()).cast(pa.float64()))[codes])
    if pa.types.is_integer(kind) and not values.null_count:
        return NumberColumn(to_numpy(values))
    if not pa.types.is_large_string(kind) or values.null_count:
        values = values.cast(pa.string()).fill_null(EMPTY)
    if not is_repetitive(values):
        return Column.trimmed(values.cast(pa.string()))
    distinct, codes = encoded(values)
    return CodedColumn.of_distinct(Column.trimmed(distinct.cast(pa.string())), codes)


def _without_nulls(values: pa.Array, filler: float) -> NDArray[Any]:
    if values.null_count:
        values = values.fill_null(from_numbers(np.array([filler])).cast(values.type)[0])
    return to_numpy(values)


def _time_of_day(seconds: str) -> str:
    """Write a duration as a clock does, since pandas holds the time since midnight as one."""
    if not seconds.isdigit():
        return seconds
    minutes, second = divmod(int(seconds), 60)
    return f"{minutes // 60:02}:{minutes % 60:02}:{second:02}"
