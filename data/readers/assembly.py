"""Convert a draft to recordings, applying the rules that all formats share."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np
from numpy.typing import NDArray

from ...analytics.arrays import Bools, Floats, Ints
from ...analytics.merge import COPY_WITHIN_MGDL, repeated_rows
from ...analytics.readings import SENSOR_INTERVALS_MIN, ReadingFlag, Readings
from ...analytics.recording import ANONYMOUS_ID, Assumption, EntryKind, Logbook, Recording, Skipped
from ...analytics.sensors import merge_sensors, one_at_a_time
from ...analytics.units import Unit
from . import limits
from .arrow_arrays import release_unused
from .clock_changes import second_passes
from .column import Column, as_run, group_positions
from .dates import Stamps, parse_times
from .draft import Draft, EntryRows, SensorRows
from .entries import checked_logbook
from .errors import UnreadableFileError, cut_off, past_limit
from .glucose import read_cells, resolve_unit, to_mgdl
from .options import ReadOptions
from .rhythm import keeps_the_beat, taken_by_hand
from .zones import offsets_at_clock_times_min, to_local, zone_named

COPIES = "they repeat the time of another reading, or are copies of it"

# More bad rows than both of these mean that the file is not what it seems, and the rest cannot be trusted either.
_FEW_BAD_ROWS = 3
_FEW_BAD_SHARE = 0.05
_MAX_CONFLICTING_SHARE = 1 / 3
_ROWS_THAT_SET_A_PATTERN = 30
_SECOND_PASS_SHIFT_S = 10**11  # Moves a second pass clear of all real times, so that it repeats none of them.

# Glucose does not move this far this fast, so many such leaps mean that two series lie over each other.
_LEAP_MGDL = 30
_LEAP_WITHIN_S = 150
_MANY_LEAPS = 50

_MANY_PEOPLE = 100
_NO_ENTRIES = Logbook.of([], [])


@dataclass(eq=False)
class _RowNotes:
    """The assumptions, skipped rows and units collected for one person."""

    assumptions: list[Assumption] = field(default_factory=list)
    skipped: Counter[str] = field(default_factory=Counter)
    units: Counter[Unit] = field(default_factory=Counter)


def assemble(draft: Draft, options: ReadOptions, *, unterminated_cell: str = "") -> list[Recording]:
    """Return one recording for each person.

    `unterminated_cell` is the file's last cell if no line end follows it, in which case it may be truncated.
    """
    release_unused()
    rows = _Rows(draft, options)
    release_unused()
    if unterminated_cell:
        rows.check_last_value(unterminated_cell)
    person = rows.texts("person")
    if len(person.factorized[0]) > limits.MAX_PEOPLE:
        raise past_limit(f"{limits.MAX_PEOPLE:,} people in a table")
    people = [(name, person_rows, _RowNotes()) for name, person_rows in person.groups()] or [
        ("", np.arange(0), _RowNotes())
    ]
    for _, person_rows, notes in people:
        rows.convert_glucose(person_rows, notes)
    rows.check_bad_rows()
    unusable_people_rows = sum(len(person_rows) for _, person_rows, _ in people if not rows.has_usable(person_rows))
    scope = " (counted over the whole table)" if len(people) > 1 else ""
    for _, person_rows, notes in people:
        notes.skipped.update({reason + scope: count for reason, count in draft.skipped.items()})
        if unusable_people_rows and rows.has_usable(person_rows):
            notes.skipped["they belong to someone else, none of whose rows can be used"] += unusable_people_rows
    recordings = (rows.recording(name, person_rows, notes) for name, person_rows, notes in people)
    return list(_packed(recordings, len(rows.part)) if len(people) > _MANY_PEOPLE else recordings)


def _packed(recordings: Iterable[Recording], most_readings: int) -> Iterator[Recording]:
    """Move everyone's readings into one set of arrays, since few large blocks are allocated faster than many small."""
    columns = [np.empty(most_readings, values.dtype) for values in Readings.of([], []).columns]
    stop = 0
    for recording in recordings:
        start, stop = stop, stop + len(recording.readings)
        for column, values in zip(columns, recording.readings.columns, strict=True):
            column[start:stop] = values
        yield replace(recording, readings=Readings(*columns)[start:stop])


