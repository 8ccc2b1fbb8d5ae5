"""What a user marked on a person's trace: corrections to events, and excluded spans."""

from collections.abc import Sequence
from datetime import date, datetime

from ...analytics.events.corrections import Correction, CorrectionKind, corrected_days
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


def corrections_of(session: Session, person_id: str, *, put_aside: bool = False) -> list[Correction]:
    """Return a person's corrections, oldest first. Those on a file that was undone are `put_aside`."""
    return [
        Correction(
            verdict=CorrectionKind(row.verdict),
            span=Span(row.start, row.end),
            moved_from=Span(row.moved_from_start, row.moved_from_end) if row.moved_from_start else None,
            note=row.note,
            id=row.id,
        )
        for row in session.rows(corrections, corrections.c.person_id == person_id)
        if bool(row.awaited_readings) is put_aside
    ]


def set_reviewed_day(session: Session, person_id: str, day: date, events: Sequence[Span] | None) -> None:
    """Store the confirmed events that start on a day. None marks the day as no longer reviewed."""
    session.change_person(person_id)
    session.delete(reviewed_days, reviewed_days.c.person_id == person_id, reviewed_days.c.day == day)
    if events is not None:
        spans = [[span.start.isoformat(), span.end.isoformat()] for span in events]
        session.connection.execute(reviewed_days.insert().values(person_id=person_id, day=day, events=spans))


def reviewed_days_of(session: Session, person_id: str) -> dict[date, list[Span]]:
    put_aside = corrected_days(corrections_of(session, person_id, put_aside=True))
    hidden_days = put_aside and put_aside - corrected_days(corrections_of(session, person_id))
    return {
        row.day: [Span(*map(datetime.fromisoformat, ends)) for ends in row.events]
        for row in session.rows(reviewed_days, reviewed_days.c.person_id == person_id)
        if row.day not in hidden_days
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
    rows = session.rows(exclusions, exclusions.c.person_id == person_id, exclusions.c.awaited_readings.is_(None))
    return {row.id: Span(row.start, row.end) for row in sorted(rows, key=lambda row: row.start)}
