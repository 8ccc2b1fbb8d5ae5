"""What the network is told at a reading: the last hours, this person's habits over four weeks, and the logbook."""

from collections.abc import Iterator
from itertools import chain, pairwise

import numpy as np
from numpy.typing import NDArray

from ..arrays import Floats, Ints
from ..recording import EntryKind
from .timeline import Timeline

Singles = NDArray[np.float32]

MEMORY_DAYS = 28
_DAY_MIN = 1440
_SLOTS_A_DAY = 288
_LAGS_MIN = (*range(0, 61, 5), 75, 90, 105, 120, 150, 180, 210, 240, 300, 360)
_LOG_AGES_MIN = (0, 10, 20, 35, 60, 90, 135, 240)

# Personalised weights are stored, and expect these columns in this order.
COLUMNS = 134
HABIT_COLUMNS, LOG_COLUMNS = slice(51, 116), slice(116, COLUMNS)


def features(timeline: Timeline, rows: Ints | None = None) -> Singles:
    """Return a row for each reading, or for each of the given ones, with every column about 1 in size."""
    rows = np.arange(len(timeline)) if rows is None else rows
    past = {lag: timeline.at(timeline.minute[rows] - lag) for lag in _LAGS_MIN}
    parts = _now(timeline, rows), _last_hours(past), _habits(timeline, rows), _same_hour(timeline, rows)
    table = np.array([*chain(*parts), *_logs(timeline, rows)], dtype=np.float32)
    table[np.isnan(table)] = 0
    return table.clip(-12, 12).T


def _now(timeline: Timeline, rows: Ints) -> Iterator[Floats]:
    glucose = timeline.glucose_mgdl[rows]
    yield (glucose - 150) / 60
    yield np.log(glucose / 140) * 2.5
    for edge in (55, 70, 85, 110, 390):
        yield np.tanh((glucose - edge) / 12)
    yield timeline.slow[rows].astype(float)
    step = np.minimum(timeline.step_min, 35) / 5 - 1
    yield step[rows]
    yield np.r_[0, step[:-1]][rows]
    angle = timeline.readings.minute_of_day[rows] * (2 * np.pi / _DAY_MIN)
    for turns in (1, 2, 3):
        yield np.sin(turns * angle)
        yield np.cos(turns * angle)


def _last_hours(past: dict[int, Floats]) -> Iterator[Floats]:
    for later, earlier in pairwise(_LAGS_MIN):
        yield (past[later] - past[earlier]) / (7 * ((earlier - later) / 5) ** 0.8)
    for lag in (0, 5, 10):  # A small bend says much, and would be lost beside a large slope.
        yield np.arcsinh((past[lag] - 2 * past[lag + 5] + past[lag + 10]) / 3)
    for lag in (45, 60, 120, 240):
        yield np.isnan(past[lag]) * 1.0
    for hours in (1, 2, 6):
        seen = np.array([values for lag, values in past.items() if lag <= hours * 60])
        yield np.log(np.fmin.reduce(seen) / 110) * 2.5
        yield np.log(np.fmax.reduce(seen) / 180) * 2.5


def _habits(timeline: Timeline, rows: Ints) -> Iterator[Floats]:
    """How noisy this sensor is, where glucose tends to lie, and how far a trend or a level has tended to last."""
    past = {lag: timeline.at(timeline.minute - lag) for lag in (0, 5, 10, 30, 35, 40, 45)}
    glucose, change, bend = past[0], past[0] - past[5], past[0] - 2 * past[5] + past[10]
    moved, trend, turn = past[0] - past[30], past[30] - past[45], past[30] - 2 * past[35] + past[40]
    # What followed being near a low, and being high: who treats early, and how hard.
    situations = past[30] < 90, past[30] > 200, (trend < -10) & (past[30] < 130), trend > 15
    memories_min = (120, _DAY_MIN, 7 * _DAY_MIN, MEMORY_DAYS * _DAY_MIN)
    first = np.array([timeline.since(minutes, rows) for minutes in memories_min])

    def mean(values: Floats) -> Floats:
        """By memory and row."""
        known = ~np.isnan(values)
        totals, counts = np.r_[0, np.cumsum(np.where(known, values, 0))], np.r_[0, np.cumsum(known)]
        return (totals[rows + 1] - totals[first]) / np.maximum(counts[rows + 1] - counts[first], 1)

    level = mean(glucose)
    spread = np.sqrt(np.maximum(mean(glucose**2) - level**2, 0) + 25)
    of_every_memory = [
        np.log((mean(np.abs(bend)) + 0.3) / 3),
        np.log((mean(np.abs(moved)) + 2) / 18) * 2,
        mean(change * (past[5] - past[10])) / (mean(change**2) + 1) * 3 - 1.5,
    ]
    of_a_day_or_more = [
        mean(np.minimum(timeline.step_min, 15)) * (rows + 1 - first) / np.array(memories_min)[:, None],
        np.log(level / 150) * 4,
        np.log(spread / 50) * 2,
        (glucose[rows] - level) / spread,
        np.sqrt(mean((glucose < 70).astype(float))) * 6,
        np.sqrt(mean((glucose < 90).astype(float))) * 4,
        mean(moved * trend) / (mean(trend**2) + 5) * 3,
        mean(moved * turn) / (mean(turn**2) + 2),
        *(mean(np.where(situation, moved, np.nan)) / 12 for situation in situations),
    ]
    for memory, minutes in enumerate(memories_min):
        yield from (column[memory] for column in of_every_memory + of_a_day_or_more * (minutes >= _DAY_MIN))


