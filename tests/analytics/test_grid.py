import pytest
from traces import at, series

from glucoscope.analytics.grid import on_grid
from glucoscope.analytics.readings import Readings
from glucoscope.analytics.targets import HIGH, LOW
from glucoscope.analytics.units import Unit

IN_MGDL = series([69, 70, 180, 180.1])
IN_MMOL = series([3.89, 3.9, 10.0, 10.1], unit=Unit.MMOL, start=at(2))


@pytest.mark.parametrize("parts", [[IN_MGDL], [IN_MMOL], [IN_MGDL, IN_MMOL]])
def test_a_point_is_held_to_the_limit_in_its_own_devices_unit(parts):
    grid = on_grid(Readings.concatenate(parts))
    assert grid.below(LOW).tolist() == [True, False, False, False] * len(parts)
    assert grid.above(HIGH).tolist() == [False, False, False, True] * len(parts)
