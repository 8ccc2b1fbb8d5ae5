"""The network's input features: the last hours, this person's habits over four weeks, and the logbook."""

from collections.abc import Iterator
from itertools import chain, pairwise

import numpy as np
from numpy.typing import NDArray

from ..arrays import Floats, Ints
from ..recording import BOLUSES, EntryKind
from .timeline import Timeline

Floats32 = NDArray[np.float32]

MEMORY_DAYS = 28
_DAY_MIN = 1440
_SLOTS_A_DAY = 288
_LAGS_MIN = (*range(0, 61, 5), 75, 90, 105, 120, 150, 180, 210, 240, 300, 360)
_LOG_AGES_MIN = (0, 10, 20, 35, 60, 90, 135, 240)

# Personalised weights are stored, and expect these columns in this order.
COLUMNS = 134
HABIT_COLUMNS, LOG_COLUMNS = slice(51, 116), slice(116, COLUMNS)


def features(timeline: Timeline, rows: Ints | None = None) -> Floats32:
    """Return a row of features for each reading, or for the given ones. Every column is scaled to about 1."""
    rows = np.arange(len(timeline)) if rows is None else rows
    past = {lag: timeline.at(timeline.minute[rows] - lag) for lag in _LAGS_MIN}
    parts = _now(timeline, rows), _last_hours(past), _habits(timeline, rows), _same_hour(timeline, rows)
    table = np.empty((COLUMNS, len(rows)), np.float32)
    for column, values in zip(table, chain(*parts, _logs(timeline, rows)), strict=True):
        column[:] = np.where(np.isnan(values), 0, values)
    return table.clip(-12, 12, out=table).T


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
    for harmonic in (1, 2, 3):
        yield np.sin(harmonic * angle)
        yield np.cos(harmonic * angle)


def _last_hours(past: dict[int, Floats]) -> Iterator[Floats]:
    for later, earlier in pairwise(_LAGS_MIN):
        yield (past[later] - past[earlier]) / (7 * ((earlier - later) / 5) ** 0.8)
    for lag in (0, 5, 10):  # A small curvature is informative, and would be lost beside a large slope.
        yield np.arcsinh((past[lag] - 2 * past[lag + 5] + past[lag + 10]) / 3)
    for lag in (45, 60, 120, 240):
        yield np.isnan(past[lag]).astype(float)
    for hours in (1, 2, 6):
        window = np.array([values for lag, values in past.items() if lag <= hours * 60])
        yield np.log(np.fmin.reduce(window) / 110) * 2.5
        yield np.log(np.fmax.reduce(window) / 180) * 2.5


