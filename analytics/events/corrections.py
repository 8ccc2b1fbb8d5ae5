"""A user's corrections to the detected events. They are tied to clock times, so they survive new uploads."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from enum import StrEnum

import numpy as np

from ..errors import GlucoscopeError
from ..period import Span
from ..readings import Readings
from .codes import Event, events_around
from .detection import Detector
from .notes import EventNote, joined, notes_by_event

# Two spans are the same event if their intersection is at least this share of their union.
SAME_EVENT_OVERLAP = 0.5


class CorrectionKind(StrEnum):
    """The values are stored, so they never change."""

    REJECTED = "rejected"
    MARKED = "marked"  # A missed event, or one that was confirmed or moved.
    NOTED = "noted"


@dataclass(frozen=True)
class Correction:
    verdict: CorrectionKind
    span: Span
    moved_from: Span | None = None
    note: str = ""
    id: str = ""


def corrected_events(detector: Detector, corrections: Sequence[Correction]) -> list[Event]:
    """Return the detected events with each correction applied in turn, so that a later one wins."""
    readings, events = detector.readings, detector.events()
    for correction in corrections:
        if correction.verdict is CorrectionKind.REJECTED:
            _remove_event(readings, events, correction.span)
        elif correction.verdict is CorrectionKind.MARKED:
            _remove_event(readings, events, correction.moved_from or correction.span)
            _mark_event(detector, events, correction.span)
    for index, notes in notes_by_event(readings, events, notes_among(corrections)).items():
        if index is not None:
            events[index] = replace(events[index], note=joined(note.text for note in notes))
    return events


def notes_among(corrections: Sequence[Correction]) -> list[EventNote]:
    return [
        EventNote(correction.id, correction.span, correction.note)
        for correction in corrections
        if correction.verdict is CorrectionKind.NOTED
    ]


def notes_without_event(
    readings: Readings, events: Sequence[Event], corrections: Sequence[Correction]
) -> list[EventNote]:
    """Return, in time order, the notes whose event was rejected, excluded or is no longer detected."""
    notes = notes_by_event(readings, events, notes_among(corrections)).get(None, [])
    return sorted((note for note in notes if note.text), key=lambda note: note.span.start)


def corrected_days(corrections: Sequence[Correction]) -> set[date]:
    """Return the days on which a user judged an event. A note is no judgement."""
    judged = [correction for correction in corrections if correction.verdict is not CorrectionKind.NOTED]
    return {span.start.date() for correction in judged for span in (correction.span, correction.moved_from) if span}


def check_markable(readings: Readings, span: Span) -> None:
    """Raise GlucoscopeError if the span cannot be marked as an event."""
    if span.start >= span.end:
        raise GlucoscopeError("An event must start before it ends.")
    inside = readings[readings.rows_in(span)]
    if len(inside) < 2:
        raise GlucoscopeError("An event needs at least two readings between its start and its end.")
    if len(inside.stretches()[0]) > 1:
        raise GlucoscopeError("There is a gap in the readings between those times, and an event cannot span a gap.")


def _remove_event(readings: Readings, events: list[Event], span: Span) -> None:
    near = events_around(events, readings.rows_around(span))
    events[near] = [event for event in events[near] if event.overlap(span) < SAME_EVENT_OVERLAP]


def _mark_event(detector: Detector, events: list[Event], span: Span) -> None:
    """Add an event. A neighbour is trimmed to make room, or absorbed if its peak lies inside."""
    readings = detector.readings
    rows = readings.rows_in(span)
    if len(rows) < 2:  # Its readings were excluded or undone since.
        return
    # A span that has gained a gap since keeps the side with the peak.
    starts, stops = readings.stretches()
    stretch = np.searchsorted(stops, rows[readings.glucose_mgdl[rows].argmax()], side="right")
    first, last = int(max(rows[0], starts[stretch])), int(min(rows[-1], stops[stretch] - 1))
    kept = [replace(detector.event(first, last), corrected=True)]
    near = events_around(events, slice(first, last + 1))
    for event in events[near]:
        peak = event.first_row + int(readings.glucose_mgdl[event.rows].argmax())
        if event.last_row <= first or event.first_row >= last:
            kept.append(event)
        elif not first <= peak <= last:
            ends = (event.first_row, first) if peak < first else (last, event.last_row)
            trimmed = replace(detector.event(*ends), corrected=event.corrected)
            kept.append(replace(trimmed, trough=event.trough) if peak < first else trimmed)
    events[near] = sorted(kept, key=lambda event: event.first_row)
