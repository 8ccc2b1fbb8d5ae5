"""One person's figures for one period. The overview, the PDF, the note and the exports all start from these."""

from dataclasses import dataclass, field
from datetime import date
from functools import cached_property

import numpy as np

from .analysis import Analysis
from .before_after import period_before
from .change import Change, compare_periods
from .errors import NotEnoughDataError
from .findings.finding import Finding
from .findings.ranking import all_findings, top_findings
from .findings.worst import worst_lows
from .metrics.episodes import LowEpisode
from .metrics.ranges import Ranges, time_in_ranges
from .metrics.summary import Metrics, measure, measure_filtered
from .period import Period
from .readings import Readings
from .targets import Targets
from .therapy.daily import DailyTherapy, daily_therapy
from .time_filter import NO_FILTER, TimeFilter
from .units import Unit


@dataclass(frozen=True, eq=False)
class Report:
    name: str
    analysis: Analysis
    chosen: Period | None  # Without one, wear is measured from the first reading to the last.
    unit: Unit
    birth_date: str | None = None  # As a file wrote it.
    earlier: Period | None = None  # What to compare with. By default, the last period before that has readings.

    @cached_property
    def period(self) -> Period:
        return self.chosen or self.analysis.dates.extent or Period.covering(self.analysis.all_readings.time)

    @property
    def time_filter(self) -> TimeFilter:
        return NO_FILTER

    @property
    def whole(self) -> "Report":
        """This report without a filter."""
        return self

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

    def by_day(self, period: Period) -> dict[date, Readings]:
        """Return the readings of each day that has any, for a part of the report's period."""
        return self.analysis.by_day(period)

    @property
    def lows(self) -> list[LowEpisode]:
        """The lows that reach into the period, deepest first."""
        return worst_lows(self.analysis, self.period)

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
    def therapy(self) -> DailyTherapy:
        """Insulin and carbohydrate a day, over the whole period whatever the filter."""
        return daily_therapy(self.analysis.logbook, self.analysis.all_readings, self.period)

    @cached_property
    def findings(self) -> list[Finding]:
        return all_findings(self.analysis, self.period, self.unit, before=self.before.period)

    @property
    def top_findings(self) -> list[Finding]:
        return top_findings(self.findings)

    @cached_property
    def before(self) -> "Report":
        """The report for the period that this one is compared with, which may have no readings."""
        return Report(self.name, self.analysis, self.earlier or period_before(self.analysis, self.period), self.unit)

    @cached_property
    def change(self) -> Change | None:
        """How whole days differ from those before, whatever the filter. None if either period has too few."""
        try:
            return compare_periods(self.whole.before.readings, self.whole.readings, self.whole.targets)
        except NotEnoughDataError:
            return None

    @property
    def metrics_before(self) -> Metrics | None:
        return self.before.metrics if len(self.before.readings) else None


@dataclass(frozen=True, eq=False)
class FilteredReport(Report):
    """A report of some weekdays and hours only. Its findings are those of the whole period."""

    _whole: Report = field(kw_only=True)
    _time_filter: TimeFilter = field(kw_only=True)

    @classmethod
    def of(cls, whole: Report, time_filter: TimeFilter) -> "FilteredReport":
        return cls(whole.name, whole.analysis, whole.period, whole.unit, _whole=whole, _time_filter=time_filter)

    @property
    def time_filter(self) -> TimeFilter:
        return self._time_filter

    @property
    def whole(self) -> Report:
        return self._whole

    @property
    def targets(self) -> Targets:
        """The person's range without its goals, which were set for all days and hours."""
        targets = self.whole.targets
        return Targets(targets.key, targets.label, targets.low, targets.high)

    @cached_property
    def readings(self) -> Readings:
        return self._chosen(self.whole.readings)

    def days_to_show(self, limit: int) -> list[date]:
        return self._days[-limit:]

    def by_day(self, period: Period) -> dict[date, Readings]:
        days = {day: self._chosen(readings) for day, readings in self.whole.by_day(period).items()}
        return {day: readings for day, readings in days.items() if len(readings)}

    @property
    def lows(self) -> list[LowEpisode]:
        return [low for low in self.whole.lows if self.time_filter.touches(low.span)]

    @cached_property
    def excluded(self) -> int:
        return int(self.period.holds(self._chosen(self.analysis.excluded).time).sum())

    @cached_property
    def metrics(self) -> Metrics:
        return measure_filtered(self.whole.readings, self.period, self.time_filter)

    @cached_property
    def findings(self) -> list[Finding]:
        return self.whole.findings

    @cached_property
    def before(self) -> Report:
        return FilteredReport.of(self.whole.before, self.time_filter)

    def _chosen(self, readings: Readings) -> Readings:
        return readings[self.time_filter.holds(readings.time)]
