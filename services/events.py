"""Correcting events, excluding readings, and tuning the detector from the corrections."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date

from ..analytics.analysis import Analysis
from ..analytics.errors import GlucoscopeError
from ..analytics.events.corrections import Correction, CorrectionKind, check_markable, corrected_days
from ..analytics.events.detection import Tuning
from ..analytics.events.learning import Progress, learn_patterns
from ..analytics.events.patterns import event_shapes
from ..analytics.events.tuning import Reviewed, TuningResult, tune
from ..analytics.period import Span
from ..data.store import Session, marks, people, preferences
from .workspace import Workspace, load_analysis

MAX_NOTE_LENGTH = 500
_FOLD_SEED = 0


def correct(workspace: Workspace, person_id: str, correction: Correction) -> None:
    analysis = workspace.record(person_id).analysis
    if correction.verdict is CorrectionKind.MARKED:
        check_markable(analysis.readings, correction.span)
    if len(correction.note) > MAX_NOTE_LENGTH:
        raise GlucoscopeError(f"A note can have at most {MAX_NOTE_LENGTH} characters.")
    after = replace(analysis, corrections=[*analysis.corrections, correction])
    with workspace.writing() as session:
        for earlier in analysis.corrections:
            if (earlier.verdict, earlier.span) == (correction.verdict, correction.span) and not earlier.moved_from:
                marks.remove_correction(session, person_id, earlier.id)
        marks.add_correction(session, person_id, correction)
        _update_reviewed_days(session, person_id, after, [correction])


def take_back(workspace: Workspace, person_id: str, correction_id: str) -> None:
    analysis = workspace.record(person_id).analysis
    kept = [correction for correction in analysis.corrections if correction.id != correction_id]
    removed = [correction for correction in analysis.corrections if correction.id == correction_id]
    with workspace.writing() as session:
        marks.remove_correction(session, person_id, correction_id)
        _update_reviewed_days(session, person_id, replace(analysis, corrections=kept), removed)


def exclude(workspace: Workspace, person_id: str, span: Span) -> None:
    if span.start >= span.end:
        raise GlucoscopeError("The span must start before it ends.")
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
        Reviewed(analysis.readings, analysis.tuning, reviews[reviewed_id]) for reviewed_id, analysis in analyses.items()
    ]
    result = tune(reviewed, seed=_FOLD_SEED)
    if result.improved:
        _set_tuning(workspace, person_id, result.tuning)
    return result


def reset_tuning(workspace: Workspace, person_id: str | None) -> None:
    """Drop one person's tuning, or with None the tuning for everyone."""
    _set_tuning(workspace, person_id, None)


def _set_tuning(workspace: Workspace, person_id: str | None, tuning: Tuning | None) -> None:
    with workspace.writing() as session:
        if person_id is None:
            preferences.set_tuning(session, tuning)
        else:
            people.set_tuning(session, person_id, tuning)


def _update_reviewed_days(session: Session, person_id: str, after: Analysis, changed: Sequence[Correction]) -> None:
    """Record the days that changed as the user now sees them. Events left alone on such a day count as right."""
    still_reviewed = corrected_days(after.corrections)
    for day in corrected_days(changed):
        spans = [event.span for event in after.events if event.start.date() == day]
        marks.set_reviewed_day(session, person_id, day, spans if day in still_reviewed else None)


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
