import numpy as np
import pytest
from traces import analysis_of, day

from glucoscope.analytics.errors import NotEnoughDataError
from glucoscope.analytics.events.learning import learn_patterns, name_patterns
from glucoscope.analytics.events.patterns import SHAPE_POINTS, WARP_RADIUS, dtw_distances, nearest_patterns
from glucoscope.data.models import reference_patterns

pytestmark = pytest.mark.filterwarnings("ignore:h5py not installed")

SHAPES = {
    "Early peak": ((0, 0.2, 1), (0, 1, 0)),
    "Late peak": ((0, 0.8, 1), (0, 1, 0)),
    "Quick rise that lingers": ((0, 0.25, 1), (0, 1, 0.8)),
    "Fall below the start": ((0, 0.3, 1), (0.8, 1, 0)),
}


def shape(name):
    return np.interp(np.linspace(0, 1, SHAPE_POINTS), *SHAPES[name])


@pytest.fixture(scope="module")
def tslearn_metrics():
    """Uncompiled: on so few shapes, compiling takes ten times as long as the work."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("NUMBA_DISABLE_JIT", "1")
        yield pytest.importorskip("tslearn.metrics")


def test_our_distances_are_tslearns(tslearn_metrics):
    shapes, references = np.random.default_rng(0).random((2, 30, SHAPE_POINTS))
    theirs = tslearn_metrics.cdist_dtw(
        shapes, references, global_constraint="sakoe_chiba", sakoe_chiba_radius=WARP_RADIUS
    )
    np.testing.assert_allclose(dtw_distances(shapes, references), theirs)


@pytest.mark.usefixtures("tslearn_metrics")
def test_learning_recovers_and_names_four_planted_shapes():
    planted = np.repeat([shape(name) for name in SHAPES], 10, axis=0)
    noisy = planted + np.random.default_rng(0).normal(0, 0.03, planted.shape)
    patterns = learn_patterns(noisy, seed=0, progress=lambda *_: None)
    assert [patterns[index].name for index in nearest_patterns(noisy, patterns)] == list(np.repeat(list(SHAPES), 10))


def test_learning_from_a_handful_of_events_is_refused():
    with pytest.raises(NotEnoughDataError, match="there are 3"):
        learn_patterns(np.zeros((3, SHAPE_POINTS)), seed=0, progress=lambda *_: None)


def test_like_shapes_get_distinct_names():
    assert [pattern.name for pattern in name_patterns([shape("Early peak")] * 2)] == ["Early peak", "Early peak 2"]


def test_shipped_patterns_carry_the_names_that_their_shapes_earn():
    shipped = reference_patterns()
    assert len({pattern.name for pattern in shipped}) == 4
    assert tuple(name_patterns([np.array(pattern.shape) for pattern in shipped])) == shipped


@pytest.mark.parametrize(
    ("corners", "name"),
    [
        ([(8.7, 210), (12, 110)], "Early peak"),
        ([(10, 210), (12, 110)], "Even hill"),
        ([(9.5, 210), (12, 90), (23, 90)], "Hill with a longer fall"),
        ([(11, 210), (12, 170), (23, 170)], "Slow climb that stays up"),
    ],
)
def test_clear_shapes_get_the_shipped_pattern_that_describes_them(corners, name):
    assert analysis_of(day((8, 110), *corners)).events[0].pattern == name
