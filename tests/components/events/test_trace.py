import numpy as np
from traces import analysis_of, at, day, first_days, hours

from glucoscope.analytics.recording import EntryKind, Logbook
from glucoscope.analytics.units import Unit
from glucoscope.components import theme
from glucoscope.components.events.codes import code_style
from glucoscope.components.events.label_lanes import place_labels
from glucoscope.components.events.trace import trace_chart
from glucoscope.components.text.ranges import goal_text, share_text


def draw(analysis):
    return trace_chart(analysis, first_days(1), Unit.MGDL, lambda path, **_: path, width_px=900, selected=None)


def test_a_gap_lifts_the_pen_and_a_lone_reading_still_shows():
    values = day()
    values[100:120] = values[121:140] = np.nan
    line = draw(analysis_of(values)).figure["data"][0]
    assert line["y"].count(None) == 2
    assert np.count_nonzero(line["marker"]["size"]) == 1


def test_times_are_sent_as_clock_text_which_no_browsers_zone_moves():
    line, lows, *_ = draw(analysis_of(day((2, 110), (2.1, 60), (3, 110)))).figure["data"]
    assert (line["x"][0], line["x"][-1]) == ("2024-01-15T00:00:00", "2024-01-15T23:55:00")
    assert lows["x"][0] == "2024-01-15T02:05:00"


def test_a_record_of_a_few_hours_fills_the_width():
    assert draw(analysis_of(day()[:18])).figure["layout"]["xaxis"]["range"] == [at(0), at(2)]
    assert draw(analysis_of(day()[:100])).figure["layout"]["xaxis"]["range"] == [at(0), at(24)]


def test_excluded_readings_are_drawn_apart_from_those_that_count():
    traces = draw(analysis_of(day(), exclusions=[hours(3, 3.5)])).figure["data"]
    assert traces[0]["y"].count(None) == 1
    assert [len(trace["y"]) for trace in traces if trace.get("name") == "Excluded"] == [7]


def test_a_note_cannot_put_a_link_in_a_tooltip_or_a_label():
    logbook = Logbook.of([at(3)], EntryKind.NOTE, text='<a href="x">hi</a>')
    *_, mark, label = draw(analysis_of(day(), logbook=logbook)).figure["data"]
    assert '&lt;a href="x"&gt;' in mark["hovertext"][0]
    assert label["text"] == ['&lt;a href="x"&gt;hi&lt;/a&gt;']


def test_among_many_events_only_the_severe_and_those_with_a_low_keep_their_labels():
    mild = day((7, 110), (8, 200), (10, 110), (17, 110), (18, 200), (20, 110))
    analysis = analysis_of(
        *[mild] * 5,
        day((7, 110), (8, 330), (12, 330), (14, 110)),
        day((7, 110), (8, 200), (10, 60), (12, 60), (23, 100)),
    )

    def labels_and_dots(width_px):
        figure = trace_chart(
            analysis, first_days(7), Unit.MGDL, lambda path, **_: path, width_px=width_px, selected=None
        ).figure
        labels = [label["text"][3:-4] for label in figure["layout"]["annotations"] if "▼" not in label["text"]]
        return labels, next(trace["text"] for trace in figure["data"] if trace.get("name") == "Peaks")

    codes = [event.code for event in analysis.events]
    assert labels_and_dots(1200) == (codes, codes)
    assert labels_and_dots(400) == (codes[10:], codes)  # The first five days hold ten mild events.
    assert codes[11] == "N-1-L"


def test_a_code_with_a_low_has_a_lows_colour_whatever_its_severity():
    colours = [code_style(code, 0)["background"] for code in ("N-0-N", "N-0-L", "L-0-N", "L-0-VL")]
    assert colours == [theme.SEVERITY[0], theme.LOW, theme.LOW, theme.VERY_LOW]


def test_charts_offer_no_way_to_a_cloud():
    assert draw(analysis_of(day())).config["showSendToCloud"] is False


def test_close_labels_take_separate_lanes_and_edge_labels_move_inwards():
    places = place_labels([0, 100, 110, 200], ["N-1-N"] * 4, 300)
    assert [place.lane for place in places] == [0, 0, 1, 0]
    assert places[0].shift_px > 20 and places[1].shift_px == 0


def test_a_trace_of_very_low_readings_is_not_rounded_to_nothing_and_goals_use_the_exact_share():
    assert (share_text(0.02), share_text(0)) == ("<0.1%", "0.0%")
    assert goal_text(3.99, 4).startswith("✓") and goal_text(4.0, 4).startswith("✕")
