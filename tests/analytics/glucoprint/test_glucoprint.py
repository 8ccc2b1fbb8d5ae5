from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import pytest
from traces import day, first_days, series
from wearers import FIRST, days, wearer, worn

from glucoscope.analytics.cohort import Subject
from glucoscope.analytics.errors import NotEnoughDataError
from glucoscope.analytics.glucoprint import personal_svm, svm
from glucoscope.analytics.glucoprint.changes import find_changes
from glucoscope.analytics.glucoprint.clinical import NAMES, clinical_features, stabilise_variance, undo_stabilising
from glucoscope.analytics.glucoprint.comparison import halves, portrait
from glucoscope.analytics.glucoprint.days import Days
from glucoscope.analytics.glucoprint.differences import differences, telling
from glucoscope.analytics.glucoprint.features import glucoprint
from glucoscope.analytics.glucoprint.fitting import fit_space
from glucoscope.analytics.glucoprint.history import changes_of, history, window_lengths
from glucoscope.analytics.glucoprint.population import SimilarityVerdict
from glucoscope.analytics.glucoprint.windows import Window, prints_of, windows_of
from glucoscope.analytics.glucoprint.wrong_patient import clear_winner
from glucoscope.analytics.readings import Readings
from glucoscope.analytics.recording import Logbook
from glucoscope.analytics.units import Unit
from glucoscope.data.cohorts import read_cohorts
from glucoscope.data.models.glucoprint import population

# 100 mg/dL, but for a peak of 220 at 09:00 that is two hours wide.
BREAKFASTS = series(np.tile(day((8, 100), (9, 220), (10, 100), level=100), 3))


def print_of(readings):
    return glucoprint(Days.of(readings))


def ratio(first, second):
    return population().log_ratio(print_of(first), print_of(second))


def subject(name, readings):
    return Subject(name, "made", "T1D", False, readings, Logbook.of([], []))


def test_the_papers_features_match_a_day_worked_by_hand():
    found = dict(zip(NAMES, clinical_features(BREAKFASTS, first_days(3)), strict=True))
    assert len(found) == 40
    # The peak adds 120 mg/dL-hours to 24 hours, or to the day's 16. Seven readings of 288 are over 180.
    assert (found["mean 24h"], found["mean day"], found["mean night"]) == pytest.approx((105, 107.5, 100))
    assert (found["over_180 24h"], found["over_180 night"]) == pytest.approx((100 * 7 / 288, 0))
    # Nine readings round the peak: 220 and twice each of 210, 200, 190 and 180.
    assert (found["peak breakfast"], found["peak_time breakfast"]) == pytest.approx((1780 / 9, 9))
    assert (found["peak lunch"], found["cv night"], found["mag night"]) == pytest.approx((100, 0, 0))


def test_steadying_can_be_undone():
    features = clinical_features(worn("night-lows", 0, 15), days(0, 15))
    assert undo_stabilising(stabilise_variance(features)) == pytest.approx(features)


@pytest.mark.parametrize(("missing_days", "windows"), [(4, 1), (5, 0)])
def test_a_window_needs_70_percent_of_its_data(missing_days, windows):
    values = np.tile(day((9, 200)), (15, 1))
    values[3 : 3 + missing_days] = np.nan
    assert Days.of(series(values.ravel())).windows(15) == [first_days(15)] * windows


def test_windows_never_overlap_and_end_with_the_data():
    assert Days.of(worn("steady", 0, 32)).windows(15) == [days(2, 15), days(17, 15)]


def test_one_person_scores_above_two_in_either_order():
    own, later, other = worn("steady", 0, 15), worn("steady", 30, 15), worn("meal-peaks", 30, 15)
    assert (SimilarityVerdict.of(ratio(own, later)), SimilarityVerdict.of(ratio(own, other))) == (
        SimilarityVerdict.ALIKE,
        SimilarityVerdict.UNLIKE,
    )
    assert ratio(own, other) == pytest.approx(ratio(other, own))


