from datetime import timedelta

import numpy as np
import pytest
from traces import MONDAY, analysis_of, at, curve, day, first_days, hours

from glucoscope.analytics.findings.daily import summarize_day
from glucoscope.analytics.findings.finding import Urgency
from glucoscope.analytics.findings.ranking import all_findings, top_findings
from glucoscope.analytics.findings.trend import trend
from glucoscope.analytics.findings.worst import worst_first, worst_of_days
from glucoscope.analytics.period import Period, Span
from glucoscope.analytics.recording import EntryKind, Logbook
from glucoscope.analytics.targets import PRESETS
from glucoscope.analytics.units import Unit

FLAT = day()
NIGHT_LOW = day((1, 110), (2.5, 62), (3.5, 62), (5, 110))
LUNCH_HIGH = day((12, 110), (13, 260), (16, 110))
DAWN = day((3, 110), (6.5, 165), (10, 110))
REBOUND = day((8, 110), (9, 60), (9.5, 60), (11, 200), (12, 110))
CRASH = day((14, 110), (15, 200), (16, 60), (16.5, 60), (18, 110))
LONG_HIGH = day((6, 110), (7, 300), (15, 300), (17, 110))
COMPRESSION = day((3, 110), (3.25, 55), (3.75, 55), (4, 110))


def findings(*days, period=None, **choices):
    found = all_findings(analysis_of(*days, **choices), period or first_days(len(days)), Unit.MGDL)
    return {finding.key: finding for finding in found}


def leading(*days, period=None):
    return top_findings(list(findings(*days, period=period).values()))


@pytest.mark.parametrize(
    ("one_day", "key", "evidence"),
    [
        (NIGHT_LOW, "night_lows", "On 9 of 14 nights (00:00–06:00)"),
        (LUNCH_HIGH, "lunch_highs", "On 9 of 14 days, glucose rose at lunch time, typically to 260 mg/dL"),
        (day(level=300), "long_highs", "On 9 of 14 days, typically for 24 hours at about 300 mg/dL"),
        (curve((0, 250), (5, 250), (8, 110), (24, 110)), "night_highs", "On 9 of 14 nights (00:00–06:00)"),
        (DAWN, "dawn_rise", "on 9 of 14 days"),
        (REBOUND, "rebound", "9 of 9 lows were followed"),
        (CRASH, "high_then_low", "9 of 9 lows came within"),
    ],
)
def test_what_recurs_is_found_with_its_days_and_what_happens_twice_is_not(one_day, key, evidence):
    finding = findings(*[one_day] * 9, *[FLAT] * 5)[key]
    assert evidence in finding.evidence
    assert list(finding.days) == first_days(9).dates()
    assert findings(*[one_day] * 2, *[FLAT] * 12) == {}


def test_nights_without_readings_are_not_counted_as_good_nights():
    assert "On 3 of 5 nights" in findings(*[NIGHT_LOW] * 3, *[FLAT * np.nan] * 9, FLAT, FLAT)["night_lows"].evidence


def test_a_dawn_rise_after_a_logged_meal_is_no_dawn_rise():
    meals = Logbook.of([at(24 * n + 4) for n in range(7)], EntryKind.CARBS, 30)
    assert "dawn_rise" not in findings(*[DAWN] * 7, logbook=meals)


def test_weekends_are_compared_unless_the_dates_are_placeholders():
    week = [FLAT] * 5 + [LONG_HIGH] * 2
    assert findings(*week * 2)["week_in_range_pct"].title == "Less time in range at weekends"
    assert "week_in_range_pct" not in findings(*week * 2, real_dates=False)


def test_an_improvement_must_exceed_the_variation_between_days():
    second_week = Period.ending(MONDAY + timedelta(days=13), 7)
    better = findings(*[LONG_HIGH] * 7, *[FLAT] * 7, period=second_week)["change_in_range_pct"]
    assert (better.title, better.urgency) == ("Time in range has risen", Urgency.GOOD)
    assert "change_in_range_pct" not in findings(*[LONG_HIGH] * 2, *[FLAT] * 12, period=second_week)


