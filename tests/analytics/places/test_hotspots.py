from datetime import date

import numpy as np
import pytest
from movements import fixes, routine, stated, visit
from traces import analysis_of, day, first_days

from glucoscope.analytics.analysis import Analysis
from glucoscope.analytics.places.hotspots import Atlas, VisitFilter
from glucoscope.analytics.places.location_history import LocationHistory
from glucoscope.analytics.places.places import PlaceChoice, PlaceEdit
from glucoscope.analytics.places.response import PlaceEffect
from glucoscope.analytics.places.sentences import effect_sentence, headlines, lead
from glucoscope.analytics.places.track import Track, TravelMode
from glucoscope.analytics.units import Unit
from glucoscope.data.demo import PERSONAS, named_places, simulate, simulate_track
from glucoscope.data.models import reference_patterns

CANTEEN_DAYS = {1, 3, 7, 9, 11, 15, 17, 22}
LUNCH = day((12.1, 110), (12.7, 160), (13.7, 160), (15, 110))
EXTRA = day((12.1, 0), (12.4, 60), (14, 60), (15, 0), level=0)


def atlas(extra=0, *, canteen_days=CANTEEN_DAYS, choices=(), track=None):
    """Lunch raises glucose every day; after the canteen it rises by `extra` times 60 mg/dL more."""
    random = np.random.default_rng(0)
    days = [LUNCH + (extra * EXTRA if n in canteen_days else 0) + random.normal(0, 6, 288) for n in range(28)]
    return Atlas(analysis_of(*days), LocationHistory.of([track or Track(routine(28, canteen_days))], choices=choices))


def spots(joined, **when):
    return {spot.place.name: spot for spot in joined.hotspots(VisitFilter(**when))}


def test_a_lunch_spot_is_no_hotspot_just_because_lunch_raises_glucose():
    canteen = spots(atlas())["Place 3"]
    assert (canteen.verdict, canteen.looks_like_food) == (PlaceEffect.TYPICAL, True)


@pytest.mark.parametrize(("extra", "verdict"), [(1, PlaceEffect.HIGHER), (-1, PlaceEffect.LOWER)])
def test_a_planted_effect_is_found_at_its_size(extra, verdict):
    found = spots(atlas(extra))
    low_mgdl, high_mgdl = found["Place 3"].comparison.interval_mgdl
    assert found["Place 3"].verdict is verdict
    assert low_mgdl < found["Place 3"].comparison.effect_mgdl < high_mgdl
    assert found["Place 3"].comparison.effect_mgdl == pytest.approx(60 * extra, abs=8)


def test_the_sentence_gives_the_evidence_and_claims_no_cause():
    joined = atlas(1)
    sentence = effect_sentence(spots(joined)["Place 3"], joined.location_history.zones, Unit.MGDL)
    assert sentence.startswith("After 8 of 8 visits to Place 3, glucose rose more than at other lunchtimes, by about")


def test_four_visits_get_no_verdict_and_nor_does_a_place_without_days_elsewhere():
    assert {spot.verdict for spot in spots(atlas(1, canteen_days={1, 3, 7, 9})).values()} == {
        PlaceEffect.TOO_FEW_VISITS
    }


def test_home_is_not_compared_with_untracked_days():
    nights = stated(*(visit(24 * n + 12, 24 * n + 31, 0) for n in range(0, 28, 2)))
    assert spots(atlas(track=nights))["Home"].comparison is None


def test_a_place_is_described_by_the_readings_taken_there_in_local_time():
    analysis = analysis_of(day((9.9, 110), (10, 200), (11, 200), (11.1, 110)))
    spot = spots(Atlas(analysis, LocationHistory.of([stated(visit(10, 11, 0, "Cafe"))])))["Cafe"]
    assert (spot.mean_mgdl, spot.ranges.high_pct, spot.hours, spot.cv_pct) == (200, 100, 1, 0)


def test_filters_count_only_the_time_that_passes_them():
    joined = atlas()
    nights = spots(joined, period=first_days(7), from_hour=0, to_hour=6)
    assert list(nights) == ["Home"] and nights["Home"].hours == 42
    assert len(spots(joined, weekdays=frozenset({1}))["Place 3"].arrive_s) == 3


