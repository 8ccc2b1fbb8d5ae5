import csv
import io
from dataclasses import replace

import numpy as np
import pytest
from plotly.io.json import to_json_plotly
from traces import table_csv
from wearers import days, wearer, worn

from glucoscope.analytics.change import ChangedHour, Direction
from glucoscope.analytics.history import Marker, MarkerKind
from glucoscope.analytics.readings import Readings
from glucoscope.analytics.units import Unit
from glucoscope.components.glucoprint.change import hours_sentence
from glucoscope.components.glucoprint.history import shades
from glucoscope.data.store import NotFoundError, history, marks, people
from glucoscope.pages.common.view import Address, View
from glucoscope.pages.glucoprint import page as glucoprint_page
from glucoscope.pages.glucoprint.history import similarity_matrix
from glucoscope.pages.glucoprint.research_export import research_file


def view(workspace, person_id, **params):
    return View(workspace, Address("/glucoprint", params), workspace.record(person_id), Unit.MGDL)


def drawn(workspace, person_id, **params):
    return to_json_plotly(glucoprint_page.layout(view(workspace, person_id, **params)))


@pytest.mark.parametrize(
    ("count", "said"),
    [(1, "has no readings"), (288, "cannot be compared"), (288 * 6, "The daily pattern")],
)
def test_a_short_record_has_a_state_of_its_own(workspace, upload, count, said):
    (person_id,) = upload(table_csv(worn("steady", 1, 7)[:count])).person_ids
    assert said in drawn(workspace, person_id) and said in drawn(workspace, person_id, show="sure")
    assert "too few days to look for a lasting change" in drawn(workspace, person_id, show="history")
    page = drawn(workspace, person_id, shuffle="1", noise="20", smoothing="160")
    assert "Download for research" in page and "nonym" not in page


@pytest.mark.parametrize(
    "params",
    [
        {"days": "all"},
        {"show": "all", "window": "0", "with_from": "soon"},
        {"from": "1801-01-01", "to": "2199-01-01"},
    ],
)
def test_an_odd_address_still_gets_an_answer(workspace, upload, params):
    (person_id,) = upload(table_csv(worn("steady", 0, 20))).person_ids
    assert "pattern is much the same" in drawn(workspace, person_id, **params)


@pytest.mark.parametrize(
    ("params", "opened"),
    [
        ({}, {"Both profiles"}),
        ({"show": "sure"}, {"times in 100"}),
        ({"window": "3"}, {"against every other"}),
        ({"window": "0"}, {"against every other"}),
        ({"research": "1"}, {"Download for research"}),
        ({"noise": "nan"}, {"Download for research"}),
        ({"research": "1", "window": "3", "show": "compare"}, {"Both profiles"}),
    ],
)
def test_an_address_opens_one_tab_and_draws_no_other(workspace, upload, params, opened):
    (person_id,) = upload(table_csv(worn("steady", 0, 20))).person_ids
    page = drawn(workspace, person_id, **params)
    signs = ("Both profiles", "times in 100", "against every other", "Download for research")
    assert {sign for sign in signs if sign in page} == opened


def test_a_change_is_told_from_the_earlier_period_to_the_later_and_never_as_another_person(workspace, upload):
    (person_id,) = upload(table_csv(wearer("changed"))).person_ids
    dates = [str(day) for period in (days(30, 14), days(70, 14)) for day in (period.first, period.last)]
    names = ["with_from", "with_to", "from", "to"]
    for order in (names, names[2:] + names[:2]):
        page = drawn(workspace, person_id, **dict(zip(order, dates, strict=True)))
        assert "Glucose is worse: time in range fell" in page and "The daily pattern has changed." in page
        assert "Findings that came and went" in page and "another person" not in page


