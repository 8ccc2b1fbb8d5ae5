import csv
import io
import re
from datetime import date, timedelta

import numpy as np
import pytest
from clinics import add_file
from traces import at, clarity_csv, day, series

from glucoscope.analytics.clinic_goals import GoalShare, goals_met
from glucoscope.analytics.errors import GlucoscopeError
from glucoscope.analytics.metrics.ranges import Ranges
from glucoscope.analytics.targets import PRESETS, STANDARD
from glucoscope.analytics.triage import TriageFlag
from glucoscope.analytics.worklist import ReasonKind
from glucoscope.data.store import NotAllowedError, people, reviews, steps
from glucoscope.pages import patients
from glucoscope.services.clinic import triage, whole_clinic, worklist
from glucoscope.services.clinic.worklist import ListChoice

TODAY = date(2024, 1, 29)


@pytest.fixture(autouse=True)
def _no_hurry(monkeypatch):
    monkeypatch.setattr(triage, "_WORK_AT_MOST_S", 60)


def add(workspace, name, values, *, first_day=0, **options):
    text = clarity_csv(series(values, start=at(24 * first_day)), name=name, transmitter=name)
    return add_file(workspace, text, **options).person_ids[0]


def fortnight_with(level, readings):
    return np.tile(np.r_[np.full(readings, level), np.full(288 - readings, 110 + readings % 7)], 14)


def mark(workspace, person_id, today=TODAY, **more):
    stamp = worklist.lows_stamp(workspace.record(person_id).analysis)
    worklist.mark_reviewed(workspace, person_id, today, stamp=stamp, **more)


def review(client, person_id, **fields):
    """Mark a patient as reviewed from their overview, which tells the form what it showed."""
    stamp = re.search(r'"stamp"}[^}]*"value": "(\d+)"', client.see(f"/overview?person={person_id}"))
    return client.press("review", person_id, stamp=stamp[1], **fields)


def reason(workspace, days_later=0):
    (line,), _ = triage.triage_list(workspace, 14, TODAY + timedelta(days=days_later))
    return line.reason and line.reason.kind


def test_a_standing_low_flag_comes_back_after_seven_days(workspace):
    person_id = add(workspace, "Simulated Low", fortnight_with(60, 20))
    assert reason(workspace) is ReasonKind.NEW_FLAG
    mark(workspace, person_id)
    assert [reason(workspace, later) for later in (0, 6, 7)] == [None, None, ReasonKind.STANDING_LOW]


def test_a_standing_high_comes_back_only_on_its_date_or_when_readings_stop(workspace):
    person_id = add(workspace, "Simulated High", fortnight_with(200, 100))
    with pytest.raises(GlucoscopeError, match="after today"):
        mark(workspace, person_id, look_again=TODAY)
    mark(workspace, person_id, look_again=TODAY + timedelta(days=9))
    assert [reason(workspace, later) for later in (8, 9)] == [None, ReasonKind.LOOK_AGAIN]
    mark(workspace, person_id, TODAY + timedelta(days=9))
    assert [reason(workspace, later) for later in (13, 14)] == [None, ReasonKind.NO_RECENT_DATA]
    mark(workspace, person_id, TODAY + timedelta(days=14))
    assert reason(workspace, 60) is None


@pytest.mark.parametrize(("readings", "expected"), [(2, None), (3, ReasonKind.NEW_LOW)])
def test_fifteen_minutes_under_54_in_a_late_file_bring_a_patient_back(workspace, readings, expected):
    values = np.tile(day(), 14)
    values[500:506] = 50
    person_id = add(workspace, "Simulated Late", values)
    mark(workspace, person_id)
    shown = worklist.lows_stamp(workspace.record(person_id).analysis)
    earlier = day()
    earlier[100 : 100 + readings] = 50
    add(workspace, "Simulated Late", earlier, first_day=-5, meant_for=person_id)
    assert reason(workspace) is expected
    if expected:
        with pytest.raises(GlucoscopeError, match="lows have changed"):
            worklist.mark_reviewed(workspace, person_id, TODAY, stamp=shown)


def test_order_filters_next_patient_and_goals(workspace):
    high, low, fine = (
        add(workspace, f"Simulated {name}", fortnight_with(level, readings))
        for name, level, readings in (("Hígh", 200, 100), ("Low", 60, 20), ("Fine", 150, 144))
    )
    with workspace.writing() as session:
        empty = people.create(session, "Simulated Empty")
    for person_id in (high, fine):
        worklist.assign(workspace, person_id, None, [" Pump", "pump"])
    mark(workspace, low)
    lines, _ = triage.triage_list(workspace, 14, TODAY)

    def listed(**choice):
        return [line.person_id for line in ListChoice(14, **choice).among(lines, TODAY)]

    assert (listed(), listed(only_new=False)) == ([high, empty, fine], [low, high, empty, fine])
    assert (listed(tag="pump"), listed(flag=TriageFlag.HIGH), listed(only_silent=True)) == (
        [high, fine],
        [high],
        [empty],
    )
    assert (listed(words="LOW"), listed(words="high"), listed(assigned_to="someone")) == ([low], [high], [])
    following = [worklist.next_patient(workspace, key, ListChoice(14, tag="pump"), TODAY) for key in (low, high, fine)]
    assert [line and line.person_id for line in following] == [high, fine, None]
    # The high patient is in range for 188 of 288 readings (65%), and the low one below it for 20 (6.9%).
    by_tag = whole_clinic.goals_by_tag(lines, TODAY, 14)
    assert (by_tag[""][:2], by_tag["pump"][:2]) == ([GoalShare(2, 3)] * 2, [GoalShare(1, 2), GoalShare(2, 2)])
    assert whole_clinic.goals_by_month(workspace, lines) == {date(2024, 1, 1): by_tag[""]}


