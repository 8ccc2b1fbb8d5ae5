"""A day's path, the cut around hidden places, onsets, a place's progress and what was logged there."""

from datetime import date, datetime

import numpy as np
import pytest
from movements import LAT, LON, fixes, lat_at, routine, second, stated, visit
from traces import MONDAY, analysis_of, at, day, series

from glucoscope.analytics.analysis import Analysis
from glucoscope.analytics.places.day_path import NO_READING, day_path, days_with_a_path
from glucoscope.analytics.places.geometry import METRES_PER_DEGREE, distance_m, to_cartesian
from glucoscope.analytics.places.hidden_areas import HiddenAreas
from glucoscope.analytics.places.hotspots import Atlas, VisitFilter
from glucoscope.analytics.places.location_history import LocationHistory
from glucoscope.analytics.places.logged_there import logged_there
from glucoscope.analytics.places.onsets import onsets
from glucoscope.analytics.places.places import PlaceChoice, PlaceEdit
from glucoscope.analytics.places.progress import TooFewDays, Trend, progress
from glucoscope.analytics.places.track import Fixes, Track
from glucoscope.analytics.recording import Logbook

COMMUTE = Track(fixes((0, 8, 0), (8, 9, 0, 6000), (9, 17, 6000), (17, 18, 6000, 0), (18, 23.9, 0), every_min=1))
HOME = to_cartesian(LAT, LON)


def joined(analysis, track=COMMUTE, *choices):
    return Atlas(analysis, LocationHistory.of([track], choices=choices))


def hide(north_m=0, choice_id="a"):
    return PlaceChoice((float(lat_at(north_m)), LON), PlaceEdit.HIDE, id=choice_id)


def north_m(position):
    return (position[0] - LAT) * METRES_PER_DEGREE


def moment(path, hour):
    return path.moments[round(hour * 12)]


def test_the_path_takes_the_colour_of_glucose_where_it_was():
    # Over 180 from 08:30 on, which is halfway along the 6 km to work.
    path = day_path(joined(analysis_of(day((8.42, 110), (8.5, 200), (12, 200), (12.1, 110)))), MONDAY)
    (high,) = path.lines[3]
    assert [north_m(high[0]), north_m(high[-1])] == pytest.approx([2800, 6000], abs=110)
    assert (moment(path, 8.5).glucose_mgdl, moment(path, 8.5).place_name) == (200, "")
    assert north_m(moment(path, 8.5).position) == pytest.approx(3000, abs=2)
    assert moment(path, 3).place_name == "Place 1"


def test_gaps_in_the_track_and_in_the_readings_are_not_bridged():
    glucose = day()
    glucose[97:107] = np.nan
    track = Track(fixes((8, 9, 0, 6000), (10, 11, 9000, 15_000)))
    path = day_path(joined(analysis_of(glucose), track), MONDAY)
    for line in (line for lines in path.lines.values() for line in lines):
        assert north_m(line[-1]) < 6010 or north_m(line[0]) > 8990
    assert (moment(path, 9.5).position, moment(path, 9.5).glucose_mgdl) == (None, 110)
    assert (moment(path, 8.5).glucose_mgdl, len(path.lines[NO_READING])) == (None, 1)


def test_stated_visits_give_positions_but_no_line_between_them():
    atlas = joined(analysis_of(day(), day()), stated(visit(0, 8, 0), visit(9, 17, 3000)))
    path = day_path(atlas, MONDAY)
    assert [len(set(line)) for line in path.lines[2]] == [1, 1]
    assert [moment(path, hour).position is None for hour in (4, 8.5, 12)] == [False, True, False]
    assert days_with_a_path(atlas) == [MONDAY]
    assert day_path(atlas, date(2020, 1, 1)).lines == {}


def test_the_day_on_which_clocks_go_forward_has_23_hours():
    start = datetime(2024, 3, 31)
    analysis = Analysis(series(day()[:24], start=start), Logbook.of([], []), [])
    path = day_path(joined(analysis, Track(fixes((76 * 24, 77 * 24, 0)))), start.date())
    assert len(path.moments) == 23 * 12
    assert path.moments[24].clock_s - path.moments[23].clock_s == 3900


def test_nothing_of_a_day_lies_near_a_hidden_place():
    stray = Fixes.of([second(3) + 30], lat_at(5000), LON + 0.1)
    track = Track(Fixes.concatenate([COMMUTE.fixes, stray]))
    path = day_path(joined(analysis_of(day()), track, hide()), MONDAY)
    positions = path.positions + [moment.position for moment in path.moments if moment.position]
    assert 500 < min(map(north_m, positions)) < 2200
    assert {lon for _, lon in positions} == {LON}
    assert (moment(path, 3).position, moment(path, 3).place_name) == (None, "")


def test_a_path_is_cut_where_it_passes_a_hidden_place_that_has_no_visit_left():
    path = day_path(joined(analysis_of(day()), COMMUTE, hide(3000)), MONDAY)
    assert 900 < min(abs(north_m(position) - 3000) for position in path.positions) < 2200


