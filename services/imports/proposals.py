"""Propose a record for each of many files, without storing anything."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from ...analytics.matching import Likeness
from ...analytics.period import Period
from ...analytics.recording import Recording
from ...analytics.wording import count, days_text
from ...data.readers import ReadOptions
from ...data.store import Session, originals, people
from ..workspace import Workspace
from . import record_zip
from .importer import NEW_RECORD, imported_before, parts_of
from .match_record import RecordChoice, RecordMatcher
from .wrong_patient import MismatchSearch, PatientMismatch, is_doubtful

CAME_WITH = "It came with their readings."
NO_OWNER = "Nothing settles whose it is."


@dataclass(frozen=True)
class Proposal:
    """The proposed record for one person in a file."""

    name: str  # As the file gives it, if it does.
    holds: str
    notes: str  # What reading it assumed and skipped.
    has_readings: bool
    choice: str | None = None  # A person's id or a `new_key`; None where the user must choose.
    reason: str = ""
    doubt: PatientMismatch | None = None


def new_key(token: str, number: int) -> str:
    """Return a placeholder id for the record that this person would start, so that other files can join it."""
    return f"{NEW_RECORD}-{token}-{number}"


def describe_recording(recording: Recording) -> Proposal:
    period = Period.covering(recording.readings.time) if len(recording.readings) else None
    days = days_text(period.first, period.last) if period else "no sensor readings"
    notes = [assumption.text for assumption in recording.assumptions]
    notes += [f"{count(rows.rows, 'row')} skipped: {rows.reason}." for rows in recording.skipped]
    name = recording.identity.name or ""
    return Proposal(name, " · ".join(filter(None, (name, recording.format_name, days))), " ".join(notes), bool(period))


def preview(workspace: Workspace, path: Path, options: ReadOptions) -> list[Recording] | str:
    """Return the people in a file, or a sentence if there is nothing to choose for it."""
    if record_zip.is_archive(path):
        return "A whole record from Glucoscope. It becomes a record of its own."
    with workspace.reading() as session:
        if earlier := imported_before(session, originals.digest(path)):
            names = ", ".join(people.get(session, person_id).name for person_id in earlier.person_ids)
            return f"It was imported before, into {names}. Nothing will change."
    return [part.recording for part in parts_of(workspace, path, options)]


def propose(
    workspace: Workspace, files: Mapping[str, Sequence[Recording]], *, may_follow: Collection[str] = ()
) -> dict[str, list[Proposal]]:
    """Propose records for the files, keyed by token. Each is matched as if the earlier ones had been stored.

    Meals, insulin and locations that came with one person's readings are probably that person's. Only the files in
    `may_follow` are placed on that ground.
    """
    proposals: dict[str, list[Proposal]] = {token: [] for token in files}
    with workspace.reading() as session:
        matcher = RecordMatcher([recording for file in files.values() for recording in file]).look(session)
        search = MismatchSearch(session)
        names = people.names(session)
        for token, recordings in files.items():
            for number, recording in enumerate(recordings):
                matched = matcher.choose(recording, [other.choice for other in proposals[token] if other.choice])
                proposal = replace(describe_recording(recording), reason=_choice_reason(matched, names))
                if doubt := _find_mismatch(session, search, recording, matched, names):
                    proposal = replace(proposal, doubt=doubt)
                elif matched.person_id or proposal.has_readings or len(recordings) > 1:
                    proposal = replace(proposal, choice=(choice := matched.person_id or new_key(token, number)))
                    matcher.assume_stored(choice, recording)
                proposals[token].append(proposal)
    owners = {proposal.choice for file in proposals.values() for proposal in file if proposal.has_readings}
    owner = owners.pop() if len(owners) == 1 else None
    for token, file in proposals.items():
        if len(file) == 1 and not (file[0].choice or file[0].doubt):
            (recording,) = files[token]
            if owner and token in may_follow and matcher.match(recording, owner).likeness is not Likeness.DIFFERENT:
                matcher.assume_stored(owner, recording)
                file[0] = replace(file[0], choice=owner, reason=CAME_WITH)
            else:
                file[0] = replace(file[0], reason=NO_OWNER)
    return proposals


def _find_mismatch(
    session: Session, search: MismatchSearch, recording: Recording, matched: RecordChoice, names: Mapping[str, str]
) -> PatientMismatch | None:
    if matched.person_id and matched.person_id in names and is_doubtful(session, recording, matched.person_id):
        return search.doubt(recording, matched.person_id)
    return None


def _choice_reason(matched: RecordChoice, names: Mapping[str, str]) -> str:
    if matched.person_id:
        return f"Matched because {matched.because}."
    if perhaps := matched.placement.perhaps_person_id:
        other = names.get(perhaps, "the person in another of these files")
        return f"It may be {other}, because {matched.placement.perhaps_reason}."
    return "No record matches it."
