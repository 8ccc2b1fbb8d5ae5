import pytest

from glucoscope.data.towns import nearest_town_name


@pytest.mark.parametrize(
    ("lat", "lon", "name"),
    [(53.80, -1.55, "Leeds"), (51.76, 19.46, "Łódź"), (-42.88, 147.33, "Hobart"), (78.22, 15.63, "Longyearbyen")],
)
def test_a_position_in_a_town_gives_its_name(lat, lon, name):
    assert nearest_town_name(lat, lon) == name


@pytest.mark.parametrize(("lat", "lon"), [(30, -40), (90, 0), (-90, 180)])
def test_far_from_every_town_there_is_no_name(lat, lon):
    assert nearest_town_name(lat, lon) is None
