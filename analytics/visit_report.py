"""A report with what a chart adds to it: who it is about, the device, the last visit and the clinician's note."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import timedelta
from functools import cached_property

from .before_after import before_visit
from .history import NO_DETAILS, ChartDetails, Marker, MarkerKind, last_visit
from .period import Period
from .recording import Recording
from .report import Report

_SOON_AFTER = timedelta(days=14)


@dataclass(frozen=True, eq=False)
class VisitReport:
    """Its markers depend on who asks, so it must never be cached."""

    report: Report
    recordings: Sequence[Recording] = ()
    details: ChartDetails = NO_DETAILS
    markers: Sequence[Marker] = ()  # Oldest first.
    reads_differently: bool = False
    comparison_chosen: bool = False  # The user chose the earlier period, so the last visit does not replace it.

    @property
    def devices(self) -> list[str]:
        return _distinct(device for recording in self._in_period for device in recording.devices)

    @property
    def formats(self) -> list[str]:
        return _distinct(recording.format_name for recording in self._in_period)

    @cached_property
    def _in_period(self) -> list[Recording]:
        return [recording for recording in self.recordings if self.report.period.holds(recording.readings.time).any()]

    @cached_property
    def visit(self) -> Marker | None:
        """The latest visit with a note on this very period, or else on one that ends in it."""
        period = self.report.period
        noted = [marker for marker in reversed(self.markers) if marker.assessment.strip() or marker.plan.strip()]
        exact = [visit for visit in noted if visit.period == period]
        return next(iter(exact or [visit for visit in noted if _reviews(visit, period)]), None)

    @property
    def shared_plan(self) -> Marker | None:
        """The latest visit up to this period's whose plan the patient may read."""
        period = self.report.period
        shared = [marker for marker in self.markers if marker.shared and marker.plan.strip()]
        known = [visit for visit in shared if visit.day <= period.last or _reviews(visit, period)]
        return known[-1] if known else None

    @cached_property
    def since_last_visit(self) -> tuple[Marker, Report] | None:
        """The last visit, and a report that compares the period's days since then with those that led up to it."""
        report, period = self.report, self.report.period
        others = [marker for marker in self.markers if marker is not self.visit]
        if self.comparison_chosen or not (visit := last_visit(others, period.last)):
            return None
        before = before_visit(report.analysis, Period(visit.day, period.last), self.markers)
        since = replace(report, chosen=Period(max(visit.day, period.first), period.last), earlier=before)
        return (visit, since) if since.change else None


def _reviews(visit: Marker, period: Period) -> bool:
    if visit.kind is not MarkerKind.VISIT or visit.day < period.last:
        return False
    return visit.period.last in period if visit.period else visit.day - period.last <= _SOON_AFTER


def _distinct(names: Iterable[str]) -> list[str]:
    return list(dict.fromkeys(filter(None, names)))