def test_a_goal_is_missed_on_its_limit_and_not_judged_where_there_is_none():
    assert goals_met(Ranges(1, 3, 71, 20, 5), STANDARD) == (True, False, False, False, False)
    assert goals_met(Ranges(0, 0, 60, 35, 5), PRESETS["high_risk"]) == (True, True, None, True, True)


def test_a_review_keeps_its_record_outlives_an_undo_and_is_erased_with_the_person(workspace):
    with workspace.writing() as session:
        reviewed, tagged = people.create_many(session, ["Simulated A", "Simulated B"])
    mark(workspace, reviewed, note="Phoned")
    worklist.assign(workspace, tagged, None, ["pump"])
    with workspace.writing() as session:
        with steps.undoable(session, steps.StepKind.MOVE, [], also_in=[reviewed]) as step_id:
            session.delete(reviews.reviews)
        steps.undo(session, step_id)
        for person_id in (reviewed, tagged):
            people.delete_if_empty(session, person_id)
        assert len(people.names(session)) == 2 and reviews.latest(session)[reviewed].note == "Phoned"
        with steps.undoable(session, steps.StepKind.MOVE, [], also_in=[reviewed]) as step_id:
            pass
    mark(workspace, reviewed)
    with workspace.writing() as session:
        assert steps.kind_if_undoable(session, step_id) is None
        people.delete(session, reviewed)
        assert not session.connection.execute(reviews.reviews.select()).all()


def test_reviews_are_for_staff_alone_and_their_exports_are_safe_and_audited(clinic):
    person_id, staff, patient = clinic.records["patient"], clinic.clients["clinician"], clinic.clients["patient"]
    review(staff, person_id, note="=zzcall()")
    assert "one of the clinic" in staff.press("assign", person_id, owner=clinic.users["outsider"].user)
    staff.press("assign", person_id, owner=clinic.users["admin"].user, tags="zztag")
    assert "zzcall" in staff.see(f"/overview?person={person_id}") and "zztag" in staff.see("/patients?show=all")
    assert "Jan 2024" in staff.see("/patients?show=clinic")

    def exported(client, kind):
        answer = client.get(f"/download/clinic/{kind}?show=all&tag=zztag")
        return list(csv.DictReader(io.StringIO(answer.content.decode("utf-8-sig"))))

    (row,) = exported(staff, "patient-list")
    assert (row["contact_note"], row["reviewed_by"], row["owner"]) == ("'=zzcall()", "clinician", "admin")
    months = [(row["month"], row["days_with_data"], row["reviews"]) for row in exported(staff, "monthly-table")]
    assert months == [("2024-01", "15", "0"), (f"{date.today():%Y-%m}", "0", "1")]  # One hour lies on the 14th.
    log = clinic.clients["admin"].see("/audit")
    for kind in ("patient-list", "monthly-table"):
        assert kind in log and not exported(clinic.clients["outsider"], kind)
        assert patient.get(f"/download/clinic/{kind}").status_code == 422
    for address in (f"/overview?person={person_id}&list=show", "/patients", "/patients?show=clinic", "/audit"):
        assert not any(word in patient.see(address) for word in ("zzcall", "zztag", "eviewed"))
    with clinic.users["patient"].writing() as session:
        assert not any(read(session) for read in (reviews.latest, reviews.assignments, reviews.staff_names))
        with pytest.raises(NotAllowedError):
            reviews.assign(session, person_id, None, [])


def test_the_record_names_a_late_low_keeps_the_planned_date_and_drafts_a_message(clinic):
    person_id, staff = clinic.records["neighbour"], clinic.clients["clinician"]
    planned = str(date.today() + timedelta(days=30))
    review(staff, person_id, again=planned)
    assert "Simulated Two" not in str(staff.draw("/patients").json()["response"]["page"])
    add(clinic.users["clinician"], "Simulated Two", np.r_[[110] * 12, [50] * 6], first_day=-20, meant_for=person_id)
    assert "A new low under 54 mg/dL on 26 Dec 01:00." in staff.see("/patients")
    page = staff.see(f"/overview?person={person_id}")
    assert "day=2023-12-26" in page and planned in page and "What stood out most: Lows at night." in page
    assert (
        "not saved yet"
        in staff.call(
            {"button": "next-patient", "target": person_id},
            "n_clicks",
            1,
            [{"id": {"field": "review", "target": person_id, "name": "note"}, "value": "Phoned"}],
        ).text
    )


def test_the_list_comes_in_pages(clinic, monkeypatch):
    monkeypatch.setattr(patients, "_PAGE_ROWS", 1)
    first, second = (clinic.clients["clinician"].see(f"/patients?page={page}") for page in (1, 2))
    assert {("Qqone" in text, "Simulated Two" in text) for text in (first, second)} == {(True, False), (False, True)}
    assert "Nobody watches this list live" in first and "Page 2 of 2" in second
