"""Use one sensor at a time where several were worn together. Interleaved, their readings would make a sawtooth."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from .arrays import Bools, Ints, nearest
from .merge import COPY_WITHIN_MGDL, comparable_times_s, compare_with_nearest, merge_readings
from .period import Period
from .readings import Readings

# The top three bits of a reading's flags tell apart one file's sensors of the same interval. They are stored.
_NUMBER_SHIFT, _MAX_NUMBER = 5, 7
_NUMBER_BITS = np.uint8(_MAX_NUMBER << _NUMBER_SHIFT)

_SAME_MOMENT_INTERVALS = 0.55  # One sensor never reports twice within this share of its interval.
_WINDOW_S = 6 * 3600
_MIN_DISAGREEMENTS = 4  # Fewer are a finger prick or a corrected value.
_MIN_DISAGREEING_SHARE = 0.25  # Two exports of one sensor agree nearly always, and two sensors only by chance.
_MIN_FILLED_GAP_MIN = 20  # Filling a shorter gap would only add a tooth.


@dataclass(frozen=True)
class Sensor:
    """A series of readings that never disagrees with itself. It may span many files, and many sensors worn in turn."""

    source: str  # The format of its files; empty where that would not tell sensors apart.
    interval_min: int
    number: int = 0  # Above 0 if it was worn together with another of the same source and interval.

    @property
    def label(self) -> str:
        name = f"sensor {self.number + 1}" if self.number else "the sensor"
        origin = f" from {self.source}" if self.source else ""
        return f"{name}{origin} (every {self.interval_min} min)"


@dataclass(frozen=True, eq=False)
class Overlap:
    """The readings of one sensor that are left out, because another was used at those times."""

    used: Sensor
    unused: Sensor
    readings: Readings


@dataclass(frozen=True, eq=False)
class ChosenReadings:
    readings: Readings
    overlaps: list[Overlap]
    used_by_source: list[Readings]  # Copies of an earlier source's readings are still among these.


@dataclass(frozen=True, eq=False)
class _SourcePart:
    """One sensor's rows in one source."""

    source: int
    rows: Ints
    readings: Readings


@dataclass(eq=False)
class _Series:
    sensor: Sensor
    readings: Readings
    parts: list[_SourcePart] = field(default_factory=list)


def one_at_a_time(
    sources: Sequence[Readings], names: Sequence[str] = (), preferred: Sequence[Sensor] = ()
) -> ChosenReadings:
    """Merge sources. Of sensors worn together use the preferred, or else the densest; the others fill its gaps.

    `names` holds each source's format.
    """
    merged = merge_readings(sources)
    if _is_one_part(sources) or not _may_hold_two_sensors(sources, merged):
        return ChosenReadings(merged, [], list(sources))
    unused, overlaps = _choose(sources, _series_in(sources, names or [""] * len(sources)), preferred)
    used = [source[~mask] for source, mask in zip(sources, unused, strict=True)]
    return ChosenReadings(merge_readings(used) if overlaps else merged, overlaps, used)


def merge_sensors(sources: Sequence[Readings]) -> Readings:
    """Merge sources, and keep sensors that were worn together whole and apart, so that either can be chosen later."""
    merged = merge_readings(sources)
    if not _may_hold_two_sensors(sources, merged):
        return merged
    numbered = [replace(source, flags=source.flags & ~_NUMBER_BITS) for source in sources]
    for series in _series_in(sources, [""] * len(sources)):
        for part in series.parts:
            numbered[part.source].flags[part.rows] |= np.uint8(min(series.sensor.number, _MAX_NUMBER) << _NUMBER_SHIFT)
    trace = one_at_a_time(numbered)
    return Readings.concatenate([trace.readings, *(overlap.readings for overlap in trace.overlaps)]).in_order()


def _is_one_part(sources: Sequence[Readings]) -> bool:
    """Whether there is one source, with one interval and one sensor's number. That leaves nothing to choose from."""
    if len(sources) != 1:
        return False
    interval_min, number = sources[0].interval_min, sources[0].flags & _NUMBER_BITS
    return not ((interval_min != interval_min[:1]).any() or (number != number[:1]).any())


def _may_hold_two_sensors(sources: Sequence[Readings], merged: Readings) -> bool:
    """Check quickly for readings that lie too close together, or that lost their instant to a different value."""
    interval_s = 60 * np.minimum(merged.interval_min[:-1], merged.interval_min[1:])
    suspects = np.count_nonzero(np.diff(merged.elapsed_s) <= _SAME_MOMENT_INTERVALS * interval_s)
    for source in filter(len, sources[1:]):
        _, difference_mgdl, _ = compare_with_nearest(source, _same_days(merged, source))
        suspects += np.count_nonzero(difference_mgdl > COPY_WITHIN_MGDL)
    return bool(suspects >= _MIN_DISAGREEMENTS)


