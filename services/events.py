"""Correcting events, excluding readings, and tuning the detector from the corrections."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from datetime import date

from ..analytics.analysis import Analysis
from ..analytics.errors import GlucoscopeError
from ..analytics.events.corrections import Correction, CorrectionKind, check_markable, corrected_days, notes_among
from ..analytics.events.detection import Tuning
from ..analytics.events.learning import Progress, learn_patterns
from ..analytics.events.notes import event_index, is_part_of, joined, notes_by_event
from ..analytics.events.patterns import event_shapes
from ..analytics.events.tuning import Reviewed, TuningResult, tune
from ..analytics.period import Span
from ..data.store import Session, marks, people, preferences
from .workspace import Workspace, load_analysis

MAX_NOTE_LENGTH = 500
_FOLD_SEED = 0
_MAX_ATTEMPTS = 30


@dataclass(frozen=True)
class NoteEdit:
    """What the note field of an event held when it was drawn, and what it holds now."""

    span: Span
    shown: str
    typed: str


@dataclass(frozen=True)
class _CorrectionEdits:
    added: Sequence[Correction] = ()
    removed: Sequence[Correction] = ()


def correct(workspace: Workspace, person_id: str, correction: Correction, *, note: NoteEdit | None = None) -> None:
    """Save a correction together with the note that was typed beside it, or neither."""
    _check_note_length(correction.note, MAX_NOTE_LENGTH)

    def plan(analysis: Analysis) -> _CorrectionEdits:
        if correction.verdict is CorrectionKind.MARKED:
            check_markable(analysis.readings, correction.span)
        repeated = [
            earlier
            for earlier in analysis.corrections
            if (earlier.verdict, earlier.span) == (correction.verdict, correction.span) and not earlier.moved_from
        ]
        noted = _note_change(analysis, note) if note else _CorrectionEdits()
        return _CorrectionEdits([*noted.added, correction], [*noted.removed, *repeated])

    _change_corrections(workspace, person_id, plan)


def save_note(workspace: Workspace, person_id: str, note: NoteEdit) -> None:
    _change_corrections(workspace, person_id, lambda analysis: _note_change(analysis, note))


def take_back(workspace: Workspace, person_id: str, correction_id: str) -> None:
    def plan(analysis: Analysis) -> _CorrectionEdits:
        return _CorrectionEdits(
            removed=[correction for correction in analysis.corrections if correction.id == correction_id]
        )

    _change_corrections(workspace, person_id, plan)


def _note_change(analysis: Analysis, edit: NoteEdit) -> _CorrectionEdits:
    """Replace the notes on an event by the typed one. What someone else wrote since the page was drawn is kept."""
    if edit.typed == edit.shown:
        return _CorrectionEdits()
    _check_note_length(edit.typed, max(MAX_NOTE_LENGTH, len(edit.shown)))  # Joined notes can be longer.
    readings, events, notes = analysis.readings, analysis.events, notes_among(analysis.corrections)
    index = event_index(readings, events, edit.span)
    replaced_ids = {
        note.id
        for note in notes
        if event_index(readings, events, note.span) == index and (index is not None or note.span.shared_s(edit.span))
    }
    current = [note.text for note in notes_by_event(readings, events, notes).get(index, []) if note.id in replaced_ids]
    unseen = [text for text in current if not (is_part_of(text, edit.shown) or is_part_of(text, edit.typed))]
    text = joined([*unseen, edit.typed])
    return _CorrectionEdits(
        added=[Correction(CorrectionKind.NOTED, edit.span, note=text)] if text else [],
        removed=[correction for correction in analysis.corrections if correction.id in replaced_ids],
    )


def _check_note_length(text: str, limit: int) -> None:
    if len(text) > limit:
        raise GlucoscopeError(f"A note can have at most {limit} characters.")


def _change_corrections(workspace: Workspace, person_id: str, plan: Callable[[Analysis], _CorrectionEdits]) -> None:
    """Work a change out before taking the write lock, and start again if the record has changed meanwhile."""
    for _ in range(_MAX_ATTEMPTS):
        record = workspace.record(person_id)
        change = plan(record.analysis)
        reviewed_days = _reviewed_days_after(record.analysis, change)
        with workspace.writing() as session:
            if people.get(session, person_id).revision != record.person.revision:
                continue
            for correction in change.removed:
                marks.remove_correction(session, person_id, correction.id)
            for correction in change.added:
                marks.add_correction(session, person_id, correction)
            for day, spans in reviewed_days.items():
                marks.set_reviewed_day(session, person_id, day, spans)
            return
    raise GlucoscopeError("This record is being changed by someone else, so that was not saved. Please try again.")


def _reviewed_days_after(before: Analysis, change: _CorrectionEdits) -> dict[date, list[Span] | None]:
    """Return the days that change, as the user will see them. Events left alone on such a day count as right."""
    kept = [correction for correction in before.corrections if correction not in change.removed]
    after = replace(before, corrections=[*kept, *change.added])
    still_reviewed = corrected_days(after.corrections)
    return {
        day: [event.span for event in after.events if event.start.date() == day] if day in still_reviewed else None
        for day in corrected_days([*change.added, *change.removed])
    }


def exclude(workspace: Workspace, person_id: str, span: Span) -> None:
    if span.start >= span.end:
        raise GlucoscopeError("The start must come before the end.")
    if not span.holds(workspace.record(person_id).analysis.readings.time).any():
        raise GlucoscopeError("There are no readings to exclude between those times.")
    with workspace.writing() as session:
        marks.add_exclusion(session, person_id, span)


def remove_exclusion(workspace: Workspace, person_id: str, exclusion_id: str) -> None:
    with workspace.writing() as session:
        marks.remove_exclusion(session, person_id, exclusion_id)


def tune_detector(workspace: Workspace, person_id: str | None) -> TuningResult:
    """Tune for one person, or with None for all. The result is kept only if it does better on held-out days."""
    with workspace.reading() as session:
        person_ids = [person_id] if person_id else [person.id for person in people.everyone(session)]
        reviews = {
            candidate_id: days for candidate_id in person_ids if (days := marks.reviewed_days_of(session, candidate_id))
        }
    analyses = {reviewed_id: workspace.record(reviewed_id).analysis for reviewed_id in reviews}
    reviewed = [
        Reviewed(analysis.readings, analysis.tuning, reviews[reviewed_id], _rejected_spans(analysis))
        for reviewed_id, analysis in analyses.items()
    ]
    result = tune(reviewed, seed=_FOLD_SEED)
    if result.improved:
        _set_tuning(workspace, person_id, result.tuning)
    return result


def _rejected_spans(analysis: Analysis) -> list[Span]:
    return [correction.span for correction in analysis.corrections if correction.verdict is CorrectionKind.REJECTED]


def reset_tuning(workspace: Workspace, person_id: str | None) -> None:
    """Drop one person's tuning, or with None the tuning for everyone."""
    _set_tuning(workspace, person_id, None)


