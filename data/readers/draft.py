"""A format reader's output: the cells that are readings and those that are logbook entries, still as text."""

import re
from collections import Counter
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from ...analytics.arrays import Bools, Floats
from ...analytics.recording import LASTING_KINDS, Assumption, EntryKind, Identity
from ...analytics.units import Unit
from .column import Column, fold
from .date_order import DateClues
from .errors import UnreadableFileError
from .glucose import HIGH_WORDS, LOW_WORDS, SensorRange, meter_mgdl, unit_in

# Reasons that several formats give. They complete "12 rows skipped: ...".
ERROR_CODES = "they hold a sensor's error code, not a value"
DAILY_TOTALS = "daily insulin totals are not boluses"
OTHER_RECORDS = "device events and other records with no reading, meal or dose"


@dataclass(frozen=True, eq=False)
class SensorRows:
    """Rows that should each hold a sensor reading."""

    time: Column
    glucose: Column
    unit: Unit | None = None  # Only if the file or its format states it.
    device: Column | None = None
    person: Column | None = None
    offset_min: Floats | None = None  # Stated apart from the time, by a file in UTC.
    counter_s: Floats | None = None  # Runs on through clock changes.
    transmitter: Column | None = None  # Whose counter it is.
    flags: NDArray[np.uint8] | None = None

    def only(self, rows: Bools) -> "SensorRows":
        columns = {name: value for name, value in vars(self).items() if isinstance(value, Column | np.ndarray)}
        return replace(self, **{name: value[rows] for name, value in columns.items()})  # type: ignore[arg-type]


@dataclass(frozen=True, eq=False)
class EntryRows:
    kind: EntryKind
    time: Column
    amount: Floats
    text: Column
    person: Column | None
    offset_min: Floats | None
    minutes: Floats | None = None


@dataclass(eq=False)
class Draft:
    """The rows that a format reader found. `assemble` then resolves dates, units, clock changes and duplicates."""

    source: str
    format_name: str
    sensor_range: SensorRange = field(default_factory=SensorRange)
    date_clues: DateClues = field(default_factory=DateClues)
    in_utc: bool = False  # Even times that are written without a zone.
    identity: Identity = field(default_factory=Identity)
    devices: list[str] = field(default_factory=list)
    sensor_rows: list[SensorRows] = field(default_factory=list)
    entry_rows: list[EntryRows] = field(default_factory=list)
    other_times: list[Column] = field(default_factory=list)  # Of unused rows, as evidence of the date order.
    assumptions: list[Assumption] = field(default_factory=list)
    real_dates: bool = True
    skipped: Counter[str] = field(default_factory=Counter)

    def add_readings(self, rows: SensorRows, keep: Bools, *, units: Column | None = None) -> None:
        """Add the rows to keep. `units` is for files that state the unit row by row."""
        if units is None or not keep.any() or not units.filled.any():
            self.sensor_rows.append(rows.only(keep))
            return
        stated = units.map_text(lambda text: unit_in(text) or "")
        for name in stated[keep].factorized[0]:
            in_this_unit = keep & stated.map(name.__eq__, bool)
            self.sensor_rows.append(replace(rows.only(in_this_unit), unit=Unit(name) if name else rows.unit))

    def log(
        self,
        kind: EntryKind,
        time: Column,
        amount: Column | Floats | None = None,
        *,
        also: Bools | None = None,
        text: Column | None = None,
        person: Column | None = None,
        offset_min: Floats | None = None,
        minutes: Floats | None = None,
    ) -> Bools:
        """Log the rows with an amount above zero, and `also` those without one. Return which were logged.

        For a basal rate, zero is an amount too. `EntryKind` gives each kind's unit, and what `minutes` means for it.
        """
        amounts = amount.numbers() if isinstance(amount, Column) else amount
        amounts = np.full(len(time), np.nan) if amounts is None else amounts
        amounts = np.where(amounts >= 0 if kind in LASTING_KINDS else amounts > 0, amounts, np.nan)
        rows = ~np.isnan(amounts) if also is None else ~np.isnan(amounts) | also
        if rows.any():
            self.entry_rows.append(
                EntryRows(
                    kind,
                    time[rows],
                    amounts[rows],
                    Column.blank(int(rows.sum())) if text is None else text[rows],
                    None if person is None else person[rows],
                    None if offset_min is None else offset_min[rows],
                    None if minutes is None else minutes[rows],
                )
            )
        return rows

    def log_finger_sticks(
        self,
        time: Column,
        glucose: Column,
        unit: Unit | None,
        *,
        units: Column | None = None,
        person: Column | None = None,
        offset_min: Floats | None = None,
    ) -> Bools:
        """Log a meter's values in mg/dL, and its Low and High as text. `units` states the unit row by row."""
        if not glucose.filled.any():
            return glucose.filled.copy()
        stated = Column.blank(len(time)) if units is None else units.map_text(lambda text: unit_in(text) or "")
        mgdl = np.full(len(time), np.nan)
        for name, rows in stated.groups():
            mgdl[rows] = meter_mgdl(glucose[rows], Unit(name) if name else unit)
        beyond = glucose.matches_keyword(f"{LOW_WORDS}|{HIGH_WORDS}")
        text = glucose.where(beyond)
        return self.log(
            EntryKind.FINGER_STICK, time, mgdl, also=beyond, text=text, person=person, offset_min=offset_min
        )

    def log_notes(
        self, time: Column, text: Column, *, person: Column | None = None, offset_min: Floats | None = None
    ) -> Bools:
        return self.log(EntryKind.NOTE, time, also=text.filled, text=text, person=person, offset_min=offset_min)

    def skip(self, rows: Bools, reasons: dict[str, Bools] | None = None, otherwise: str = OTHER_RECORDS) -> None:
        """Count unused rows, each under the first reason that applies to it."""
        for reason, applies in (reasons or {}).items():
            self.skipped[reason] += int((rows & applies).sum())
            rows = rows & ~applies
        self.skipped[otherwise] += int(rows.sum())

    def identify(self, *, name: str = "", birth_date: str = "", serials: list[str] | None = None) -> None:
        """Record whose file it is, ignoring the placeholders that stand where a name or serial was removed."""
        name, birth_date = (text if _is_real(text) else "" for text in (" ".join(name.split()), birth_date))
        known = self.identity
        if name and known.name and fold(name) != fold(known.name):
            raise UnreadableFileError("This file holds the exports of more than one person. Import each on its own.")
        real_serials = [serial for serial in serials or [] if _is_real(serial) and _is_serial(serial)]
        self.identity = Identity(
            known.name or name or None,
            known.birth_date or birth_date or None,
            tuple(dict.fromkeys([*known.serials, *real_serials])),
        )


def require_columns(format_name: str, **positions: int | None) -> None:
    for name, position in positions.items():
        if position is None:
            raise UnreadableFileError(f"This {format_name} export has lost its {name} column. Export it again.")


def shifted_columns() -> UnreadableFileError:
    return UnreadableFileError("The columns of this file are shifted, as by decimal commas without quotes.")


def _is_real(text: str) -> bool:
    return not re.fullmatch("[xy]*|0*|na|none|null|unknown|anonymous|redacted", fold(text))


def _is_serial(text: str) -> bool:
    """Tell a serial number from a model's name, and from a long number that a spreadsheet rounded."""
    return bool(re.fullmatch(r"[\w-]{5,}", text)) and sum(map(str.isdigit, text)) >= 2
