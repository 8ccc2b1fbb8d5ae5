"""One user's way into the store, and the analyses that are kept in memory for them."""

import copy
import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from contextlib import AbstractContextManager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

from flask import current_app

from ..analytics.analysis import Analysis
from ..analytics.errors import GlucoscopeError
from ..analytics.events.detection import Tuning
from ..analytics.merge import merge_logbooks, merge_readings
from ..analytics.places.hotspots import Atlas
from ..analytics.places.whereabouts import Whereabouts
from ..analytics.units import Unit
from ..data.models import reference_patterns
from ..data.store import Session, Store, imports, locations, marks, people, preferences
from ..data.store.people import Person
from .inbox import Inbox
from .settings import Settings

PERSONAL_USER = "personal"
_RESULTS_IN_MEMORY = 24

Kept = TypeVar("Kept")


@dataclass(frozen=True)
class Record:
    person: Person
    analysis: Analysis
    file_unit: Unit


class Workspace:
    def __init__(self, settings: Settings, user: str = PERSONAL_USER) -> None:
        self.settings, self.user = settings, user
        try:
            settings.data_dir.mkdir(mode=0o700, parents=True, exist_ok=True)
            self.inbox = Inbox(settings.data_dir / "inbox")
        except OSError as error:
            raise GlucoscopeError(f"The data folder {settings.data_dir} cannot be used: {error.strerror}.") from error
        self._store = Store(self.database_path)
        self._cache: OrderedDict[Hashable, Any] = OrderedDict()
        self._lock = threading.RLock()

    @property
    def database_path(self) -> Path:
        return self.settings.data_dir / "glucoscope.sqlite"

    def reading(self) -> AbstractContextManager[Session]:
        return self._store.reading(self.user)

    def writing(self) -> AbstractContextManager[Session]:
        return self._store.writing(self.user)

    def for_user(self, user: str) -> "Workspace":
        """The same store and cache with another user's rights, for work outside their requests."""
        other = copy.copy(self)
        other.user = user
        return other

    def record(self, person_id: str) -> Record:
        """Load a person. Access is checked before the cache is, and any change to them gives a new key."""
        with self.reading() as session:
            person = people.get(session, person_id)
            tuning = person.tuning or preferences.tuning(session) or Tuning()
            return self._cached((person.revision, tuning), lambda: _load(session, person, tuning))

    def atlas(self, record: Record) -> Atlas | None:
        """Join a person's glucose to their location data, if they have any. Nothing else gives places to a page."""
        person = record.person

        def build() -> Atlas | None:
            with self.reading() as session:
                tracks, choices = locations.tracks_of(session, person.id), locations.choices_of(session, person.id)
            if not any(track.extent_s for track in tracks):
                return None
            return Atlas(record.analysis, Whereabouts.of(tracks, zone=person.track_zone, choices=choices))

        return self._cached((person.revision, record.analysis.tuning, "atlas"), build)

    def derived(self, record: Record, key: Hashable, build: Callable[[], Kept]) -> Kept:
        """Keep a result that depends only on a record and the key, until the record changes."""
        return self._cached((record.person.revision, record.analysis.tuning, key), build)

    def _cached(self, key: Hashable, build: Callable[[], Kept]) -> Kept:
        with self._lock:
            kept: Kept = self._cache.pop(key) if key in self._cache else build()
            self._cache[key] = kept
            if len(self._cache) > _RESULTS_IN_MEMORY:
                self._cache.popitem(last=False)
            return kept

    def delete_person(self, person_id: str) -> None:
        with self.writing() as session:
            people.delete(session, person_id)
        self.inbox.sweep(all_waiting=True)
        self.forget()

    def undo_file(self, file_id: str) -> None:
        with self.writing() as session:
            imports.undo(session, file_id)
        self.forget()

    def forget(self) -> None:
        """Drop every cached result, after something was deleted."""
        with self._lock:
            self._cache.clear()


def current_workspace() -> Workspace:
    """Return the workspace of whoever made this request."""
    workspace: Workspace = current_app.extensions["glucoscope"]
    return workspace


def _load(session: Session, person: Person, tuning: Tuning) -> Record:
    recordings = [one.recording for one in imports.of_person(session, person.id)]
    analysis = Analysis(
        all_readings=merge_readings([recording.readings for recording in recordings]),
        logbook=merge_logbooks([recording.logbook for recording in recordings]),
        patterns=person.patterns or reference_patterns(),
        targets=person.targets,
        tuning=tuning,
        corrections=marks.corrections_of(session, person.id),
        exclusions=list(marks.exclusions_of(session, person.id).values()),
        real_dates=all(recording.real_dates for recording in recordings),
    )
    units = [recording.unit for recording in recordings if recording.unit and len(recording.readings)]
    return Record(person, analysis, units[-1] if units else Unit.MGDL)