def _habits(timeline: Timeline, rows: Ints) -> Iterator[Floats]:
    """Yield long-run statistics: sensor noise, usual glucose, and how far a trend or a level tends to persist."""
    past = {lag: timeline.at(timeline.minute - lag) for lag in (0, 5, 10, 30, 35, 40, 45)}
    glucose, change, curvature = past[0], past[0] - past[5], past[0] - 2 * past[5] + past[10]
    change_30, trend, past_curvature = past[0] - past[30], past[30] - past[45], past[30] - 2 * past[35] + past[40]
    # The change after a near-low or a high shows how early and how strongly this person treats.
    situations = past[30] < 90, past[30] > 200, (trend < -10) & (past[30] < 130), trend > 15
    windows_min = (120, _DAY_MIN, 7 * _DAY_MIN, MEMORY_DAYS * _DAY_MIN)
    first = np.array([timeline.since(minutes, rows) for minutes in windows_min])

    def mean(values: Floats) -> Floats:
        """Return the trailing mean, indexed by window and row."""
        known = ~np.isnan(values)
        totals, counts = np.r_[0, np.cumsum(np.where(known, values, 0))], np.r_[0, np.cumsum(known)]
        return (totals[rows + 1] - totals[first]) / np.maximum(counts[rows + 1] - counts[first], 1)

    level = mean(glucose)
    spread = np.sqrt(np.maximum(mean(glucose**2) - level**2, 0) + 25)
    for_all_windows = [
        np.log((mean(np.abs(curvature)) + 0.3) / 3),
        np.log((mean(np.abs(change_30)) + 2) / 18) * 2,
        mean(change * (past[5] - past[10])) / (mean(change**2) + 1) * 3 - 1.5,
    ]
    for_long_windows = [
        mean(np.minimum(timeline.step_min, 15)) * (rows + 1 - first) / np.array(windows_min)[:, None],
        np.log(level / 150) * 4,
        np.log(spread / 50) * 2,
        (glucose[rows] - level) / spread,
        np.sqrt(mean((glucose < 70).astype(float))) * 6,
        np.sqrt(mean((glucose < 90).astype(float))) * 4,
        mean(change_30 * trend) / (mean(trend**2) + 5) * 3,
        mean(change_30 * past_curvature) / (mean(past_curvature**2) + 2),
        *(mean(np.where(situation, change_30, np.nan)) / 12 for situation in situations),
    ]
    for window, minutes in enumerate(windows_min):
        yield from (column[window] for column in for_all_windows)
        if minutes >= _DAY_MIN:
            yield from (column[window] for column in for_long_windows)


def _same_hour(timeline: Timeline, rows: Ints) -> Iterator[Floats]:
    """Yield what glucose did around this time of day on earlier days."""
    slot = (timeline.minute // 5).astype(np.int64)
    # Shorten any gap longer than MEMORY_DAYS, to keep the grid small.
    spare_days = np.maximum(np.diff(slot, prepend=slot[0]) // _SLOTS_A_DAY - MEMORY_DAYS - 1, 0)
    position = slot - slot[0] - np.cumsum(spare_days) * _SLOTS_A_DAY
    positions = np.arange((position[-1] // _SLOTS_A_DAY + 1) * _SLOTS_A_DAY)
    latest = np.searchsorted(position, positions, side="right") - 1
    grid = timeline.at((slot[latest] + positions - position[latest]) * 5.0)

    def later(minutes: int) -> Floats:
        return np.r_[grid[minutes // 5 :], np.full(minutes // 5, np.nan)]

    def usual(values: Floats, days: int) -> Floats:
        """Return the mean over earlier days, shrunk towards 0 where there are few."""
        known = ~np.isnan(values)
        by_day = np.stack([np.where(known, values, 0), known]).reshape(2, -1, _SLOTS_A_DAY)
        sums = np.cumsum(by_day, axis=1) - by_day
        sums[:, days:] -= sums[:, :-days].copy()
        return (sums[0] / (sums[1] + 1)).ravel()[position[rows]]

    next_60, next_30, last_30 = later(60) - grid, later(30) - grid, np.r_[np.full(6, np.nan), (later(30) - grid)[:-6]]
    for days in (1, 7, MEMORY_DAYS):
        yield usual(next_30, days) / 8
        yield usual(next_60, days) / 12
        yield usual(last_30, days) / 8
        yield usual(grid - 150, days) / 30
    yield usual(np.abs(next_60) - 25, MEMORY_DAYS) / 10
    lowest = grid
    for minutes in range(15, 7 * 60 + 1, 15):
        lowest = np.fmin(lowest, later(minutes))
        if minutes in (60, 7 * 60):
            for days in (7, MEMORY_DAYS):
                yield usual(np.clip((85 - lowest) / 20, 0, 1), days) * 4


def _logs(timeline: Timeline, rows: Ints) -> Iterator[Floats]:
    """Yield meals and boluses by age, relative to this person's usual amount, and whether they log any at all."""
    clock_s = timeline.readings.clock_s[rows]
    for kinds in ([EntryKind.CARBS], BOLUSES):
        entries = timeline.logbook.only(*kinds)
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
