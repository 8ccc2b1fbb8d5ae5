"""The forecasts for a span of time, with the outcomes that followed them."""

from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import cached_property

import numpy as np

from ..arrays import Floats
from ..errors import NotEnoughDataError
from ..period import Span
from ..readings import Readings
from ..recording import Logbook
from ..targets import LOW
from ..units import Limit
from ..wording import duration, moment_text
from .features import MEMORY_DAYS
from .model import Forecaster, Forecasts, Sensitivity
from .outcomes import Outcomes
from .past_errors import REACH_DAYS
from .timeline import NEEDED_MIN, Timeline
from .warnings import WarningScore, score_warnings

BASELINE_MARGIN_MGDL = 10  # The baseline is a simple alert, this far over the low limit.
_BEFORE, _AFTER = timedelta(days=MEMORY_DAYS + REACH_DAYS + 3), timedelta(days=1)
_WARNINGS_BEFORE = timedelta(hours=3)


@dataclass(frozen=True, eq=False)
class Replay:
    timeline: Timeline  # With the weeks before the span, which the model looks back on, and the day after.
    span: Span
    all_forecasts: Forecasts  # From a little earlier too, since a low at the span's start was warned of before it.

    @classmethod
    def of(cls, model: Forecaster, readings: Readings, logbook: Logbook, span: Span, own_low: Limit = LOW) -> "Replay":
        near = np.flatnonzero(Span(span.start - _BEFORE, span.end + _AFTER).holds(readings.time))
        if not len(near):
            raise NotEnoughDataError(f"There are no readings near {moment_text(span.start)}.")
        timeline = Timeline.of(readings[near[0] : near[-1] + 1], logbook, own_low)
        chosen = Span(span.start - _WARNINGS_BEFORE, span.end).holds(timeline.readings.time)
        return cls(timeline, span, model.forecast(timeline, chosen))

    @cached_property
    def forecasts(self) -> Forecasts:
        return self.all_forecasts[self.span.holds(self.timeline.readings.time[self.all_forecasts.rows])]

    @cached_property
    def outcomes(self) -> Outcomes:
        return Outcomes(self.timeline)

    @cached_property
    def lows_min(self) -> Floats:
        onsets = self.outcomes.episodes_min
        return onsets[self.span.holds(self.timeline.readings.time[np.searchsorted(self.timeline.minute, onsets)])]

    def score(self, sensitivity: Sensitivity | None) -> WarningScore:
        """Score the model's warnings, or with None those of the baseline."""

        def scored(forecasts: Forecasts, lows_min: Floats) -> WarningScore:
            under = self.timeline.glucose_mgdl[forecasts.rows] < self.timeline.low.mgdl + BASELINE_MARGIN_MGDL
            return score_warnings(
                self.timeline, forecasts.rows, forecasts.warning(sensitivity) if sensitivity else under, lows_min
            )

        inside = scored(self.forecasts, self.outcomes.episodes_min)
        return WarningScore(scored(self.all_forecasts, self.lows_min).leads_min, inside.false, inside.days)

    def row_at(self, moment: datetime) -> int:
        """Return the row of the newest reading at a moment. Without an offset, a repeated hour means the first."""
        readings = self.timeline.readings
        if moment.tzinfo:
            age_s = moment.timestamp() - readings.elapsed_s
        else:
            age_s = np.datetime64(moment, "s").astype(float) - np.maximum.accumulate(readings.clock_s)
        if age_s[0] < 0:
            raise NotEnoughDataError(f"There is no reading in the weeks before {moment_text(moment)}.")
        row = int(np.where(age_s < 0, np.inf, age_s).argmin())
        if age_s[row] / 60 > self.timeline.longest_step_min[row]:
            raise NotEnoughDataError(
                f"The last reading before {moment_text(moment)} was {duration(age_s[row] / 60)} earlier. "
                "That is too old to forecast from."
            )
        return row

    def from_row(self, row: int) -> Forecasts:
        """Return the one forecast that starts at a reading, or explain why there is none."""
        if len(forecast := self.all_forecasts[self.all_forecasts.rows == row]):
            return forecast
        raise NotEnoughDataError(
            f"There are too few readings just before {moment_text(self.timeline.readings.moment(row))}. A forecast "
            f"needs {NEEDED_MIN} minutes of readings, at least one every 15 minutes, with no two in a row missing."
        )
