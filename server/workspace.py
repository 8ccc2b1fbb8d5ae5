"""One user's way into the store, and the analyses that are kept in memory for them."""

import threading
from collections import OrderedDict
from contextlib import AbstractContextManager
from dataclasses import dataclass
from pathlib import Path

from flask import current_app

from ..analytics.analysis import Analysis
from ..analytics.errors import GlucoscopeError
from ..analytics.events.detection import Tuning
from ..analytics.merge import merge_logbooks, merge_readings
from ..analytics.units import Unit
from ..data.models import reference_patterns
from ..data.store import Session, Store, imports, marks, people, preferences
from ..data.store.people import Person
from .inbox import Inbox
from .settings import Settings

PERSONAL_USER = "personal"
_RECORDS_IN_MEMORY = 6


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
        self._records: OrderedDict[tuple[str, Tuning], Record] = OrderedDict()
        self._lock = threading.Lock()

    @property
    def database_path(self) -> Path:
        return self.settings.data_dir / "glucoscope.sqlite"

    def reading(self) -> AbstractContextManager[Session]:
        return self._store.reading(self.user)

    def writing(self) -> AbstractContextManager[Session]:
        return self._store.writing(self.user)

    def record(self, person_id: str) -> Record:
        """Load a person. Access is checked before the cache is, and any change to them gives a new key."""
        with self.reading() as session:
            person = people.get(session, person_id)
            tuning = person.tuning or preferences.tuning(session) or Tuning()
            with self._lock:
                record = self._records.pop((person.revision, tuning), None) or _load(session, person, tuning)
                self._records[person.revision, tuning] = record
                if len(self._records) > _RECORDS_IN_MEMORY:
                    self._records.popitem(last=False)
        return record

    def delete_person(self, person_id: str) -> None:
        with self.writing() as session:
            people.delete(session, person_id)
        self._forget()

    def undo_file(self, file_id: str) -> None:
        with self.writing() as session:
            imports.undo(session, file_id)
        self._forget()

    def _forget(self) -> None:
        with self._lock:
            self._records.clear()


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
