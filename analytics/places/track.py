"""A location history, as a file gives it. Times are seconds since 1970, in UTC unless the track says otherwise."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from enum import IntEnum, StrEnum

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..arrays import Bools, Floats, Ints
from ..recording import Assumption, Skipped


class TravelMode(IntEnum):
    """A way of moving. The values are stored, so they never change."""

    UNKNOWN = 0
    ON_FOOT = 1
    CYCLING = 2
    VEHICLE = 3


class Tag(StrEnum):
    """What a place is for. The values are stored, so they never change."""

    HOME = "home"
    WORK = "work"
    FOOD = "food"
    EXERCISE = "exercise"


@dataclass(frozen=True, eq=False)
class Fixes:
    """Positions at instants, in time order. Make them with `Fixes.of`."""

    time_s: Ints
    lat: Floats
    lon: Floats
    accuracy_m: Floats  # NaN where the file gives none.
    utc_offset_min: Floats  # The wearer's own offset where the file states it; NaN otherwise, and for a plain "Z".
    mode: NDArray[np.uint8]  # A `TravelMode`, where the file states one for this fix or for its whole workout.

    @classmethod
    def of(
        cls,
        time_s: ArrayLike,
        lat: ArrayLike,
        lon: ArrayLike,
        accuracy_m: ArrayLike = np.nan,
        utc_offset_min: ArrayLike = np.nan,
        mode: ArrayLike = TravelMode.UNKNOWN,
    ) -> "Fixes":
        """Sort fixes by time; ties keep their order. A single value is broadcast to its whole column."""
        times = np.asarray(time_s, dtype=np.int64)
        lat, lon, accuracy_m, utc_offset_min = (
            np.full(times.shape, column, dtype=float) for column in (lat, lon, accuracy_m, utc_offset_min)
        )
        fixes = cls(times, lat, lon, accuracy_m, utc_offset_min, np.full(times.shape, mode, dtype=np.uint8))
        return fixes[np.argsort(times, kind="stable")]

    @classmethod
    def concatenate(cls, parts: Sequence["Fixes"]) -> "Fixes":
        parts = parts or [cls.of([], [], [])]
        return cls.of(*(np.concatenate([getattr(part, column.name) for part in parts]) for column in fields(cls)))

    def __len__(self) -> int:
        return len(self.time_s)

    def __getitem__(self, rows: slice | Bools | Ints) -> "Fixes":
        return Fixes(*(getattr(self, column.name)[rows] for column in fields(self)))


@dataclass(frozen=True)
class StatedVisit:
    """A stay that the file itself states. They may nest."""

    start_s: int
    end_s: int
    lat: float
    lon: float
    name: str = ""
    tag: Tag | None = None
    utc_offset_min: float | None = None


@dataclass(frozen=True)
class StatedTrip:
    start_s: int
    end_s: int
    mode: TravelMode


@dataclass(frozen=True)
class TrackReport:
    """A summary of an imported track, without any coordinates."""

    format_name: str
    fixes: int
    visits: int
    extent_s: tuple[int, int] | None
    assumptions: tuple[Assumption, ...]
    skipped: tuple[Skipped, ...]


@dataclass(frozen=True, eq=False)
class Track:
    """One person's location data from one file, unfiltered."""

    fixes: Fixes
    visits: tuple[StatedVisit, ...] = ()
    trips: tuple[StatedTrip, ...] = ()
    format_name: str = ""  # For people to read, such as "Google Timeline (Android)".
    person: str | None = None  # In a table that also holds readings, the id of the `Recording` that it belongs to.
    clock_times: bool = False  # The times are the wearer's clock, as beside readings with no zone, and not UTC.
    assumptions: tuple[Assumption, ...] = ()
    skipped: tuple[Skipped, ...] = ()

    @property
    def extent_s(self) -> tuple[int, int] | None:
        """The first and last instant among the fixes and visits; None if there are none."""
        ends = [end for visit in self.visits for end in (visit.start_s, visit.end_s)]
        ends += self.fixes.time_s[[0, -1]].tolist() if len(self.fixes) else []
        return (int(min(ends)), int(max(ends))) if ends else None

    @property
    def report(self) -> TrackReport:
        return TrackReport(
            self.format_name, len(self.fixes), len(self.visits), self.extent_s, self.assumptions, self.skipped
        )