def _set_tuning(workspace: Workspace, person_id: str | None, tuning: Tuning | None) -> None:
    with workspace.writing() as session:
        if person_id is None:
            preferences.set_tuning(session, tuning)
        else:
            people.set_tuning(session, person_id, tuning)


def refill_reviewed_days(session: Session, person_id: str, days: set[date]) -> None:
    """Record these days as the record now shows them, after corrections came to lie on them."""
    if days:
        person = people.get(session, person_id)
        analysis, _ = load_analysis(session, person, person.tuning or preferences.tuning(session) or Tuning())
        for day in days:
            spans = [event.span for event in analysis.events if event.start.date() == day]
            marks.set_reviewed_day(session, person_id, day, spans)


def learn_own_patterns(workspace: Workspace, person_id: str, progress: Progress) -> str:
    analysis = workspace.record(person_id).analysis
    complete_events = [event for event in analysis.events if not event.cut_by_gap]
    patterns = learn_patterns(event_shapes(analysis.readings, complete_events), seed=0, progress=progress)
    with workspace.writing() as session:
        people.set_patterns(session, person_id, patterns)
    return "This person's own four patterns are now in use."


def use_standard_patterns(workspace: Workspace, person_id: str) -> None:
    with workspace.writing() as session:
        people.set_patterns(session, person_id, None)
