from datetime import timedelta

import numpy as np
import pytest
from traces import MONDAY, at, clarity_csv, day, hours, series

from glucoscope.analytics.errors import GlucoscopeError
from glucoscope.analytics.events.corrections import Correction, CorrectionKind, notes_without_event
from glucoscope.analytics.events.detection import Detector, Tuning
from glucoscope.analytics.events.patterns import SHAPE_POINTS, Pattern
from glucoscope.data.store import marks, people, preferences
from glucoscope.services import events as event_service
from glucoscope.services.events import NoteEdit

# One meal a day, and an evening drift that the default tuning takes for an event.
DAYS = series(np.tile(day((7, 110), (8, 220), (10, 110), (17, 110), (20.5, 165)), 8))


@pytest.fixture
def person_id(upload):
    return upload(clarity_csv(DAYS[: 5 * 288])).person_ids[0]


def events(workspace, person_id):
    return workspace.record(person_id).analysis.events


def reject_drifts(workspace, person_id):
    for event in events(workspace, person_id)[1:8:2]:
        event_service.correct(workspace, person_id, Correction(CorrectionKind.REJECTED, event.span))


def test_corrections_survive_a_new_upload(workspace, upload, person_id):
    reject_drifts(workspace, person_id)
    upload(clarity_csv(DAYS))
    assert len(events(workspace, person_id)) == 16 - 4


@pytest.mark.parametrize("for_everyone", [False, True])
def test_tuning_from_rejections_carries_to_unreviewed_days_and_can_be_reset(workspace, person_id, for_everyone):
    reject_drifts(workspace, person_id)
    result = event_service.tune_detector(workspace, None if for_everyone else person_id)
    assert (result.before_pct, result.after_pct, len(events(workspace, person_id))) == (50, 100, 5)
    with workspace.writing() as session:
        preferences.set_tuning(session, None) if for_everyone else people.set_tuning(session, person_id, None)
    assert workspace.record(person_id).analysis.tuning == Tuning()


def test_taking_a_correction_back_restores_the_event_and_unreviews_its_day(workspace, person_id):
    event_service.correct(workspace, person_id, Correction(CorrectionKind.REJECTED, hours(7, 10)))
    with workspace.reading() as session:
        assert list(marks.reviewed_days_of(session, person_id)) == [MONDAY]
    event_service.take_back(workspace, person_id, workspace.record(person_id).analysis.corrections[0].id)
    with workspace.reading() as session:
        assert marks.reviewed_days_of(session, person_id) == {}
    assert len(events(workspace, person_id)) == 10


def test_excluding_a_span_without_readings_is_refused(workspace, person_id):
    with pytest.raises(GlucoscopeError, match="no readings to exclude"):
        event_service.exclude(workspace, person_id, hours(500, 501))


def write_note(workspace, person_id, event, text):
    event_service.save_note(workspace, person_id, NoteEdit(event.span, event.note, text))


def notes_in_view(workspace, person_id):
    """Return the notes of Monday's events, and the notes that have no event."""
    analysis = workspace.record(person_id).analysis
    others = notes_without_event(analysis.readings, analysis.events, analysis.corrections)
    return [event.note for event in analysis.events if event.start.date() == MONDAY], [note.text for note in others]


@pytest.fixture
def noted(workspace, person_id):
    """Monday's meal and drift, each with a note."""
    for event, text in zip(events(workspace, person_id), ("porridge", "stress"), strict=False):
        write_note(workspace, person_id, event, text)
    return events(workspace, person_id)[:2]


def test_an_absorbed_events_note_joins_its_neighbours_and_both_are_edited_as_one(workspace, person_id, noted):
    event_service.correct(workspace, person_id, Correction(CorrectionKind.MARKED, hours(7, 23.9)))
    assert notes_in_view(workspace, person_id) == (["porridge · stress"], [])
    for text in ("a long day", ""):
        write_note(workspace, person_id, events(workspace, person_id)[0], text)
        assert notes_in_view(workspace, person_id) == ([text], [])


def test_an_event_whose_ends_are_moved_keeps_its_note(workspace, person_id, noted):
    event_service.correct(workspace, person_id, Correction(CorrectionKind.MARKED, hours(8.25, 10.5)))
    assert notes_in_view(workspace, person_id) == (["porridge", "stress"], [])


def test_a_note_outlives_its_event_being_rejected_or_tuned_away(workspace, person_id, noted):
    reject_drifts(workspace, person_id)
    assert notes_in_view(workspace, person_id) == (["porridge"], ["stress"])
    event_service.tune_detector(workspace, person_id)
    event_service.take_back(workspace, person_id, workspace.record(person_id).analysis.corrections[2].id)
    assert notes_in_view(workspace, person_id) == (["porridge"], ["stress"])
    event_service.reset_tuning(workspace, person_id)
    assert notes_in_view(workspace, person_id) == (["porridge", "stress"], [])