def test_lows_lead_as_one_finding_from_their_deepest_time_of_day():
    mild_nights = np.where(
        NIGHT_LOW < 110, NIGHT_LOW, day((7, 110), (8, 260), (10, 110), (12, 110), (13, 260), (15, 110))
    )
    deep_evening = np.minimum(mild_nights, day((20, 400), (20.5, 50), (21, 50), (21.5, 400), level=400))
    top = leading(*[mild_nights] * 10, *[deep_evening] * 4)
    assert [finding.urgency for finding in top] == [Urgency.VERY_LOW, Urgency.HIGH]
    assert top[0].key == "evening_lows" and top[0].evidence.endswith("Also in the night.")


def test_highs_after_several_meals_are_one_leading_finding():
    meals = day((7, 110), (8, 230), (10, 110), (12, 110), (13, 260), (15, 110), (18, 110), (19, 230), (21, 110))
    assert len(findings(*[meals] * 7)) == 3
    (top,) = leading(*[meals] * 7)
    assert top.key == "lunch_highs" and top.evidence.endswith("Also after breakfast and dinner.")


@pytest.mark.parametrize(
    ("one_day", "key", "variant"),
    [(CRASH, "afternoon_lows", "high_then_low"), (day(level=300), "long_highs", "night_highs")],
)
def test_the_same_lows_or_highs_lead_only_once(one_day, key, variant):
    assert variant in findings(*[one_day] * 7)
    assert [finding.key for finding in leading(*[one_day] * 7)] == [key]


def in_range_for(readings):
    """Make a day that is in range for this many of its 288 readings, and high for the rest."""
    return np.where(np.arange(288) < readings, 110.0, 200.0)


@pytest.mark.parametrize(("fewer", "found"), [(26, True), (20, False)])
def test_a_fall_of_eight_points_is_told_although_the_days_vary_too_much_to_prove_it(fewer, found):
    # 204 of 288 is 71%. 26 readings fewer is 62%, and 20 fewer is 64%.
    before, now = ([in_range_for(mean - 60), in_range_for(mean + 60)] * 7 for mean in (204, 204 - fewer))
    top = leading(*before, *now, period=Period.ending(MONDAY + timedelta(days=27), 14))
    fall = "Down to 62%, from 71% in the 14 days before. The days vary a lot, so this may be chance."
    assert [finding.evidence for finding in top if finding.key == "change_in_range_pct"] == [fall] * found


def test_a_fall_in_time_in_range_follows_the_lows_however_many_kinds_there_are():
    lows = NIGHT_LOW + REBOUND + CRASH - 220
    bad_day = np.where(np.arange(288) >= 19 * 12, 300, lows)
    top = leading(*[FLAT] * 7, *[bad_day] * 7, period=Period.ending(MONDAY + timedelta(days=13), 7))
    assert [finding.key for finding in top][:2] == ["night_lows", "change_in_range_pct"]


def test_findings_go_by_the_persons_targets_while_codes_stay_fixed():
    days = [day((1, 110), (2, 66), (3, 66), (4, 110), (12, 110), (13, 170), (16, 110))] * 7
    assert set(findings(*days)) == {"night_lows"}
    assert set(findings(*days, targets=PRESETS["pregnancy"])) == {"lunch_highs"}
    assert analysis_of(*days, targets=PRESETS["pregnancy"]).events[-1].code == "N-0-N"


def test_a_low_under_54_outranks_the_most_severe_high():
    analysis = analysis_of(LONG_HIGH, NIGHT_LOW, COMPRESSION - 3, FLAT)
    ranked = worst_first(analysis, first_days(4))
    assert (ranked[0].lowest_mgdl, ranked[1].lowest_mgdl, ranked[2].severity) == (52, 62, 8)
    days = list(worst_of_days(analysis, first_days(4)).values())
    assert [one.urgency for one in days] == [Urgency.HIGH, Urgency.LOW, Urgency.VERY_LOW, Urgency.GOOD]
    assert (days[0].severity, days[3].severity) == (8, None)


def test_the_trend_leaves_days_without_readings_or_events_empty():
    points = trend(analysis_of(LONG_HIGH, FLAT * np.nan, FLAT), first_days(3))
    assert [point.mean_severity for point in points] == [8, None, None]
    assert [point.in_range_pct for point in points[1:]] == [None, 100]


def test_the_daily_summary_says_when_how_high_how_long_how_it_ended_and_the_meal():
    analysis = analysis_of(LUNCH_HIGH, logbook=Logbook.of([at(11.75)], EntryKind.CARBS, 80))
    summary = summarize_day(analysis, MONDAY, Unit.MGDL)
    # Over 180 from 12:30 to 14:35: 26 readings.
    assert summary.headline == "In range 91% of the time, and high for 2 h 10 min."
    for part in ("It followed 80 g of carbs at 11:45.", "260 mg/dL", "high for 2 h 10 min", "settled in range"):
        assert part in summary.stories[0].text
    assert "There were no lows." in summary.went_well


