"""How glucoprints vary within and between people (probabilistic LDA), and what that says about a pair of them."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum

import numpy as np

from ..arrays import Floats
from .days import WINDOW_DAYS
from .features import Glucoprint

LONGEST_DAYS = 60  # The longest periods that calibration saw. Longer ones get no more credit.
MOST_EVIDENCE = 15.0  # No log likelihood ratio goes beyond this, either way.
VERDICT_FROM = float(np.log(3))  # Weaker evidence than three to one gets no verdict.


class SimilarityVerdict(StrEnum):
    ALIKE = "alike"
    UNCLEAR = "unclear"
    UNLIKE = "unlike"

    @classmethod
    def of(cls, log_ratio: float) -> "SimilarityVerdict":
        return cls.ALIKE if log_ratio >= VERDICT_FROM else cls.UNLIKE if log_ratio <= -VERDICT_FROM else cls.UNCLEAR

    @property
    def words(self) -> str:
        return {"alike": "like one person", "unclear": "could be either", "unlike": "unlike one person"}[self]


@dataclass(frozen=True, eq=False)
class Space:
    """Axes along which one person's periods have a variance of 1, and people differ independently."""

    centre: Floats
    axes: Floats  # A column for each.
    between: Floats  # The variance between people along each, largest first.

    def project(self, prints: Sequence[Glucoprint]) -> Floats:
        return (np.array([period_print.features for period_print in prints]) - self.centre) @ self.axes

    def directions(self, points: Floats) -> Floats:
        """Scale points to the usual length. An atypical period would otherwise outweigh the rest."""
        return points / self._lengths(points)

    def weighted(self, points: Floats) -> Floats:
        """Scale points for a classifier, each axis by how much it says about the person."""
        return self.directions(points) * np.sqrt(self.between) / (self.between + 1)

    def scores(self, first: Floats, second: Floats) -> Floats:
        """Return the Gaussian log likelihood ratio of each pair of points, up to its scale and a constant."""
        first, second = self.directions(first), self.directions(second)
        total = self.between + 1
        determinant = total**2 - self.between**2
        alone = 0.5 * (1 / total - total / determinant)
        together = (first * (self.between / determinant)) @ second.T
        return ((first**2 @ alone)[:, None] + second**2 @ alone + together) / np.sqrt(len(total))

    def terms(self, first: Sequence[Glucoprint], second: Sequence[Glucoprint]) -> Floats:
        """Return the inputs of the calibration, for each pair: its score, and how that depends on the two lengths."""
        first_noise, second_noise = (
            np.array([min(period_print.days, LONGEST_DAYS) ** -0.5 for period_print in side])
            for side in (first, second)
        )
        total, product = first_noise[:, None] + second_noise, first_noise[:, None] * second_noise
        by_days = np.stack([np.ones_like(total), total, product, total**2], axis=-1)
        a, b = self.project(first), self.project(second)
        # What scaling to the usual length hides from the score: how far apart the two are, and how atypical each is.
        weights = self.between / (self.between + 1)
        distance = np.log(np.maximum((a**2 @ weights)[:, None] + b**2 @ weights - 2 * (a * weights) @ b.T, 1))
        atypicality = np.log(self._lengths(a) * self._lengths(b).T)
        return np.dstack([by_days, by_days * self.scores(a, b)[..., None], distance, atypicality])

    def _lengths(self, points: Floats) -> Floats:
        return np.sqrt((points**2 / (self.between + 1)).mean(axis=1, keepdims=True))


@dataclass(frozen=True, eq=False)
class Population:
    """The population model. It holds means and covariances over people, and no individual's features."""

    space: Space
    calibration: Floats
    # For each of WINDOW_DAYS: how often each verdict was given to pairs of one person (row 0) and of two (row 1).
    verdict_shares: Floats
    # For each of WINDOW_DAYS: the SD of each stabilised clinical feature between one person's windows.
    usual_sd: Floats

    def log_ratios(self, first: Sequence[Glucoprint], second: Sequence[Glucoprint]) -> Floats:
        """Return, for each pair, the natural log of how much likelier it is from one person than from two.

        The two are people of the same kind, as in one clinic or study. A pair must share no readings.
        """
        return (self.space.terms(first, second) @ self.calibration).clip(-MOST_EVIDENCE, MOST_EVIDENCE)

    def log_ratio(self, first: Glucoprint, second: Glucoprint) -> float:
        return float(self.log_ratios([first], [second])[0, 0])

    def share_given(self, verdict: SimilarityVerdict, first_days: float, second_days: float, *, same: bool) -> float:
        """Return how often pairs of these lengths, of people whom the model had not seen, got this verdict."""
        shares = self.verdict_shares[:, 0 if same else 1, list(SimilarityVerdict).index(verdict)]
        return float(np.interp(np.log(2 / (1 / first_days + 1 / second_days)), np.log(WINDOW_DAYS), shares))

    def usual_difference(self, first_days: float, second_days: float) -> Floats:
        """Return the SD of the difference in each stabilised clinical feature between two periods of one person."""
        sds = [
            [np.interp(np.log(days), np.log(WINDOW_DAYS), column) for column in self.usual_sd.T]
            for days in (first_days, second_days)
        ]
        return np.hypot(*np.array(sds))


def similarity(log_ratio: Floats) -> Floats:
    """From 0 to 1: the chance of one person, had one person and two been equally likely beforehand."""
    return 1 / (1 + np.exp(-log_ratio))
