"""How close forecasts came to the readings that followed."""

from collections.abc import Sequence
from dataclasses import dataclass, fields

import numpy as np

from ..arrays import Bools, Floats
from .clarke import ZONES, zones
from .network import MEDIAN, QUANTILES
from .outcomes import HORIZONS_MIN
from .replay import Replay


@dataclass(frozen=True, eq=False)
class Pairs:
    """Forecasts for one horizon, each with the reading that the sensor then gave."""

    last_mgdl: Floats  # The baseline: no change.
    bands_mgdl: Floats
    measured_mgdl: Floats

    @classmethod
    def by_horizon(cls, replay: Replay) -> dict[int, "Pairs"]:
        forecasts = replay.forecasts
        last, measured = replay.timeline.glucose_mgdl[forecasts.rows], replay.outcomes.measured_mgdl(forecasts.rows)
        all_pairs = (
            cls(last, forecasts.bands_mgdl[:, :, index], measured[:, index]) for index in range(len(HORIZONS_MIN))
        )
        return {
            minutes: pairs[~np.isnan(pairs.measured_mgdl)]
            for minutes, pairs in zip(HORIZONS_MIN, all_pairs, strict=True)
        }

    @classmethod
    def concatenate(cls, parts: Sequence["Pairs"]) -> "Pairs":
        return cls(*(np.concatenate([getattr(part, column.name) for part in parts]) for column in fields(cls)))

    def __len__(self) -> int:
        return len(self.measured_mgdl)

    def __getitem__(self, rows: Bools | slice) -> "Pairs":
        return Pairs(self.last_mgdl[rows], self.bands_mgdl[rows], self.measured_mgdl[rows])

    @property
    def median_mgdl(self) -> Floats:
        return self.bands_mgdl[:, MEDIAN]

    def rmse_mgdl(self, *, baseline: bool = False) -> float:
        return float(np.sqrt(np.mean(((self.last_mgdl if baseline else self.median_mgdl) - self.measured_mgdl) ** 2)))

    def covered_pct(self, band_pct: int) -> float:
        outer = {90: 0, 50: 1}[band_pct]
        inside = (self.bands_mgdl[:, outer] <= self.measured_mgdl) & (
            self.measured_mgdl <= self.bands_mgdl[:, -1 - outer]
        )
        return 100 * float(inside.mean())

    def pinball_mgdl(self) -> float:
        """Return the pinball (quantile) loss, which is lowest for bands that are both calibrated and narrow."""
        error = self.measured_mgdl[:, None] - self.bands_mgdl
        return float(np.mean(error * QUANTILES - np.minimum(error, 0)))

    def clarke_pct(self, *, baseline: bool = False) -> dict[str, float]:
        pair_zones = zones(self.measured_mgdl, self.last_mgdl if baseline else self.median_mgdl)
        return {zone: 100 * float((pair_zones == zone).mean()) for zone in ZONES}
