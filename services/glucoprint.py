"""What the Compare page computes from a record, kept until the record changes."""

import hashlib
from dataclasses import dataclass
from datetime import date
from functools import cached_property

import numpy as np

from ..analytics.arrays import Times
from ..analytics.change import Change, ChangedHour, changed_hours, compare_periods
from ..analytics.errors import GlucoscopeError, NotEnoughDataError
from ..analytics.events.learning import Progress
from ..analytics.glucoprint import history
from ..analytics.glucoprint.comparison import Portrait, portrait
from ..analytics.glucoprint.days import WINDOW_DAYS, Days
from ..analytics.glucoprint.features import Glucoprint
from ..analytics.glucoprint.history import ChangePoint, History
from ..analytics.glucoprint.windows import LEAST_TO_LEARN, prints_of
from ..analytics.period import Period
from ..analytics.readings import Readings
from ..analytics.sensors import Sensor
from ..data.models.glucoprint import population
from ..data.store import imports
from .workspace import Record, Workspace

SVM_JOB = "svm"
_VERDICT_KEPT_S = 24 * 3600


@dataclass(frozen=True)
class Glucoprints:
    """Cached access to one record's glucoprints, and to what changed between its periods."""

    workspace: Workspace
    record: Record

    @property
    def readings(self) -> Readings:
        return self.record.analysis.readings

    def within(self, period: Period) -> Readings:
        return self.record.analysis.within(period)

    def change(self, before: Period, after: Period) -> Change | str:
        """Compare two periods by the person's targets, or say why that cannot be done."""

        def build() -> Change | str:
            try:
                return compare_periods(self.within(before), self.within(after), self.record.analysis.targets)
            except NotEnoughDataError as error:
                return str(error)

        return self.workspace.cached(self.record, ("change or reason", before, after), build)

    def changed_hours(self, before: Period, after: Period) -> list[ChangedHour]:
        key = ("changed hours", before, after)
        return self.workspace.cached(self.record, key, lambda: changed_hours(self.within(before), self.within(after)))

    def sensor(self, period: Period) -> Sensor:
        """Return the format and the interval that gave most of the readings of a period, which must have some."""
        readings = self.within(period)
        days_by_format = self.workspace.cached(self.record, "days by format", self._days_by_format)
        source = max(days_by_format, key=lambda name: np.isin(readings.day, days_by_format[name]).sum())
        return Sensor(
            source, int(np.bincount(readings.interval_min.round().astype(int), readings.interval_min).argmax())
        )

    def _days_by_format(self) -> dict[str, Times]:
        days: dict[str, Times] = {}
        with self.workspace.reading() as session:
            for stored in imports.of_person(session, self.record.person.id):
                name, own = stored.recording.format_name, stored.recording.readings.day
                days[name] = np.union1d(days.get(name, own[:0]), own)
        return days

    def days(self) -> Days:
        return self.workspace.cached(self.record, "glucoprint days", lambda: Days.of(self.readings))

    def portrait(self, period: Period) -> Portrait | str:
        key = ("glucoprint portrait", period)
        return self.workspace.cached(self.record, key, lambda: portrait(self.readings, self.days(), period))

    def prints(self, length: int) -> dict[Period, Glucoprint]:
        return self.workspace.cached(self.record, ("glucoprints", length), lambda: prints_of(self.days(), length))

    def window_lengths(self) -> tuple[list[int], int | None]:
        return self.workspace.cached(self.record, "glucoprint lengths", lambda: history.window_lengths(self.days()))

    def changes(self) -> list[ChangePoint]:
        return self.workspace.cached(
            self.record, "glucoprint changes", lambda: history.changes_of(population(), self.readings, self.days())
        )

    def history(self, length: int) -> History | None:
        def build() -> History | None:
            first_change = next((change.day for change in self.changes()), None)
            return history.history(population(), self.days(), self.prints(length), first_change)

        return self.workspace.cached(self.record, ("glucoprint history", length), build)