def test_longer_periods_are_stronger_evidence():
    short, long = (ratio(worn("night-lows", 0, count), worn("night-lows", 40, count)) for count in (3, 30))
    assert short < long
    assert population().share_given(SimilarityVerdict.UNCLEAR, 3, 3, same=True) > 0.3


def test_a_slower_sensor_in_another_unit_does_not_hide_the_person():
    later = worn("steady", 30, 15)
    libre = Readings.of(later.time[::3], (later.glucose_mgdl[::3] / 18.016).round(1), unit=Unit.MMOL)
    assert ratio(worn("steady", 0, 15), libre) == pytest.approx(ratio(worn("steady", 0, 15), later), abs=1.5)


@pytest.mark.parametrize(
    ("readings", "why"),
    [
        (series([]), "has 0"),
        (series([100] * 12), "has 1"),
        (worn("steady", 0, 2), "needs 50 hours"),
        (series([100] * 2000), "hardly vary"),
        (wearer("steady")[wearer("steady").minute_of_day > 480], "every part of the day"),
        (series(wearer("steady").glucose_mgdl[::12], every_min=60), "20 minutes apart"),
    ],
)
def test_too_little_data_is_refused_with_its_reason(readings, why):
    with pytest.raises(NotEnoughDataError, match=why):
        print_of(readings)


@pytest.mark.parametrize(
    ("stretches", "pair"),
    [
        ([(46, 14)], (days(46, 7), days(53, 7))),
        ([(46, 4), (56, 4)], (days(46, 4), days(50, 10))),
        ([(59, 1)], None),
    ],
    ids=["whole", "across a gap", "one day"],
)
def test_halves_hold_as_many_readings_each(stretches, pair):
    assert halves(Days.of(Readings.concatenate([worn("steady", *one) for one in stretches]))) == pair


def test_the_ridges_follow_the_rise_and_the_fall():
    level, _, rising, falling = portrait(BREAKFASTS, Days.of(BREAKFASTS), first_days(3)).ridges.argmax(axis=1) / 4
    assert (rising, level, falling) == pytest.approx((8.2, 9, 9.5), abs=0.4)


def test_a_difference_is_put_in_words_and_units_against_the_usual():
    before = worn("night-lows", 0, 15)
    after = replace(before, glucose_mgdl=before.glucose_mgdl + 90 * (before.minute_of_day < 420))
    features = [clinical_features(one, days(0, 15)) for one in (before, after)]
    found = differences(*features, population().usual_difference(15, 15))
    mean = next(one for one in found if one.name == "mean night")
    assert mean.later - mean.earlier == pytest.approx(90) and mean.usual[0] < mean.earlier < mean.usual[1] < mean.later
    assert mean.sentence(Unit.MMOL).startswith(f"Mean glucose at night went from {mean.earlier / 18.016:.1f} mmol/L")
    assert [one.name.startswith(("in_range", "over")) for one in telling(found)].count(True) == 1
    assert telling(differences(features[0], features[0], population().usual_difference(15, 15))) == []


@pytest.mark.parametrize("key", ["steady", "night-lows", "meal-peaks"])
def test_a_record_without_a_change_gets_no_mark(key):
    assert find_changes(Days.of(wearer(key))) == []


def test_the_changed_sample_is_marked_where_it_changed_and_leaves_its_baseline():
    table = Days.of(wearer("changed"))
    (change,) = changes_of(population(), wearer("changed"), table)
    assert abs(change.day - (FIRST + timedelta(days=62))) <= timedelta(days=1)
    assert change.before.last + timedelta(days=1) == change.day and telling(change.differences)
    found = history(population(), table, prints_of(table, 7), change.day)
    assert found.with_baseline[:-4].min() > 3 > 0 > found.with_baseline[-4:].max()
    assert np.isnan(found.log_ratios.diagonal()).all()


