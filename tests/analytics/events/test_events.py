from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from traces import analysis_of, at, curve, day, hours, series

from glucoscope.analytics.errors import GlucoscopeError
from glucoscope.analytics.events.codes import severity
from glucoscope.analytics.events.corrections import Correction, CorrectionKind, check_markable
from glucoscope.analytics.events.detection import Detector, Tuning
from glucoscope.analytics.readings import ReadingFlag, Readings
from glucoscope.analytics.units import Unit

TWO_MEALS = day((7, 110), (8, 210), (10, 110), (13, 110), (14, 230), (16, 110))


def detect(values, **options):
    return Detector(series(values, **options), Tuning()).events()


@pytest.mark.parametrize(
    ("over_180", "over_250", "further_peak", "expected"),
    [
        *[(m, 0, False, s) for m, s in ((0, 0), (5, 1), (59, 1), (60, 2), (119, 2), (120, 3), (180, 4), (299, 4))],
        *[(300, m, False, s) for m, s in ((0, 5), (59, 6), (60, 7), (179, 7), (180, 8))],
        (300, 180, True, 9),
    ],
)
def test_severity_adds_its_three_parts(over_180, over_250, further_peak, expected):
    assert severity(over_180, over_250, further_peak=further_peak) == expected


@pytest.mark.parametrize(
    ("corners", "codes"),
    [
        ([], []),
        ([(8, 110), (9, 135), (10, 110)], []),
        ([(8, 110), (9, 170), (11, 110)], ["N-0-N"]),
        # Over 180 from 08:42 to 09:36: 50 minutes of readings.
        ([(8, 110), (9, 210), (11, 110)], ["N-1-N"]),
        # Over 180 for 152 minutes (3 points), over 250 for 63 (2 points).
        ([(8, 110), (9, 300), (12, 110)], ["N-5-N"]),
        ([(2, 110), (7, 60), (8, 60), (9, 170), (11, 110)], ["L-0-N"]),
        # Over 180 for 230 minutes (4 points), with a further peak (1 point).
        ([(8, 110), (9, 240), (10.5, 195), (12, 240), (13, 110)], ["N-5-N"]),
        # The dip comes back into range, so these are two: each over 180 for about an hour.
        ([(8, 110), (9, 240), (10.5, 140), (12, 240), (13, 110)], ["N-2-N", "N-2-N"]),
    ],
)
def test_codes_of_traces_with_known_events(corners, codes):
    assert [event.code for event in detect(day(*corners))] == codes


def test_a_brief_very_low_at_the_end_is_measured_and_not_smoothed_away():
    assert detect(day((8, 110), (9, 170), (10.5, 50), (11, 75), (24, 75)))[0].code == "N-0-VL"


@pytest.mark.parametrize("every", [1, 3])
def test_an_event_starts_where_a_drift_turns_into_a_rise(every):
    readings = series(day((1, 110), (2, 90), (7, 130), (8, 250), (10, 110)))[::every]
    (event,) = Detector(Readings.of(readings.time, readings.glucose_mgdl), Tuning()).events()
    assert at(6.9) <= event.start <= at(7.1)
    assert event.trough <= at(2.5)


@pytest.mark.parametrize(
    "corners",
    [
        pytest.param([(7, 200), (8, 320), (11, 110)], id="passes 180"),
        pytest.param([(7, 170), (7.25, 190), (9, 110)], id="is most of the rise"),
    ],
)
def test_a_slow_climb_belongs_to_the_event_if_it(corners):
    (event,) = detect(day((1, 110), (2, 90), *corners))
    assert event.start <= at(2.5)


# From 02:00, glucose climbs 1 mg/dL a reading.
@pytest.mark.parametrize(("lowest", "level", "start_mgdl"), [(60, "L", 69), (45, "VL", 53)])
def test_a_rise_out_of_a_low_starts_as_it_leaves_the_low(lowest, level, start_mgdl):
    (event,) = detect(day((1, 110), (2, lowest), (7, lowest + 60), (8, 250), (10, 110)))
    assert (event.begin_level, event.start_mgdl) == (level, pytest.approx(start_mgdl))


def test_an_event_that_levels_off_above_range_ends_high():
    (event,) = detect(curve((0, 110), (2, 110), (3, 240), (4, 200), (12, 200)))
    assert (event.end_level, event.cut_by_gap) == ("H", False)
    assert at(4) <= event.end <= at(4.75)


