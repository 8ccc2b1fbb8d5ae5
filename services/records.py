"""Managing a person's record: starting, renaming and deleting it, and its details, history and targets."""

from datetime import date

from ..analytics.errors import GlucoscopeError
from ..analytics.found_markers import pattern_changes, pump_changes, sensor_changes
from ..analytics.history import ChartDetails, Marker
from ..analytics.targets import Targets
from ..data.store import history, imports, people
from .glucoprint import Glucoprints
from .workspace import Record, Workspace


def create(workspace: Workspace, name: str, birth_date: date | None = None) -> str:
    """Start a record without a file, and return its id."""
    if not name.strip():
        raise GlucoscopeError("Give the patient's name.")
    with workspace.writing() as session:
        person_id = people.create(session, name)
        people.set_birth_date(session, person_id, birth_date)
        return person_id


def rename(workspace: Workspace, person_id: str, name: str) -> None:
    with workspace.writing() as session:
        people.rename(session, person_id, name)


def describe(workspace: Workspace, person_id: str, birth_date: date | None, details: ChartDetails) -> None:
    """Save the birth date and the details together, or neither."""
    with workspace.writing() as session:
        people.set_birth_date(session, person_id, birth_date)
        people.set_details(session, person_id, details)


def save_marker(workspace: Workspace, person_id: str, marker: Marker, *, replacing: str | None = None) -> None:
    with workspace.writing() as session:
        if replacing:
            history.change(session, person_id, replacing, marker)
        else:
            history.add(session, person_id, marker)


def remove_marker(workspace: Workspace, person_id: str, marker_id: str) -> None:
    with workspace.writing() as session:
        history.remove(session, person_id, marker_id)


def found_markers(workspace: Workspace, record: Record) -> list[Marker]:
    """Return the markers found in a record's data, oldest first. They are the same whoever asks."""

    def find() -> list[Marker]:
        with workspace.reading() as session:
            recordings = [stored.recording for stored in imports.of_person(session, record.person.id)]
        found = pump_changes(record.analysis.logbook)
        if len(record.analysis.readings):
            found += sensor_changes(record.analysis.all_readings, recordings)
            found += pattern_changes(Glucoprints(workspace, record).days())
        return sorted(found, key=lambda marker: marker.day)

    return workspace.cached(record, "found markers", find)


def set_targets(workspace: Workspace, person_id: str, targets: Targets) -> None:
    with workspace.writing() as session:
        people.set_targets(session, person_id, targets)


def delete(workspace: Workspace, person_id: str) -> None:
    with workspace.writing() as session:
        people.delete(session, person_id)
    workspace.pending_uploads.sweep(all_waiting=True)
    workspace.forget(person_id)
