"""What a user has decided about a record's sensors and dates."""

from dataclasses import dataclass

from .period import Period
from .sensors import Sensor


@dataclass(frozen=True)
class ReadingChoices:
    """The fields are stored, and are part of the record's zip."""

    sensors: tuple[Sensor, ...] = ()  # To use before any others, the most wanted first.
    real_days: tuple[Period, ...] = ()  # Days that were questioned, and are right.
