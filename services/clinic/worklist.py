"""Working through the list of patients: choosing from it, marking a review, and going on to the next."""

import unicodedata
import zlib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date

from ...analytics.analysis import Analysis
from ...analytics.errors import GlucoscopeError
from ...analytics.triage import PERIODS_DAYS, TriageFlag, summarise, very_lows
from ...analytics.worklist import Seen
from ...data.store import people, reviews
from ..workspace import Workspace
from .triage import Line, triage_list

NO_OWNER = "none"


@dataclass(frozen=True)
class ListChoice:
    """Which patients the list shows. A search looks among everyone, reviewed or not."""

    days: int
    only_new: bool = True
    flag: TriageFlag | None = None
    only_silent: bool = False
    assigned_to: str = ""  # An account's id, or NO_OWNER.
    tag: str = ""
    words: str = ""

    def among(self, lines: Sequence[Line], today: date) -> list[Line]:
        words = _folded(self.words).replace(",", " ").split()
        return [
            line
            for line in lines
            if (line.reason or line.damaged or line.reads_differently or words or not self.only_new)
            and (self.flag is None or (line.summary and self.flag in line.summary.flags))
            and not (self.only_silent and line.summary and line.summary.is_recent(today, self.days))
            and self.assigned_to in ("", line.assignment.assigned_to or NO_OWNER)
            and self.tag in ("", *line.assignment.tags)
            and all(word in _folded(line.name) for word in words)
        ]


def _folded(text: str) -> str:
    return "".join(char for char in unicodedata.normalize("NFD", text.casefold()) if not unicodedata.combining(char))


def lows_stamp(analysis: Analysis) -> str:
    """Return a checksum of a record's lows under 54, by which a review tells that its page was up to date."""
    return str(zlib.crc32(repr(very_lows(analysis)).encode()))


def mark_reviewed(
    workspace: Workspace, person_id: str, today: date, *, stamp: str, note: str = "", look_again: date | None = None
) -> None:
    """Store a review. `stamp` is the `lows_stamp` of what the reviewer was shown."""
    _require_access(workspace, person_id)
    analysis = workspace.record(person_id).analysis
    flags = {days: summary.flags for days in PERIODS_DAYS if (summary := summarise(analysis, days))}
    seen = Seen(flags, very_lows(analysis), analysis.latest.date() if analysis.latest else None)
    with workspace.writing() as session:
        if stamp != lows_stamp(analysis):
            raise GlucoscopeError(
                "This record's lows have changed since you opened it. Reload the page and look first."
            )
        reviews.add(session, person_id, today, note, look_again, seen)


def assign(workspace: Workspace, person_id: str, assigned_to: str | None, tags: Iterable[str]) -> None:
    with workspace.writing() as session:
        reviews.assign(session, person_id, assigned_to, tags)


def next_patient(workspace: Workspace, person_id: str, choice: ListChoice, today: date) -> Line | None:
    """Return the line after a patient's, or the first if theirs has left the list. None at the list's end."""
    _require_access(workspace, person_id)
    lines = choice.among(triage_list(workspace, choice.days, today)[0], today)
    position = next((number for number, line in enumerate(lines) if line.person_id == person_id), -1)
    return next(iter(lines[position + 1 :]), None)


def _require_access(workspace: Workspace, person_id: str) -> None:
    with workspace.reading() as session:
        people.get(session, person_id)
        reviews.require_reviewer(session)