def _same_days(readings: Readings, other: Readings) -> Readings:
    """Return the readings around the days of the other's, with a day to spare for another time zone."""
    days = Period.covering(np.r_[other.time.min() - 86_400, other.time.max() + 86_400])
    return readings[readings.rows_around(days.span)]


def _parts(sources: Sequence[Readings]) -> Iterator[tuple[int, _SourcePart]]:
    """Split each source by sensor, and yield each part with its interval in minutes."""
    for index, source in enumerate(sources):
        kinds = source.interval_min.round().astype(np.int64) << 8 | source.flags & _NUMBER_BITS
        for kind in np.unique(kinds).tolist():
            rows = np.flatnonzero(kinds == kind)
            yield kind >> 8, _SourcePart(index, rows, source[rows])


def _series_in(sources: Sequence[Readings], names: Sequence[str]) -> list[_Series]:
    """Add each part to the first series of its kind that it was not worn together with."""
    found: list[_Series] = []
    for interval_min, part in _parts(sources):
        sensor = Sensor(names[part.source], interval_min)
        alike = [series for series in found if replace(series.sensor, number=0) == sensor]
        for series in alike:
            if not _worn_with(part.readings, series.readings).any():
                series.readings = merge_readings([series.readings, part.readings])
                series.parts.append(part)
                break
        else:
            found.append(_Series(replace(sensor, number=len(alike)), part.readings, [part]))
    return found


def _choose(
    sources: Sequence[Readings], found: list[_Series], preferred: Sequence[Sensor]
) -> tuple[list[Bools], list[Overlap]]:
    """Return each source's mask of unused readings, and what they gave way to."""

    def rank(series: _Series) -> tuple[int, float, int]:
        choice = preferred.index(series.sensor) if series.sensor in preferred else len(preferred)
        return choice, _usual_step_min(series.readings), -len(series.readings)

    unused = [np.zeros(len(source), dtype=bool) for source in sources]
    used: dict[Sensor, Readings] = {}
    overlaps = []
    for series in sorted(found, key=rank):
        for better, better_readings in used.items():
            left_out = []
            for part in series.parts:
                rows = part.rows[_worn_with(part.readings, better_readings) & ~unused[part.source][part.rows]]
                unused[part.source][rows] = True
                left_out.append(sources[part.source][rows])
            if any(map(len, left_out)):
                overlaps.append(Overlap(better, series.sensor, merge_readings(left_out)))
        used[series.sensor] = merge_readings([part.readings[~unused[part.source][part.rows]] for part in series.parts])
    return unused, overlaps


def _usual_step_min(readings: Readings) -> float:
    """Return the mean time between readings, dropouts included and gaps left out."""
    step_min = np.diff(readings.elapsed_s)[readings.joined] / 60
    return float(step_min.mean().round()) if len(step_min) else np.inf


def _worn_with(readings: Readings, other: Readings) -> Bools:
    """Mark the readings that were taken while the other was measuring too, and is not the same sensor."""
    other = _same_days(other, readings)
    if not len(other):
        return np.zeros(len(readings), dtype=bool)
    own_s, other_s = comparable_times_s(readings, other)
    other_s, other_interval_min = np.sort(other_s), other.interval_min[0]
    same_moment_s = _SAME_MOMENT_INTERVALS * 60 * min(readings.interval_min[0], other_interval_min)
    apart_s, difference_mgdl, tolerance_s = compare_with_nearest(readings, other)
    is_copy = (apart_s <= tolerance_s) & (difference_mgdl <= COPY_WITHIN_MGDL)
    copies, disagreements = (_count_near(own_s, mask) for mask in (is_copy, (apart_s <= same_moment_s) & ~is_copy))
    differs = (disagreements >= _MIN_DISAGREEMENTS) & (
        disagreements > _MIN_DISAGREEING_SHARE * (copies + disagreements)
    )

    gap_s = np.diff(other_s, prepend=-np.inf, append=np.inf)[np.searchsorted(other_s, own_s)]
    in_no_gap = gap_s <= 60 * max(_MIN_FILLED_GAP_MIN, 2.5 * other_interval_min)
    beside_a_reading = np.abs(other_s[nearest(other_s, own_s)] - own_s) <= same_moment_s
    return differs & (in_no_gap | beside_a_reading)


def _count_near(times_s: Ints, mask: Bools) -> Ints:
    marked_s = np.sort(times_s[mask])
    return np.searchsorted(marked_s, times_s + _WINDOW_S, side="right") - np.searchsorted(marked_s, times_s - _WINDOW_S)