def test_a_day_that_was_hardly_measured_earns_no_praise_for_having_no_lows():
    summary = summarize_day(analysis_of(FLAT[:40]), MONDAY, Unit.MMOL)
    assert "measured only 3 h 20 min" in summary.headline
    assert summary.went_well == ("Glucose stayed in range for 3 hours in a row.",)


def test_a_dip_under_54_that_is_too_brief_for_an_episode_is_still_told_and_ranked_first():
    values = LUNCH_HIGH.copy()
    values[60:62] = 47
    analysis = analysis_of(values)
    assert (analysis.episodes, worst_first(analysis, first_days(1))[0].lowest_mgdl) == ([], 47)
    summary = summarize_day(analysis, MONDAY, Unit.MGDL)
    assert any("lasted 10 min, down to 47 mg/dL" in story.text for story in summary.stories)
    assert not any("goal" in praise for praise in summary.went_well)


def test_brief_dips_on_either_side_of_a_gap_are_two_lows():
    values = np.tile(FLAT, 3)
    values[100:701] = [50, *[np.nan] * 599, 52]
    lows = analysis_of(values).lows
    assert [(low.span.start, low.span.end) for low in lows] == [(at(100 / 12),) * 2, (at(700 / 12),) * 2]


def test_a_period_that_begins_with_the_calendar_has_nothing_before_it():
    assert set(findings(*[NIGHT_LOW] * 5, period=Period.ending(first_days(5).last, 10**7))) == {"night_lows"}


def test_a_level_high_is_told_although_it_is_no_event():
    (story,) = summarize_day(analysis_of(day(level=300)), MONDAY, Unit.MGDL).stories
    assert "high for 24 h" in story.text


def wobbling(values):
    return values + np.arange(len(values)) % 2


def test_a_sudden_night_dip_is_doubted_but_still_counted():
    analysis = analysis_of(wobbling(COMPRESSION))
    assert [doubt.kind for doubt in analysis.suspect_spans] == ["compression"]
    assert len(analysis.lows) == 1


@pytest.mark.parametrize("values", [NIGHT_LOW, np.roll(COMPRESSION, 144), np.roll(REBOUND, -84)])
def test_slow_lows_daytime_dips_and_lows_with_a_rebound_are_not_doubted(values):
    assert analysis_of(wobbling(values)).suspect_spans == []


def test_a_dip_that_ended_after_a_logged_snack_is_not_doubted():
    assert analysis_of(wobbling(COMPRESSION), logbook=Logbook.of([at(3.6)], EntryKind.CARBS, 15)).suspect_spans == []


@pytest.mark.parametrize(("value", "readings", "doubted"), [(123, 37, 1), (123, 36, 0), (400, 60, 0), (40, 60, 0)])
def test_three_hours_of_one_value_are_doubted_except_at_the_sensors_limits(value, readings, doubted):
    values = wobbling(FLAT)
    values[120 : 120 + readings] = value
    assert len(analysis_of(values).suspect_spans) == doubted


def test_an_excluded_span_leaves_the_lows_and_is_counted():
    analysis = analysis_of(COMPRESSION, exclusions=[hours(3, 4)])
    assert (analysis.lows, len(analysis.excluded), len(analysis.readings)) == ([], 13, 275)


@pytest.mark.parametrize(("excluded_readings", "minutes"), [(8, [120]), (9, [30, 45])])
def test_excluding_the_middle_of_a_low_splits_it_only_where_that_leaves_a_gap(excluded_readings, minutes):
    values = FLAT.copy()
    values[24:48], values[30:38] = 65, 45
    middle = Span(at(2.5), at(2.5) + timedelta(minutes=5 * (excluded_readings - 1)))
    lows = analysis_of(values, exclusions=[middle]).lows
    assert [(low.minutes, low.lowest_mgdl) for low in lows] == [(each, 65) for each in minutes]


def test_exclusions_may_nest_and_come_in_any_order():
    analysis = analysis_of(FLAT, exclusions=[hours(10, 11), hours(2, 2.5), hours(1, 4)])
    assert len(analysis.excluded) == 37 + 13