def test_a_page_drawn_earlier_does_not_erase_a_newer_note(workspace, person_id, noted):
    meal = noted[0]
    write_note(workspace, person_id, meal, "oats")
    untouched = NoteEdit(meal.span, meal.note, meal.note)
    event_service.correct(workspace, person_id, Correction(CorrectionKind.MARKED, meal.span), note=untouched)
    assert events(workspace, person_id)[0].note == "oats"
    write_note(workspace, person_id, meal, "late bolus")
    assert events(workspace, person_id)[0].note == "oats · late bolus"


def test_a_note_that_release_0_1_stored_twice_shows_its_last_text(workspace, person_id):
    with workspace.writing() as session:
        for span, text in ((hours(7, 10), "porige"), (hours(7, 9), "porridge")):
            marks.add_correction(session, person_id, Correction(CorrectionKind.NOTED, span, note=text))
    assert events(workspace, person_id)[0].note == "porridge"


def test_a_note_that_is_too_long_stops_its_correction_too(workspace, person_id):
    rejection, note = Correction(CorrectionKind.REJECTED, hours(7, 10)), NoteEdit(hours(7, 10), "", "a" * 501)
    with pytest.raises(GlucoscopeError, match="at most 500"):
        event_service.correct(workspace, person_id, rejection, note=note)
    assert workspace.record(person_id).analysis.corrections == []


def test_a_correction_saved_while_another_detects_events_is_neither_blocked_nor_lost(workspace, person_id, monkeypatch):
    meal, drift = events(workspace, person_id)[:2]
    detect = Detector.events

    def reject(event):
        event_service.correct(workspace, person_id, Correction(CorrectionKind.REJECTED, event.span))

    def detect_while_a_colleague_saves(detector):
        monkeypatch.setattr(Detector, "events", detect)
        reject(drift)
        return detect(detector)

    monkeypatch.setattr(Detector, "events", detect_while_a_colleague_saves)
    reject(meal)
    with workspace.reading() as session:
        assert len(marks.corrections_of(session, person_id)) == 2
        assert marks.reviewed_days_of(session, person_id) == {MONDAY: []}


# Each night glucose drifts up from 23:00, and rises at 06:00. Release 0.1 stored such an event from its trough.
NIGHTS = series(np.tile(day((0, 100), (6, 160), (6.5, 260), (8, 110), (22, 110), (23, 90), (24, 100)), 8))


def from_trough(night):
    return hours(24 * night + 23, 24 * night + 32.25)


@pytest.fixture
def sleeper(upload):
    return upload(clarity_csv(NIGHTS)).person_ids[0]


def test_corrections_and_notes_stored_from_the_trough_stay_with_their_events(workspace, sleeper):
    assert all(
        event.span.overlap(from_trough(night)) < 0.3 for night, event in enumerate(events(workspace, sleeper)[1:])
    )
    with workspace.writing() as session:
        for correction in (
            Correction(CorrectionKind.REJECTED, from_trough(0)),
            Correction(CorrectionKind.MARKED, from_trough(1)),
            Correction(CorrectionKind.MARKED, hours(71, 75), moved_from=from_trough(2)),
            Correction(CorrectionKind.NOTED, from_trough(3), note="porridge"),
        ):
            marks.add_correction(session, sleeper, correction)
    _, confirmed, moved, noted, *others = events(workspace, sleeper)
    assert (confirmed.span, moved.span, len(others)) == (from_trough(1), hours(71, 75), 3)
    assert (noted.peak, noted.note) == (at(102.5), "porridge")
    write_note(workspace, sleeper, noted, "oats")
    assert [event.note for event in events(workspace, sleeper) if event.note] == ["oats"]


def test_tuning_agrees_with_days_reviewed_from_the_trough(workspace, sleeper):
    with workspace.writing() as session:
        for night in (1, 2, 4):
            marks.set_reviewed_day(session, sleeper, MONDAY + timedelta(days=night), [from_trough(night)])
    result = event_service.tune_detector(workspace, sleeper)
    assert (result.before_pct, result.improved) == (100, False)


@pytest.mark.parametrize("stored_from_trough", [False, True])
def test_tuning_counts_a_rejected_event_whose_trough_is_on_the_day_before(workspace, sleeper, stored_from_trough):
    for night, event in list(enumerate(events(workspace, sleeper)[1:]))[::3]:
        span = from_trough(night) if stored_from_trough else event.span
        event_service.correct(workspace, sleeper, Correction(CorrectionKind.REJECTED, span))
    # The day of each trough has a morning event of its own, which was left alone.
    assert event_service.tune_detector(workspace, sleeper).before_pct == (50 if stored_from_trough else 0)


def test_stored_personal_patterns_name_the_events(workspace, sleeper):
    points = np.linspace(0, 1, SHAPE_POINTS)
    shapes = {name: tuple(np.interp(points, (0, peak, 1), (0, 1, 0))) for name, peak in (("Late", 0.8), ("Early", 0.2))}
    with workspace.writing() as session:
        people.set_patterns(session, sleeper, [Pattern(name, "", shape) for name, shape in shapes.items()])
    assert {event.pattern for event in events(workspace, sleeper)} == {"Early"}
