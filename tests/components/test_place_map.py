import pytest
from movements import stated, visit
from traces import analysis_of, day

from glucoscope.analytics.places.hotspots import Atlas, VisitFilter
from glucoscope.analytics.places.location_history import LocationHistory
from glucoscope.analytics.places.sentences import lead
from glucoscope.analytics.targets import STANDARD
from glucoscope.analytics.units import Unit
from glucoscope.components import theme
from glucoscope.components.places.colour_scales import scale
from glucoscope.components.places.map import Viewport
from glucoscope.components.places.marks import hulls, place_list


def test_places_across_the_date_line_are_framed_together():
    west, east = (-16.8, 179.99), (-16.8, -179.97)
    viewport = Viewport.around([west, east], 600, 400)
    assert viewport.lon == pytest.approx(-179.99) and viewport.zoom > 12
    assert viewport.shows(west) and viewport.shows(east)
    assert viewport.nearest_copy(west) == pytest.approx((-16.8, -180.01))


def test_a_place_with_one_visit_is_coloured_and_listed_by_its_glucose():
    high_by_day = day((7, 110), (8, 220), (20, 220), (21, 110))
    track = stated(visit(0, 6, 0, "Flat"), visit(9, 18, 900, "Office"))
    spots = Atlas(analysis_of(high_by_day), LocationHistory.of([track])).hotspots(VisitFilter())
    default = scale("", STANDARD, Unit.MGDL)
    marks = hulls(spots, default, lambda place: place.key, Unit.MGDL, selected=None).places
    assert [(mark["colour"], mark["value"]) for mark in marks] == [(theme.VERY_HIGH, "0%"), (theme.IN_RANGE, "100%")]
    office, _ = place_list(spots, default, lambda place: place.key, lambda _: None, Unit.MGDL, first_rows=8).rows
    assert (office["inRange"], office["shares"]) == ("0% in range", [0, 0, 0, 100, 0])
    assert office["facts"].startswith("Mean 220 mg/dL · no lows · 1 visit, 9 h")
    assert lead(spots, []) == "Time in range ran from 0% at Office to 100% at Flat."
