"""One user's access to the store and the cache. Pages and jobs have no other, so this applies rights and auditing."""

import copy
from collections.abc import Callable, Hashable, Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import TypeVar

from filelock import FileLock

from ..analytics.analysis import Analysis
from ..analytics.errors import GlucoscopeError
from ..analytics.events.detection import Tuning
from ..analytics.merge import merge_logbooks
from ..analytics.places.hotspots import Atlas
from ..analytics.places.location_history import LocationHistory
from ..analytics.sensors import one_at_a_time
from ..analytics.therapy.hand_entries import with_hand_entries
from ..analytics.units import Unit
from ..data.models import reference_patterns
from ..data.store import (
    Rights,
    Role,
    Session,
    Store,
    audit,
    entries,
    imports,
    locations,
    marks,
    people,
    preferences,
    reader_versions,
    reading_choices,
)
from ..data.store.access import STAFF
from ..data.store.audit_queue import AuditQueue
from ..data.store.people import Person
from .imports.pending_uploads import PendingUploads
from .imports.refresh import refresh_record
from .result_cache import ResultCache
from .settings import DeploymentMode, Settings
from .shared_state import SharedState

PERSONAL_USER = "personal"

Result = TypeVar("Result")


@dataclass(frozen=True)
class Record:
    person: Person
    analysis: Analysis
    file_unit: Unit
    reads_differently: bool = False  # Today's readers find other readings in one of its files.


class Workspace:
    def __init__(self, settings: Settings, user: str = PERSONAL_USER) -> None:
        self.settings, self.user = settings, user
        try:
            settings.data_dir.mkdir(mode=0o700, parents=True, exist_ok=True)
            (settings.data_dir / "inbox").mkdir(exist_ok=True)
            with self.startup_lock():
                self.store = Store(settings.database_url or settings.database_path)
        except OSError as error:
            raise GlucoscopeError(f"The data folder {settings.data_dir} cannot be used: {error.strerror}.") from error
        self.results, self.shared_state = ResultCache(), SharedState(settings)
        self.audit_queue = AuditQueue(self.store, settings.data_dir)
        self.refresh_retries: dict[str, float] = {}  # When to try again, for each file that could not be refreshed.
        # The (action, person id) pairs to log for this request, as an ordered set. None outside a request.
        self.pending_audit: dict[tuple[str, str | None], None] | None = None

    def startup_lock(self) -> FileLock:
        """Return the file lock that makes workers set up the data folder one at a time."""
        return FileLock(self.settings.data_dir / "start.lock")

    @property
    def pending_uploads(self) -> PendingUploads:
        return PendingUploads(
            self.settings.data_dir / "inbox", self.user, self.store if self.settings.database_url else None
        )

    @cached_property
    def rights(self) -> Rights:
        """The user's rights, for deciding what the interface offers. The store checks again in every transaction."""
        with self.reading() as session:
            return session.rights

    def reading(self) -> AbstractContextManager[Session]:
        return self.store.reading(self.user)

    @contextmanager
    def writing(self) -> Iterator[Session]:
        with self.store.writing(self.user) as session:
            yield session
            audited = self.pending_audit is not None and self.settings.mode is DeploymentMode.CLINIC
            for person_id in list(session.changed) if audited else ():
                if not audit.noted_lately(session, "changed", person_id):
                    audit.note(session, "changed", person_id)

    def for_user(self, user: str) -> "Workspace":
        """The same store and cache with another user's rights, for work outside their requests."""
        other = copy.copy(self)
        other.user, other.pending_audit = user, None
        vars(other).pop("rights", None)
        return other

    def note(self, action: str, person_id: str | None = None) -> None:
        """Queue an audit log entry, to be written before the response is sent."""
        if self.pending_audit is not None:
            self.pending_audit[action, person_id] = None

    def note_exports(self, kind: str, *, with_places: bool = False) -> None:
        """Log a file as an export of every record that this request has loaded, and say whether it held places."""
        if self.pending_audit and self.settings.mode is DeploymentMode.CLINIC:
            viewed = [person_id for action, person_id in self.pending_audit if action == "viewed" and person_id]
            detail = f"{kind}, {'with' if with_places else 'no'} places"
            with self.reading() as session:
                # Of a patient's own export, even the kind could tell staff that there are places.
                if session.rights.role not in STAFF and not all(
                    people.get(session, key).shares_places for key in viewed
                ):
                    detail = "own copy, contents private"
                entries = audit.compose(session, "exported", viewed, detail)
            self.audit_queue.write(entries)

    def record(self, person_id: str) -> Record:
        """Load a person. Access is checked before the cache is, and any change to them gives a new key."""
        refresh_record(self, person_id)
        with self.reading() as session:
            person = people.get(session, person_id)
            tuning = person.tuning or preferences.tuning(session) or Tuning()
            loaded = self.results.get(person, tuning, "analysis", lambda: _load(session, person, tuning))
        self.note("viewed", person_id)
        return Record(person, *loaded)

    def atlas(self, record: Record) -> Atlas | None:
        """Join a person's glucose to their location data, if this user may see any. Nothing else gives out places."""
        person = record.person

        def build() -> Atlas | None:
            with self.reading() as session:
                tracks, choices = locations.tracks_of(session, person.id), locations.choices_of(session, person.id)
                register = locations.register_of(session, person.id)
            if not any(track.extent_s for track in tracks):
                return None
            history = LocationHistory.of(tracks, zone=person.track_zone, register=register, choices=choices)
            return Atlas(record.analysis, history)

        atlas = None if person.places_withheld else self.cached(record, "atlas", build)
        # Logging a patient's or a carer's view would tell staff that there are places.
        if atlas and self.rights.role is not Role.PATIENT:
            self.note("viewed places", person.id)
        return atlas

    def cached(self, record: Record, key: Hashable, build: Callable[[], Result]) -> Result:
        """Cache a result that depends only on a record and the key, until the record changes.

        Users who may see the places and users who may not never share one. The demo's copies of a sample do, so a
        result holds the person's id only if its key does.
        """
        return self.results.get(record.person, record.analysis.tuning, (record.person.places_withheld, key), build)

    def forget(self, *person_ids: str) -> None:
        """Drop what is cached about people, after something of theirs was deleted."""
        self.results.forget(person_ids)