class _Rows:
    """All rows of a draft in one set of columns: the sensor rows first, then the logbook's."""

    def __init__(self, draft: Draft, options: ReadOptions) -> None:
        self.draft, self.options = draft, options
        self.zone: ZoneInfo | None = zone_named(options.zone) if options.zone else None
        self.parts: Sequence[SensorRows | EntryRows] = [*draft.sensor_rows, *draft.entry_rows]
        numbering = np.arange(len(self.parts), dtype=np.min_scalar_type(len(self.parts)))
        self.part = np.repeat(numbering, [len(part.time) for part in self.parts])
        self.is_sensor = self.part < len(draft.sensor_rows)

        self.time = self.texts("time")
        stamps, self.date_assumptions = parse_times(
            Column.concatenate([self.time, *draft.other_times]), order=options.date_order, clues=draft.date_clues
        )
        self.stamps: Stamps = stamps[: len(self.time)]
        if draft.in_utc:
            self.stamps.mark_as_utc()
        self.timed = ~np.isnan(self.stamps.clock_s)
        self.stated_offset_min = self.numbers("offset_min")

        self.glucose = self.texts("glucose")
        self.cells = read_cells(self.glucose, draft.sensor_range)
        self.flags = self.cells.flags
        if self._has("flags"):
            self.flags = self.flags | np.nan_to_num(self.numbers("flags")).astype(np.uint8)
        self.empty = self.is_sensor & self.cells.empty & (self.flags == 0)
        self.glucose_mgdl = np.full(len(self.time), np.nan)
        self.device, self.transmitter = (self.texts(name).factorized[1] for name in ("device", "transmitter"))
        self.has_devices = self._has("device")
        self.counter_s = self.numbers("counter_s")
        self.amount, self.text, self.minutes = self.numbers("amount"), self.texts("text"), self.numbers("minutes")

    def _has(self, name: str) -> bool:
        return any(getattr(part, name, None) is not None for part in self.parts)

    def texts(self, name: str) -> Column:
        columns = ((getattr(part, name, None), len(part.time)) for part in self.parts)
        return Column.concatenate([Column.blank(length) if column is None else column for column, length in columns])

    def numbers(self, name: str) -> Floats:
        if not self._has(name):
            return np.broadcast_to(np.nan, len(self.part))  # Takes no memory.
        columns = ((getattr(part, name, None), len(part.time)) for part in self.parts)
        return np.concatenate(
            [[], *(np.full(length, np.nan) if column is None else column for column, length in columns)]
        )

    def check_last_value(self, unterminated_cell: str) -> None:
        """Refuse a file whose last glucose value looks truncated.

        A file cut inside its last number would end in a severe low that never happened: 15 for 153.
        """
        rows = np.flatnonzero(self.is_sensor & ~np.isnan(self.cells.value))[-_ROWS_THAT_SET_A_PATTERN:]
        if len(rows) < 2 or self.glucose.at(int(rows[-1])) != unterminated_cell:
            return
        before, last = self.cells.value[rows[-2:]]
        has_decimals = self.glucose[rows].contains(r"[.,]\d")
        lost_decimals = len(rows) == _ROWS_THAT_SET_A_PATTERN and has_decimals[:-1].all() and not has_decimals[-1]
        # Programs that write 8 for 8.0 do so on other rows too.
        if last < before / 4 or (lost_decimals and self.glucose[rows].contains(r"[.,]0$").any()):
            raise cut_off("its last value is incomplete")

    def convert_glucose(self, person_rows: Ints, notes: _RowNotes) -> None:
        """Convert one person's glucose to mg/dL. Each section has its own unit, as a pooled study may mix them."""
        for part, section_rows in self._sensor_sections(person_rows):
            rows = as_run(section_rows)
            value = self.cells.value[rows]
            stated = part.unit
            unit, assumption = resolve_unit(value[self.timed[rows]], stated, self.options.unit)
            self.glucose_mgdl[rows], self.flags[rows] = to_mgdl(
                value, self.flags[rows], unit or Unit.MGDL, self.draft.sensor_range
            )
            if assumption:
                notes.assumptions.append(assumption)
            if unit:
                converted = (
                    0 if part.flags is None else int(np.count_nonzero(self.flags[rows] & ReadingFlag.MMOL.value))
                )
                notes.units[Unit.MMOL if converted > len(value) / 2 else unit] += len(value)

    def _sensor_sections(self, rows: Ints) -> list[tuple[SensorRows, Ints]]:
        parts = self.draft.sensor_rows
        if len(rows) and (first := self.part[rows[0]]) == self.part[rows[-1]]:
            return [(parts[first], rows)] if first < len(parts) else []
        return [(parts[part], rows[at]) for part, at in group_positions(self.part[rows]) if part < len(parts)]

    def check_bad_rows(self) -> None:
        non_empty = ~self.empty
        bad_time = non_empty & ~self.timed
        bad_value = non_empty & self.is_sensor & self.timed & np.isnan(self.glucose_mgdl)
        bad, total = np.count_nonzero(bad_time | bad_value), np.count_nonzero(non_empty)
        if bad > max(_FEW_BAD_ROWS, _FEW_BAD_SHARE * total) or bad > total / 2:
            field_name, cells, rows = (
                ("date or time", self.time, bad_time)
                if bad_time.sum() >= bad_value.sum()
                else ("glucose value", self.glucose, bad_value)
            )
            example = cells[rows].first()[:40]
            raise UnreadableFileError(
                f"{bad:,} of {total:,} rows cannot be read, which is too many to trust the rest. "
                + (f'For example, "{example}" is not a {field_name}.' if example else f"They have no {field_name}.")
            )

    @cached_property
    def usable(self) -> Bools:
        """Mask of rows with a time and, for sensor rows, a value. Valid only after everyone's glucose is converted."""
        return self.timed & (~self.is_sensor | ~np.isnan(self.glucose_mgdl))

    def has_usable(self, person_rows: Ints) -> bool:
        return bool(self.usable[as_run(person_rows)].any())

    def _usable_rows(self, person_rows: Ints, notes: _RowNotes) -> Ints:
        """Return the rows that can be used, and count the others."""
        run = as_run(person_rows)
        empty, usable = self.empty[run], self.usable[run]
        if usable.all() and not empty.any():
            return person_rows
        notes.skipped["they hold no glucose value"] += int(empty.sum())
        notes.skipped["their date or time cannot be read"] += int((~empty & ~self.timed[person_rows]).sum())
        notes.skipped["their value is not a possible glucose reading"] += int(
            (~empty & self.timed[person_rows] & ~usable).sum()
        )
        return person_rows[usable]

    def recording(self, name: str, person_rows: Ints, notes: _RowNotes) -> Recording:
        person_rows = self._usable_rows(person_rows, notes)
        run = as_run(person_rows)
        clock_s, offset_min = self.stamps.clock_s[run].astype(np.int64), self.stamps.offset_min[run]
        if not (clock_only := bool(np.isnan(offset_min).all())):
            clock_s, offset_min, assumption = to_local(self.stamps[run], self.stated_offset_min[run], self.zone)
            notes.assumptions.append(assumption)
        sensor_count = np.count_nonzero(self.is_sensor[run])
        first, rest = slice(sensor_count), slice(sensor_count, None)  # The sensor rows come first.
        by_hand = self._taken_by_hand(person_rows[first], clock_s[first])
        kept = as_run(np.flatnonzero(~by_hand)) if (any_by_hand := by_hand.any()) else first
        readings = self._readings(person_rows[kept], clock_s[kept], None if clock_only else offset_min[kept], notes)
        entries = self._entries(person_rows[rest], clock_s[rest])
        if any_by_hand:
            finger_sticks = self._finger_sticks(person_rows[first][by_hand], clock_s[first][by_hand], notes)
            entries = Logbook.concatenate([entries, finger_sticks])
        logbook = checked_logbook(entries, clock_s, notes.skipped)

        draft = self.draft
        stated_units = (part.unit for part in draft.sensor_rows if part.unit)
        return Recording(
            id=name or ANONYMOUS_ID,
            source=draft.source,
            unit=notes.units.most_common(1)[0][0] if notes.units else next(stated_units, None),
            readings=readings,
            logbook=logbook,
            identity=replace(draft.identity, name=name) if name else draft.identity,
            format_name=draft.format_name,
            devices=tuple(dict.fromkeys(filter(None, draft.devices))),
            assumptions=tuple(dict.fromkeys([*draft.assumptions, *self.date_assumptions, *notes.assumptions])),
            skipped=tuple(Skipped(count, reason) for reason, count in (+notes.skipped).items()),
            real_dates=draft.real_dates,
        )

    def _taken_by_hand(self, rows: Ints, clock_s: Ints) -> Bools:
        """Mark the values that are too sparse or irregular for a sensor, judging each device on its own."""
        if not self.has_devices and not self._has("counter_s"):
            return taken_by_hand(clock_s)
        by_hand = np.zeros(len(rows), bool)
        devices = [positions for _, positions in group_positions(self.device[rows])]
        for positions in devices:
            if np.isnan(self.counter_s[rows[positions]]).all():  # Only a sensor has a transmitter.
                by_hand[positions] = taken_by_hand(clock_s[positions])
        if len(devices) < 2 or not by_hand.any():
            return by_hand
        if by_hand.all():  # Several devices may have taken turns to receive one sensor.
            return taken_by_hand(clock_s)
        sensor_s = clock_s[~by_hand]
        for positions in devices:
            if by_hand[positions].all() and keeps_the_beat(clock_s[positions], sensor_s):
                by_hand[positions] = False
        return by_hand

    def _finger_sticks(self, rows: Ints, clock_s: Ints, notes: _RowNotes) -> Logbook:
        _check_one_series(clock_s, self.glucose_mgdl[rows])
        text = (
            f"{len(rows):,} glucose values are too far apart or too irregular to come from a sensor. "
            "They are kept as finger-sticks, and count in no glucose figure."
        )
        notes.assumptions.append(Assumption("other", text))
        is_word = np.isnan(self.cells.value[rows])  # A meter's Low and High are not at a sensor's limits.
        return Logbook.of(
            clock_s.view("datetime64[s]"),
            EntryKind.FINGER_STICK,
            np.where(is_word, np.nan, self.glucose_mgdl[rows]),
            self.glucose[rows].where(is_word).map(str, object),
        )

    def _readings(self, rows: Ints, clock_s: Ints, offset_min: Floats | None, notes: _RowNotes) -> Readings:
        clock_only = offset_min is None
        devices = [
            self._device_readings(rows[subset], clock_s[subset], None if offset_min is None else offset_min[subset])
            for subset in self._by_device(rows)
        ]
        readings = devices[0] if len(devices) == 1 else merge_sensors(_with_sensor_intervals(devices))
        notes.skipped[COPIES] += len(rows) - len(readings)
        used = readings if len(devices) == 1 else one_at_a_time([readings]).readings
        if (leaps := _count_leaps(used.elapsed_s, used.glucose_mgdl)) > _MANY_LEAPS:
            text = f"{leaps:,} readings lie within minutes of a very different one."
            notes.assumptions.append(
                Assumption("leaps", f"{text} Check that the file is one person's, from one sensor at a time.")
            )
        second_pass = readings.has(ReadingFlag.SECOND_PASS)
        if clock_only and second_pass.any():
            text = (
                f"The device's clock was set back, so {second_pass.sum():,} readings repeat clock times. All were kept."
            )
            notes.assumptions.append(Assumption("other", text))
        if clock_only and self.zone and len(readings):
            readings = replace(
                readings, utc_offset_min=offsets_at_clock_times_min(readings.clock_s, second_pass, self.zone)
            )
            notes.assumptions.append(
                Assumption("zone", f"Clock times were taken to be in {self.zone.key}, as you chose.")
            )
        return readings

    def _by_device(self, rows: Ints) -> list[slice | Ints]:
        """Return the positions of each device's own readings among these rows."""
        if len(rows) and not self.has_devices:
            return [slice(None)]
        unique = np.flatnonzero(~self._cross_device_duplicates(rows))
        return [as_run(unique[positions]) for _, positions in group_positions(self.device[rows[unique]])]

    def _cross_device_duplicates(self, rows: Ints) -> Bools:
        """Mark the readings that duplicate another device's.

        A phone and a receiver show one transmitter's reading under their own clocks, however far apart.
        """
        copies = np.zeros(len(rows), bool)
        if len(rows) and np.ptp(self.device[rows]):
            order = np.lexsort((self.counter_s[rows], self.transmitter[rows]))
            ordered = rows[order]
            same = [np.diff(column[ordered]) == 0 for column in (self.transmitter, self.counter_s, self.glucose_mgdl)]
            same_day = np.abs(np.diff(self.stamps.clock_s[ordered])) < 86_400
            copies[order[1:]] = np.all(same, axis=0) & same_day & (np.diff(self.device[ordered]) != 0)
        return copies

    def _device_readings(self, rows: Ints, clock_s: Ints, offset_min: Floats | None) -> Readings:
        run = as_run(rows)
        glucose_mgdl, flags = self.glucose_mgdl[run], self.flags[run].copy()
        if offset_min is None:
            second_pass = second_passes(clock_s, glucose_mgdl, self.counter_s[run], self.transmitter[run])
            moment_s = clock_s
            if second_pass.any():
                flags[second_pass] |= np.uint8(ReadingFlag.SECOND_PASS)
                moment_s = np.where(second_pass, clock_s + _SECOND_PASS_SHIFT_S, clock_s)
        else:
            moment_s = clock_s - (offset_min * 60).astype(np.int64)
        keep = _without_copies(moment_s, glucose_mgdl)
        return Readings.of(
            clock_s[keep].view("datetime64[s]"),
            glucose_mgdl[keep],
            utc_offset_min=np.nan if offset_min is None else offset_min[keep],
            flags=flags[keep],
        )

    def _entries(self, rows: Ints, clock_s: Ints) -> Logbook:
        if not len(rows):
            return _NO_ENTRIES
        kinds = np.array([getattr(part, "kind", "") for part in self.parts], dtype=str)[self.part[rows]]
        texts: NDArray[Any] = self.text[rows].map(str, object)
        return Logbook.of(clock_s.view("datetime64[s]"), kinds, self.amount[rows], texts, self.minutes[rows])


