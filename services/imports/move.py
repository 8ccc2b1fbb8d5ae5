"""Move an import to another record, with the marks on its readings."""

from dataclasses import dataclass

from ...analytics.errors import GlucoscopeError
from ...analytics.glucoprint.wrong_patient import Fit
from ...analytics.matching import Likeness
from ...data.store import Session, imports, originals, people, steps
from ...data.store.steps import StepKind
from ..workspace import Workspace
from .match_record import RecordMatcher
from .wrong_patient import fit_of_readings


class OtherPersonError(GlucoscopeError):
    """The import seems to be of another person than the record is, so the user must confirm the move."""

    def __init__(self, objection: str, source_id: str) -> None:
        super().__init__(objection)
        self.source_id = source_id


@dataclass(frozen=True)
class Moved:
    step_id: str
    person_id: str
    file_id: str


def objection(session: Session, import_id: str, person_id: str) -> str | None:
    """Return a sentence on why an import does not seem to be this person's, if there is a reason."""
    moving = imports.get(session, import_id)
    if people.get(session, person_id).sample or person_id == moving.person_id:
        return None
    if person_id in imports.people_in(session, moving.file_id):
        return "That record already holds someone else from the same file."
    match = RecordMatcher([moving.recording], person_id).look(session).match(moving.recording, person_id)
    if match.likeness is Likeness.DIFFERENT:
        return f"The file and that record do not fit: {match.reason}."
    if fit_of_readings(session, moving.recording, person_id, held_by=moving.person_id) is Fit.UNLIKE:
        return "The readings look unlike that person's usual ones."
    return None


def move_import(workspace: Workspace, import_id: str, person_id: str | None, *, confirmed: bool = False) -> Moved:
    """Move an import to a record, or with None to a new one. A move with an `objection` must be `confirmed`."""
    if person_id and not confirmed:
        with workspace.reading() as session:
            if reason := objection(session, import_id, person_id):
                raise OtherPersonError(reason, imports.get(session, import_id).person_id)
    with workspace.writing() as session:
        moving = imports.get(session, import_id)
        with steps.undoable(session, StepKind.MOVE, [moving.file_id], also_in=[person_id or ""]) as step_id:
            if person_id is None:
                name = moving.recording.identity.name or originals.get(session, moving.file_id).name
                person_id = people.create(session, name)
            imports.move(session, import_id, person_id)
    return Moved(step_id, person_id, moving.file_id)
