from traces import series

from glucoscope.analytics.metrics.ranges import time_in_ranges
from glucoscope.analytics.targets import STANDARD
from glucoscope.analytics.units import Unit
from glucoscope.components.glucose.range_bar import range_bar

# Of 100 readings: 2 very low, 3 low, 69 in range, 22 high and 4 very high.
RANGES = time_in_ranges(series([50] * 2 + [60] * 3 + [110] * 69 + [200] * 22 + [300] * 4))


def words(part):
    if isinstance(part, str | None):
        return [part.strip()] if part else []
    return [word for child in part for word in words(child)] if isinstance(part, list) else words(part.children)


def lines(bar):
    return [words(line) for group in bar.children[1].children for line in group.children]


def test_each_goal_stands_with_the_figure_that_it_judges():
    # High and low alone are within the goals that their totals miss.
    assert lines(range_bar(RANGES, STANDARD, Unit.MGDL)) == [
        ["Very high", ">250", "4.0%", "✓ goal <5%", "met"],
        ["High", "181–250", "22.0%"],
        ["26.0%", "above", "✕ goal <25%", "not met"],
        ["In range", "70–180", "69.0%", "✕ goal >70%", "not met"],
        ["Low", "54–69", "3.0%"],
        ["Very low", "<54", "2.0%", "✕ goal <1%", "not met"],
        ["5.0%", "below", "✕ goal <4%", "not met"],
    ]


def test_time_in_range_is_compared_with_the_period_before():
    before = time_in_ranges(series([110] * 3 + [200]))
    assert ["↓ from 75.0%"] in lines(range_bar(RANGES, STANDARD, Unit.MGDL, before=before))


def test_a_bar_that_is_not_judged_names_no_goal():
    assert "goal" not in " ".join(words(range_bar(RANGES, STANDARD, Unit.MGDL, judged=False)))
