"""Read a pandas DataFrame as the table of a file is read."""

import io
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from functools import cache, cached_property
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from ...analytics.errors import GlucoscopeError
from ...analytics.recording import Assumption, Recording
from .assembly import assemble
from .column import CodedColumn, Column, cell_text
from .dispatch import find_draft
from .document import Document, Kind
from .errors import LocationHistoryError, NotAnExportError, UnreadableFileError
from .formats.nightscout import SiteDraft
from .formats.nightscout_site import assemble_site
from .options import NamedColumns, ReadOptions, title_of
from .table import CellGrid
from .typed_columns import TimeColumn, from_arrow, titled_grid

# Quoted text is the user's own, and stays as it is.
_FILE_WORDS = re.compile(r'"[^"]*"|\b(?P<article>[Tt]h)(is|e) file\b|(?P<advice> (Export|Download or copy) it again\.)')


@dataclass(frozen=True, eq=False)
class _FrameDocument(Document):
    grid: CellGrid

    @cached_property
    def kind(self) -> Kind:
        return Kind.FRAME

    @cached_property
    def grids(self) -> list[CellGrid]:
        return [self.grid]


def read(frame: pd.DataFrame, options: ReadOptions, named: NamedColumns) -> list[Recording]:
    if frame.empty:
        raise UnreadableFileError("The table is empty.")
    grid = titled_grid([(title, _column(values)) for title, values in _titled_values(frame)])
    try:
        draft = find_draft(_FrameDocument(io.BytesIO, 0, grid), options, {}, packed=False, named=named)
        recordings = assemble_site([draft], options) if isinstance(draft, SiteDraft) else assemble(draft, options)
    except LocationHistoryError:
        raise UnreadableFileError("The table holds locations, and no glucose readings.") from None
    except NotAnExportError:
        raise UnreadableFileError(
            "The table holds no readings: it needs a column of times and one of glucose."
        ) from None
    except GlucoscopeError as error:
        error.args = (_about_a_table(str(error)),)
        raise

    @cache
    def reworded(note: Assumption) -> Assumption:
        return replace(note, text=_about_a_table(note.text))

    return [replace(person, assumptions=tuple(map(reworded, person.assumptions))) for person in recordings]


def _about_a_table(text: str) -> str:
    """Reword what the readers say of a file."""
    return _FILE_WORDS.sub(
        lambda found: f"{found['article']}e table" if found["article"] else "" if found["advice"] else found[0], text
    )


def _titled_values(frame: pd.DataFrame) -> Iterator[tuple[str, "pd.Series[Any]"]]:
    """Yield the columns, then each level of the index that does more than number the rows."""
    titles = [title_of(name) for name in frame.columns]
    yield from zip(titles, (values for _, values in frame.items()), strict=True)
    for level, name in enumerate(frame.index.names):
        values = frame.index.get_level_values(level)
        if name is not None:
            title = title_of(name)
        elif values.dtype.kind == "M":
            title = "date" if "time" in titles else "time"
        elif values.dtype.kind in "iu" and level == frame.index.nlevels - 1:
            continue
        else:
            title = f"level_{level}" if frame.index.nlevels > 1 else "index"  # As `reset_index` calls them.
        if title not in titles:
            yield title, pd.Series(values)


def _column(values: "pd.Series[Any]") -> Column:
    dtype = values.dtype
    if isinstance(dtype, pd.CategoricalDtype):
        labels = Column.concatenate([Column.blank(1), _column(pd.Series(dtype.categories))])
        return CodedColumn(labels, np.asarray(values.cat.codes, np.int64) + 1)
    if isinstance(dtype, pd.DatetimeTZDtype):  # Arrow knows fewer kinds of zone than pandas.
        clock, utc = (times.to_numpy() for times in (values.dt.tz_localize(None), values.dt.tz_convert(None)))
        in_utc = str(dtype.tz) == "UTC"
        return TimeColumn.of_ticks(clock.view(np.int64), utc.view(np.int64), dtype.unit, np.isnat(utc), in_utc=in_utc)
    if isinstance(dtype, pd.PeriodDtype):
        return _column(values.dt.start_time)
    if isinstance(dtype, pd.SparseDtype):
        return _column(pd.Series(np.asarray(values)))
    if not pd.api.types.is_object_dtype(dtype):
        with suppress(pa.ArrowException):  # Such as for bytes, or numbers in another byte order.
            cells = pa.array(values, from_pandas=True)
            return Column.blank(len(values)) if pa.types.is_nested(cells.type) else from_arrow(cells)
    return _objects(values)


def _objects(values: "pd.Series[Any]") -> Column:
    """Convert Python objects of any mix of types, each distinct one once."""
    try:
        codes, distinct = pd.factorize(values.to_numpy(object))
    except TypeError:  # Lists and dicts, which are left out of a Parquet file too.
        return Column.blank(len(values))
    if any(isinstance(value, datetime) and value.tzinfo for value in distinct):
        # One moment is equal to itself in any zone, and so are the two passes of an hour that repeats.
        return Column.of("" if code < 0 else _text(value) for code, value in zip(codes, values, strict=True))
    return CodedColumn(Column.of(["", *map(_text, distinct)]), codes + 1)


def _text(value: object) -> str:
    match value:
        case datetime():
            return value.isoformat(" ", "seconds")
        case timedelta():
            return str(timedelta(seconds=value.total_seconds()))
        case np.generic():
            return str(value).removesuffix(".0")
        case _:
            return cell_text(value).encode(errors="backslashreplace").decode()
