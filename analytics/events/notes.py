"""Which event shows each of a user's notes. A note is tied to clock times, so it outlives the event it was put on."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime

from ..period import Span
from ..readings import Readings
from .codes import Event, events_around

SEPARATOR = " · "


@dataclass(frozen=True)
class EventNote:
    id: str
    span: Span
    text: str


def joined(texts: Iterable[str]) -> str:
    return SEPARATOR.join(dict.fromkeys(filter(None, texts)))


def is_part_of(text: str, joined_text: str) -> bool:
    return f"{SEPARATOR}{text}{SEPARATOR}" in f"{SEPARATOR}{joined_text}{SEPARATOR}"


def notes_by_event(
    readings: Readings, events: Sequence[Event], notes: Sequence[EventNote]
) -> dict[int | None, list[EventNote]]:
    """Group notes, given oldest first, by the index of their event. Those that have none are under None."""
    groups: dict[int | None, list[EventNote]] = {}
    for note in notes:
        index = event_index(readings, events, note.span)
        groups[index] = [*(old for old in groups.get(index, []) if not _rewrites(readings, note, old)), note]
    return groups


def event_index(readings: Readings, events: Sequence[Event], span: Span) -> int | None:
    """Return the event that now has a span's peak, or else the one most like the span."""
    near = range(len(events))[events_around(events, readings.rows_around(span))]
    peak = _peak(readings, span)
    return max(
        (index for index in near if events[index].span.shared_s(span)),
        key=lambda index: (_is_inside(peak, events[index].span), events[index].span.overlap(span)),
        default=None,
    )


def _rewrites(readings: Readings, later: EventNote, earlier: EventNote) -> bool:
    """Release 0.1 kept the old text too when a note was edited after its event's ends had moved."""
    return later.span != earlier.span and _is_inside(_peak(readings, earlier.span), later.span)


def _peak(readings: Readings, span: Span) -> datetime | None:
    rows = readings.rows_in(span)[1:-1]  # The ends may belong to a neighbour too.
    return readings.time[rows[readings.glucose_mgdl[rows].argmax()]].item() if len(rows) else None


def _is_inside(moment: datetime | None, span: Span) -> bool:
    return moment is not None and span.start < moment < span.end
