"""Import a batch of files that were uploaded together."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from typing import Any

from ...analytics.errors import GlucoscopeError
from ...analytics.recording import Recording
from ...analytics.units import Unit
from ...data.readers import ColumnMapping, OpenQuestionError, ReadOptions, UnknownTableError
from ...data.readers.options import COLUMN_ROLES
from ...data.store import NotFoundError, upload_links
from ..error_log import log_fault
from ..workspace import Workspace
from .importer import NEW_RECORD, OwnerUnknownError, PatientMismatchError, import_file
from .proposals import Basis, Proposal, describe_recording, new_key, preview, propose
from .wrong_patient import PatientMismatch

WITH_LEADER = "same"  # The menu entry for going wherever an earlier file goes.
_CHOOSE_OWNER = "Choose whose this is."
_FAULT = "Something went wrong in Glucoscope, and the file was not stored. Please try again."


@dataclass
class BatchFile:
    """One file of a batch, as the browser stores it between questions. It has a token while its upload is pending."""

    name: str
    token: str | None = None
    answers: dict[str, Any] = field(default_factory=dict)
    entered: dict[str, Any] = field(default_factory=dict)  # What its fields hold, sent as an answer or not.
    own_zone: str | None = None  # Entered for this file in place of the browser's.
    question: dict[str, Any] | None = None
    proposals: dict[int, Proposal] = field(default_factory=dict)  # For its people, by their number.
    settled: str = ""  # Why there is nothing to choose for it.
    doubted: list[str] = field(default_factory=list)  # The records that the user was told it looks unlike.
    stranded: bool = False  # A file that came with it has left the batch, so the rest do not tell whose it is.
    error: str = ""
    file_id: str = ""
    person_ids: list[str] = field(default_factory=list)
    repeated: bool = False
    only_locations: bool = False
    waiting_id: str = ""  # Of the sent file that this is a copy of.

    @classmethod
    def of(cls, stored: Mapping[str, Any]) -> "BatchFile":
        proposals = {}
        for number, fields in stored.get("proposals", {}).items():
            doubt = fields["doubt"] and PatientMismatch(**fields["doubt"])
            proposals[int(number)] = Proposal(**fields | {"doubt": doubt, "basis": Basis(fields["basis"])})
        return cls(**{**stored, "proposals": proposals})

    @property
    def awaits_choice(self) -> bool:
        return bool(self.token and not self.question and (self.proposals or self.settled))

    @property
    def needs_decision(self) -> bool:
        return bool(self.error) or any(proposal.needs_decision for proposal in self.proposals.values())

    @property
    def follows(self) -> bool:
        """Whether this file has no readings, and its record was proposed rather than chosen by the user."""
        proposal = self.proposals.get(0) if len(self.proposals) == 1 else None
        if not proposal or proposal.leader:
            return False
        return bool(proposal.choice and not proposal.has_readings and proposal.basis is not Basis.USER)

    @property
    def named_doubt(self) -> tuple[str, str, str] | None:
        """The record, name and birth date in question. Files that agree in these need only one answer."""
        proposal = self.proposals.get(0) if len(self.proposals) == 1 else None
        doubt = proposal and proposal.doubt
        if proposal and proposal.name and doubt and (doubt.conflict or doubt.only_namesake):
            return doubt.person_id, proposal.name, proposal.birth_date
        return None

    def asks(self, topic: str) -> bool:
        return bool(self.token and self.question and self.question["topic"] == topic)

    def answer(self) -> bool:
        """Accept the entered values as the answer. Return False, and set an error, if a question was left blank."""
        if self.question and not any(self.entered.values()):
            self.error = "Choose an answer first."
            return False
        self.answers |= self.entered
        return True

    def pick(self, value: str) -> None:
        """Take the answer that a button stands for: one of a question's choices, or the record of the only person."""
        if self.question:
            self.entered = {self.question["topic"]: value}
        elif len(self.proposals) == 1:
            self.choose(next(iter(self.proposals)), value)

    def choose(self, number: int, choice: str | None) -> None:
        proposal = self.proposals.get(number)
        if proposal and choice != (WITH_LEADER if proposal.leader else proposal.choice):
            self.proposals[number] = proposal.chosen_by_user(choice)

    def show(self, number: int, proposal: Proposal) -> None:
        self.proposals[number] = proposal
        self.doubted += [proposal.doubt.person_id] if proposal.doubt else []


def import_all(workspace: Workspace, files: list[BatchFile], new_files: list[BatchFile], meant_for: str | None) -> None:
    """Import every file that needs no further answer from the user."""
    for file in new_files + _share_zone_answer(files, new_files):
        answered = file.named_doubt
        _import(workspace, file, meant_for, {})
        for other in files:
            if answered and file.file_id and other.named_doubt == answered and not other.proposals[0].choice:
                other.choose(0, file.person_ids[0])
                other.doubted = []  # The user has not vouched for this one, so it is checked again.
                _import(workspace, other, meant_for, {})
    if any(file.file_id for file in files):
        owner = _only_owner([file for file in files if not file.asks("owner")])
        for file in files:
            if file.asks("owner"):
                _import(workspace, file, None if file.stranded else owner, {})


