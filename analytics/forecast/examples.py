"""Training examples: the features at each reading, and the outcomes that followed it."""

from collections.abc import Sequence
from dataclasses import dataclass, fields

import numpy as np

from ..arrays import Bools, Floats, Ints
from .features import Floats32, features
from .outcomes import Outcomes
from .timeline import Timeline

# The columns of `Examples.lows`. Warnings use the third and fourth; the last is only an auxiliary training target.
RISK_30, RISK_60, EPISODE_20, EPISODE_10 = 0, 1, 2, 3
_EPISODE_WITHIN_MIN = (20, 10, 60)


@dataclass(frozen=True, eq=False)
class Examples:
    """One row for each reading that a forecast can start from. An outcome that is not known is NaN."""

    inputs: Floats32
    glucose_mgdl: Floats
    slow: Bools
    change_mgdl: Floats32
    lows: Floats32
    tonight: Floats32

    @classmethod
    def of(cls, timeline: Timeline) -> "Examples":
        outcomes = Outcomes(timeline)
        lows = [outcomes.within(outcomes.dips_min, minutes) for minutes in (30, 60)]
        lows += [outcomes.within(outcomes.episodes_min, minutes) for minutes in _EPISODE_WITHIN_MIN]
        return cls(
            inputs=features(timeline),
            glucose_mgdl=timeline.glucose_mgdl,
            slow=timeline.slow,
            change_mgdl=(outcomes.line_mgdl() - timeline.glucose_mgdl[:, None]).astype(np.float32),
            lows=np.column_stack(lows).astype(np.float32),
            tonight=outcomes.low_tonight()[:, None].astype(np.float32),
        )[timeline.starts]

    @classmethod
    def concatenate(cls, parts: Sequence["Examples"]) -> "Examples":
        return cls(*(np.concatenate([getattr(part, column.name) for part in parts]) for column in fields(cls)))

    def __len__(self) -> int:
        return len(self.glucose_mgdl)

    def __getitem__(self, rows: slice | Bools | Ints) -> "Examples":
        return Examples(*(getattr(self, column.name)[rows] for column in fields(self)))
