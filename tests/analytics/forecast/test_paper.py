from dataclasses import replace

import numpy as np
import pytest

pytest.importorskip("torch")

import torch
from traces import series
from waves import wave

from glucoscope.analytics.cohort import Subject
from glucoscope.analytics.errors import NotEnoughDataError
from glucoscope.analytics.forecast.paper import experiment
from glucoscope.analytics.forecast.paper.augmentation import augmenter
from glucoscope.analytics.forecast.paper.baselines import fit_baseline
from glucoscope.analytics.forecast.paper.groups import Group, choose_group
from glucoscope.analytics.forecast.paper.recipe import ARCHITECTURES, NETWORKS, Recipe
from glucoscope.analytics.forecast.paper.scores import Estimate, Prediction, tally
from glucoscope.analytics.forecast.paper.segments import Segments, classes_of, segments_of
from glucoscope.analytics.forecast.paper.timegan import TimeGan
from glucoscope.analytics.forecast.paper.training import predict, pretrain, regression_loss, tune
from glucoscope.analytics.recording import Logbook

TRAIN, TEST = (segments_of(wave(seed), 5, 30) for seed in (0, 1))
AS_IT_IS = augmenter(Recipe())


def subject(name, readings, is_test=False):
    return Subject(name, "study", "", is_test, readings, Logbook.of([], []))


def value(prediction, score, actual=TEST.target):
    return Estimate.of([[tally(prediction, actual)]], score).value


def same(first, second):
    return all(map(torch.equal, first.parameters(), second.parameters()))


@pytest.mark.parametrize(
    ("every_min", "step_min", "history"),
    [(5, 5, range(100, 131, 5)), (1, 5, range(100, 131, 5)), (15, 15, (100, 115, 130)), (5, 15, (100, 115, 130))],
)
def test_a_segment_is_half_an_hour_and_the_reading_at_the_horizon(every_min, step_min, history):
    segments = segments_of(series(np.arange(100, 251, every_min), every_min=every_min), step_min, 60)
    assert (list(segments.history[0]), segments.target[0]) == (list(history), 190)
    assert len(segments) == 60 // step_min + 1


def test_no_segment_spans_a_missing_reading():
    values = [*range(100, 110), None, *range(111, 119)]
    assert list(segments_of(series(values), 5, 5).target) == [107, 108, 109, 118]


def test_later_readings_change_no_history_even_through_smoothing():
    values = np.random.default_rng(0).integers(60, 300, 60)
    changed = np.r_[values[:30], 400 - values[30:]]
    first, second = (segments_of(series(each), 5, 30).history for each in (values, changed))
    assert np.array_equal(first[:24], second[:24])  # Segment 23 ends on reading 29.
    assert not np.array_equal(first[24], second[24])


def test_a_spike_is_levelled_but_not_a_fast_fall_the_last_reading_or_the_target():
    segments = segments_of(series([200, 170, 140, 190, 130, 130, 60, 150]), 5, 5)
    assert (list(segments.history[0, [0, 1, 3, 6]]), segments.target[0]) == ([200, 170, 135, 60], 150)


def test_classes_part_under_80_and_over_180():
    glucose = np.array([79.9, 80, 180, 180.1])
    assert (list(classes_of(glucose, 2)), list(classes_of(glucose, 3))) == ([0, 1, 1, 1], [0, 1, 1, 2])


@pytest.mark.parametrize(("readings", "cut"), [(3000, 995), (200, 100)])
def test_tuning_data_ends_before_test_data_begins_at_83_hours_or_half_way(readings, cut):
    (person,) = Group([subject("a", series(np.arange(readings)))], 5).people(30, 83)
    assert person.earlier.target.max() + 1 == person.later.history.min() == pytest.approx(cut, abs=1)


