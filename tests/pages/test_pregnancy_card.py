from datetime import timedelta

import pytest
from clients import Client, app_of, person_in
from traces import MONDAY, series, table_csv

from glucoscope.analytics.history import ChartDetails, DiabetesType
from glucoscope.services import records
from glucoscope.services.settings import Settings

TITLE, OFFER = "Pregnancy, week by week", "Use the pregnancy targets"


@pytest.fixture
def record(tmp_path):
    """Two days of readings, a quarter of them over 140, and their overview for a due date."""
    app = app_of(Settings(tmp_path))
    client = Client(app)
    person_id = person_in(client.drop(table_csv(series(([100] * 216 + [150] * 72) * 2))))

    def overview(due_in_days, query=""):
        due_date = None if due_in_days is None else MONDAY + timedelta(days=due_in_days)
        details = ChartDetails(diabetes_type=DiabetesType.GESTATIONAL, due_date=due_date)
        records.describe(app.extensions["glucoscope"], person_id, None, details)
        return client.see(f"/overview?person={person_id}{query}")

    return client, person_id, overview


def test_the_card_shows_only_while_the_period_touches_the_pregnancy(record):
    *_, overview = record
    assert [TITLE in overview(days) for days in (None, 282, 281, -13, -30)] == [False, False, True, True, False]
    assert TITLE not in overview(-13, "&days=1")


def test_the_card_gives_the_week_and_sets_the_targets_in_one_click(record):
    client, person_id, overview = record
    page = overview(16 * 7)
    assert "In week 24, glucose was in the pregnancy range" in page and "75.0% of the time" in page and OFFER in page
    client.press("pregnancy-targets", f"{person_id} pregnancy_type_2")
    page = overview(16 * 7)
    assert OFFER not in page and "Targets: pregnancy, type 2 or gestational" in page
