"""The period that an address asks for, and the one that it is compared with."""

from datetime import timedelta

import numpy as np
import pytest
from plotly.io.json import to_json_plotly
from traces import MONDAY, series, table_csv

from glucoscope.analytics import before_after
from glucoscope.analytics.history import Marker, MarkerKind
from glucoscope.analytics.period import Period
from glucoscope.analytics.triage import summarise
from glucoscope.analytics.units import Unit
from glucoscope.components.text.report import clinical_note
from glucoscope.data.store import history
from glucoscope.pages import overview
from glucoscope.pages.common.frame import frame
from glucoscope.pages.common.report import report_of
from glucoscope.pages.common.view import Address, View

VISIT, TREATMENT = MarkerKind.VISIT, MarkerKind.TREATMENT


def on(number):
    return MONDAY + timedelta(days=number)


def days(first, last):
    return Period(on(first), on(last))


@pytest.fixture
def record(workspace, upload):
    """Store stretches of (days, glucose), with None for a break, and return a function that makes their views."""

    def store(*stretches, markers=()):
        values = np.concatenate([np.full(96 * length, level, dtype=float) for length, level in stretches])
        (person_id,) = upload(table_csv(series(values + np.arange(len(values)) % 7, every_min=15))).person_ids
        with workspace.writing() as session:
            for number, kind in markers:
                history.add(session, person_id, Marker(on(number), kind))

        def view(**params):
            address = Address("/overview", {"person": person_id} | {name: str(value) for name, value in params.items()})
            return View(workspace, address, workspace.record(person_id), Unit.MGDL)

        return view

    return store


def pair(view):
    return view.period_before, view.period


def menu(view):
    return to_json_plotly(frame(view.address, view, view.person.id, {view.person.id: "Simulated"}, {}, {}))


def test_before_skips_a_break_and_the_first_day_of_the_latest_sensor(record):
    view = record((14, 220), (40, None), (15, 110))()
    assert pair(view) == (days(0, 13), days(55, 68))
    (finding,) = [finding for finding in report_of(view).findings if finding.key == "change_in_range_pct"]
    assert finding.evidence == "Up to 100%, from 0% in 15 Jan – 28 Jan 2024."
    verdict, page = "Glucose is better: time in range rose from 0% to 100%.", to_json_plotly(overview.layout(view))
    assert verdict in page and "See what changed" in page and verdict in clinical_note(report_of(view))
    summary = summarise(view.analysis, 14)
    assert (summary.change_points, summary.compared_with) == (100, "15 Jan – 28 Jan 2024")


def test_more_time_in_range_is_no_good_finding_if_it_came_with_lows(record):
    report = report_of(record((14, 220), (12, 110), (2, 60))())
    assert report.change.verdict == "mixed" and report.change.in_range_pct.verdict == "higher"
    assert "change_in_range_pct" not in [finding.key for finding in report.findings]


def test_since_the_last_visit_is_compared_with_what_led_up_to_it(record):
    # The visit on the last day has no readings after it.
    view = record((60, 110), markers=[(20, VISIT), (30, VISIT), (59, VISIT)])
    assert pair(view(days="visit")) == (days(20, 29), days(30, 59))
    assert "Since the last visit" in menu(view()) and "Before and after 14 Feb (visit)" in menu(view())
    assert '"Before/after 14 Feb"' in menu(view(around=on(30))).replace("\\u002f", "/")


def test_without_a_visit_there_is_no_such_period(record):
    view = record((30, 110), markers=[(29, VISIT)])(days="visit")
    assert pair(view) == (days(2, 15), days(16, 29)) and "Since the last visit" not in menu(view)


def test_the_days_around_a_marker_stop_at_other_changes_and_skip_breaks(record):
    view = record((40, 110), (30, None), (20, 110), markers=[(15, TREATMENT), (18, VISIT), (25, TREATMENT)])
    assert pair(view(around=on(15))) == (days(1, 14), days(15, 24))
    assert pair(view(around=on(26))) == (days(15, 25), days(26, 39))
    assert pair(view(around=on(25))) == (days(15, 24), days(25, 38))
    assert pair(view(around=on(25), days=7)) == (days(18, 24), days(25, 31))
    assert pair(view(around=on(55))) == (days(26, 39), days(70, 83))
    assert view(around=on(85)).period == days(85, 89)
    assert pair(view(around="soon")) == pair(view())


def test_the_days_around_a_marker_stop_where_the_pumps_settings_changed(record, monkeypatch):
    monkeypatch.setattr(before_after, "pump_changes", lambda logbook: [Marker(on(20), MarkerKind.PUMP_SETTINGS)])
    assert record((30, 110))(around=on(15)).period == days(15, 19)


def test_links_keep_two_spans_until_another_period_or_person_is_chosen(record):
    view, spans = record((30, 110)), {"from": on(20), "to": on(29), "with_from": on(0), "with_to": on(4)}
    assert report_of(view(**{"from": on(20), "to": on(29)})).before.period == days(10, 19)
    assert report_of(view(**spans)).before.period == days(0, 4)
    assert "with_from=2024-01-15&with_to=2024-01-19" in view(**spans).link("/meals")
    assert view(**spans, around=on(9)).link("/meals", days=7).endswith(f"person={view().person.id}&days=7")
    assert view(around=on(9), days=7).link("/meals").endswith("days=7&around=2024-01-24")
    other = view(**spans, **{"with": "another"})
    assert other.period_before == days(10, 19) and "with_from" not in other.link("/meals")
    assert view(**spans | {"with_to": on(22)}).period_before == days(10, 19)
