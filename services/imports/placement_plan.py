"""Plan which record each person of a file joins. The plan is made outside the write lock, and checked inside it."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace

from ...analytics.errors import GlucoscopeError
from ...analytics.glucoprint.wrong_patient import Fit
from ...analytics.recording import Recording
from ...data.store import Session, people
from ...data.store.imports import Placement
from .match_record import RecordChoice, RecordMatcher
from .wrong_patient import fit_to_record

NEW_RECORD = "new"
SLIGHT_DOUBT = "The readings look somewhat unlike the rest of this record. Please check whose file it is."
_DOUBT_NOTES = {
    Fit.SOMEWHAT_UNLIKE: SLIGHT_DOUBT,
    Fit.UNLIKE: "The file did not seem to be this person's, and was stored after a warning.",
}


@dataclass
class DoubtfulJoinError(Exception):
    """Some recordings look unlike the records that they would join."""

    joining: dict[int, str]  # The record's id, by the recording's number.


class PlacementPlan:
    """A record for each recording. Two people in one file never get the same one, nor one of those `taken`."""

    def __init__(
        self,
        recordings: Sequence[Recording],
        *,
        meant_for: str | None = None,
        chosen: Mapping[int, str] | None = None,
        taken: Collection[str] = (),
        check: bool = False,
        doubted_before: Collection[str] = (),
    ) -> None:
        self._recordings, self._meant_for = recordings, meant_for if len(recordings) == 1 else None
        self._chosen, self._taken = chosen or {}, taken
        self._check, self._doubted_before = check, doubted_before
        self._choices: dict[int, RecordChoice] = {}
        self._revisions: dict[str, str] = {}

    @property
    def choices(self) -> list[RecordChoice]:
        return [self._choices[number] for number in range(len(self._recordings))]

    def changed_people(self, session: Session) -> set[str]:
        """Return the records that were started, changed or deleted since the last `update`."""
        return {person_id for person_id, _ in session.revisions().items() ^ self._revisions.items()}

    def update(self, session: Session) -> None:
        """Make the plan. Later calls decide again only for the recordings that a changed record may concern."""
        if self._choices:
            numbers = self._concerned_by(session, self.changed_people(session))
        else:
            numbers = list(range(len(self._recordings)))
        self._choose(session, numbers)
        if self._check:
            self._check_for_mismatch(session, numbers)
        self._revisions = session.revisions()

    def _concerned_by(self, session: Session, changed: set[str]) -> list[int]:
        if not changed:
            return []
        unassigned = [recording for number, recording in enumerate(self._recordings) if number not in self._chosen]
        among_changed = RecordMatcher(unassigned).look(session.limited_to(changed))
        return [
            number
            for number, choice in enumerate(self.choices)
            if self._meant_for in changed
            or _records_named(choice) & changed
            or (number not in self._chosen and _records_named(among_changed.choose(self._recordings[number], ())))
        ]

    def _choose(self, session: Session, numbers: Sequence[int]) -> None:
        for number in numbers:
            self._choices.pop(number, None)
            if number in self._chosen:
                self._choices[number] = _user_choice(session, self._chosen[number])
        joined = [*self._taken, *(choice.person_id for choice in self._choices.values() if choice.person_id)]
        if len(taken := set(joined)) < len(joined):
            raise GlucoscopeError("This file holds several people. Choose a different record for each.")
        if unassigned := {number: self._recordings[number] for number in numbers if number not in self._chosen}:
            matcher = RecordMatcher(list(unassigned.values()), self._meant_for).look(session)
            for number, recording in unassigned.items():
                self._choices[number] = matcher.choose(recording, taken)
                if person_id := self._choices[number].person_id:
                    taken.add(person_id)

    def _check_for_mismatch(self, session: Session, numbers: Sequence[int]) -> None:
        doubted = {}
        for number in numbers:
            choice = self._choices[number]
            if not choice.person_id:
                continue
            fit = fit_to_record(session, self._recordings[number], choice.person_id)
            if fit is Fit.UNLIKE and choice.person_id not in self._doubted_before:
                doubted[number] = choice.person_id
            elif note := _DOUBT_NOTES.get(fit):
                placement = replace(choice.placement, reason=f"{choice.placement.reason} {note}")
                self._choices[number] = choice._replace(placement=placement)
        doubted |= {number: person_id for number in numbers if (person_id := self._choices[number].ask_about)}
        if doubted:
            raise DoubtfulJoinError(doubted)


def _records_named(choice: RecordChoice) -> set[str]:
    return {person_id for person_id in (choice.person_id, choice.placement.perhaps_person_id) if person_id}


def _user_choice(session: Session, choice: str) -> RecordChoice:
    if choice == NEW_RECORD:
        return RecordChoice(None, Placement("It started this record."))
    if people.get(session, choice).sample:
        raise GlucoscopeError("Real files cannot be added to a simulated patient.")
    return RecordChoice(choice, Placement("Added to this record, as requested."))
