"""One participant of a research cohort, with their readings and logbook."""

from dataclasses import dataclass

import numpy as np

from .readings import Readings
from .recording import Logbook


@dataclass(frozen=True, eq=False)
class Subject:
    id: str
    cohort: str
    diabetes_type: str  # "T1D", "T2D", another label, or empty where it is not known.
    is_test: bool  # Nothing is fitted or tuned on a test person.
    readings: Readings
    logbook: Logbook

    @property
    def interval_min(self) -> int:
        """How often the sensor that gave most of the readings reports."""
        return round(float(np.median(self.readings.interval_min)))
