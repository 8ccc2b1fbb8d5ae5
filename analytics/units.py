"""Glucose units. We compute in mg/dL and convert for display only."""

from dataclasses import dataclass
from enum import StrEnum

MGDL_PER_MMOL = 18.016


class Unit(StrEnum):
    MGDL = "mg/dL"
    MMOL = "mmol/L"

    @property
    def in_mgdl(self) -> float:
        """How many mg/dL one of this unit is."""
        return MGDL_PER_MMOL if self is Unit.MMOL else 1.0

    def number(self, glucose_mgdl: float) -> str:
        """Write a glucose value with the digits that a meter in this unit shows."""
        return f"{glucose_mgdl / self.in_mgdl:.{1 if self is Unit.MMOL else 0}f}"

    def text(self, glucose_mgdl: float) -> str:
        return f"{self.number(glucose_mgdl)} {self.value}"


@dataclass(frozen=True)
class Limit:
    """A clinical limit as it is printed in each unit.

    The two are not conversions of each other: 10.0 mmol/L is in range, although it is 180.2 mg/dL. A reading is
    therefore tested against the limit in the unit that its device reported.
    """

    mgdl: float
    mmol: float

    @classmethod
    def of(cls, value: float, unit: Unit) -> "Limit":
        if unit is Unit.MMOL:
            return cls(round(value * MGDL_PER_MMOL), value)
        return cls(value, round(value / MGDL_PER_MMOL, 1))

    def value(self, unit: Unit) -> float:
        return self.mmol if unit is Unit.MMOL else self.mgdl

    def number(self, unit: Unit) -> str:
        return f"{self.mmol:.1f}" if unit is Unit.MMOL else f"{self.mgdl:.0f}"

    def text(self, unit: Unit) -> str:
        return f"{self.number(unit)} {unit.value}"
