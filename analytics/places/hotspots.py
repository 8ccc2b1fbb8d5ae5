"""Join glucose to places: the metrics, lows and events at each place, and the response after arriving."""

from dataclasses import dataclass, replace
from datetime import datetime
from functools import cached_property
from statistics import fmean

import numpy as np

from ..analysis import Analysis
from ..arrays import Bools, Floats, Ints, rows_by_label
from ..events.codes import Event
from ..metrics.episodes import LowEpisode
from ..metrics.ranges import Ranges, time_in_ranges
from ..metrics.summary import mean_and_sd_mgdl
from ..period import Period
from .geometry import Position
from .location_history import LocationHistory
from .low_rates import LowRate
from .places import Place, weekday
from .response import MIN_VISITS, MINUTES, PlaceEffect, Responses, VisitComparison, verdicts
from .track import TravelMode

_MEAL_RISE_MGDL = 30.0
_MEAL_SHARE = 0.75
_AFTER_TRIP_S = 2 * 3600


@dataclass(frozen=True)
class VisitFilter:
    """A filter by period, hour and weekday, on the wearer's clock.

    Only the matching part of a visit counts as time at a place. For an effect, the arrival time must match.
    """

    period: Period | None = None
    from_hour: int = 0
    to_hour: int = 24
    weekdays: frozenset[int] = frozenset(range(7))

    def holds(self, clock_s: Ints) -> Bools:
        day, second = np.divmod(clock_s, 86_400)
        inside = (
            (second >= self.from_hour * 3600)
            & (second < self.to_hour * 3600)
            & np.isin(weekday(day), list(self.weekdays))
        )
        return inside & self.period.holds(clock_s.astype("datetime64[s]")) if self.period else inside


@dataclass(frozen=True, eq=False)
class Hotspot:
    """One place under a filter. The glucose figures are of the time spent there, and None without readings."""

    place: Place
    arrive_s: Ints
    leave_s: Ints
    hours: float
    ranges: Ranges | None
    mean_mgdl: float | None
    cv_pct: float | None
    lows: tuple[LowEpisode, ...]  # The lows that began there.
    events: tuple[Event, ...]  # The events whose rise began there.
    comparison: VisitComparison | None
    looks_like_food: bool
    low_rate: LowRate
    lows_cluster: bool = False  # Lows begin here clearly more often, for the time spent, than elsewhere.
    verdict: PlaceEffect = PlaceEffect.TOO_FEW_VISITS

    @property
    def mean_severity(self) -> float | None:
        return fmean(event.severity for event in self.events) if self.events else None

    @property
    def lows_per_day(self) -> float | None:
        """Lows for each 24 hours there with readings, or None after too little time."""
        return self.low_rate.per_day

    @property
    def very_lows(self) -> int:
        return sum(low.very_low for low in self.lows)


@dataclass(frozen=True)
class TripSummary:
    """Changes are medians over the trips that have readings."""

    mode: TravelMode
    trips: int
    minutes: float
    during_mgdl: float | None
    hour_after_mgdl: float | None
    with_low: int | None  # Trips with a low on the way or in the two hours after; None without readings.


@dataclass(frozen=True)
class LowStart:
    position: Position
    lows: tuple[LowEpisode, ...]
    place: Place | None


@dataclass(frozen=True)
class Totals:
    """The denominators for each place's share of time and of lows. Hidden places are included."""

    hours_at_places: float
    lows: int  # Those that began on a day with location data.
    lows_elsewhere: tuple[LowEpisode, ...]  # On the way, or in a gap of the track on such a day.