def test_a_line_between_two_distant_fixes_does_not_cross_a_hidden_place():
    track = Track(fixes((0, 8, 0), (12, 12.1, -3000, 3000), every_min=6))
    path = day_path(joined(analysis_of(day()), track, hide()), MONDAY)
    assert [len(set(line)) for line in path.lines[2]] == [1, 1]


def test_a_circle_fitted_to_the_cut_ends_misses_the_hidden_place():
    def fitted_miss_m(choice_id):
        register = LocationHistory.of([Track(fixes((0, 8, 0)))], choices=[hide(0, choice_id)]).register
        turn, out_m = np.linspace(0, 2 * np.pi, 12, endpoint=False), np.arange(0, 2500, 5.0)
        east, north = np.outer(np.cos(turn), out_m), np.outer(np.sin(turn), out_m)
        points = to_cartesian(lat_at(north), LON + east / METRES_PER_DEGREE / np.cos(np.radians(LAT)))
        end = HiddenAreas.of(register).hold(points.reshape(-1, 3)).reshape(east.shape).argmin(axis=1)
        assert out_m[end].min() > 500
        x, y = east[range(12), end], north[range(12), end]
        centre = np.linalg.lstsq(np.column_stack([2 * x, 2 * y, np.ones(12)]), x**2 + y**2)[0][:2]
        return np.hypot(*centre)

    # Evenly over a disc of 500 m, the median is 354 m, and 4% lie within 100 m.
    misses_m = np.array([fitted_miss_m(str(number)) for number in range(100)])
    assert np.median(misses_m) == pytest.approx(354, abs=50)
    assert (misses_m < 100).mean() < 0.1


def test_more_days_do_not_move_the_cut():
    few, many = (
        HiddenAreas.of(LocationHistory.of([Track(routine(days, {1}))], choices=[hide()]).register) for days in (3, 14)
    )
    assert (few.centres.tolist(), few.radii_m.tolist()) == (many.centres.tolist(), many.radii_m.tolist())
    assert distance_m(few.centres[0], HOME) <= 500


def test_lows_and_severe_events_are_marked_except_at_or_near_a_hidden_place():
    # A low at home, another 1 km or less into the way, a long high at work and a mild one at home.
    lows = (2, 110), (2.2, 60), (3, 60), (3.2, 110), (8.01, 110), (8.08, 60), (8.6, 60), (8.8, 110)
    analysis = analysis_of(day(*lows, (11, 110), (12, 320), (15, 320), (16, 110), (20, 110), (21, 190), (22, 110)))

    def marked(*choices):
        starts = onsets(joined(analysis, COMMUTE, *choices), VisitFilter())
        return sorted((type(start).__name__, round(north_m(start.position), -2)) for start in starts)

    assert marked() == [("EventStart", 6000), ("LowStart", 0), ("LowStart", 500)]
    assert marked(hide()) == [("EventStart", 6000)]
    assert marked(hide(6000)) == [("LowStart", 0), ("LowStart", 500)]


def lunch_progress(*afternoons):
    lunches = stated(*(visit(24 * number + 12, 24 * number + 13, 0) for number in range(len(afternoons))))
    atlas = joined(analysis_of(*afternoons), lunches)
    return progress(atlas, atlas.hotspots(VisitFilter())[0], VisitFilter())


def afternoon(high=0, low=0):
    """Of the 36 readings from noon, so many are high and so many low."""
    glucose = day()
    glucose[144 : 144 + high], glucose[180 - low : 180] = 220, 60
    return glucose


@pytest.mark.parametrize(
    ("earlier", "later", "low", "trend"),
    [
        ([17, 18, 19, 18, 18], [8, 9, 10, 9, 9], 0, Trend.BETTER),
        ([8, 9, 10, 9, 9], [17, 18, 19, 18, 18], 0, Trend.WORSE),
        ([17, 18, 19, 18, 18], [5, 6, 7, 6, 6], 3, Trend.BETTER_WITH_MORE_LOWS),
        ([0, 36, 18, 30, 6], [0, 20, 9, 16, 0], 0, Trend.UNCLEAR),
    ],
)
def test_a_change_of_25_points_counts_only_if_the_days_agree(earlier, later, low, trend):
    result = lunch_progress(*map(afternoon, earlier), *(afternoon(high, low) for high in later))
    assert (result.trend, abs(result.change_pct)) == (trend, pytest.approx(25))


def test_nine_days_are_too_few_however_large_the_change():
    assert lunch_progress(*map(afternoon, [36] * 4 + [0] * 5)) == TooFewDays(9)


def test_a_place_has_the_meals_and_boluses_of_its_visits_and_of_the_last_minutes_before():
    entries = [(7, "carbs", 30), (8.5, "bolus", 1), (8.9, "bolus", 4), (12, "carbs", 60), (12, "auto_bolus", 2)]
    hours, kinds, amounts = zip(*entries, strict=True)
    atlas = joined(analysis_of(day(), logbook=Logbook.of([at(hour) for hour in hours], kinds, amounts)))
    logged = logged_there(atlas, atlas.location_history.places[1], VisitFilter())
    assert ([meal.carbs_g for meal in logged.meals], logged.boluses.amount.tolist()) == ([60], [4])
