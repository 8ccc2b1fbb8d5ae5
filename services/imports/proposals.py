"""Propose a record for each of many files, without storing anything."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from enum import StrEnum
from pathlib import Path

from ...analytics.glucoprint.wrong_patient import Fit
from ...analytics.matching import Likeness, match
from ...analytics.period import Period
from ...analytics.recording import Recording
from ...analytics.therapy.contents import logbook_text
from ...analytics.wording import count, days_text
from ...data.readers import ReadOptions
from ...data.store import Session, originals, people
from ..workspace import Workspace
from . import record_zip
from .importer import NEW_RECORD, imported_before, parts_of
from .match_record import RecordChoice, RecordMatcher, match_stored
from .wrong_patient import MismatchSearch, PatientMismatch, fit_to_record


class Basis(StrEnum):
    """What a proposal rests on."""

    CONTENT = "content"  # The file's own name, device or readings.
    CAME_WITH = "came_with"  # The readings that were dropped with it.
    USER = "user"
    NOTHING = "nothing"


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
    birth_date: str = ""  # As the file gives it, if it does.
    leader: str = ""  # The `new_key` of the same person in another file. This one goes wherever that one goes.
    basis: Basis = Basis.CONTENT
    resembles_someone: bool = False  # It may be someone known, on too little evidence to join them.

    @property
    def needs_decision(self) -> bool:
        return bool(self.doubt) or not (self.leader or (self.choice and not self.resembles_someone))

    def chosen_by_user(self, choice: str | None) -> "Proposal":
        return replace(self, choice=choice, basis=Basis.USER, reason="Your choice.", leader="")

    def without_owner(self) -> "Proposal":
        return replace(self, choice=None, basis=Basis.NOTHING, reason="The file does not say whose it is.")


def new_key(token: str, number: int) -> str:
    """Return a placeholder id for the record that this person would start, so that other files can join it."""
    return f"{NEW_RECORD}-{token}-{number}"


def describe_recording(recording: Recording) -> Proposal:
    period = Period.covering(recording.readings.time) if len(recording.readings) else None
    days = days_text(period.first, period.last) if period else "no sensor readings"
    logged = "" if period else logbook_text(recording.logbook)
    notes = [assumption.text for assumption in recording.assumptions]
    notes += [f"{count(rows.rows, 'row')} skipped: {rows.reason}." for rows in recording.skipped]
    name, birth_date = recording.identity.name or "", recording.identity.birth_date or ""
    holds = " · ".join(filter(None, (name, birth_date and f"born {birth_date}", recording.format_name, days, logged)))
    return Proposal(name, holds, " ".join(notes), bool(period), birth_date=birth_date)


def preview(workspace: Workspace, path: Path, options: ReadOptions) -> list[Recording] | str:
    """Return the people in a file, or a sentence if there is nothing to choose for it."""
    if record_zip.is_archive(path):
        return "This is a whole record from Glucoscope. It will be added as a new record."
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
        proposer = _Proposer(session, matcher)
        for token, recordings in files.items():
            taken: list[str] = []
            for number, recording in enumerate(recordings):
                proposal, key = proposer.propose(recording, new_key(token, number), taken, alone=len(recordings) == 1)
                proposals[token].append(proposal)
                taken += [key] if key else []
    owners = {proposal.choice for file in proposals.values() for proposal in file if proposal.has_readings}
    owner = owners.pop() if len(owners) == 1 else None
    for token, file in proposals.items():
        if len(file) == 1 and not (file[0].choice or file[0].doubt or file[0].leader or file[0].has_readings):
            (recording,) = files[token]
            if owner and token in may_follow and matcher.match(recording, owner).likeness is not Likeness.DIFFERENT:
                matcher.assume_stored(owner, recording)
                file[0] = replace(file[0], choice=owner, basis=Basis.CAME_WITH, reason="It came with their readings.")
            elif leader := _readings_of_same_device(recording, files):
                reason = "Matched because the device's serial number and the dates match."
                file[0] = replace(file[0], leader=leader, reason=reason)
            else:
                file[0] = file[0].without_owner()
    return proposals


def _readings_of_same_device(log: Recording, files: Mapping[str, Sequence[Recording]]) -> str | None:
    """Return the `new_key` of the only readings that a logbook's device took on its days, as a pump exports them.

    A clinic lends devices, so the readings must span all of the logbook's days: one shared day may be a handover.
    """
    if not len(log.logbook):
        return None
    logged = Period.covering(log.logbook.time)
    candidates = [
        (new_key(token, number), recording, days)
        for token, recordings in files.items()
        for number, recording in enumerate(recordings)
        if len(recording.readings) and set(recording.identity.serials) & set(log.identity.serials)
        if (days := Period.covering(recording.readings.time)).first <= logged.last and logged.first <= days.last
    ]
    if len(candidates) != 1:
        return None
    key, recording, days = candidates[0]
    spans_logbook = days.first <= logged.first and logged.last <= days.last
    return key if spans_logbook and match(log, [recording]).likeness is not Likeness.DIFFERENT else None


class _Proposer:
    """Proposes records for one person after another, and remembers who came first in each."""

    def __init__(self, session: Session, matcher: RecordMatcher) -> None:
        self._session, self._matcher = session, matcher
        self._search, self._names = MismatchSearch(session), people.labels(session)
        self._leaders: dict[str, tuple[str, Proposal]] = {}

    def propose(
        self, recording: Recording, own_key: str, taken: Collection[str], *, alone: bool
    ) -> tuple[Proposal, str | None]:
        """Return a proposal, and the key under which later files will find this person."""
        matched = self._matcher.choose(recording, taken)
        proposal = replace(describe_recording(recording), reason=_choice_reason(matched, self._names))
        key = matched.person_id
        if key and key in self._names and fit_to_record(self._session, recording, key) is Fit.UNLIKE:
            return replace(proposal, doubt=self._search.doubt(recording, key)), None
        if not key and alone and not proposal.has_readings:
            return proposal, None
        namesakes = [] if key else [other for other in self._matcher.namesakes(recording) if other not in taken]
        if len(namesakes) == 1 and namesakes[0] in self._matcher.empty:
            key, proposal = namesakes[0], replace(proposal, reason="This record has the same name, and no files yet.")
        if not key and (known := [self._names[other] for other in namesakes if other in self._names]):
            reason = f"Only the name matches, so please choose: {'; '.join(known)}; or a new record."
            proposal = replace(proposal, reason=reason)
        else:
            resembles_someone = not key and bool(matched.placement.perhaps_person_id or namesakes)
            proposal = replace(proposal, choice=key or own_key, resembles_someone=resembles_someone)
        key = key or own_key
        if key in self._leaders and not self._has_own_evidence(recording, key):
            leader_key, leader = self._leaders[key]
            proposal = replace(proposal, choice=leader.choice, leader=leader_key)
        elif proposal.has_readings:
            self._leaders.setdefault(key, (own_key, proposal))
        self._matcher.assume_stored(key, recording)
        return proposal, key

    def _has_own_evidence(self, recording: Recording, key: str) -> bool:
        """Whether the files already stored in a record show that this recording belongs there."""
        holds_files = key in self._names and key not in self._matcher.empty
        return holds_files and match_stored(self._session, recording, key).likeness is Likeness.SAME


def _choice_reason(matched: RecordChoice, names: Mapping[str, str]) -> str:
    if matched.person_id:
        return f"Matched because {matched.because}."
    if perhaps := matched.placement.perhaps_person_id:
        other = names.get(perhaps, "the person in another of these files")
        return f"It may be {other}, because {matched.placement.perhaps_reason}."
    return "It matches nobody here."