def test_a_passing_change_in_a_long_record_is_marked_at_both_ends():
    random = np.random.default_rng(0)
    rows = random.choice(Days.of(worn("steady", 0, 88)).log_mgdl[:-1], 700)
    rows[400:440] += np.log(1.3)
    marks = find_changes(Days(np.datetime64("2020-01-01") + np.arange(700), rows))
    assert [(mark - date(2020, 1, 1)).days for mark in marks] == pytest.approx([400, 440], abs=2)


@pytest.mark.parametrize(("count", "lengths"), [(1, ([], None)), (7, ([3], 3)), (90, ([3, 7, 15, 30], 7))])
def test_the_window_length_suits_the_record(count, lengths):
    assert window_lengths(Days.of(worn("steady", 0, count))) == lengths


@pytest.mark.parametrize(
    ("ratios", "winner"), [([-3, 3], 1), ([3, 3], None), ([0.5], None), ([3] + [-9] * 100, None), ([6] + [-9] * 100, 0)]
)
def test_a_match_must_beat_the_rest_and_an_unknown_person(ratios, winner):
    assert clear_winner(np.array(ratios, float)) == winner


@pytest.mark.parametrize("by_time", [False, True])
def test_a_trial_is_balanced_and_tests_on_impostors_that_it_never_saw(by_time):
    people = [subject(str(number), None) for number in range(8)]
    windows = [Window(one, days(3 * at, 3), None) for one in people for at in range(10)]
    for person, trial in zip(people, svm.trials(windows, seed=1, by_time=by_time), strict=True):
        assert [one.subject is person for one in trial.train] == [True] * 7 + [False] * 7
        assert [one.subject is person for one in trial.test] == [True] * 3 + [False] * 3
        assert {one.subject for one in trial.train} & {one.subject for one in trial.test} == {person}
        assert not set(trial.train) & set(trial.test)
        assert {one.subject.id for one in trial.test} <= trial.unseen
        assert not by_time or {one.period for one in trial.test[:3]} == {days(21, 3), days(24, 3), days(27, 3)}


def test_measures_match_a_table_worked_by_hand():
    train = np.array([[1.0], [1.1], [-1], [-1.1]])
    test = np.array([[1.0], [1], [1], [-1], [1], [1], [-1], [-1]])  # Three of four hits, and two false ones.
    assert svm.measures((train, test)) == pytest.approx([5 / 8, 3 / 4, 2 / 4, 3 / 5, 6 / 9])


def test_elimination_keeps_the_informative_feature_to_the_end():
    random = np.random.default_rng(0)

    def table():
        return random.normal(size=(20, 4)) + np.outer(np.repeat([2, -2], 10), [0, 0, 1, 0])

    assert list(svm.eliminate([(table(), table()) for _ in range(3)]))[-1][0] == 2


def test_a_persons_own_svm_knows_them_from_another():
    own = list(prints_of(Days.of(worn("steady", 0, 75)), 15).values())
    shown = [print_of(worn(key, 75, 15)) for key in ("steady", "meal-peaks")]
    assert personal_svm.recognises(population().space, own, shown).tolist() == [True, False]


def test_a_space_fitted_on_one_cohort_recognises_the_people_of_another(real_data):
    known, strangers = (read_cohorts([real_data / "cohorts" / f"{name}.parquet"]) for name in ("t1d_uom", "azt1d"))
    space = fit_space(windows_of(known, (3, 7, 15, 30)))
    windows = windows_of(strangers, (15,))
    prints = [one.print for one in windows]
    for scores in (space.scores(*[space.project(prints)] * 2), population().log_ratios(prints, prints)):
        np.fill_diagonal(scores, -np.inf)
        assert (
            np.mean([windows[at].subject is one.subject for one, at in zip(windows, scores.argmax(1), strict=True)])
            > 0.7
        )