@dataclass(frozen=True)
class SvmCheck:
    """Whether the SVM of the person in period B recognises a period as theirs.

    Within one record it is tested on B, and trained on the windows outside B. With two records it is tested on A, and
    trained on all the windows of B's record.
    """

    a: Glucoprints
    a_period: Period
    b: Glucoprints
    b_period: Period

    @classmethod
    def from_job(cls, workspace: Workspace, person_id: str, *arguments: str) -> "SvmCheck":
        """Parse `job_arguments` and load both records, which checks the user's access to each."""
        b = Glucoprints(workspace, workspace.record(person_id))
        try:
            other_id, *days = arguments
            a_first, a_last, b_first, b_last = map(date.fromisoformat, days)
        except ValueError as error:
            raise GlucoscopeError("Give a first and a last day for both periods.") from error
        a = Glucoprints(workspace, workspace.record(other_id))
        return cls(a, Period(a_first, a_last), b, Period(b_first, b_last))

    @property
    def job_arguments(self) -> list[str]:
        days = self.a_period.first, self.a_period.last, self.b_period.first, self.b_period.last
        return [self.a.record.person.id, *map(str, days)]

    @property
    def within_one_record(self) -> bool:
        return self.a.record.person.id == self.b.record.person.id

    @cached_property
    def tested(self) -> Glucoprint:
        described = self.b.portrait(self.b_period) if self.within_one_record else self.a.portrait(self.a_period)
        if isinstance(described, str):
            raise NotEnoughDataError(described)
        return described.print

    @property
    def window_days(self) -> int:
        """The window length that is closest, by ratio, to the amount measured in the tested period."""
        return min(WINDOW_DAYS, key=lambda days: abs(np.log(days / self.tested.days)))

    @cached_property
    def training_windows(self) -> list[Glucoprint]:
        return [
            window_print
            for window, window_print in self.b.prints(self.window_days).items()
            if not (self.within_one_record and window.span.touches(self.b_period.span))
        ]

    @property
    def can_train(self) -> bool:
        return len(self.training_windows) >= LEAST_TO_LEARN

    def verdict(self) -> bool | None:
        """Return whether the period was recognised, or None if no job has checked these records as they are now."""
        for recognised in (True, False):
            if self.b.workspace.shared_state.get(self._verdict_key(recognised)):
                return recognised
        return None

    def keep_verdict(self, recognised: bool) -> None:
        self.b.workspace.shared_state.put(self._verdict_key(recognised), "1", seconds=_VERDICT_KEPT_S)

    def _verdict_key(self, recognised: bool) -> str:
        """Hash the verdict together with both people, both periods and both records' revisions.

        Only the hash is stored. A revision is random, and is lost when its record changes or is deleted. From then
        on, neither the verdict nor whom it was about can be recovered.
        """
        a, b = self.a.record.person, self.b.record.person
        facts = " ".join([b.id, *self.job_arguments, a.revision, b.revision, str(recognised)])
        return f"svm:{hashlib.sha256(facts.encode()).hexdigest()}"


def run_svm_check(workspace: Workspace, person_id: str, progress: Progress, *arguments: str) -> str:
    """Train and test a person's SVM in a background job, and keep the verdict for the page."""
    from ..analytics.glucoprint.personal_svm import recognises  # It loads scikit-learn, which web workers must not.

    progress(50, "Learning from this person's other days")
    check = SvmCheck.from_job(workspace, person_id, *arguments)
    if not check.can_train:
        raise NotEnoughDataError(
            f"A second opinion needs {LEAST_TO_LEARN} other stretches of this length to learn from."
        )
    check.keep_verdict(bool(recognises(population().space, check.training_windows, [check.tested])[0]))
    if check.verdict() is None:
        raise GlucoscopeError("The second opinion could not be kept, because Glucoscope's cache is not working.")
    # This message can appear over any page and any person, so it does not give the verdict.
    return "The second opinion on your two periods is ready, on the Compare page under “How sure is this?”."
