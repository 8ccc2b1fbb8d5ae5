"""A cohort cut into windows, each with both sets of features."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TypeVar

from ..arrays import Floats
from ..cohort import Subject
from ..period import Period
from .clinical import clinical_features
from .days import Days
from .features import Glucoprint, glucoprint_or_none

LEAST_TO_LEARN = 4  # The fewest windows on which a person's SVM is trained.

Key = TypeVar("Key", bound=Hashable)


@dataclass(frozen=True, eq=False)
class Window:
    subject: Subject
    period: Period
    print: Glucoprint

    @cached_property
    def clinical(self) -> Floats:
        return clinical_features(self.subject.readings, self.period)


def prints_of(days: Days, length: int) -> dict[Period, Glucoprint]:
    """Return the windows of one record that make a glucoprint, oldest first."""
    return {
        period: window_print
        for period in days.windows(length)
        if (window_print := glucoprint_or_none(days.within(period)))
    }


def windows_of(subjects: Iterable[Subject], lengths: Sequence[int]) -> list[Window]:
    return [
        Window(subject, period, window_print)
        for subject in subjects
        for days in [Days.of(subject.readings)]
        for length in lengths
        for period, window_print in prints_of(days, length).items()
    ]


def grouped(windows: Iterable[Window], key: Callable[[Window], Key]) -> dict[Key, list[Window]]:
    groups = defaultdict(list)
    for window in windows:
        groups[key(window)].append(window)
    return dict(groups)