def test_nobody_is_trained_on_their_own_data_and_tuning_takes_their_latest_hours(monkeypatch):
    trained, tuned = [], []
    monkeypatch.setattr(experiment, "pretrain", lambda *given: trained.append(given[1]) or pretrain(*given))
    monkeypatch.setattr(experiment, "tune", lambda network, _recipe, own, _augment: tuned.append(own) or network)
    people = [subject(str(n), series(100 * n + np.arange(99)), is_test=n == 3) for n in (1, 2, 3)]
    runs, recipe = experiment.Experiment(Group(people, 5)), Recipe(steps=1, transfer="1", own_hours=1)
    runs.fixed_split(recipe)
    runs.leave_one_out(recipe)
    assert [set(each.target // 100) for each in trained] == [{1, 2}, {2, 3}, {1, 3}, {1, 2}]
    assert list(tuned[0].target) == list(range(337, 349))


def test_mixed_sensors_keep_the_kind_with_most_readings_unless_told():
    people = [subject("a", wave(0)), subject("b", wave(1, every_min=15)), subject("c", wave(2, every_min=15))]
    groups = [choose_group(people, None, interval) for interval in (None, "15", "both")]
    assert [(len(group.subjects), group.step_min) for group in groups] == [(1, 5), (2, 15), (3, 15)]
    assert "Left out 2 of 3" in groups[0].notes[0]


@pytest.mark.parametrize(
    ("name", "loss"), [("mse", 500), ("mae", 20), ("relative-mse", 0.03125), ("relative-mae", 0.175)]
)
def test_losses_of_errors_of_10_at_50_and_30_at_200(name, loss):
    assert regression_loss(name, torch.tensor([60.0, 170]), torch.tensor([50.0, 200])).item() == pytest.approx(loss)


@pytest.mark.parametrize("model", [*NETWORKS, "ridge", "gp", "svm"])
def test_each_model_learns_to_forecast_a_wave(model):
    recipe = Recipe(model=model, steps=80)
    if model in NETWORKS:
        prediction = predict(pretrain(recipe, TRAIN, AS_IT_IS), TEST)
    else:
        prediction = fit_baseline(recipe, TRAIN[::3])(TEST)
    assert value(prediction, "rmse") < 0.5 * value(Prediction.of_glucose(TEST.history[:, -1]), "rmse")


@pytest.mark.parametrize("model", ["cnn", "logistic", "gp", "svm"])
@pytest.mark.parametrize(("output", "classes"), [("two-class", 2), ("three-class", 3)])
def test_each_classifier_learns_its_classes(model, output, classes):
    recipe = Recipe(model=model, output=output, steps=60)
    if model == "cnn":
        prediction = predict(pretrain(recipe, TRAIN, AS_IT_IS), TEST)
    else:
        prediction = fit_baseline(recipe, TRAIN[::3])(TEST)
    assert set(prediction.classes) == set(range(classes))
    assert min(value(prediction, f"{score}_{classes}") for score in ("accuracy", "auroc")) > 0.9


@pytest.mark.parametrize("model", ARCHITECTURES)
def test_only_transfer_1_changes_the_feature_block_and_only_3_starts_the_rest_anew(model):
    recipe = Recipe(model=model, steps=30)
    pretrained = pretrain(recipe, TRAIN, AS_IT_IS)
    tuned = [tune(pretrained, replace(recipe, transfer=each), TEST[:30], AS_IT_IS) for each in "123"]
    assert [same(each.features, pretrained.features) for each in tuned] == [False, True, True]
    moved = [(each.head[0].weight - pretrained.head[0].weight).abs().mean() for each in tuned]
    assert 0 < min(moved[:2]) <= max(moved[:2]) < 0.01 < moved[2]
    assert same(pretrained, pretrain(recipe, TRAIN, AS_IT_IS))


@pytest.fixture(scope="module")
def gan():
    return TimeGan(TRAIN.lows, seed=0).fit(120)


@pytest.mark.parametrize("method", ["repeat", "noise", "mixup", "timegan"])
def test_augmenting_triples_the_lows_and_touches_nothing_else(method, gan):
    more = augmenter(Recipe(augment=method, fold=3), gan)(TRAIN, np.random.default_rng(0))
    kept, new = more[: len(TRAIN)], more[len(TRAIN) :]
    assert np.array_equal(kept.history, TRAIN.history)
    assert np.array_equal(kept.target, TRAIN.target)
    assert len(new) == len(new.lows) == 2 * len(TRAIN.lows)
    assert np.array_equal(new.history[: len(TRAIN.lows)], TRAIN.lows.history) == (method == "repeat")


def test_noise_has_the_given_variance_and_spares_the_target():
    low = Segments(np.full((1, 7), 90.0), np.array([70.0]))
    new = augmenter(Recipe(augment="noise", noise_variance=50, fold=1001))(low, np.random.default_rng(0))[1:]
    assert (new.history.var(), set(new.target)) == (pytest.approx(50, rel=0.05), {70})


@pytest.mark.parametrize(("alpha", "variance"), [(0.4, 1 / 7.2), (2, 1 / 20)])  # Beta(a, a) has 1 / (8a + 4).
def test_mixup_blends_history_and_target_by_one_beta_share(alpha, variance):
    lows = Segments(np.array([[100.0] * 7, [120.0] * 7]), np.array([60.0, 70.0]))
    new = augmenter(Recipe(augment="mixup", mixup_alpha=alpha, fold=2001))(lows, np.random.default_rng(0))
    share = (new.target - 60) / 10
    assert new.history[:, 3] == pytest.approx(100 + 20 * share)
    assert share[(share > 0) & (share < 1)].var() == pytest.approx(variance, rel=0.08)


def test_timegan_trains_all_five_parts_and_makes_lows_like_the_real_ones(gan):
    untrained, real = TimeGan(TRAIN.lows, seed=0), TRAIN.lows.history
    assert [same(*pair) for pair in zip(gan.children(), untrained.children(), strict=True)] == [False] * 5
    made = gan.sample(1000, np.random.default_rng(0)).history
    assert made.mean(axis=0) == pytest.approx(real.mean(axis=0), abs=5)
    assert made.std(axis=0) == pytest.approx(real.std(axis=0), rel=0.35)
    assert np.corrcoef(made[:, 2], made[:, 3])[0, 1] > 0.9


def test_timegan_refuses_a_handful_of_lows():
    with pytest.raises(NotEnoughDataError, match="there are 19"):
        TimeGan(TRAIN.lows[:19], seed=0)


def test_scores_of_one_low_caught_one_missed_and_two_false():
    actual = np.array([70.0, 70, 100, 100, 100, 200])
    prediction = Prediction.of_glucose(np.array([60.0, 90, 70, 75, 100, 200]))
    expected = {
        "rmse": 337.5**0.5,
        "mae": 85 / 6,
        "accuracy_2": 3 / 6,
        "never_low_accuracy": 4 / 6,
        "auroc_2": 6 / 8,
        "sensitivity": 1 / 2,
        "precision": 1 / 3,
        "specificity": 2 / 4,
        "npv": 2 / 3,
        "accuracy_3": 3 / 6,
        "auroc_3": (6 / 8 + 7 / 9 + 1) / 3,
    }
    assert {score: value(prediction, score, actual) for score in expected} == pytest.approx(expected)


def test_a_small_gain_for_everyone_is_clear_and_a_larger_one_for_a_few_is_not():
    def estimate(*runs):
        return Estimate.of([[{"rmse": (each, 1)} for each in run] for run in runs], "rmse")

    errors = np.arange(10.0, 30, 2)
    base = estimate(errors)
    assert base.standard_error == pytest.approx((33 / 10) ** 0.5, rel=0.1)
    assert estimate(errors - 0.1).against(base) == -1
    assert estimate(errors - np.tile([3, -2], 5)).against(base) == 0
    assert estimate(errors - 2, errors - 1, errors + 2).against(estimate(errors, errors, errors)) == 0
    assert estimate([10]).standard_error is None