class Atlas:
    """One person's glucose and location history, joined in UTC."""

    def __init__(self, analysis: Analysis, location_history: LocationHistory) -> None:
        self.analysis, self.location_history = analysis, location_history
        self._zones = location_history.zones
        self._utc_s = self._zones.utc_of(analysis.readings)

    @cached_property
    def responses(self) -> Responses:
        return Responses(self.analysis.readings, self._zones)

    @cached_property
    def _low_s(self) -> Ints:
        return self._utc_s[[low.rows.start for low in self.analysis.lows]]

    @cached_property
    def _event_s(self) -> Ints:
        """The UTC time at which each event had made a fifth of its rise.

        The start of a slow climb, or of a rise out of a low, often lies before the arrival at a meal.
        """
        glucose_mgdl, rows = self.analysis.readings.glucose_mgdl, []
        for event in self.analysis.events:
            risen = glucose_mgdl[event.rows] >= event.start_mgdl + (event.peak_mgdl - event.start_mgdl) / 5
            rows.append(event.first_row + int(risen.argmax()))
        return self._utc_s[rows]

    @property
    def shared_days(self) -> Period | None:
        """The days of the readings that have location data too, from the first to the last."""
        inside = self._tracked(self._utc_s)
        return Period.covering(self.analysis.readings.time[inside]) if inside.any() else None

    def where_events_began(self) -> dict[datetime, Place]:
        """Return the place of each event that began at one that is not hidden, by the event's start."""
        places = self.location_history.places
        return {
            event.start: places[index]
            for event, index in zip(self.analysis.events, self.location_history.place_index(self._event_s), strict=True)
            if index >= 0 and not places[index].hidden
        }

    def hotspots(self, when: VisitFilter) -> list[Hotspot]:
        """Describe and judge each place that is not hidden, and was visited under the filter."""
        reading_rows, low_rows, event_rows = (
            self._rows_by_place(utc_s, when) for utc_s in (self._utc_s, self._low_s, self._event_s)
        )
        counted = self._tracked(self._utc_s) & self._passes(self._utc_s, when)
        all_hours = float(self.analysis.readings.interval_min[counted].sum() / 60)
        all_lows = int((self._tracked(self._low_s) & self._passes(self._low_s, when)).sum())
        spots = []
        for index, place in enumerate(self.location_history.places):
            hours, visited = self._time_there(place, when)
            if place.hidden or not visited.any():
                continue
            arrivals = self._passes(place.arrive_s, when)
            readings = self.analysis.readings[reading_rows[index]]
            mean_mgdl, sd_mgdl = mean_and_sd_mgdl(readings) if len(readings) else (None, None)
            lows = tuple(self.analysis.lows[row] for row in low_rows[index])
            measured_hours, low_days = float(readings.interval_min.sum() / 60), {low.span.start.date() for low in lows}
            spots.append(
                Hotspot(
                    place=place,
                    arrive_s=place.arrive_s[visited],
                    leave_s=place.leave_s[visited],
                    hours=hours,
                    ranges=time_in_ranges(readings, self.analysis.targets) if len(readings) else None,
                    mean_mgdl=mean_mgdl,
                    cv_pct=100 * sd_mgdl / mean_mgdl if mean_mgdl and sd_mgdl is not None else None,
                    lows=lows,
                    events=tuple(self.analysis.events[row] for row in event_rows[index]),
                    comparison=self.responses.compare(place, place.arrive_s[arrivals], self.location_history),
                    looks_like_food=self._looks_like_food(place),
                    low_rate=LowRate(
                        len(lows), len(low_days), measured_hours, all_lows - len(lows), all_hours - measured_hours
                    ),
                )
            )
        effects = verdicts([spot.comparison for spot in spots])
        judged = sum(spot.low_rate.could_cluster for spot in spots)
        spots = [
            replace(spot, verdict=verdict, lows_cluster=spot.low_rate.clusters(judged))
            for spot, verdict in zip(spots, effects, strict=True)
        ]
        return sorted(spots, key=_rank)

    def _rows_by_place(self, utc_s: Ints, when: VisitFilter) -> list[Ints]:
        """Return, for each place, which of the times pass the filter and were spent there."""
        place = np.where(self._passes(utc_s, when), self.location_history.place_index(utc_s), -1)
        return rows_by_label(place, len(self.location_history.places))

    def _passes(self, utc_s: Ints, when: VisitFilter) -> Bools:
        return when.holds(self._zones.to_clock_s(utc_s))

    def _time_there(self, place: Place, when: VisitFilter) -> tuple[float, Bools]:
        """Return the hours at a place under a filter, and which visits add to them. Filters change on quarter hours."""
        first, counts = place.arrive_s // 900, (place.leave_s - 1) // 900 - place.arrive_s // 900 + 1
        visit = np.repeat(np.arange(len(first)), counts)
        quarter_s = (np.arange(counts.sum()) - (np.cumsum(counts) - counts - first)[visit]) * 900
        there_s = np.minimum(quarter_s + 900, place.leave_s[visit]) - np.maximum(quarter_s, place.arrive_s[visit])
        by_visit_s = np.bincount(visit, there_s * self._passes(quarter_s, when))
        return float(by_visit_s.sum() / 3600), by_visit_s > 0

    def _looks_like_food(self, place: Place) -> bool:
        """Tell whether a meal-like rise comes, on most visits, before the next stop could have caused it."""
        if place.tag or place.tag_is_chosen or len(place.arrive_s) < MIN_VISITS:
            return False
        curves = self.responses.curves(place.arrive_s)
        until_min = np.clip((place.leave_s - place.arrive_s) / 60 + 20, 60, 120)[:, None]
        inside = (MINUTES >= 0) & (until_min >= MINUTES)
        rises_mgdl = np.where(inside, curves, -np.inf).max(axis=1) - self.responses.at(place.arrive_s)
        rises_mgdl = rises_mgdl[np.isfinite(rises_mgdl)]
        return len(rises_mgdl) >= MIN_VISITS and bool((rises_mgdl >= _MEAL_RISE_MGDL).mean() >= _MEAL_SHARE)

    def trip_summaries(self, when: VisitFilter) -> list[TripSummary]:
        trips = [(trip.start_s, trip.end_s, trip.mode) for trip in self.location_history.trips]
        table = np.array(trips, dtype=np.int64).reshape(-1, 3)
        table, low_s, summaries = table[self._passes(table[:, 0], when)], np.sort(self._low_s), []
        low_end_s = np.sort(self._low_s + 60 * np.array([low.minutes for low in self.analysis.lows], dtype=np.int64))
        for mode in np.unique(table[:, 2]):
            start_s, end_s, _ = table[table[:, 2] == mode].T
            at_start, at_end, later = (self.responses.at(time_s) for time_s in (start_s, end_s, end_s + 3600))
            low = np.searchsorted(low_s, end_s + _AFTER_TRIP_S, side="right") > np.searchsorted(low_end_s, start_s)
            with_low = int(low.sum()) if low.any() or np.isfinite([at_start, at_end]).any() else None
            minutes = float(np.median(end_s - start_s) / 60)
            changes = _median(at_end - at_start), _median(later - at_end)
            summaries.append(TripSummary(TravelMode(mode), len(start_s), minutes, *changes, with_low))
        return summaries

    def totals(self, when: VisitFilter) -> Totals:
        lows = self._tracked(self._low_s) & self._passes(self._low_s, when)
        elsewhere = np.flatnonzero(lows & (self.location_history.place_index(self._low_s) < 0))
        hours = sum(self._time_there(place, when)[0] for place in self.location_history.places)
        return Totals(hours, int(lows.sum()), tuple(self.analysis.lows[row] for row in elsewhere))

    def _tracked(self, utc_s: Ints) -> Bools:
        first_s, last_s = self.location_history.extent_s or (0, -1)
        on_a_tracked_day = np.isin(self._zones.to_clock_s(utc_s) // 86_400, self.location_history.tracked_days)
        return on_a_tracked_day & (utc_s >= first_s) & (utc_s <= last_s)

    def low_starts(self, when: VisitFilter) -> list[LowStart]:
        """Return where lows began: together for a place, one by one on the way, and never near a hidden place."""
        at_places: dict[Place, list[LowEpisode]] = {}
        on_the_way = []
        place_of_low = self.location_history.place_index(self._low_s)
        for row in np.flatnonzero(self._passes(self._low_s, when)):
            low = self.analysis.lows[row]
            if place_of_low[row] >= 0:
                at_places.setdefault(self.location_history.places[place_of_low[row]], []).append(low)
            elif position := self.location_history.position_at(int(self._low_s[row])):
                on_the_way.append(LowStart(position, (low,), None))
        visible = [LowStart(place.anchor, tuple(lows), place) for place, lows in at_places.items() if not place.hidden]
        return visible + [start for start in on_the_way if not self.location_history.near_hidden(start.position)]


def _median(values: Floats) -> float | None:
    return float(np.median(known)) if len(known := values[np.isfinite(values)]) else None


def _rank(spot: Hotspot) -> tuple[float, ...]:
    """Places where lows cluster come first, then by lows under 54, other lows, significant effects and hours."""
    significant = spot.verdict in (PlaceEffect.HIGHER, PlaceEffect.LOWER)
    effect_mgdl = abs(spot.comparison.effect_mgdl) if significant and spot.comparison else 0
    return -spot.lows_cluster, -spot.very_lows, -len(spot.lows), -effect_mgdl, -spot.hours
