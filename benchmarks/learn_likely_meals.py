"""Rebuild the network that finds likely meals from the training people: `python benchmarks/learn_likely_meals.py`."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from cohorts import subjects
from likely_meals import NO_INSULIN, TYPE_1, Diary, diaries, minutes_from, report, threshold_for
from sklearn.neural_network import MLPClassifier

from glucoscope.analytics.arrays import Bools, Floats
from glucoscope.analytics.therapy.meal_scores import meal_features, meal_scores

SEED, FOLDS, UNITS = 0, 4, 12
AT_MEAL_MIN, AWAY_MIN = 15, 30
# Few people log grams and take no insulin, and the model is chiefly for their like, so they are drawn more often.
EXAMPLES_A_PERSON = {"bigideas": 2000, "shanghai_t2dm": 300}
EXAMPLES_OTHERWISE = 400
HEADER = '''"""The network that finds likely meals. `benchmarks/learn_likely_meals.py` writes this file.

Fitted on the training people of T1D-UOM (Alsuhaymi et al., 2025), AZT1D (Khamesian et al., 2025), HUPA-UCM (Hidalgo et
al., 2024), ShanghaiT1DM and ShanghaiT2DM (Zhao et al., 2023), all CC BY 4.0, and of BIG IDEAs (Cho et al., 2023),
ODC-By 1.0.
"""
'''


def examples(diary: Diary) -> tuple[Floats, Bools]:
    points, features = map(np.concatenate, zip(*meal_features(diary.grid), strict=True))
    times_s = diary.grid.points.clock_s[points]
    at_meal = minutes_from(diary.wanted_s, times_s) <= AT_MEAL_MIN
    away = diary.on_logged_days(times_s) & (minutes_from(diary.meal_s, times_s) > AWAY_MIN)
    size = EXAMPLES_A_PERSON.get(diary.subject.cohort, EXAMPLES_OTHERWISE)
    rows = np.random.default_rng(SEED).choice(np.flatnonzero(at_meal | away), size)
    return features[rows], at_meal[rows]


def fit(people: Sequence[Diary]) -> tuple[list[list[float]], list[float]]:
    network = MLPClassifier((UNITS,), alpha=0.05, batch_size=512, learning_rate_init=0.005, tol=3e-4, random_state=SEED)
    network.fit(*map(np.concatenate, zip(*map(examples, people), strict=True)))
    hidden = np.vstack([network.coefs_[0], network.intercepts_[0]])
    # The output's bias is the weight of a unit that is always 1.
    hidden = np.column_stack([hidden, np.eye(len(hidden))[-1]])
    return hidden.round(2).tolist(), np.append(network.coefs_[1], network.intercepts_[1]).round(2).tolist()


def main() -> None:
    people = diaries([subject for subject in subjects() if not subject.is_test])
    held_out = []
    for fold in range(FOLDS):
        weights = fit([diary for number, diary in enumerate(people) if number % FOLDS != fold])
        held_out += [(diary, meal_scores(diary.grid, *weights)) for diary in people[fold::FOLDS]]
    cohorts: dict[str, list[tuple[Diary, Floats]]] = {}
    for diary, scores in held_out:
        if diary.group == NO_INSULIN:
            cohorts.setdefault(diary.subject.cohort, []).append((diary, scores))
    threshold = round(threshold_for(1, *cohorts.values()), 2)
    for name, scored in {**cohorts, TYPE_1: [pair for pair in held_out if pair[0].group == TYPE_1]}.items():
        report(f"Cross-validated, {name}", scored, threshold)
    hidden, output = fit(people)
    rows = "".join(f"    {row},\n" for row in hidden)
    (Path(__file__).parents[1] / "analytics" / "therapy" / "meal_weights.py").write_text(
        f"{HEADER}\nTHRESHOLD = {threshold}\n# A row for each feature, and last the biases.\n"
        f"HIDDEN = [\n{rows}]\nOUTPUT = {output}\n"
    )


if __name__ == "__main__":
    main()
