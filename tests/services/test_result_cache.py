import weakref
from functools import cached_property
from types import SimpleNamespace

import numpy as np
import pytest

from glucoscope.analytics.analysis import Analysis
from glucoscope.analytics.readings import Readings
from glucoscope.analytics.recording import Logbook
from glucoscope.services.result_cache import ResultCache

MB = 10**6


def person(name):
    return SimpleNamespace(id=name, revision=name, sample=None)


def block(megabytes):
    return np.zeros(megabytes * MB, np.uint8)


def analysis_of(count):
    times = np.datetime64("2024-01-01T00:00:00") + np.arange(count) * 300
    return Analysis(Readings.of(times, np.full(count, 100.0)), Logbook.of(times[:0], [], [], []), ())


@pytest.fixture
def cache():
    return ResultCache(max_bytes=10 * MB)


def put(cache, key, value, *, name="a"):
    """Store a result, and return a reference that dies when the cache lets go of it."""
    return weakref.ref(cache.get(person(name), None, key, lambda: value))


def test_one_record_loses_its_oldest_results_but_not_its_analysis(cache):
    kept = [put(cache, key, block(3)) for key in ("analysis", 1, 2, 3, 4)]

    assert [result() is not None for result in kept] == [True, False, False, True, True]


def test_a_result_over_the_limit_is_returned_but_neither_kept_nor_made_room_for(cache):
    other, own = put(cache, 1, block(3), name="b"), put(cache, 1, block(3))

    assert len(cache.get(person("a"), None, 2, lambda: block(11))) == 11 * MB
    assert cache.get(person("a"), None, 2, lambda: "built again") == "built again"
    assert other() is not None and own() is not None


def test_the_least_recently_used_record_makes_room(cache):
    kept = [put(cache, 1, block(4), name=name) for name in "abc"]

    assert [result() is not None for result in kept] == [False, True, True]


def test_an_analysis_over_the_limit_is_not_kept_through_a_result_that_holds_it(cache):
    analysis = analysis_of(100_000)
    kept = put(cache, "analysis", analysis)
    cache.get(person("a"), None, "atlas", lambda held=analysis: [held])
    del analysis

    assert kept() is None


def test_an_analysis_counts_once_however_many_results_hold_it(cache):
    analysis = analysis_of(50_000)
    results = [cache.get(person("a"), None, key, lambda: [analysis]) for key in ("analysis", 1, 2)]

    assert cache.get(person("a"), None, 1, list) is results[1]


@pytest.mark.parametrize(
    "build",
    [
        lambda: block(11)[:1],
        lambda: [*[None] * 50, *(np.zeros(30_000) for _ in range(50))],
        lambda: {"x" * 11 * MB: 1},
        lambda: np.array(["x" * 11 * MB], object),
    ],
)
def test_bytes_count_wherever_a_result_holds_them(cache, build):
    cache.get(person("a"), None, 1, build)

    assert cache.get(person("a"), None, 1, lambda: None) is None


def test_a_result_that_grows_later_is_measured_again(cache):
    class Lazy:
        @cached_property
        def values(self):
            return block(11)

    kept = put(cache, 1, Lazy())
    assert len(kept().values) == 11 * MB
    put(cache, 2, block(1))

    assert kept() is None