def still_waiting(files: list[BatchFile], *, skipped: str | None = None) -> list[BatchFile]:
    """Return the batch without a skipped file, or, before another drop, without those that are dealt with."""
    kept = [file for file in files if file.token != skipped]
    if len(kept) < len(files) and (skipped or any(file.file_id or file.proposals for file in files)):
        for file in kept:
            file.stranded = True
            if file.follows and file.proposals[0].basis is Basis.CAME_WITH:
                file.proposals[0] = file.proposals[0].without_owner()
    _settle_followers(kept, {})
    return kept


def propose_all(workspace: Workspace, files: list[BatchFile], new_files: list[BatchFile]) -> None:
    """Propose a record for each waiting file, without storing anything. The user's own choices are kept."""
    to_read = new_files + _share_zone_answer(files, new_files)
    recordings: dict[str, list[Recording]] = {}
    for file in files:
        if (token := file.token) and (file in to_read or not file.question):
            with _catching_problems(workspace, file):
                previewed = preview(
                    workspace, workspace.pending_uploads.path(token), with_answers(ReadOptions(), file.answers)
                )
                file.question, file.settled = None, previewed if isinstance(previewed, str) else ""
                recordings[token] = [] if isinstance(previewed, str) else previewed
    all_read = all(recordings.get(file.token or "") for file in files)
    may_follow = [str(file.token) for file in files if all_read and not file.stranded]
    proposals = propose(workspace, recordings, may_follow=may_follow)
    for file in files:
        if file.token in proposals:
            earlier, file.proposals = file.proposals, {}
            for number, proposal in enumerate(proposals[file.token]):
                file.show(
                    number,
                    earlier[number] if number in earlier and earlier[number].basis is Basis.USER else proposal,
                )


def confirm_all(workspace: Workspace, files: list[BatchFile]) -> None:
    """Import the waiting files into their proposed or chosen records."""
    started: dict[str, str] = {}  # The record that each `new_key` became.
    went_to: dict[str, str] = {}  # Where each person was stored, in a new record or not.
    following = [file for file in files if file.awaits_choice and file.follows]
    waiting = [file for file in files if file.awaits_choice and not file.follows]
    # Readings first, since nothing else can start a record.
    for file in sorted(
        waiting, key=lambda file: not any(proposal.has_readings for proposal in file.proposals.values())
    ):
        _settle_followers(files, went_to)
        if any(proposal.leader for proposal in file.proposals.values()):
            file.error = "Settle this person's earlier file first. This one goes with it."
            continue
        token, choices = str(file.token), {number: proposal.choice for number, proposal in file.proposals.items()}
        _import(workspace, file, None, started)
        for number, person_id in enumerate(file.person_ids):
            went_to[new_key(token, number)] = person_id
            if (choice := choices.get(number)) and choice.startswith(f"{NEW_RECORD}-"):
                started.setdefault(choice, person_id)
    # The readings may have gone elsewhere than was proposed, so what came with them is placed afresh.
    owner = _only_owner([file for file in files if file not in following])
    for file in following:
        proposal = file.proposals.pop(0)
        _import(workspace, file, owner if proposal.basis is Basis.CAME_WITH else None, {})
        if file.token:
            file.question, file.error = None, _CHOOSE_OWNER
            file.proposals[0] = proposal.without_owner()
    for file in files:
        for number, proposal in file.proposals.items():
            file.proposals[number] = replace(proposal, choice=started.get(proposal.choice or "", proposal.choice))


def new_records(files: list[BatchFile]) -> dict[str, str]:
    """Name the records that waiting files would start, by their `new_key`."""
    chosen = {proposal.choice for file in files if file.awaits_choice for proposal in file.proposals.values()}
    names = {
        new_key(str(file.token), number): _new_record_name(file, proposal)
        for file in files
        if file.awaits_choice
        for number, proposal in file.proposals.items()
    }
    return {key: names.get(key, "that of a skipped file") for key in chosen if key and key.startswith(f"{NEW_RECORD}-")}


def waiting_people(files: list[BatchFile]) -> dict[str, str]:
    """Return the file's name for each person who is not stored yet, by their `new_key`."""
    return {new_key(file.token, number): file.name for file in files if file.token for number in file.proposals}


def _new_record_name(file: BatchFile, proposal: Proposal) -> str:
    name = proposal.name or file.name
    return f"{name}, born {proposal.birth_date}" if proposal.birth_date else name


