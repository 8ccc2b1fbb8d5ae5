"""Compare what came before a kind of episode with the same hours of the days without it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from math import comb

import numpy as np

from ..arrays import Ints
from ..false_discoveries import largest_passing_p
from ..therapy.factors import BEFORE_HIGHS, BEFORE_LOWS, DAY_S, Factor, Occurrences, clock_time
from .episode_days import EpisodeDays
from .finding import LEAST_DAYS, ComparedDay

# The limits were checked on the training people of benchmarks/factors.py. Lows matter more, and get more of the budget.
_FALSE_DISCOVERY_RATE_LOWS, _FALSE_DISCOVERY_RATE_HIGHS = 0.05, 0.015
_LEAST_SHARE_FOLLOWING = 1 / 3
_LEAST_RATIO, _LEAST_DIFFERENCE = 1.5, 0.25
_STACKED_SHARE_OF_CORRECTIONS = 2 / 3


@dataclass(frozen=True, eq=False)
class Trial:
    """One factor, tried for one kind of episode, on the days whose log can tell."""

    kind: EpisodeDays
    factor: Factor
    occurrences: Occurrences
    episodes_s: Mapping[date, Ints]  # The onsets of each day with the episode.
    others_s: Mapping[date, Ints]  # For each other day, the same times of day as on one of those.
    followed: int
    others_followed: int

    @cached_property
    def p_value(self) -> float:
        return _fisher_p(self.followed, len(self.episodes_s), self.others_followed, len(self.others_s))

    @cached_property
    def least_p_value(self) -> float:
        """The p-value that these totals would give, had the factor fallen on the days with the episode alone."""
        total = self.followed + self.others_followed
        most = min(total, len(self.episodes_s))
        return _fisher_p(most, len(self.episodes_s), total - most, len(self.others_s))

    @property
    def matters(self) -> bool:
        share, usual = self.followed / len(self.episodes_s), self.others_followed / len(self.others_s)
        least_share = max(_LEAST_SHARE_FOLLOWING, _LEAST_RATIO * usual, usual + _LEAST_DIFFERENCE)
        return self.followed >= LEAST_DAYS and share >= least_share

    def compared_days(self, *, with_episode: bool) -> tuple[ComparedDay, ...]:
        days = self.episodes_s if with_episode else self.others_s
        return tuple(self._compared_day(day, times_s) for day, times_s in days.items())

    def _compared_day(self, day: date, times_s: Ints) -> ComparedDay:
        time_s = times_s[self.occurrences.after.hold(times_s).argmax()]
        return ComparedDay(day, clock_time(time_s), self.occurrences.latest_before(time_s))


def discoveries(kinds: Sequence[EpisodeDays], occurrences: Mapping[Factor, Occurrences]) -> dict[str, Trial]:
    """Return, by the key of each kind of episode, the factor that comes before it most clearly beyond chance."""
    found: dict[str, dict[Factor, Trial]] = {}
    for is_low, factors, rate in (
        (True, BEFORE_LOWS, _FALSE_DISCOVERY_RATE_LOWS),
        (False, BEFORE_HIGHS, _FALSE_DISCOVERY_RATE_HIGHS),
    ):
        trials = [
            trial
            for kind in kinds
            for factor in factors
            if kind.is_low == is_low and (trial := _trial(kind, factor, occurrences[factor]))
        ]
        for trial in _beyond_chance(trials, rate):
            if trial.matters:
                found.setdefault(trial.kind.key, {})[trial.factor] = trial
    return {key: _clearest(trials) for key, trials in found.items()}


def _clearest(trials: Mapping[Factor, Trial]) -> Trial:
    clearest, stacked = min(trials.values(), key=lambda trial: trial.p_value), trials.get(Factor.STACKED_BOLUSES)
    # Stacked boluses are corrections too, and say more.
    if stacked and clearest.factor is Factor.CORRECTION:
        return stacked if stacked.followed >= _STACKED_SHARE_OF_CORRECTIONS * clearest.followed else clearest
    return clearest


def _trial(kind: EpisodeDays, factor: Factor, occurrences: Occurrences) -> Trial | None:
    if not len(occurrences.time_s):
        return None
    onsets_s = {day: np.array(kind.onsets[day], dtype="datetime64[s]").view(np.int64) for day in sorted(kind.onsets)}
    episodes_s = _known(onsets_s, occurrences)
    if len(episodes_s) < LEAST_DAYS:
        return None
    # The other days take the episodes' times of day in turn, so a factor that keeps to certain hours favours neither.
    hours_s = [times_s - _midnight_s(day) for day, times_s in episodes_s.items()]
    others = enumerate(sorted(kind.measured.difference(kind.onsets)))
    others_s = _known({day: _midnight_s(day) + hours_s[turn % len(hours_s)] for turn, day in others}, occurrences)
    if len(others_s) < LEAST_DAYS:
        return None
    followed, others_followed = (
        sum(_any_by_day(days, occurrences.after.hold(np.concatenate(list(days.values())))))
        for days in (episodes_s, others_s)
    )
    return Trial(kind, factor, occurrences, episodes_s, others_s, followed, others_followed)


def _known(days: Mapping[date, Ints], occurrences: Occurrences) -> dict[date, Ints]:
    if not days:
        return {}
    unknown = _any_by_day(days, ~occurrences.is_known(np.concatenate(list(days.values()))))
    return {day: days[day] for day, is_unknown in zip(days, unknown, strict=True) if not is_unknown}


def _any_by_day(days: Mapping[date, Ints], marks: np.ndarray) -> list[bool]:
    firsts = np.cumsum([0, *map(len, days.values())])[:-1]
    marked: list[bool] = np.logical_or.reduceat(marks, firsts).tolist()
    return marked


def _midnight_s(day: date) -> int:
    return (day - date(1970, 1, 1)).days * DAY_S


def _beyond_chance(trials: Sequence[Trial], rate: float) -> list[Trial]:
    """Benjamini and Hochberg's procedure, over the trials with enough days to pass it (Gilbert, 2005)."""
    size = next(n for n in range(1, len(trials) + 2) if sum(t.least_p_value <= rate / n for t in trials) <= n)
    able = sorted((trial for trial in trials if trial.least_p_value <= rate / size), key=lambda trial: trial.p_value)
    limit = largest_passing_p([trial.p_value for trial in able], rate)
    return [trial for trial in able if trial.p_value <= limit]


def _fisher_p(followed: int, episodes: int, others_followed: int, others: int) -> float:
    """Fisher's exact test, one-sided: the chance that so many of the factor's days, or more, have the episode."""
    total = followed + others_followed
    ways = sum(comb(episodes, some) * comb(others, total - some) for some in range(followed, min(total, episodes) + 1))
    return ways / comb(episodes + others, total)
