"""Tell a sensor's readings from finger-sticks and scans by their times: only a sensor keeps a beat."""

import numpy as np

from ...analytics.arrays import Bools, Floats, Ints, nearest, true_runs

_MIN_VALUES = 5  # Fewer show no rhythm, and may be any excerpt.
_SLOWEST_SENSOR_S = 16.5 * 60
_SLOWEST_THINNED_S = 65 * 60  # A sensor's readings may have been thinned to one an hour.
_BEAT_S = 300
_OFF_BEAT_S = 30
_DRIFT_S = 60  # Times without seconds make a steady step waver by a minute.
_STEPS_OF_A_WEAR = 36  # Nobody tests or scans so steadily for so long.


def taken_by_hand(time_s: Ints) -> Bools:
    """Mark the values of one series that no sensor gave: all of a diary but the days on which a sensor was worn."""
    # Each long step unsteadies at most one short step besides itself, so with this few, most steps are steady.
    step_s = time_s[1:] - time_s[:-1]
    if 4 * np.count_nonzero(step_s > _SLOWEST_SENSOR_S) + 2 <= len(step_s) and step_s.min() > 0:
        return np.zeros(len(time_s), bool)
    distinct_s = np.sort(time_s)
    distinct_s = distinct_s[np.diff(distinct_s, prepend=distinct_s[:1] - 1) > 0]
    step_s = np.diff(distinct_s)
    if len(distinct_s) < _MIN_VALUES:
        return np.zeros(len(time_s), bool)
    as_before = np.abs(np.diff(step_s, prepend=-_BEAT_S)) <= _DRIFT_S
    repeated = as_before | np.r_[as_before[1:], False]
    steady = (step_s <= _SLOWEST_SENSOR_S) | ((step_s <= _SLOWEST_THINNED_S) & (repeated | _on_the_beat(step_s)))
    # One short step alone is a test that was done again.
    steady &= np.r_[False, steady[:-1]] | np.r_[steady[1:], False]
    if steady.mean() >= 0.5:
        return np.zeros(len(time_s), bool)
    by_hand = np.ones(len(distinct_s), bool)
    starts, stops = true_runs(steady)
    worn = stops - starts >= _STEPS_OF_A_WEAR
    for start, stop in zip(starts[worn], stops[worn], strict=True):
        by_hand[start : stop + 1] = False
    return by_hand[np.searchsorted(distinct_s, time_s)]


def keeps_the_beat(time_s: Ints, sensor_s: Ints) -> bool:
    """Tell whether scattered values fall when a sensor reports, as those do that a watch caught in a phone's place."""
    sensor_s = np.sort(sensor_s)
    apart_s = np.abs(sensor_s[nearest(sensor_s, time_s)] - time_s)
    return bool(np.mean(_on_the_beat(apart_s) & (apart_s <= _SLOWEST_THINNED_S)) > 0.75)


def _on_the_beat(span_s: Ints | Floats) -> Bools:
    return (span_s + _OFF_BEAT_S) % _BEAT_S <= 2 * _OFF_BEAT_S