def test_a_marker_is_offered_and_its_two_sides_are_compared(workspace, upload):
    readings = worn("steady", 0, 28)
    raised = np.where(days(0, 14).holds(readings.time), 1.4, 1) * readings.glucose_mgdl
    (person_id,) = upload(table_csv(replace(readings, glucose_mgdl=raised.round()))).person_ids
    day = days(14, 1).first
    with workspace.writing() as session:
        history.add(session, person_id, Marker(day, MarkerKind.TREATMENT, "Started metformin"))
    page = drawn(workspace, person_id, around=str(day))
    assert "Around 20 Jan 2025: Started metformin" in page and "different sensors" not in page
    assert "This is what followed" in page and "Did a treatment help?" not in page and "Did it last?" not in page
    assert "marker=treatment" in drawn(workspace, person_id)
    assert "Did it last?" in drawn(workspace, person_id, around=str(days(7, 1).first), days="7")
    assert "time in range rose" in page and "clearly lower at every hour" in page
    assert "cannot be compared" in drawn(workspace, person_id, around=str(days(1, 1).first))


def test_another_sensor_is_named(workspace, upload):
    (person_id,) = upload(
        table_csv(Readings.concatenate([worn("steady", 0, 14)[::3], worn("steady", 14, 14)]))
    ).person_ids
    assert "every 15 minutes before, and every 5 after" in drawn(workspace, person_id)


def test_two_records_are_neither_better_nor_worse(workspace, upload):
    (person_id,) = upload(table_csv(worn("steady", 0, 14))).person_ids
    with workspace.writing() as session:
        other_id = people.create(session, "Other")
    upload(table_csv(worn("meal-peaks", 0, 14)), meant_for=other_id)
    page = drawn(workspace, person_id, **{"with": other_id})
    assert "may be another person" in page and "agp-a" in page
    assert not [word for word in ("better", "worse", "clearly", "95% interval") if word in page]


def test_changed_hours_join_across_midnight():
    lower = [ChangedHour(hour, Direction.LOWER, -20) for hour in (0, 1, 23)]
    assert hours_sentence([*lower, ChangedHour(9, Direction.HIGHER, 20)]) == (
        "Glucose was clearly lower at 23:00–02:00, and higher at 09:00–10:00."
    )


def test_a_change_over_most_of_the_day_names_the_hours_without_it():
    lower = [ChangedHour(hour, Direction.LOWER, -20) for hour in range(24) if hour not in (6, 7)]
    assert hours_sentence(lower) == "Glucose was clearly lower at every hour except 06:00–08:00."


def test_the_matrix_spreads_alike_pairs_over_its_shades_and_keeps_the_verdicts_apart():
    different, partly, *alike = shades(np.array([-3, 0, 7.5, 8.5, 10]))
    assert different < 0.2 < partly < 0.4 and alike == pytest.approx([0.4, 0.64, 1], abs=0.01)


def test_exclusions_reach_the_answer_the_changes_and_both_files(workspace, upload):
    (person_id,) = upload(table_csv(wearer("changed"))).person_ids
    assert "lasting change" in drawn(workspace, person_id)
    with workspace.writing() as session:
        marks.add_exclusion(session, person_id, days(61, 29).span)
    page = drawn(workspace, person_id, **{"from": str(days(76, 14).first), "to": str(days(76, 14).last)})
    assert "cannot be compared" in page and "changed around" not in page and "excluded by hand" in page
    assert "No lasting change" in drawn(workspace, person_id, show="history")
    everything = view(workspace, person_id, days="all", window="15")
    assert research_file(everything).content.count(b"\n") == len(worn("changed", 0, 61)) + 1
    rows = list(csv.DictReader(io.StringIO(similarity_matrix(everything).content.decode("utf-8-sig"))))
    assert [row["last_day"] for row in rows] == [str(days(first, 15).last) for first in (1, 16, 31, 46)]
    assert rows[0][rows[0]["first_day"]] == "" and float(rows[0][rows[1]["first_day"]]) > 0.9


def test_the_second_person_must_be_one_whom_this_user_may_see(workspace, upload):
    (theirs,) = upload(table_csv(worn("steady", 0, 14))).person_ids
    workspace = workspace.for_user("visitor:other")
    with workspace.writing() as session:
        own = people.create(session, "Own")
    with pytest.raises(NotFoundError):
        drawn(workspace, own, **{"with": theirs})
