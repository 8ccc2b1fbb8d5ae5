"""CareLink's rows that are not readings, from all sections, in the order in which they happened."""

import re
from collections.abc import Sequence

import numpy as np

from ....analytics.arrays import Floats
from ..column import Column, number
from .pump_rows import clock_min

Section = dict[str, Column]  # Columns by their role.


class Events:
    def __init__(self, sections: Sequence[Section], reading_ends: Column) -> None:
        """`reading_ends` holds the times of the first and last reading of each section."""
        self._columns = {role: Column.concatenate([section[role] for section in sections]) for role in sections[0]}
        times_min = clock_min(Column.concatenate([self._columns["when"], reading_ends]))
        self.last_min = float(np.nan_to_num(times_min).max(initial=0))
        at_min = times_min[: len(self._columns["when"])]
        steps = np.diff(at_min)
        rows = np.arange(len(at_min))[:: -1 if (steps < 0).sum() > (steps > 0).sum() else 1]
        self._order = rows[np.argsort(at_min[rows], kind="stable")]
        self._sorted: Section = {}
        self.at_min: Floats = at_min[self._order]
        self.time = self["when"]

    def __getitem__(self, role: str) -> Column:
        if role not in self._sorted:
            self._sorted[role] = self._columns[role][self._order]
        return self._sorted[role]

    def raw(self, raw_type: str, key: str) -> Column:
        """Return a value from the legacy layout's "KEY=value, ..." on the rows of a type."""
        pattern = re.compile(rf"\b{key}=(.*?)(?:, |;|$)")
        values = self["raw_values"].where(self["raw_type"].matches_keyword(raw_type))
        return values.map_text(lambda text: match[1] if (match := pattern.search(text)) else "")

    def minutes(self, role: str) -> Floats:
        return self[role].map(_duration_min)

    def marked(self, pattern: str) -> Floats:
        """Read the amount in Guardian Connect's markers, such as "Meal: 40,00grams"."""
        marker = re.compile(pattern.format(r"([\d.,]+) ?"), re.IGNORECASE)
        return self["marker"].map(lambda text: number(match[1]) if (match := marker.match(text)) else np.nan)


def _duration_min(text: str) -> float:
    match = re.search(r"(\d+):(\d\d)(?::(\d\d))?", text)
    return int(match[1]) * 60 + int(match[2]) + int(match[3] or 0) / 60 if match else np.nan
