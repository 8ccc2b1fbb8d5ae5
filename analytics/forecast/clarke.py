"""The Clarke error grid (Clarke et al., 1987): what harm acting on an estimate could do."""

import numpy as np
from numpy.typing import NDArray

from ..arrays import Floats

ZONES = {
    "A": "within 20%, or both low",
    "B": "further off, but harmless",
    "C": "suggests a needless correction",
    "D": "misses a low or a high",
    "E": "mistakes a low for a high, or the reverse",
}
# Each boundary's corners, as measured and estimated mg/dL.
BOUNDARIES = (
    ((0, 70), (175 / 3, 70), (1000 / 3, 400)),
    ((70, 0), (70, 56), (400, 320)),
    ((70, 84), (70, 400)),
    ((0, 180), (70, 180), (290, 400)),
    ((180, 0), (180, 70), (400, 70)),
    ((240, 70), (240, 180), (400, 180)),
    ((130, 0), (180, 70)),
)


def zones(measured_mgdl: Floats, estimate_mgdl: Floats) -> NDArray[np.str_]:
    low, estimate_low = measured_mgdl < 70, estimate_mgdl < 70
    far_under = (measured_mgdl <= 180) & (estimate_mgdl < (measured_mgdl - 130) * 1.4)
    rules = {
        "A": (np.abs(estimate_mgdl - measured_mgdl) <= 0.2 * measured_mgdl) | (low & estimate_low),
        "E": (low & (estimate_mgdl > 180)) | ((measured_mgdl > 180) & estimate_low),
        "D": (low | (measured_mgdl > 240)) & (estimate_mgdl <= 180),
        "C": (estimate_mgdl > measured_mgdl + 110) | far_under,
    }
    return np.select(list(rules.values()), list(rules), default="B")
