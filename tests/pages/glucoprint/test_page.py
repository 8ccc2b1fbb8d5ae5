import csv
import io

import pytest
from plotly.io.json import to_json_plotly
from traces import table_csv
from wearers import days, wearer, worn

from glucoscope.analytics.units import Unit
from glucoscope.data.store import NotFoundError, marks, people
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
    [(1, "this period has 0"), (13, "this period has 1"), (288, "cannot be compared"), (288 * 6, "periods are alike")],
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
    assert "periods are alike" in drawn(workspace, person_id, **params)


@pytest.mark.parametrize(
    ("params", "opened"),
    [
        ({}, {"A typical day"}),
        ({"show": "sure"}, {"times in 100"}),
        ({"window": "3"}, {"against every other"}),
        ({"window": "0"}, {"against every other"}),
        ({"research": "1"}, {"Download for research"}),
        ({"noise": "nan"}, {"Download for research"}),
        ({"research": "1", "window": "3", "show": "compare"}, {"A typical day"}),
    ],
)
def test_an_address_opens_one_tab_and_draws_no_other(workspace, upload, params, opened):
    (person_id,) = upload(table_csv(worn("steady", 0, 20))).person_ids
    page = drawn(workspace, person_id, **params)
    signs = ("A typical day", "times in 100", "against every other", "Download for research")
    assert {sign for sign in signs if sign in page} == opened


def test_a_difference_is_told_as_a_change_only_from_the_earlier_period_to_the_later(workspace, upload):
    (person_id,) = upload(table_csv(wearer("changed"))).person_ids
    dates = [str(day) for period in (days(30, 14), days(70, 14)) for day in (period.first, period.last)]
    names = ["with_from", "with_to", "from", "to"]
    forwards, backwards = (
        drawn(workspace, person_id, **dict(zip(order, dates, strict=True))) for order in (names, names[2:] + names[:2])
    )
    assert "went from" in forwards and "worth checking" in forwards
    assert "went from" not in backwards and " in A and " in backwards


def test_exclusions_reach_the_answer_the_changes_and_both_files(workspace, upload):
    (person_id,) = upload(table_csv(wearer("changed"))).person_ids
    assert "changed around" in drawn(workspace, person_id)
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
