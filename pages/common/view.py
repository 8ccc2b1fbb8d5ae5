"""What the address asks for: the person, the period, the filter and the unit."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from functools import cached_property
from typing import Any
from urllib.parse import parse_qsl, urlencode

from dash import html
from dash.development.base_component import Component

from ...analytics import before_after
from ...analytics.analysis import Analysis
from ...analytics.errors import NotEnoughDataError
from ...analytics.history import Marker, last_visit
from ...analytics.period import Period
from ...analytics.time_filter import NO_FILTER, TimeFilter
from ...analytics.units import Unit
from ...analytics.wording import count, days_text
from ...components.ui.layout import notice, stack
from ...data.store import history, preferences
from ...data.store.people import Person
from ...services.workspace import Record, Workspace
from .filter_params import FILTER_PARAMS, read_filter, takes_filter
from .reading_choices import dates_notice, sensors_notice

DEFAULT_DAYS = 14
REPLAY_BEFORE_LOW = timedelta(minutes=15)
_PERIOD_PARAMS = ("days", "from", "to", "around")
_BEFORE_PARAMS = ("with_from", "with_to")
# Kept by links within a page.
_PAGE_PARAMS = ("finding", "colour", "hours", "weekdays", "lows", "place", "route", "versus", "with", "write")
_EARLIEST, _LATEST = date(1800, 1, 1), date(2200, 1, 1)


@dataclass(frozen=True)
class Address:
    """The URL and window details that the router in the browser reports."""

    path: str
    params: Mapping[str, str]
    width_px: int = 1280
    touch: bool = False
    viewport: Sequence[float] | None = None  # Latitude, longitude and zoom of a map that the user is still looking at.

    @classmethod
    def of(cls, location: Mapping[str, Any]) -> "Address":
        params = dict(parse_qsl(location["search"].removeprefix("?")))
        return cls(
            location["path"].rstrip("/") or "/",
            params,
            int(location["width"]),
            bool(location.get("touch")),
            location.get("viewport"),
        )

    def date(self, name: str) -> date | None:
        with suppress(ValueError):
            if _EARLIEST < (day := date.fromisoformat(self.params.get(name, ""))) < _LATEST:
                return day
        return None

    def period(self, prefix: str = "") -> Period | None:
        first, last = self.date(f"{prefix}from"), self.date(f"{prefix}to")
        return Period(min(first, last), max(first, last)) if first and last else None

    @property
    def compares_two_people(self) -> bool:
        """Whether `with_from` and `with_to` are another person's days."""
        return self.params.get("with") not in (None, self.params.get("person"))

    def link(self, path: str, **params: object) -> str:
        """Return an address that keeps the choice of period, unless `params` make another."""
        names: tuple[str, ...] = _PAGE_PARAMS if path == self.path else ()
        if params.keys().isdisjoint(_PERIOD_PARAMS):
            keeps_before = path == self.path or not self.compares_two_people
            names = _PERIOD_PARAMS + (_BEFORE_PARAMS if keeps_before else ()) + names
        kept = {name: self.params.get(name) for name in names}
        if takes_filter(self.path, self.params) and takes_filter(path, kept | params):
            kept |= {name: self.params.get(name) for name in FILTER_PARAMS}
        return href(path, **{"person": None, **kept, **params})


def href(path: str, **params: object) -> str:
    query = urlencode({name: value for name, value in params.items() if value is not None}, safe=":,")
    return f"{path}?{query}" if query else path


