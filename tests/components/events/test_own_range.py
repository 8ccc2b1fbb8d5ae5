"""An event that is N-0-N, and hours above the person's own range."""

import pytest
from traces import MONDAY, analysis_of, day, first_days

from glucoscope.analytics.findings.daily import summarize_day
from glucoscope.analytics.findings.own_range import rated
from glucoscope.analytics.findings.trend import trend
from glucoscope.analytics.findings.worst import worst_first, worst_of_days
from glucoscope.analytics.report import Report
from glucoscope.analytics.targets import PRESETS, STANDARD, custom_targets
from glucoscope.analytics.units import Limit, Unit
from glucoscope.components import theme
from glucoscope.components.events.sentences import event_sentences, headline
from glucoscope.components.events.table import event_table
from glucoscope.components.events.trace import trace_chart
from glucoscope.data.exports import tables

PREGNANCY = PRESETS["pregnancy"]
# Over 140 from 08:35 to 11:55: 41 readings, or 205 minutes, which is 4 points.
LONG = day((8, 110), (9, 170), (11.5, 170), (12.5, 110))
# Over 140 from 08:15 to 09:05, and over 180 from 08:30 to 08:50: 1 point by either limit.
BRIEF = day((8, 110), (8 + 2 / 3, 206), (9 + 1 / 3, 110))


def link(path, **_):
    return path


@pytest.mark.parametrize(
    ("targets", "expected"),
    [
        (PREGNANCY, ("N-0-N ▲", 205, 4)),
        (STANDARD, ("N-0-N", 0, 0)),
        (custom_targets(Limit(70, 3.9), Limit(200, 11.1), in_range_pct=50, below_pct=1, above_pct=50), ("N-0-N", 0, 0)),
    ],
)
def test_the_rating_follows_the_range_and_the_code_does_not(targets, expected):
    analysis = analysis_of(LONG, targets=targets)
    rating = rated(analysis, analysis.events[0])
    assert (rating.label, rating.above_target_min, rating.severity) == expected
    assert (rating.event.code, rating.event.severity) == ("N-0-N", 0)


def test_hours_over_the_own_limit_rank_before_a_brief_peak():
    for targets, codes in ((PREGNANCY, ["N-0-N", "N-1-N"]), (STANDARD, ["N-1-N", "N-0-N"])):
        assert [event.code for event in worst_first(analysis_of(LONG, BRIEF, targets=targets), first_days(2))] == codes


def test_every_view_of_the_event_shows_its_rating():
    analysis, period, unit = analysis_of(LONG, targets=PREGNANCY), first_days(1), Unit.MGDL
    (label,) = trace_chart(analysis, period, unit, link, width_px=900, selected=None).figure["layout"]["annotations"]
    assert (label["text"], label["bgcolor"]) == ("<b>N-0-N ▲</b>", theme.SEVERITY[4])
    table = event_table(analysis, analysis.events, unit, link, {}, weekdays=False).children[0]
    assert (table.columns[4]["label"], table.rows[0]["cells"][4]) == ("Over 140", "3 h 25 min")
    assert table.rows[0]["chip"] == theme.severity_style(4)
    assert worst_of_days(analysis, period)[MONDAY].severity == trend(analysis, period)[0].mean_severity == 4
    assert summarize_day(analysis, MONDAY, unit).stories[0].severity == 4
    assert headline(analysis, period, unit).endswith("170 mg/dL, with 3 h 25 min over 140 mg/dL (N-0-N ▲).")
    assert "3 h 25 min over 140 mg/dL" in event_sentences(analysis, analysis.events[0], unit)[0]


def test_the_tables_name_both_ranges_and_keep_the_code():
    report = Report("Simulated", analysis_of(LONG, targets=PREGNANCY), first_days(1), Unit.MMOL)
    events, metrics = tables.events_sheet(report), tables.metrics_sheet(report)
    names = ("code", "severity", "above_180_min", "above_target_min", "target_severity")
    assert [events[name][0] for name in names] == ["N-0-N", 0, 0, 205, 4]
    for sheet in (events, metrics):
        limits = [sheet[f"{name}_mmol"][0] for name in ("target_low", "target_high", "consensus_low", "consensus_high")]
        assert limits == pytest.approx([3.5, 7.8, 3.9, 10.0])
        assert sheet["ranges_used"][0].startswith("Target range, 3.5-7.8 mmol/L: ")
