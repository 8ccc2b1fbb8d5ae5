"""Parse columns of dates and times."""

import re
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...analytics.arrays import Bools, Floats, Ints
from ...analytics.recording import Assumption
from .arrow_arrays import to_numpy
from .column import Column, number
from .date_order import DAY_S, FIRST_DAY, LAST_DAY, SPREADSHEET_EPOCH_DAY, DateClues, could_be_date, resolve_days
from .errors import UnreadableFileError
from .options import DateOrder
from .typed_columns import NumberColumn, TimeColumn

_NUMERIC = r"^(\d[\d\s]*([.,]\d+)?|\d{1,3}([.,]\d{3})+([.,]\d+)?|\d[.,]\d+E\+?\d+)$"
_PARTS = r"^(?P<date>.*?)(?:[ T_,:]+(?P<clock>\d{1,2}[:.h]\d\d(?:[:.]\d\d)?)(?:[.,]\d+)?(?P<tail>(?:[^\d:.].*)?))?$"
_TAIL = re.compile(
    r"(?:(?P<half>[ap])\.? ?m\.?)? ?(?P<zone>[a-z]{1,5})? ?"
    r"(?:(?P<sign>[-+])(?P<hours>\d\d?)(?::?(?P<minutes>\d\d))?)?(?: ?[(\[].*[)\]])?"
)
MAX_OFFSET_MIN = 14 * 60
_MIN_ROWS_FOR_AM_PM_CHECK = 60
_SAMPLE_ROWS = 1_000


@dataclass(frozen=True, eq=False)
class Stamps:
    """Times as a file states them."""

    clock_s: Floats  # The written time, in seconds from 1970; NaN where it cannot be read.
    offset_min: Floats  # NaN where none is written.
    zulu: Bools  # Written in UTC, which says nothing about where the wearer was.

    def __getitem__(self, rows: slice | Bools | Ints) -> "Stamps":
        return Stamps(self.clock_s[rows], self.offset_min[rows], self.zulu[rows])

    @property
    def lacks_zone(self) -> Bools:
        return np.isnan(self.offset_min) & ~np.isnan(self.clock_s)

    def mark_as_utc(self) -> None:
        """For a format whose times are in UTC even where they do not say so."""
        self.zulu[self.lacks_zone] = True
        self.offset_min[self.zulu] = 0


def parse_times(cells: Column, *, order: DateOrder | None, clues: DateClues) -> tuple[Stamps, list[Assumption]]:
    """Read all the times of a file at once, so that the order of day and month is settled once."""
    assumptions: list[Assumption] = []
    if isinstance(cells, TimeColumn):
        offset_min = np.full(len(cells), np.nan) if cells.offset_min is None else cells.offset_min.copy()
        stamps = Stamps(cells.clock_s.copy(), offset_min, cells.filled & cells.in_utc)
    elif isinstance(cells, NumberColumn):
        clock_s, unix = _numeric_times(cells)
        stamps = Stamps(clock_s, np.where(unix, 0, np.nan), unix)
    else:
        stamps, assumptions = _parse_text(cells, order, clues)
    stamps.clock_s[(stamps.clock_s < FIRST_DAY * DAY_S) | (stamps.clock_s > LAST_DAY * DAY_S)] = np.nan
    _check_am_pm_not_lost(stamps.clock_s)
    return stamps, assumptions


def _parse_text(cells: Column, order: DateOrder | None, clues: DateClues) -> tuple[Stamps, list[Assumption]]:
    stamps = Stamps(np.full(len(cells), np.nan), np.full(len(cells), np.nan), np.zeros(len(cells), bool))
    assumptions: list[Assumption] = []
    try:
        stamps.clock_s[cells.filled] = to_numpy(cells[cells.filled].cells.cast(pa.timestamp("s")).cast(pa.int64()))
    except pa.ArrowInvalid:  # Not all of them are plain ISO 8601.
        cells = _normalised(cells)
        numeric = cells.contains(_NUMERIC)
        stamps.clock_s[numeric], stamps.zulu[numeric] = _numeric_times(cells[numeric])
        stamps.offset_min[stamps.zulu] = 0
        rows = cells.filled & ~numeric
        written, assumptions = _written_times(cells[rows], order, clues)
        stamps.clock_s[rows], stamps.offset_min[rows], stamps.zulu[rows] = (
            written.clock_s,
            written.offset_min,
            written.zulu,
        )
    return stamps, assumptions


def rough_seconds(cells: Column) -> Floats:
    """Return clock times for judging how rows are spaced. It asks nothing, and gives NaN where reading would fail."""
    try:
        return parse_times(cells, order=None, clues=DateClues(usual="dmy"))[0].clock_s
    except UnreadableFileError:
        return np.full(len(cells), np.nan)


def join_date_and_time(date: Column, time: Column) -> Column:
    """Join a date and a time column, dropping the midnight and the dummy day that spreadsheets add to them."""
    date = date.without(r"(?i)[ T]\d{1,2}:\d\d(:\d\d(\.\d+)?)?( ?[AP]M)?$")
    time = _times_of_day(time.without(r"^\d+[-/]\d+[-/]\d+[ T]+|^\d+\.\d+\.\d{4} "))
    # A date whose time is missing is unreadable, not midnight.
    return date.joined(time).where(date.filled & time.filled)


def written_offsets_min(cells: Column) -> Floats:
    """Return the offset from UTC that each time is written with, or NaN."""
    offset_min = np.full(len(cells), np.nan)
    signed = cells.contains(r":\d\d\S* ?\w*[-+]\d")
    offset_min[signed] = _parts(_normalised(cells[signed]))[2].map(lambda tail: _read_tail(tail)[1])
    return offset_min