@dataclass(frozen=True)
class View:
    """An address with its person loaded."""

    workspace: Workspace
    address: Address
    record: Record
    unit: Unit

    @classmethod
    def of(cls, workspace: Workspace, address: Address, person_id: str | None = None) -> "View":
        """Load the person in the address, if this user may see them. Callbacks rebuild their page's View with it."""
        record = workspace.record(person_id or address.params.get("person", ""))
        with workspace.reading() as session:
            return cls(workspace, address, record, preferences.unit(session) or record.file_unit)

    @property
    def person(self) -> Person:
        return self.record.person

    @property
    def analysis(self) -> Analysis:
        return self.record.analysis

    @cached_property
    def markers(self) -> dict[str, Marker]:
        """The record's history by id. It depends on who asks, so keep it out of every shared cache."""
        with self.workspace.reading() as session:
            return history.of_person(session, self.person.id)

    @property
    def narrow(self) -> bool:
        return self.address.width_px <= 640

    @cached_property
    def full_period(self) -> Period:
        """The record's days, without strays."""
        if not (extent := self.analysis.dates.extent):
            raise NotEnoughDataError("This record has no sensor readings yet.")
        return extent

    @cached_property
    def last_visit(self) -> Marker | None:
        """The latest visit that has readings after it."""
        latest = self.analysis.latest
        return last_visit(list(self.markers.values()), latest.date()) if latest else None

    @property
    def period_choice(self) -> str:
        """A number of days, "all", "visit", "around" or "custom". An invalid value means the default."""
        days = self.address.params.get("days", "")
        if self.address.period():
            return "custom"
        if self.address.date("around"):
            return "around"
        return days if days == "all" or (days == "visit" and self.last_visit) else str(self._days)

    @property
    def _days(self) -> int:
        days = self.address.params.get("days", "")
        return int(days) if days.isdecimal() and len(days) < 5 and int(days) else DEFAULT_DAYS

    @cached_property
    def _around(self) -> tuple[Period, Period] | None:
        if self.period_choice == "around" and (day := self.address.date("around")):
            return before_after.around(self.analysis, day, self._days, list(self.markers.values()))
        return None

    @cached_property
    def period(self) -> Period:
        if custom := self.address.period():
            return custom
        if self._around:
            return self._around[1]
        if self.period_choice == "visit" and self.last_visit:
            return Period(self.last_visit.day, self.last_day)
        if self.period_choice == "all":
            return self.full_period
        return Period.ending(self.last_day, self._days)

    @cached_property
    def period_before(self) -> Period:
        """The earlier days that `period` is compared with. They may have no readings."""
        chosen = None if self.address.compares_two_people else self.address.period("with_")
        if chosen and chosen.last < self.period.first:
            return chosen
        if self._around:
            return self._around[0]
        if self.period_choice == "visit":
            return before_after.before_visit(self.analysis, self.period, list(self.markers.values()))
        return before_after.period_before(self.analysis, self.period)

    @cached_property
    def time_filter(self) -> TimeFilter:
        if not takes_filter(self.address.path, self.address.params):
            return NO_FILTER
        return read_filter(self.address.params, real_dates=self.analysis.real_dates)

    @property
    def last_day(self) -> date:
        """The day on which a period ends unless the address names another."""
        return self.analysis.latest.date() if self.analysis.latest else self.full_period.last

    @property
    def period_text(self) -> str:
        return f"{days_text(self.period.first, self.period.last)} · {count(self.period.days, 'day')}"

    def link(self, path: str, **params: object) -> str:
        return self.address.link(path, **{"person": self.person.id, **params})

    def link_to_all_data(self, path: str) -> str:
        return self.link(path, days="all")

    def require_readings(self) -> None:
        if not self.period.holds(self.analysis.all_readings.time).any():
            raise NotEnoughDataError(
                f"There are no readings in {days_text(self.period.first, self.period.last)}. "
                f"This record covers {days_text(self.full_period.first, self.full_period.last)}."
            )

    def excluded_text(self, period: Period | None = None) -> str:
        """The line that goes under every figure from which readings were excluded."""
        excluded = int((period or self.period).holds(self.analysis.excluded.time).sum())
        return f"{count(excluded, 'reading')} excluded by hand." if excluded else ""

    def exclusion_notice(self) -> Component | None:
        """The notices on all that the figures leave out: stray dates, a second sensor and excluded readings."""
        notices = [
            dates_notice(self.analysis, self.person.id, self.period, self.link),
            sensors_notice(self.analysis, self.person.id, self.period),
            self._excluded_notice(),
        ]
        return stack(*notices) if any(part is not None for part in notices) else None

    def _excluded_notice(self) -> Component | None:
        latest, extent = self.analysis.latest, self.full_period
        if text := self.excluded_text():
            text = f"{text} They are left out of every figure for this period. "
        elif latest and latest.date() == self.period.last < extent.last:
            text = f"Every reading after {days_text(self.period.last, self.period.last)} was excluded by hand. "
        else:
            return None
        review = html.A("Review", href=self.link("/events", show="doubtful"))
        return notice(html.P([text, review]))


def forecast_link(view: View, moment: datetime | None) -> str:
    """Return the address that replays the forecast at a moment, or shows the latest one."""
    return view.link("/forecast", at=moment and moment.isoformat(), warn=view.address.params.get("warn"))


def link_before(view: View, low_start: datetime) -> str:
    """Return the address that replays the forecast shortly before a low."""
    return forecast_link(view, low_start - REPLAY_BEFORE_LOW)
