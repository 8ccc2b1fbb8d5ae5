"""What was logged in the days in view, ready to draw or to list."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...analytics.arrays import Ints
from ...analytics.period import Period
from ...analytics.recording import EntryKind, Logbook
from ...analytics.therapy.basal import basal_rates, suspensions
from ...analytics.therapy.excerpt import excerpt
from ...analytics.therapy.pump import modes
from ...analytics.therapy.spans import Steps, bounds_s

_LEAST_KNOWN_SHARE = 0.9  # Of a time slot, for its mean rate to be given.


@dataclass(frozen=True)
class LogWindow:
    """Make one with `LogWindow.of`. Its steps are cut to the days in view."""

    around: Logbook  # With what began earlier and lasts into these days.
    days: Period

    @classmethod
    def of(cls, logbook: Logbook, days: Period) -> "LogWindow":
        return cls(excerpt(logbook, days.span), days)

    def entries(self, *kinds: EntryKind) -> Logbook:
        return self.around[self.days.holds(self.around.time)].only(*kinds)

    @cached_property
    def basal(self) -> Steps:
        return self._in_view(basal_rates(self.around))

    @cached_property
    def suspensions(self) -> Steps:
        return self._in_view(suspensions(self.around))

    @cached_property
    def modes(self) -> Steps:
        return self._in_view(modes(self.around))

    def mean_basal(self, slot_min: int) -> Steps:
        """Return the mean rate of each time slot in which the rate is known nearly throughout."""
        basal, (first_s, after_s) = self.basal, bounds_s(self.days.span)
        edges_s = np.arange(first_s, after_s + 1, 60 * slot_min)
        ends_s = np.minimum(basal.end_s, edges_s[1:, None])
        shared_s = np.maximum(0, ends_s - np.maximum(basal.start_s, edges_s[:-1, None]))
        known = shared_s.sum(axis=1) >= _LEAST_KNOWN_SHARE * 60 * slot_min
        rates = shared_s[known] @ basal.value / shared_s[known].sum(axis=1)
        return Steps(edges_s[:-1][known], edges_s[1:][known], rates)

    def _in_view(self, steps: Steps) -> Steps:
        """Cut steps to these days, and join those that only repeat the one before."""
        start_s, end_s = (np.clip(ends_s, *bounds_s(self.days.span)) for ends_s in (steps.start_s, steps.end_s))
        lasting = end_s > start_s
        start_s, end_s, value = start_s[lasting], end_s[lasting], steps.value[lasting]
        if not len(value):
            return Steps(start_s, end_s, value)
        changes = (start_s[1:] != end_s[:-1]) | ~np.isclose(value[1:], value[:-1])
        firsts, lasts = np.r_[True, changes], np.r_[changes, True]
        return Steps(start_s[firsts], end_s[lasts], value[firsts])


def clock_texts(times_s: Ints) -> list[str]:
    """Format times as text, since Plotly would shift numeric times into the browser's time zone."""
    texts: list[str] = np.datetime_as_string(times_s.astype("datetime64[s]")).tolist()
    return [text.removesuffix(":00") for text in texts]
