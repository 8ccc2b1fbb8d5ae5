import numpy as np
import pytest
from traces import MONDAY, clarity_csv, day, hours, series

from glucoscope.analytics.errors import GlucoscopeError
from glucoscope.analytics.events.corrections import Correction, CorrectionKind
from glucoscope.analytics.events.detection import Tuning
from glucoscope.data.store import marks, people, preferences
from glucoscope.services import events as event_service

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
