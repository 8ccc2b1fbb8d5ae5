"""What a user marked on a person's trace: corrections to events, and excluded spans."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date, datetime

from ...analytics.events.corrections import Correction, CorrectionKind
from ...analytics.period import Span
from .schema import corrections, exclusions, reviewed_days
from .session import Session, new_id, now


def add_correction(session: Session, person_id: str, correction: Correction) -> None:
    session.change_person(person_id)
    moved_from = correction.moved_from
    session.connection.execute(
        corrections.insert().values(
            id=new_id(),
            person_id=person_id,
            verdict=correction.verdict,
            start=correction.span.start,
            end=correction.span.end,
            moved_from_start=moved_from.start if moved_from else None,
            moved_from_end=moved_from.end if moved_from else None,
            note=correction.note,
            created_at=now(),
        )
    )


def remove_correction(session: Session, person_id: str, correction_id: str) -> None:
    session.change_person(person_id)
    session.delete(corrections, corrections.c.person_id == person_id, corrections.c.id == correction_id)


def corrections_of(session: Session, person_id: str) -> list[Correction]:
    """Return a person's corrections, oldest first."""
    return [
        Correction(
            verdict=CorrectionKind(row.verdict),
            span=Span(row.start, row.end),
            moved_from=Span(row.moved_from_start, row.moved_from_end) if row.moved_from_start else None,
            note=row.note,
            id=row.id,
        )
        for row in session.rows(corrections, corrections.c.person_id == person_id)
    ]


def set_reviewed_day(session: Session, person_id: str, day: date, events: Sequence[Span] | None) -> None:
    """Store the confirmed events that start on a day. None marks the day as no longer reviewed."""
    session.change_person(person_id)
    session.delete(reviewed_days, reviewed_days.c.person_id == person_id, reviewed_days.c.day == day)
    if events is not None:
        spans = [[span.start.isoformat(), span.end.isoformat()] for span in events]
        session.connection.execute(reviewed_days.insert().values(person_id=person_id, day=day, events=spans))


def reviewed_days_of(session: Session, person_id: str) -> dict[date, list[Span]]:
    return {
        row.day: [Span(*map(datetime.fromisoformat, ends)) for ends in row.events]
        for row in session.rows(reviewed_days, reviewed_days.c.person_id == person_id)
    }


def add_exclusion(session: Session, person_id: str, span: Span) -> None:
    session.change_person(person_id)
    session.connection.execute(
        exclusions.insert().values(id=new_id(), person_id=person_id, start=span.start, end=span.end)
    )


def remove_exclusion(session: Session, person_id: str, exclusion_id: str) -> None:
    session.change_person(person_id)
    session.delete(exclusions, exclusions.c.person_id == person_id, exclusions.c.id == exclusion_id)


def exclusions_of(session: Session, person_id: str) -> dict[str, Span]:
    rows = sorted(session.rows(exclusions, exclusions.c.person_id == person_id), key=lambda row: row.start)
    return {row.id: Span(row.start, row.end) for row in rows}


def carry_over(session: Session, source_id: str, person_id: str, moved: Span, remaining: Sequence[Span]) -> None:
    """Copy the marks on moved readings to their new record. Those that touch `remaining` also stay in the source."""
    excluded = exclusions_of(session, person_id).values()
    for exclusion_id, span in exclusions_of(session, source_id).items():
        if span.touches(moved):
            if (within := Span(max(span.start, moved.start), min(span.end, moved.end))) not in excluded:
                add_exclusion(session, person_id, within)
            if not any(map(span.touches, remaining)):
                remove_exclusion(session, source_id, exclusion_id)
    corrected = [replace(correction, id="") for correction in corrections_of(session, person_id)]
    for correction in corrections_of(session, source_id):
        if correction.span.touches(moved):
            if replace(correction, id="") not in corrected:
                add_correction(session, person_id, correction)
            if not any(map(correction.span.touches, remaining)):
                remove_correction(session, source_id, correction.id)
    reviewed = reviewed_days_of(session, person_id)
    for day, events in reviewed_days_of(session, source_id).items():
        if moved.start.date() <= day <= moved.end.date():
            if day not in reviewed:
                set_reviewed_day(session, person_id, day, events)
            if not any(span.start.date() <= day <= span.end.date() for span in remaining):
                set_reviewed_day(session, source_id, day, None)
