"""Adding, changing and removing a meal, a dose, exercise or a note by hand."""

from dataclasses import replace

from ..analytics.errors import GlucoscopeError
from ..analytics.merge import merge_logbooks
from ..analytics.period import Period
from ..analytics.therapy.hand_entries import HandEntry, twins_in
from ..analytics.wording import days_text
from ..data.store import entries, imports
from .workspace import Record, Workspace


def save(workspace: Workspace, person_id: str, entry: HandEntry, *, replacing: str | None = None) -> str:
    """Add an entry, or put it in the place of another. Return its id."""
    analysis, day = workspace.record(person_id).analysis, entry.time.date()
    if not (extent := analysis.dates.extent):
        raise GlucoscopeError("This record has no sensor readings yet. Add a file first.")
    if day not in extent and not Period(day, day).holds(analysis.all_readings.time).any():
        raise GlucoscopeError(f"That day is outside this record, which covers {days_text(extent.first, extent.last)}.")
    entry = replace(entry, text=" ".join(entry.text.split()))
    with workspace.writing() as session:
        if replacing is None:
            return entries.add(session, person_id, entry)
        entries.change(session, person_id, replacing, entry)
        return replacing


def remove(workspace: Workspace, person_id: str, entry_id: str) -> None:
    with workspace.writing() as session:
        entries.remove(session, person_id, entry_id)
    workspace.forget(person_id)


def listed(workspace: Workspace, record: Record) -> tuple[dict[str, HandEntry], set[str]]:
    """Return a record's entries by id, and the ids of those that a file holds too."""
    person_id = record.person.id
    with workspace.reading() as session:
        by_id = entries.of_person(session, person_id)

    def in_a_file() -> set[str]:
        with workspace.reading() as session:
            stored = imports.of_person(session, person_id)
        twins = twins_in(merge_logbooks([one.recording.logbook for one in stored]), list(by_id.values()))
        return {entry_id for position, entry_id in enumerate(by_id) if position in twins}

    return by_id, workspace.cached(record, ("entries in a file", *by_id), in_a_file) if by_id else set()
