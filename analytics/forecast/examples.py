"""Readings with what followed them, as rows to learn from."""

from collections.abc import Sequence
from dataclasses import dataclass, fields

import numpy as np

from ..arrays import Bools, Floats, Ints
from .features import Singles, features
from .outcomes import Outcomes
from .timeline import Timeline

# The columns of `Examples.lows`. The warning rests on the third; the last two only help the others to learn.
RISK_30, RISK_60, WARNING = 0, 1, 2
_EPISODE_WITHIN_MIN = (20, 10, 60)


@dataclass(frozen=True, eq=False)
class Examples:
    """One row for each reading that a forecast can start from. An outcome that is not known is NaN."""

    inputs: Singles
    glucose_mgdl: Floats
    slow: Bools
    change_mgdl: Singles
    lows: Singles
    tonight: Singles

    @classmethod
    def of(cls, timeline: Timeline) -> "Examples":
        after = Outcomes(timeline)
        lows = [after.within(after.dips_min, minutes) for minutes in (30, 60)]
        lows += [after.within(after.episodes_min, minutes) for minutes in _EPISODE_WITHIN_MIN]
        return cls(
            inputs=features(timeline),
            glucose_mgdl=timeline.glucose_mgdl,
            slow=timeline.slow,
            change_mgdl=(after.line_mgdl() - timeline.glucose_mgdl[:, None]).astype(np.float32),
            lows=np.column_stack(lows).astype(np.float32),
            tonight=after.low_tonight()[:, None].astype(np.float32),
        )[timeline.starts]

    @classmethod
    def concatenate(cls, parts: Sequence["Examples"]) -> "Examples":
        return cls(*(np.concatenate([getattr(part, column.name) for part in parts]) for column in fields(cls)))

    def __len__(self) -> int:
        return len(self.glucose_mgdl)

    def __getitem__(self, rows: slice | Bools | Ints) -> "Examples":
        return Examples(*(getattr(self, column.name)[rows] for column in fields(self)))
