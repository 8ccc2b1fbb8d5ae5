"""One person's figures for one period. The overview, the PDF, the note and the exports all start from these."""

from dataclasses import dataclass
from datetime import date
from functools import cached_property

import numpy as np

from .analysis import Analysis
from .findings.finding import Finding
from .findings.ranking import all_findings
from .metrics.ranges import Ranges, time_in_ranges
from .metrics.summary import Metrics, measure
from .period import Period
from .readings import Readings
from .targets import Targets
from .units import Unit

_MAX_TOP_FINDINGS = 3


@dataclass(frozen=True, eq=False)
class Report:
    name: str
    analysis: Analysis
    chosen: Period | None  # Without one, wear is measured from the first reading to the last.
    unit: Unit
    birth_date: str | None = None  # As a file wrote it.

    @cached_property
    def period(self) -> Period:
        return self.chosen or self.analysis.dates.extent or Period.covering(self.analysis.all_readings.time)

    @property
    def targets(self) -> Targets:
        return self.analysis.targets

    @cached_property
    def readings(self) -> Readings:
        return self.analysis.within(self.period)

    @cached_property
    def _days(self) -> list[date]:
        return np.unique(self.readings.day).tolist()

    @property
    def days_with_readings(self) -> int:
        return len(self._days)

    def days_to_show(self, limit: int) -> list[date]:
        """Return the latest days, up to `limit` of them.

        A few days without readings are included. Many are not, since they would crowd out the days with readings.
        """
        days = self._days
        latest = [day for day in Period.ending(days[-1], limit).dates() if day >= days[0]]
        with_readings = len(set(latest).intersection(days))
        if 2 * with_readings >= len(latest) and (with_readings == len(days) or len(days) > limit):
            return latest
        return days[-limit:]

    def why_empty(self, day: date) -> str:
        """Return the label for a day without usable readings."""
        return "excluded" if Period(day, day).holds(self.analysis.excluded.time).any() else "no data"

    @cached_property
    def excluded(self) -> int:
        return int(self.period.holds(self.analysis.excluded.time).sum())

    @cached_property
    def metrics(self) -> Metrics:
        """The metrics by the consensus limits, whatever the person's targets."""
        return measure(self.readings, self.chosen)

    @cached_property
    def ranges(self) -> Ranges:
        """Time in ranges by the person's targets."""
        return time_in_ranges(self.readings, self.targets)

    @cached_property
    def findings(self) -> list[Finding]:
        return all_findings(self.analysis, self.period, self.unit)

    @property
    def top_findings(self) -> list[Finding]:
        return self.findings[:_MAX_TOP_FINDINGS]

    @cached_property
    def before(self) -> "Report":
        """The report for the previous period of the same length, which may have no readings."""
        return Report(self.name, self.analysis, self.period.previous(), self.unit)

    @property
    def metrics_before(self) -> Metrics | None:
        return self.before.metrics if len(self.before.readings) else None
