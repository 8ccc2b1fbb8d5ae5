import pytest
from movements import stated, visit
from traces import analysis_of, day

from glucoscope.analytics.places.hotspots import Atlas, VisitFilter
from glucoscope.analytics.places.location_history import LocationHistory
from glucoscope.analytics.places.low_rates import LowRate


def low_at(hour):
    return day((hour, 110), (hour + 0.1, 55), (hour + 0.6, 55), (hour + 0.7, 110))


def joined(low_hours, tracked_days):
    """Each day has one low, and each tracked day an hour at the gym from 18:00 and the rest at the flat."""
    legs = ((0, 18, 0, "Flat"), (18, 19, 900, "Gym"), (19, 24, 0, "Flat"))
    visits = [visit(24 * n + start, 24 * n + end, *where) for n in tracked_days for start, end, *where in legs]
    return Atlas(analysis_of(*map(low_at, low_hours)), LocationHistory.of([stated(*visits)]))


def test_lows_cluster_where_their_rate_is_high_and_not_where_most_of_them_begin():
    gym, flat = joined([18.1] * 4 + [3] * 6, range(10)).hotspots(VisitFilter())
    assert (gym.place.name, len(gym.lows), gym.lows_cluster) == ("Gym", 4, True)
    assert (len(flat.lows), flat.lows_cluster) == (6, False)
    # 4 lows in 10 hours, against 6 in the other 230.
    assert (gym.lows_per_day, gym.low_rate.other_per_day) == pytest.approx((9.6, 24 * 6 / 230))


def test_days_without_location_data_are_in_no_share():
    atlas = joined([3] * 10, [0, 9])
    totals, (flat, _) = atlas.totals(VisitFilter()), atlas.hotspots(VisitFilter())
    assert (totals.lows, totals.lows_elsewhere) == (2, ())
    assert (flat.low_rate.other_lows, flat.low_rate.other_hours) == (0, 2)


@pytest.mark.parametrize(
    ("rate", "places", "clusters"),
    [
        (LowRate(3, 3, 10, 0, 30), 3, True),  # By chance (1/4)³ = 1.6%, at each of three places.
        (LowRate(3, 3, 10, 0, 30), 4, False),
        (LowRate(9, 2, 10, 0, 300), 1, False),
        (LowRate(190, 90, 1000, 100, 1000), 1, False),
        (LowRate(3, 3, 2, 0, 300), 1, False),
    ],
    ids=["clear", "too many places", "two days", "under twice the rate", "too little time"],
)
def test_a_cluster_needs_days_size_and_more_than_chance(rate, places, clusters):
    assert rate.clusters(places) is clusters