def test_no_event_spans_a_gap_and_those_it_cuts_say_so():
    values = day((8, 110), (9, 280), (11, 280), (12, 110))
    values[int(9.5 * 12) : int(10.5 * 12)] = np.nan
    before, after = detect(values)
    assert (before.end_level, after.begin_level) == ("H", "H")
    assert before.cut_by_gap and after.cut_by_gap


def test_ten_mmol_is_in_range_although_it_converts_to_over_180():
    values = np.minimum(10.0, (day((8, 110), (9, 200), (10, 200), (11, 110)) / 18).round(1))
    assert [event.code for event in detect(values, unit=Unit.MMOL)] == ["N-0-N"]


def test_an_event_across_the_autumn_clock_change_keeps_the_repeated_hour():
    whole = series(curve((0, 110), (1, 110), (2, 240), (4, 110), (8, 110)))
    later = np.arange(len(whole)) >= 36
    time = whole.time - later * np.timedelta64(1, "h")
    folded = Readings.of(time, whole.glucose_mgdl, flags=(later & (time < at(3))) * int(ReadingFlag.SECOND_PASS))
    (ours,), (plain,) = Detector(folded, Tuning()).events(), Detector(whole, Tuning()).events()
    assert (ours.code, ours.minutes, ours.above_180_min) == (plain.code, plain.minutes, plain.above_180_min)


@given(
    st.lists(st.tuples(st.sampled_from([1, 5, 5, 5, 15, 44, 60, 900]), st.integers(40, 400)), max_size=150),
    st.integers(0, 299),
)
def test_events_are_ordered_apart_and_free_of_gaps_on_any_trace(steps, offset_s):
    times = np.datetime64(at(0), "s") + offset_s + np.cumsum([step * 60 for step, _ in steps], dtype=int)
    readings = Readings.of(times, [value for _, value in steps])
    events = Detector(readings, Tuning()).events()
    assert all(before.end <= after.start for before, after in pairwise(events))
    for event in events:
        assert event.trough <= event.start <= event.peak <= event.end
        assert len(readings[event.rows].stretches()[0]) == 1


def corrected(*corrections, days=(TWO_MEALS,), **choices):
    return analysis_of(*days, corrections=corrections, **choices).events


def test_a_rejected_event_stays_rejected_when_more_days_arrive():
    events = corrected(Correction(CorrectionKind.REJECTED, hours(7, 10)), days=(TWO_MEALS, TWO_MEALS))
    assert [event.peak for event in events] == [at(14), at(32), at(38)]


def test_a_marked_event_is_coded_from_its_readings():
    event = corrected(Correction(CorrectionKind.MARKED, hours(18, 20)))[-1]
    assert (event.span, event.code, event.corrected) == (hours(18, 20), "N-0-N", True)


def test_moving_an_end_recodes_the_event_and_keeps_its_note():
    note = Correction(CorrectionKind.NOTED, hours(7, 10), note="porridge")
    first, _ = corrected(note, Correction(CorrectionKind.MARKED, hours(7, 8), moved_from=hours(7, 10)))
    assert (first.code, first.note) == ("N-1-H", "porridge")


def test_a_marked_event_trims_its_neighbour_so_that_no_time_counts_twice():
    first, second = corrected(Correction(CorrectionKind.MARKED, hours(7, 13.5)))
    assert first.end == second.start == at(13.5)


def test_marking_the_drift_before_an_event_keeps_the_event():
    drifting = day((1, 110), (2, 90), (7, 130), (8, 250), (10, 110))
    events = corrected(Correction(CorrectionKind.MARKED, hours(2, 7)), days=(drifting,))
    assert [event.peak for event in events] == [at(7), at(8)]


def test_a_marked_event_does_not_span_a_later_exclusion():
    events = corrected(Correction(CorrectionKind.MARKED, hours(7, 16)), exclusions=[hours(10, 12)])
    assert events[-1].span == hours(12 + 5 / 60, 16)


def test_marking_across_a_gap_is_refused():
    with pytest.raises(GlucoscopeError, match="gap"):
        check_markable(series([100] * 12 + [None] * 12 + [100] * 12), hours(0, 3))