def _settle_followers(files: list[BatchFile], went_to: Mapping[str, str]) -> None:
    """Send people where their leader went. Those whose leader has left the batch keep their own proposal."""
    waiting = waiting_people(files)
    for file in files:
        for number, proposal in file.proposals.items():
            if proposal.leader in went_to:
                file.proposals[number] = proposal.chosen_by_user(went_to[proposal.leader])
            elif proposal.leader and proposal.leader not in waiting:
                own = proposal if proposal.choice or proposal.has_readings else proposal.without_owner()
                file.proposals[number] = replace(own, leader="")


def _only_owner(files: list[BatchFile]) -> str | None:
    """The one person whom all these files joined. A file that waits or failed may be someone else's."""
    owners = {person_id for file in files for person_id in file.person_ids}
    return owners.pop() if len(owners) == 1 and all(file.file_id for file in files) else None


def _share_zone_answer(files: list[BatchFile], new_files: list[BatchFile]) -> list[BatchFile]:
    """Apply one file's time zone answer to the others that ask for it, and return those.

    Nightscout's readings and treatments, for example, come as two files.
    """
    zone = next((file.answers["zone"] for file in new_files if file.answers.get("zone")), None)
    others = [file for file in files if zone and file.asks("zone") and file not in new_files]
    for file in others:
        file.answers["zone"] = file.own_zone or zone
    return others


def _import(workspace: Workspace, file: BatchFile, meant_for: str | None, started: Mapping[str, str]) -> None:
    if not file.token:
        return
    chosen = {
        number: started.get(proposal.choice, proposal.choice)
        for number, proposal in file.proposals.items()
        if proposal.choice
    }
    if len(chosen) < len(file.proposals):
        file.error = _CHOOSE_OWNER
        return
    if owner := file.answers.get("owner"):
        chosen = {0: owner} | chosen
    with _catching_problems(workspace, file):
        imported = import_file(
            workspace,
            workspace.pending_uploads.path(file.token),
            file.name,
            with_answers(ReadOptions(), file.answers),
            meant_for=meant_for,
            chosen={number: NEW_RECORD if key.startswith(NEW_RECORD) else key for number, key in chosen.items()},
            check=True,
            doubted_before=file.doubted,
        )
        file.file_id, file.person_ids, file.repeated = imported.file_id, list(imported.person_ids), imported.repeated
        file.only_locations = imported.only_locations
        _close(workspace, file)
        if file.waiting_id:
            # A colleague may have dealt with it meanwhile.
            with suppress(NotFoundError), workspace.writing() as session:
                upload_links.remove_waiting(session, file.waiting_id, imported=True)


@contextmanager
def _catching_problems(workspace: Workspace, file: BatchFile) -> Iterator[None]:
    """Catch an import's exceptions, and store them on the file as a question or an error."""
    file.error = ""
    try:
        yield
    except OpenQuestionError as question:
        file.question = {"topic": question.topic, "text": str(question), "choices": question.choices}
        if isinstance(question, UnknownTableError):
            file.question |= {"header": question.preview.header, "rows": question.preview.rows}
    except PatientMismatchError as mismatch:
        file.question = None
        for number, doubt in mismatch.doubts.items():
            file.show(number, replace(describe_recording(mismatch.recordings[number]), doubt=doubt))
    except OwnerUnknownError as unknown:
        if file.proposals:
            file.error = "It has no readings, so it cannot start a record. Choose whose it is."
        else:
            file.question = {"topic": "owner", "text": str(unknown), "named": bool(unknown.name)}
    except GlucoscopeError as error:
        file.error = str(error)
        if not (file.question or file.proposals):  # Otherwise the answer may be what was wrong, and can be changed.
            _close(workspace, file)
    except Exception as fault:  # Earlier files are stored by now, and the page must go on to say which.
        log_fault(fault)
        file.error = _FAULT
        if not (file.question or file.proposals):
            _close(workspace, file)


def _close(workspace: Workspace, file: BatchFile) -> None:
    workspace.pending_uploads.discard(str(file.token))
    file.token, file.question, file.proposals = None, None, {}


def with_answers(options: ReadOptions, answers: Mapping[str, Any]) -> ReadOptions:
    """Apply the answers that were given, and keep the other options."""
    if answers.get("zone"):
        options = replace(options, zone=answers["zone"])
    if answers.get("date_order") in ("dmy", "mdy"):
        options = replace(options, date_order=answers["date_order"])
    if answers.get("unit") in tuple(Unit):
        options = replace(options, unit=Unit(answers["unit"]))
    if columns := {role: int(answers[role]) for role in COLUMN_ROLES if answers.get(role)}:
        if not {"time", "glucose"} <= set(columns):
            raise GlucoscopeError("Choose both the time column and the glucose column.")
        if len(set(columns.values())) < len(columns):
            raise GlucoscopeError("One column cannot hold two things. Choose each column once.")
        options = replace(options, columns=ColumnMapping(**columns))
    return options
