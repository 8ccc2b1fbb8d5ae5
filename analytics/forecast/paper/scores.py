"""Scoring predictions per person, with bootstrap standard errors."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import stats

from ...arrays import Bools, Floats, Ints
from .segments import HIGH_MGDL, LOW_MGDL, classes_of

# A score is the sum of its people's numerators over the sum of their denominators. That lets errors, accuracy and
# AUROC be means over people, while the rates that rest on each person's few lows are pooled.
Tally = dict[str, tuple[float, float]]

_RESAMPLES = 1000


@dataclass(frozen=True, eq=False)
class Prediction:
    classes: Ints
    evidence: Floats  # One column per class; larger where the class is likelier.
    glucose_mgdl: Floats | None = None

    @classmethod
    def of_glucose(cls, glucose: Floats) -> "Prediction":
        in_range = np.minimum(glucose - LOW_MGDL, HIGH_MGDL - glucose)
        return cls(classes_of(glucose, 3), np.column_stack([-glucose, in_range, glucose]), glucose)

    @classmethod
    def of_classes(cls, evidence: Floats) -> "Prediction":
        return cls(evidence.argmax(axis=1), evidence)


def tally(prediction: Prediction, actual: Floats) -> Tally:
    """Score one person. A score that the prediction cannot give is omitted; one that their data cannot is (0, 0)."""
    low, predicted_low = actual < LOW_MGDL, prediction.classes == 0
    true_positives, true_negatives = (low & predicted_low).sum(), (~low & ~predicted_low).sum()
    scores: Tally = {}
    if prediction.glucose_mgdl is not None:
        error = prediction.glucose_mgdl - actual
        scores |= {"rmse": (np.sqrt(np.mean(error**2)), 1), "mae": (np.abs(error).mean(), 1)}
    scores |= {
        "accuracy_2": ((low == predicted_low).mean(), 1),
        "never_low_accuracy": ((~low).mean(), 1),
        "auroc_2": _mean_auroc([(prediction.evidence[:, 0], low)]),
        "sensitivity": (true_positives, low.sum()),
        "precision": (true_positives, predicted_low.sum()),
        "specificity": (true_negatives, (~low).sum()),
        "npv": (true_negatives, (~predicted_low).sum()),
    }
    if prediction.evidence.shape[1] == 3:
        classes = classes_of(actual, 3)
        scores["accuracy_3"] = ((prediction.classes == classes).mean(), 1)
        scores["auroc_3"] = _mean_auroc([(prediction.evidence[:, label], classes == label) for label in range(3)])
    return scores


def _mean_auroc(pairs: Sequence[tuple[Floats, Bools]]) -> tuple[float, float]:
    areas = [
        (stats.rankdata(evidence)[truth].mean() - (truth.sum() + 1) / 2) / (~truth).sum()
        for evidence, truth in pairs
        if 0 < truth.sum() < len(truth)
    ]
    return (float(np.mean(areas)), 1) if areas else (0, 0)


@dataclass(frozen=True, eq=False)
class Estimate:
    value: float | None
    people: int  # How many people contribute to the score.
    resampled: Floats  # The same people are drawn for every estimate, so that two can be compared in pairs.

    @classmethod
    def of(cls, runs: Sequence[Sequence[Tally]], score: str) -> "Estimate":
        """Combine one score over runs (seeds) of the same people, and bootstrap over both."""
        parts = np.array([[person.get(score, (0, 0)) for person in run] for run in runs], dtype=float)
        numerator, denominator = parts.sum(axis=(0, 1))
        value = float(numerator / denominator) if denominator else None
        scored = int(parts[:, :, 1].any(axis=0).sum())
        if scored < 2:
            return cls(value, scored, np.full(_RESAMPLES, np.nan))
        random = np.random.default_rng(0)
        people, seeds = (random.multinomial(n, np.full(n, 1 / n), _RESAMPLES) for n in (len(runs[0]), len(runs)))
        sums = np.einsum("rs,rp,spk->kr", seeds, people, parts)
        return cls(value, scored, sums[0] / np.where(sums[1] > 0, sums[1], np.nan))

    @property
    def standard_error(self) -> float | None:
        return _std_or_none(self.resampled)

    def against(self, other: "Estimate") -> int:
        """Return 1 if this is clearly the higher, -1 if clearly the lower, and 0 if the difference may be noise."""
        error = _std_or_none(self.resampled - other.resampled)
        if self.value is None or other.value is None or error is None:
            return 0
        difference, people = self.value - other.value, min(self.people, other.people)
        # A paired t-test at 5%. The square root corrects the bootstrap's underestimate of the spread in small samples.
        margin = stats.t.ppf(0.975, people - 1) * error * (people / (people - 1)) ** 0.5
        return int(np.sign(difference)) if abs(difference) > margin + 1e-9 else 0


def _std_or_none(values: Floats) -> float | None:
    return float(np.nanstd(values)) if np.isfinite(values).any() else None
