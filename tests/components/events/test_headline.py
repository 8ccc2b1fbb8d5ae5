import pytest
from traces import analysis_of, day, first_days, hours

from glucoscope.analytics.units import Unit
from glucoscope.components.events.sentences import headline

HIGH = day((17, 110), (18, 200), (20, 110))
LOW = day((2, 110), (2.25, 60), (2.75, 60), (3, 110))


@pytest.mark.parametrize(
    ("days", "sentence"),
    [
        ([day(), HIGH], "The biggest high was on Tuesday evening: 200 mg/dL (N-1-N)."),
        ([HIGH], "The biggest high was in the evening: 200 mg/dL (N-1-N)."),
        (
            [LOW, HIGH],
            "The deepest low was early on Monday: 60 mg/dL; "
            "the biggest high was on Tuesday evening: 200 mg/dL (N-1-N).",
        ),
        ([day(level=300)], "The biggest high was in the early hours: 300 mg/dL."),
        ([day()], "Glucose was in range 100% of the time, with no high and no lasting low."),
    ],
)
def test_the_headline_names_the_deepest_low_and_the_biggest_high(days, sentence):
    assert headline(analysis_of(*days), first_days(len(days)), Unit.MGDL) == sentence


def test_made_up_dates_get_no_weekday():
    assert "on 16 Jan at 18:00" in headline(analysis_of(day(), HIGH, real_dates=False), first_days(2), Unit.MGDL)


def test_an_excluded_day_says_so():
    assert "excluded" in headline(analysis_of(HIGH, exclusions=[hours(0, 24)]), first_days(1), Unit.MGDL)