def _with_sensor_intervals(devices: list[Readings]) -> list[Readings]:
    """Give the main device's interval to each device whose own is not a known sensor interval.

    A watch that holds a few scattered readings must not be taken for a slow sensor.
    """
    for device in devices:
        usual_min = np.median(max(devices, key=len).interval_min)
        device.interval_min[~np.isin(device.interval_min, SENSOR_INTERVALS_MIN)] = usual_min
    return devices


def _without_copies(moment_s: Ints, glucose_mgdl: Floats) -> slice | Ints:
    """Return the rows of one series that repeat no other."""
    step_s = moment_s[1:] - moment_s[:-1]
    close = (step_s <= _LEAP_WITHIN_S).nonzero()[0]  # Only these can copy or contradict each other.
    if not len(close):
        return slice(None)
    if step_s.min() <= 0 or len(close) > _MANY_LEAPS:
        _check_one_series(moment_s, glucose_mgdl)
    elif np.abs(glucose_mgdl[close + 1] - glucose_mgdl[close]).min() > COPY_WITHIN_MGDL:
        return slice(None)
    return as_run(np.flatnonzero(~repeated_rows(moment_s, glucose_mgdl)))


def _count_leaps(moment_s: Ints, glucose_mgdl: Floats) -> int:
    close = (moment_s[1:] - moment_s[:-1] <= _LEAP_WITHIN_S).nonzero()[0]
    return int(np.count_nonzero(np.abs(glucose_mgdl[close + 1] - glucose_mgdl[close]) > _LEAP_MGDL))


def _check_one_series(moment_s: Ints, glucose_mgdl: Floats) -> None:
    """Refuse readings that conflict too often to come from one person and one sensor."""
    order = np.argsort(moment_s, kind="stable")
    moment_s, glucose_mgdl = moment_s[order], glucose_mgdl[order]
    conflicts = ((np.diff(moment_s) == 0) & (np.abs(np.diff(glucose_mgdl)) > COPY_WITHIN_MGDL)).sum()
    too_many = _MAX_CONFLICTING_SHARE * len(order)
    if conflicts > max(_FEW_BAD_ROWS, too_many) or _count_leaps(moment_s, glucose_mgdl) > max(
        _MANY_LEAPS, too_many / 2
    ):
        raise UnreadableFileError(
            "Many rows of this file give different values for the same time. "
            "It may hold several people without a column to tell them apart, or have lost the times of day."
        )