def looks_like_times(cells: Column) -> Bools:
    """Mark the cells that hold a date, with or without a time, in either order."""
    cells = _normalised(cells)
    date, _, _ = _parts(cells)
    return np.where(cells.contains(_NUMERIC), ~np.isnan(_numeric_times(cells)[0]), date.map(could_be_date, bool))


def _normalised(cells: Column) -> Column:
    if not pc.all(pc.string_is_ascii(cells.cells), min_count=0).as_py():
        cells = Column(pc.utf8_normalize(cells.cells, "NFKC"))
    if re.match(r"\d{4}:\d\d:\d\d ", cells.first()):  # As cameras date a photograph of a meal.
        cells = Column(pc.replace_substring_regex(cells.cells, r"^(\d{4}):(\d\d):", r"\1-\2-"))
    return Column(pc.replace_substring(cells.cells, "\n", " "))


def _times_of_day(time: Column) -> Column:
    """Write a spreadsheet's fractions of a day as clock times. With two decimals throughout, 0.25 is a quarter past."""
    if not time.contains(r"^0[.,]\d{3,}$").any():
        return time

    def as_clock(text: str) -> str:
        if not 0 <= number(text) < 1:
            return text
        minutes, seconds = divmod(round(number(text) * DAY_S), 60)
        return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"

    return time.map_text(as_clock)


def _numeric_times(cells: Column) -> tuple[Floats, Bools]:
    """Read spreadsheet serial numbers and Unix times, and mark the latter."""
    values = cells.numbers()
    # A spreadsheet that shows 1.77542E+12 saves just that, and the time is lost.
    if not isinstance(cells, NumberColumn):
        values[cells.contains(r"^\d[.,]\d{1,6}E")] = np.nan
    clock_s = np.where(
        (values > 30_000) & (values < 80_000), np.round((values + SPREADSHEET_EPOCH_DAY) * DAY_S), np.nan
    )
    unix = np.zeros(len(values), bool)
    for per_second in (1, 1e3, 1e6, 1e9):
        fits = (values >= 6e8 * per_second) & (values < 4e9 * per_second)  # From 1989 to 2096.
        clock_s[fits] = np.floor(values[fits] / per_second)
        unix |= fits
    return clock_s, unix


def _parts(cells: Column) -> tuple[Column, Column, Column]:
    """Split each cell into its date, its clock time and the tail, which holds AM or PM and the zone."""
    date, clock, tail = (Column(part) for part in pc.extract_regex(cells.cells, _PARTS).flatten())
    return date, clock, tail


def _written_times(cells: Column, order: DateOrder | None, clues: DateClues) -> tuple[Stamps, list[Assumption]]:
    date, clock, tail = _parts(cells)
    half_day_s, offset_min, zulu = tail.map(_read_tail).reshape(-1, 3).T
    second_of_day = clock.map(_read_clock)
    # A 24-hour time that also carries PM keeps its hour.
    is_12_hour = (half_day_s >= 0) & (second_of_day < 13 * 3600)
    second_of_day = np.where(is_12_hour, second_of_day % (DAY_S / 2) + half_day_s, second_of_day)
    second_of_day[np.isnan(half_day_s)] = np.nan
    day, assumptions = resolve_days(date, second_of_day, order, clues)
    return Stamps(day * DAY_S + second_of_day, offset_min, zulu == 1), assumptions


def _read_clock(text: str) -> float:
    if not text:
        return 0  # A bare date is midnight.
    hours, minutes, seconds = [*map(int, re.split("[:.h]", text)), 0][:3]
    second_of_day = hours * 3600 + minutes * 60 + seconds
    return second_of_day if minutes < 60 and seconds <= 60 and second_of_day <= DAY_S else np.nan


def _read_tail(text: str) -> tuple[float, float, bool]:
    """Return the seconds that AM or PM adds (-1 for neither, NaN for nonsense), the offset, and whether it is UTC."""
    tail = _TAIL.fullmatch(text.strip().lower())
    # Other names of zones, such as CST, mean several things, so those times are taken as clock times.
    if not tail or not re.fullmatch("|z|utc?|gmt|uhr|h|[a-z]{1,3}t", tail["zone"] or ""):
        return np.nan, np.nan, False
    half_day_s = {"a": 0, "p": DAY_S / 2, None: -1}[tail["half"]]
    if tail["sign"]:
        offset_min = int(tail["hours"]) * 60 + int(tail["minutes"] or 0)
        if tail["sign"] == "-":
            offset_min = -offset_min
        return (half_day_s, offset_min, False) if abs(offset_min) <= MAX_OFFSET_MIN else (np.nan, np.nan, False)
    zulu = tail["zone"] in ("z", "ut", "utc", "gmt")
    return half_day_s, 0 if zulu else np.nan, zulu


def _check_am_pm_not_lost(clock_s: Floats) -> None:
    """Refuse a 12-hour clock that has lost its AM and PM: only the hours 1 to 12 occur, and they come round twice."""
    if np.any(clock_s[:: 1 + len(clock_s) // _SAMPLE_ROWS] % DAY_S >= 13 * 3600):
        return
    clock_s = clock_s[~np.isnan(clock_s)]
    hour = clock_s % DAY_S // 3600
    if len(hour) < _MIN_ROWS_FOR_AM_PM_CHECK or hour.min() < 1 or hour.max() != 12:
        return
    same_day = np.diff(clock_s // DAY_S) == 0
    if np.any(same_day & (np.abs(np.diff(hour)) == 11)):
        raise UnreadableFileError(
            "The times in this file run from 1 to 12 without AM or PM, so morning and evening cannot be told apart."
        )