def _load(session: Session, person: Person, tuning: Tuning) -> tuple[Analysis, Unit, bool]:
    reads_differently = bool(reader_versions.people_to_reread(session.limited_to([person.id])))
    return *load_analysis(session, person, tuning), reads_differently


def load_analysis(session: Session, person: Person, tuning: Tuning) -> tuple[Analysis, Unit]:
    """Load a record from the store, bypassing the cache. The unit is that of its latest file."""
    recordings = [stored.recording for stored in imports.of_person(session, person.id)]
    choices = reading_choices.get(session, person.id)
    trace = one_at_a_time(
        [recording.readings for recording in recordings],
        [recording.format_name for recording in recordings],
        choices.sensors,
    )
    logbook = merge_logbooks([recording.logbook for recording in recordings])
    analysis = Analysis(
        all_readings=trace.readings,
        logbook=with_hand_entries(logbook, list(entries.of_person(session, person.id).values())),
        patterns=person.patterns or reference_patterns(),
        targets=person.targets,
        tuning=tuning,
        corrections=marks.corrections_of(session, person.id),
        exclusions=list(marks.exclusions_of(session, person.id).values()),
        real_dates=all(recording.real_dates for recording in recordings),
        overlaps=trace.overlaps,
        real_days=choices.real_days,
        today=date.today(),
    )
    units = [recording.unit for recording in recordings if recording.unit and len(recording.readings)]
    return analysis, units[-1] if units else Unit.MGDL
