import numpy as np
import pytest
from traces import MONDAY, clarity_csv, day, hours, series

from glucoscope.analytics.errors import GlucoscopeError
from glucoscope.analytics.events.corrections import Correction, CorrectionKind, notes_without_event
from glucoscope.analytics.events.detection import Detector, Tuning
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