def _same_hour(timeline: Timeline, rows: Ints) -> Iterator[Floats]:
    """What glucose did around this time on earlier days."""
    slot = (timeline.minute // 5).astype(np.int64)
    # A silence longer than the memory need not be kept at its full length.
    spare_days = np.maximum(np.diff(slot, prepend=slot[0]) // _SLOTS_A_DAY - MEMORY_DAYS - 1, 0)
    place = slot - slot[0] - np.cumsum(spare_days) * _SLOTS_A_DAY
    places = np.arange((place[-1] // _SLOTS_A_DAY + 1) * _SLOTS_A_DAY)
    latest = np.searchsorted(place, places, side="right") - 1
    grid = timeline.at((slot[latest] + places - place[latest]) * 5.0)

    def later(minutes: int) -> Floats:
        return np.r_[grid[minutes // 5 :], np.full(minutes // 5, np.nan)]

    def usual(values: Floats, days: int) -> Floats:
        """The mean over earlier days, drawn towards 0 where there are few."""
        known = ~np.isnan(values)
        by_day = np.stack([np.where(known, values, 0), known]).reshape(2, -1, _SLOTS_A_DAY)
        sums = np.cumsum(by_day, axis=1) - by_day
        sums[:, days:] -= sums[:, :-days].copy()
        return (sums[0] / (sums[1] + 1)).ravel()[place[rows]]

    coming, soon, came = later(60) - grid, later(30) - grid, np.r_[np.full(6, np.nan), (later(30) - grid)[:-6]]
    for days in (1, 7, MEMORY_DAYS):
        yield usual(soon, days) / 8
        yield usual(coming, days) / 12
        yield usual(came, days) / 8
        yield usual(grid - 150, days) / 30
    yield usual(np.abs(coming) - 25, MEMORY_DAYS) / 10
    lowest = grid
    for minutes in range(15, 7 * 60 + 1, 15):
        lowest = np.fmin(lowest, later(minutes))
        if minutes in (60, 7 * 60):
            for days in (7, MEMORY_DAYS):
                yield usual(np.clip((85 - lowest) / 20, 0, 1), days) * 4


def _logs(timeline: Timeline, rows: Ints) -> Iterator[Floats]:
    """Meals and boluses by their age, in units of this person's usual one, and whether they keep a log at all."""
    clock_s = timeline.readings.clock_s[rows]
    for kind in (EntryKind.CARBS, EntryKind.BOLUS):
        entries = timeline.logbook.only(kind)
        entries = entries[entries.amount > 0]
        totals = np.r_[0, np.cumsum(entries.amount)]
        ages_min = (*_LOG_AGES_MIN, _DAY_MIN, 7 * _DAY_MIN)
        *edges, day, week = (
            np.searchsorted(entries.time.view(np.int64), clock_s - age * 60, "right") for age in ages_min
        )
        now = edges[0]
        # Weighted by size, so that a pump's many tiny corrections do not make every meal bolus look huge.
        squares = np.r_[0, np.cumsum(entries.amount**2)]
        usual = np.maximum(squares[now] - squares[week], 1e-3) / np.maximum(totals[now] - totals[week], 1e-3)
        for newer, older in pairwise(edges):
            yield np.log1p((totals[newer] - totals[older]) / usual) * 3
        yield (now > day).astype(float)
        yield np.log1p(now - day) / 2
