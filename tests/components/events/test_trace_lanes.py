import numpy as np
from traces import MONDAY, analysis_of, at, day, first_days, hours

from glucoscope.analytics.period import Period
from glucoscope.analytics.recording import EntryKind, Logbook
from glucoscope.analytics.therapy.daily import daily_therapy
from glucoscope.analytics.therapy.excerpt import excerpt
from glucoscope.analytics.units import Unit
from glucoscope.components.events.lane_parts import TimeScale
from glucoscope.components.events.log_window import LogWindow
from glucoscope.components.events.log_words import totals_text
from glucoscope.components.events.trace import trace_chart
from glucoscope.components.events.trace_lanes import lanes, sums_hint

DOSES = Logbook.of([at(8), at(8.25), at(8.5), at(14)], EntryKind.BOLUS, [10, 12, 10, 4], minutes=[np.nan] * 3 + [120])


def drawn(logbook, days=1, width_px=900):
    found = lanes(LogWindow.of(logbook, first_days(days)), TimeScale(hours(0, 24 * days), width_px), Unit.MGDL)
    return {lane.y_axis["ticktext"][0]: lane.traces for lane in found}


def labels(traces):
    return [text for trace in traces for text in trace.get("text", [])]


def test_close_boluses_share_a_sum_and_an_extended_one_tells_its_length():
    assert labels(drawn(DOSES)["Bolus"]) == ["32 U", "4 U over 2 h"]
    assert labels(drawn(DOSES, width_px=9000)["Bolus"])[:3] == ["10 U", "12 U", "10 U"]


def test_a_sum_with_an_unknown_part_is_only_a_least_amount():
    meals = Logbook.of([at(8), at(8.1)], EntryKind.CARBS, [40, np.nan], ["Toast", "Jam"])
    assert labels(drawn(meals)["Carbs"]) == ["≥40 g Toast; Jam"]


def test_a_week_gives_automatic_boluses_as_daily_sums_alone():
    small = Logbook.of([at(step / 12) for step in range(576)], EntryKind.AUTO_BOLUS, 0.1)
    (sums,) = drawn(small, days=7)["Auto"]
    assert sums["text"] == ["28.8 U", "28.8 U"]


def test_unknown_basal_is_a_gap_and_the_total_says_how_much_is_known():
    rates = Logbook.of([at(-1), at(6)], EntryKind.BASAL, [1, 2], minutes=[180, 60])
    line = drawn(rates)["Basal"][1]
    assert [time[11:] for time in line["x"]] == ["00:00", "02:00", "02:00", "06:00", "07:00", "07:00"]
    assert [y is None for y in line["y"]] == [False, False, True] * 2
    assert totals_text(LogWindow.of(rates, first_days(1)), first_days(1)) == "Basal\xa04\xa0U (known for 3 h)"


def test_a_day_takes_only_its_part_of_a_long_log_and_a_mode_set_months_before():
    rates = Logbook.of([at(hour) for hour in range(-5000, 5000)], EntryKind.BASAL, 1)
    logbook = Logbook.concatenate([rates, Logbook.of([at(-4000)], EntryKind.MODE, text="automated")])
    assert len(excerpt(logbook, Period(MONDAY, MONDAY).span)) == 5 * 24 + 2 + 1
    assert labels(drawn(logbook)["Mode"]) == ["Automated"]


def test_a_finger_stick_stands_unjoined_on_the_glucose_axis_which_grows_to_hold_it():
    analysis = analysis_of(day(), logbook=Logbook.of([at(3)], EntryKind.FINGER_STICK, 500))
    figure = trace_chart(analysis, first_days(1), Unit.MGDL, lambda path, **_: path, width_px=900, selected=None).figure
    (stick,) = (trace for trace in figure["data"] if "hovertext" in trace)
    assert (stick["y"], stick["mode"], stick.get("yaxis")) == ([500], "markers", None)
    assert figure["layout"]["yaxis"]["range"][1] > 500


def test_stops_alone_are_not_told_as_a_day_without_basal():
    stop = Logbook.of([at(8), at(8.5)], [EntryKind.SUSPEND, EntryKind.RESUME])
    assert labels(drawn(stop)["Basal"]) == ["only stops are recorded"]
    assert totals_text(LogWindow.of(stop, first_days(1)), first_days(1)) == "Basal\xa0unknown (stopped for 30 min)"


def test_a_bolus_past_midnight_gives_each_day_one_total_in_the_week_the_day_and_the_mean():
    # Of 4 U over two hours from 23:30, 1 U belongs to Monday and 3 U to Tuesday.
    doses = Logbook.of([at(8), at(23.5), at(32)], EntryKind.BOLUS, [5, 4, 6], minutes=[np.nan, 120, np.nan])
    assert labels(drawn(doses, days=7)["Bolus"]) == ["6 U", "9 U"]
    for date, units in zip(first_days(2).dates(), (6, 9), strict=True):
        one_day = Period(date, date)
        log = LogWindow.of(doses, one_day)
        assert totals_text(log, one_day) == f"Bolus\xa0{units}\xa0U" and "past midnight" in sums_hint(log)
    assert daily_therapy(doses, analysis_of(day(), day()).readings, first_days(1)).bolus_u == 6
    assert "past midnight" not in sums_hint(LogWindow.of(DOSES, first_days(1)))
