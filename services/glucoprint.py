"""What the glucoprint page computes from a record, kept until the record changes."""

from dataclasses import dataclass

import numpy as np

from ..analytics.glucoprint import history
from ..analytics.glucoprint.comparison import Portrait, portrait
from ..analytics.glucoprint.days import WINDOW_DAYS, Days
from ..analytics.glucoprint.features import Glucoprint
from ..analytics.glucoprint.history import ChangePoint, History
from ..analytics.glucoprint.personal_svm import recognises
from ..analytics.glucoprint.windows import LEAST_TO_LEARN, prints_of
from ..analytics.period import Period
from ..analytics.readings import Readings
from ..data.models.glucoprint import population
from .workspace import Record, Workspace


@dataclass(frozen=True)
class MachineVerdict:
    recognised: bool
    windows: int
    window_days: int


@dataclass(frozen=True)
class Glucoprints:
    workspace: Workspace
    record: Record

    @property
    def readings(self) -> Readings:
        return self.record.analysis.readings

    def within(self, period: Period) -> Readings:
        return self.record.analysis.within(period)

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
            first_change = next((one.day for one in self.changes()), None)
            return history.history(population(), self.days(), self.prints(length), first_change)

        return self.workspace.cached(self.record, ("glucoprint history", length), build)

    def machine_verdict(self, tested: Glucoprint, *, without: Period | None) -> MachineVerdict | None:
        """Ask this person's own SVM, trained on windows of about the tested length that lie outside `without`."""
        length = min(WINDOW_DAYS, key=lambda days: abs(np.log(days / tested.days)))
        own = [
            one for window, one in self.prints(length).items() if not (without and window.span.touches(without.span))
        ]
        if len(own) < LEAST_TO_LEARN:
            return None
        return MachineVerdict(bool(recognises(population().space, own, [tested])[0]), len(own), length)
