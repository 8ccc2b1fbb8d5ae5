import numpy as np
import pytest
from plotly.io.json import to_json_plotly
from traces import day, series, table_csv

from glucoscope.analytics.forecast.warnings import WarningScore
from glucoscope.analytics.units import Unit
from glucoscope.components.forecast.accuracy import warning_record
from glucoscope.pages.common.view import Address, View
from glucoscope.pages.forecast import accuracy
from glucoscope.pages.forecast.page import layout


def test_the_errors_are_worked_out_only_once_their_tab_is_opened(workspace, upload, monkeypatch):
    (person_id,) = upload(table_csv(series(np.tile(day((9, 110), (10, 150), (17, 110)), 2)))).person_ids
    worked_out, pairs = [], accuracy._pairs
    monkeypatch.setattr(accuracy, "_pairs", lambda replay: worked_out.append(replay) or pairs(replay))

    def drawn(**params):
        return to_json_plotly(
            layout(View(workspace, Address("/forecast", params), workspace.record(person_id), Unit.MGDL))
        )

    for page in (drawn(), drawn(show="unknown"), drawn(show="personalise")):
        assert "Standard forecast" in page and "Clarke" not in page
    assert not worked_out
    page = drawn(show="sure")
    assert "Clarke" in page and "A simple alert at 80" in page and len(worked_out) == 1


@pytest.mark.parametrize(
    ("leads_min", "false", "said"),
    [
        ([], 0, "There was no low to warn of in this period. It gave no false warnings."),
        (
            [10, 20, np.nan],
            3,
            "2 of 3 lows, typically 15 min ahead. It gave 3 false warnings in all. There were too few",
        ),
        ([np.nan] * 10, 28, "0 of 10 lows. It gave about 2 false warnings a day."),
    ],
)
def test_a_fortnights_warnings_are_told_in_whole_numbers(leads_min, false, said):
    assert said in warning_record(WarningScore(np.array(leads_min, float), false, 14)).children
