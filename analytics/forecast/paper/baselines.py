"""The baselines that are not networks."""

import warnings
from collections.abc import Callable

import numpy as np
from scipy.special import ndtr
from sklearn.exceptions import ConvergenceWarning
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import RBF, ConstantKernel, WhiteKernel
from sklearn.linear_model import LogisticRegression, Ridge
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC, SVR

from ...arrays import Floats
from .recipe import OUTPUTS, Recipe
from .scores import Prediction
from .segments import HIGH_MGDL, LOW_MGDL, SCALE, Segments, classes_of

Predictor = Callable[[Segments], Prediction]

# Their cost grows with the square or the cube of the segments.
_MAX_SEGMENTS = {"gp": 1000, "svm": 4000}


def fit_baseline(recipe: Recipe, training: Segments) -> Predictor:
    if recipe.model == "last-value":
        return lambda segments: Prediction.of_glucose(segments.history[:, -1])
    if limit := _MAX_SEGMENTS.get(recipe.model):
        training = training[np.random.default_rng(recipe.seed).permutation(len(training))[:limit]]
    scaler = StandardScaler().fit(_level_and_changes(training))

    def inputs(segments: Segments) -> Floats:
        return scaler.transform(_level_and_changes(segments))

    fit = _gaussian_process if recipe.model == "gp" else _regression if recipe.output == "glucose" else _classifier
    return fit(recipe, training, inputs)


def _level_and_changes(segments: Segments) -> Floats:
    """Return the last reading and the differences. The networks are given differences, so the baselines are too."""
    return np.column_stack([segments.history[:, -1], np.diff(segments.history)])


def _change(segments: Segments) -> Floats:
    return (segments.target - segments.history[:, -1]) * SCALE


def _regression(recipe: Recipe, training: Segments, inputs: Callable[[Segments], Floats]) -> Predictor:
    model = (Ridge() if recipe.model == "ridge" else SVR()).fit(inputs(training), _change(training))
    return lambda segments: Prediction.of_glucose(segments.history[:, -1] + model.predict(inputs(segments)) / SCALE)


def _gaussian_process(recipe: Recipe, training: Segments, inputs: Callable[[Segments], Floats]) -> Predictor:
    model = GaussianProcessRegressor(ConstantKernel() * RBF(3.0) + WhiteKernel(0.5), normalize_y=True)
    with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):  # A kernel at its bound still serves.
        model.fit(inputs(training), _change(training))

    def predict(segments: Segments) -> Prediction:
        last = segments.history[:, -1]
        if recipe.output == "glucose":
            return Prediction.of_glucose(last + model.predict(inputs(segments)) / SCALE)
        change, spread = model.predict(inputs(segments), return_std=True)
        limits = np.array([-np.inf, *(LOW_MGDL, HIGH_MGDL)[: OUTPUTS[recipe.output] - 1], np.inf])
        return Prediction.of_classes(
            np.diff(ndtr(((limits - last[:, None]) * SCALE - change[:, None]) / spread[:, None]))
        )

    return predict


def _classifier(recipe: Recipe, training: Segments, inputs: Callable[[Segments], Floats]) -> Predictor:
    count = OUTPUTS[recipe.output]
    labels = classes_of(training.target, count)
    seen = np.unique(labels)
    model = LogisticRegression(max_iter=500) if recipe.model == "logistic" else SVC()
    if len(seen) > 1:
        model.fit(inputs(training), labels)

    def predict(segments: Segments) -> Prediction:
        evidence = np.full((len(segments), count), -np.inf)  # A class that training never saw is never predicted.
        if len(seen) == 1:
            evidence[:, seen] = 0
        elif recipe.model == "logistic":
            evidence[:, seen] = model.predict_proba(inputs(segments))
        else:
            margin = model.decision_function(inputs(segments))
            evidence[:, seen] = margin if len(seen) > 2 else np.column_stack([-margin, margin])
        return Prediction.of_classes(evidence)

    return predict
