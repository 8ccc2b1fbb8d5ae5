"""One person's readings with their targets, corrections and exclusions applied. Every page starts from this."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date, datetime
from functools import cached_property

import numpy as np

from .arrays import Bools, rows_by_label
from .events.codes import Event, events_around
from .events.corrections import Correction, corrected_events
from .events.detection import Detector, Tuning
from .events.patterns import Pattern, with_patterns
from .grid import Grid, on_grid
from .metrics.episodes import LowEpisode, brief_very_lows, low_episodes
from .period import Period, Span, within_any
from .readings import Readings
from .recording import Logbook
from .sensors import Overlap
from .stray_dates import Dates, Stretch, check_dates
from .suspect_readings import SuspectSpan, find_suspect_spans
from .targets import STANDARD, Targets
from .therapy.likely_meals import likely_meals
from .therapy.meals import Meal, logged_meals


@dataclass(frozen=True, eq=False)
class Analysis:
    """Events and episodes come from the whole record, so choosing another period never changes them."""

    all_readings: Readings  # Of one sensor at a time.
    logbook: Logbook
    patterns: Sequence[Pattern]
    targets: Targets = STANDARD
    tuning: Tuning = field(default_factory=Tuning)
    corrections: Sequence[Correction] = ()
    exclusions: Sequence[Span] = ()
    real_dates: bool = True
    overlaps: Sequence[Overlap] = ()
    real_days: Sequence[Period] = ()  # Days that a user has said are no strays.
    today: date | None = None

    @cached_property
    def other_sensors(self) -> Readings:
        """The readings that gave way to another sensor's. They are in no figure."""
        return Readings.concatenate([overlap.readings for overlap in self.overlaps]).in_order()

    @cached_property
    def dates(self) -> Dates:
        """The record's days and its strays. Strays stay among the readings, for a period that asks for their days."""
        return check_dates(self.all_readings, self.today if self.real_dates else None, self.real_days)

    @cached_property
    def latest(self) -> datetime | None:
        """The time of the last reading that is neither a stray nor excluded. Default periods end on its day."""
        times = self.within(self.dates.extent).time if self.dates.extent else self.readings.time
        return times.max().item() if len(times) else None

    def strays_outside(self, period: Period) -> list[Stretch]:
        """Return the strays that a period leaves out, apart from those that were excluded by hand."""
        outside = (stray for stray in self.dates.strays if not stray.days.span.touches(period.span))
        return [stray for stray in outside if len(self.within(stray.days))]

    @cached_property
    def readings(self) -> Readings:
        """All readings except those in an excluded span."""
        return self.all_readings[~self._is_excluded] if self.exclusions else self.all_readings

    @cached_property
    def excluded(self) -> Readings:
        return self.all_readings[self._is_excluded]

    @cached_property
    def _is_excluded(self) -> Bools:
        return within_any(self.all_readings.time, self.exclusions)

    @cached_property
    def grid(self) -> Grid:
        return on_grid(self.readings)

    @cached_property
    def events(self) -> list[Event]:
        events = corrected_events(Detector(self.readings, self.tuning, self.grid), self.corrections)
        return with_patterns(self.readings, events, self.patterns)

    @cached_property
    def episodes(self) -> list[LowEpisode]:
        """Low episodes, by the person's own lower limit."""
        return low_episodes(self.grid, self.targets.low)

    @cached_property
    def lows(self) -> list[LowEpisode]:
        """Every low that is shown: the episodes, and briefer dips under 54."""
        dips = brief_very_lows(self.readings, self.episodes, self.targets.low)
        return sorted([*self.episodes, *dips], key=lambda low: low.rows.start)

    @cached_property
    def meals(self) -> list[Meal]:
        return logged_meals(self.logbook, self.readings)

    @cached_property
    def likely_meals(self) -> list[Meal]:
        """Meals found from glucose alone. Some of them may be logged as well."""
        return likely_meals(self.grid, self.logbook)

    @cached_property
    def suspect_spans(self) -> list[SuspectSpan]:
        return find_suspect_spans(self.grid, self.logbook)

    def within(self, period: Period) -> Readings:
        return self.readings[self.readings.rows_in(period.span)]

    def events_in(self, period: Period) -> list[Event]:
        """Return the events that start in a period."""
        return [event for event in self.events_touching(period.span) if event.start.date() in period]

    def events_touching(self, span: Span) -> list[Event]:
        near = self.events[events_around(self.events, self.readings.rows_around(span))]
        return [event for event in near if event.span.touches(span)]

    def lows_in(self, period: Period) -> list[LowEpisode]:
        """Return the lows that reach into a period."""
        span = period.span
        return [low for low in self.lows if low.span.touches(span)]

    def by_day(self, period: Period) -> dict[date, Readings]:
        """Return the readings of each day of a period that has any."""
        readings = self.within(period)
        days, day_of_reading = np.unique(readings.day, return_inverse=True)
        return {
            day: readings[rows]
            for day, rows in zip(days.tolist(), rows_by_label(day_of_reading, len(days)), strict=True)
        }
