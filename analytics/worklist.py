"""What is new about a patient since their last review."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from enum import Enum, auto

from .period import Span
from .triage import Summary, TriageFlag

STANDING_LOW_DAYS = 7
# A further file can move a low's ends by a reading or two. One that grew by 15 minutes has more to look at.
_SAME_LOW_WITHIN = timedelta(minutes=10)


@dataclass(frozen=True)
class Seen:
    """What a record showed when it was reviewed."""

    flags: Mapping[int, tuple[TriageFlag, ...]]  # By the period's days.
    very_lows: tuple[Span, ...]
    last_day: date | None  # With readings.


@dataclass(frozen=True)
class Review:
    day: date
    reviewer_name: str
    note: str
    look_again: date | None
    seen: Seen


class ReasonKind(Enum):
    NEW_LOW = auto()
    NEW_FLAG = auto()
    STANDING_LOW = auto()
    LOOK_AGAIN = auto()
    NO_RECENT_DATA = auto()
    NEVER_REVIEWED = auto()


@dataclass(frozen=True)
class Reason:
    kind: ReasonKind
    flag: TriageFlag | None = None
    lows: tuple[Span, ...] = ()


def reason_to_review(summary: Summary | None, review: Review | None, today: date, days: int) -> Reason | None:
    """Return the most urgent reason to look at a patient, or None if nothing is new since their review."""
    if review is None:
        return _first_reason(summary, today, days)
    flags = summary.flags if summary else ()
    is_recent = summary is not None and summary.is_recent(today, days)
    # Lows are matched by when they happened, so one from before the review is new if its file came after it.
    if summary and (lows := unseen_lows(summary.very_lows, review.seen.very_lows)):
        return Reason(ReasonKind.NEW_LOW, lows=lows)
    is_week_old = (today - review.day).days >= STANDING_LOW_DAYS
    for flag in flags:
        if flag not in review.seen.flags.get(days, ()):
            return Reason(ReasonKind.NEW_FLAG, flag)
        if flag <= TriageFlag.LOW and is_week_old and is_recent:
            return Reason(ReasonKind.STANDING_LOW, flag)
    if review.look_again and review.look_again <= today:
        return Reason(ReasonKind.LOOK_AGAIN)
    seen_day = review.seen.last_day
    was_silent = seen_day is None or (review.day - seen_day).days > days
    has_same_end = seen_day == (summary.last.date() if summary else None)
    return None if is_recent or (was_silent and has_same_end) else Reason(ReasonKind.NO_RECENT_DATA)


def _first_reason(summary: Summary | None, today: date, days: int) -> Reason:
    if summary is None or not summary.is_recent(today, days):
        return Reason(ReasonKind.NO_RECENT_DATA)
    if lows := tuple(low for low in summary.very_lows if (summary.last.date() - low.end.date()).days < days):
        return Reason(ReasonKind.NEW_LOW, lows=lows)
    return Reason(ReasonKind.NEW_FLAG, summary.flags[0]) if summary.flags else Reason(ReasonKind.NEVER_REVIEWED)


def unseen_lows(lows: Sequence[Span], seen: Sequence[Span]) -> tuple[Span, ...]:
    unchanged = set(seen)
    return tuple(
        low
        for low in lows
        if low not in unchanged
        and not any(old.start - _SAME_LOW_WITHIN <= low.start and low.end <= old.end + _SAME_LOW_WITHIN for old in seen)
    )


def urgency(summary: Summary | None, reason: Reason | None, today: date, days: int) -> tuple[float, ...]:
    """Return a sort key: new lows, then flags, then people without recent data, then the rest."""
    rank = summary.rank(today, days) if summary else (1, len(TriageFlag) + 1, 0)
    return (0 if reason and reason.kind is ReasonKind.NEW_LOW else 1, *rank)