def test_lows_rank_first_and_a_hidden_place_shows_nowhere():
    low_then_high = day((1, 110), (2, 50), (3, 50), (4, 110), (9.2, 110), (10, 250), (12, 110))
    track = stated(visit(0, 5, 0, "Flat"), visit(9, 20, 900, "Office"))
    joined = Atlas(analysis_of(low_then_high), LocationHistory.of([track]))
    flat, _ = found = joined.hotspots(VisitFilter())
    (line,) = headlines(found, joined.totals(VisitFilter()), joined.location_history.zones, Unit.MGDL)
    assert line.text.startswith("The only low began at Flat") and "31% of the time" in line.text
    assert lead(found, [line]) == "The only low began at Flat."
    assert [place.name for place in joined.where_events_began().values()] == ["Flat", "Office"]
    hidden = Atlas(
        joined.analysis, LocationHistory.of([track], choices=[PlaceChoice(flat.place.anchor, PlaceEdit.HIDE)])
    )
    assert (list(spots(hidden)), hidden.low_starts(VisitFilter()), len(hidden.where_events_began())) == (
        ["Office"],
        [],
        1,
    )


def test_a_ride_shows_glucose_during_and_after_it_and_where_its_low_began():
    analysis = analysis_of(day((10, 110), (11, 60), (11.5, 60), (12, 90)))
    joined = Atlas(analysis, LocationHistory.of([Track(fixes((10, 11, 0, 18_000), every_min=1))]))
    (ride,) = joined.trip_summaries(VisitFilter())
    assert (ride.mode, ride.during_mgdl, ride.hour_after_mgdl, ride.with_low) == (TravelMode.CYCLING, -50, 30, 1)
    assert [start.place for start in joined.low_starts(VisitFilter())] == [None]


def test_a_low_between_places_leads_unless_it_would_give_a_hidden_place_away():
    analysis = analysis_of(day((10, 110), (10.1, 45), (10.6, 45), (11, 110)))
    track = Track(fixes((0, 10, 0), (10, 11, 0, 4000), every_min=1))
    joined = Atlas(analysis, LocationHistory.of([track]))
    found = joined.hotspots(VisitFilter())
    (line,) = headlines(found, joined.totals(VisitFilter()), joined.location_history.zones, Unit.MGDL)
    assert "began on the way" in line.text and len(joined.low_starts(VisitFilter())) == 1
    hiding = [PlaceChoice(found[0].place.anchor, PlaceEdit.HIDE)]
    assert Atlas(analysis, LocationHistory.of([track], choices=hiding)).low_starts(VisitFilter()) == []


def test_setting_off_while_low_counts_and_a_trip_without_readings_is_not_called_free_of_lows():
    analysis = analysis_of(day((9, 110), (9.5, 50), (10.4, 50), (11, 110)))
    rides = [Track(fixes((hour, hour + 1, 0, 18_000), every_min=1)) for hour in (10, 100)]
    assert [
        Atlas(analysis, LocationHistory.of([ride])).trip_summaries(VisitFilter())[0].with_low for ride in rides
    ] == [
        1,
        None,
    ]


def test_places_that_could_not_be_judged_are_not_called_unremarkable():
    opening = lead(atlas(canteen_days={1}).hotspots(VisitFilter()), [])
    assert opening == "Glucose was in range 100% of the time at each of the main places."


def test_a_track_from_another_time_shares_no_days():
    assert atlas(track=stated(visit(9000, 9001, 0))).shared_days is None


@pytest.mark.parametrize("key", PERSONAS)
def test_the_map_finds_the_stories_that_the_simulator_put_there(key):
    recording, track = (make(PERSONAS[key], last_day=date(2025, 3, 9)) for make in (simulate, simulate_track))
    analysis = Analysis(recording.readings, recording.logbook, reference_patterns())
    joined = Atlas(analysis, LocationHistory.of([track], choices=named_places()))
    found = spots(joined)
    assert {"Home", "Work", "Canteen", "Gym"} <= set(found)
    assert (found["Canteen"].verdict, found["Canteen"].looks_like_food) == (PlaceEffect.HIGHER, True)
    assert found["Gym"].comparison.effect_mgdl < 0 and not found["Gym"].looks_like_food
    assert [trips.mode for trips in joined.trip_summaries(VisitFilter())] == [
        TravelMode.ON_FOOT,
        TravelMode.CYCLING,
        TravelMode.VEHICLE,
    ]
