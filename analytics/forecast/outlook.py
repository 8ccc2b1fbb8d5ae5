"""One forecast in words."""

from dataclasses import dataclass
from datetime import datetime
from enum import StrEnum

import numpy as np

from ..errors import NotEnoughDataError
from ..readings import ReadingFlag, Readings
from ..targets import VERY_HIGH, VERY_LOW
from ..units import Unit
from ..wording import duration
from .model import Forecasts, Sensitivity
from .outcomes import MORNING_MIN
from .past_errors import LEARNING_DAYS
from .replay import Replay
from .warnings import WINDOW_MIN

_POSSIBLE, _LIKELY = 0.1, 0.5
_RECOVERY_MIN = 17.5


class Concern(StrEnum):
    LOW_NOW = "low-now"
    WARNING = "warning"
    POSSIBLE = "possible"
    UNLIKELY = "unlikely"
    UNKNOWN = "unknown"


def chance(risk: float) -> str:
    """Format a probability, never as 0% or 100%, since a model is never certain."""
    return "under 1%" if risk < 0.01 else "over 95%" if risk > 0.95 else f"{risk:.0%}"


def _chances(forecast: Forecasts, *, live: bool) -> str:
    """Give one chance: the half hour's if a low is likely by then, and otherwise the hour's."""
    half_hour, hour = chance(forecast.risk_30[0]), chance(forecast.risk_60[0])
    if forecast.risk_30[0] >= _LIKELY:
        now = f"The chance of a low within half an hour is {half_hour}."
        then = f"The chance of a low within half an hour was {half_hour}."
    else:
        now = f"The chance of a low within the hour is {hour}."
        then = f"The chance of a low within the hour was {hour}."
    return now if live else then


@dataclass(frozen=True, eq=False)
class Outlook:
    """The forecast at one reading, or the reason that there is none, with the sentences that describe it."""

    replay: Replay
    row: int
    sensitivity: Sensitivity
    forecast: Forecasts | None
    why_none: str = ""

    @classmethod
    def at(cls, replay: Replay, row: int, sensitivity: Sensitivity) -> "Outlook":
        try:
            return cls(replay, row, sensitivity, replay.from_row(row))
        except NotEnoughDataError as error:
            return cls(replay, row, sensitivity, None, str(error))

    @property
    def reading(self) -> Readings:
        return self.replay.timeline.readings[self.row : self.row + 1]

    @property
    def moment(self) -> datetime:
        return self.reading.moment(0)

    @property
    def just_recovered(self) -> bool:
        timeline = self.replay.timeline
        first = int(np.searchsorted(timeline.minute, timeline.minute[self.row] - _RECOVERY_MIN))
        return bool(timeline.is_low[first : self.row].any())

    @property
    def concern(self) -> Concern:
        if self.replay.timeline.is_low[self.row]:
            return Concern.LOW_NOW
        if self.forecast is None:
            return Concern.UNKNOWN
        if self.forecast.warning(self.sensitivity)[0]:
            return Concern.WARNING
        shown_risk = round(float(self.forecast.risk_60[0]), 2)  # So that one percentage never has two headlines.
        return Concern.POSSIBLE if shown_risk >= _POSSIBLE or self.just_recovered else Concern.UNLIKELY

    def headline(self, *, live: bool) -> str:
        """Return the headline, in the past tense unless the data is live."""
        match self.concern:
            case Concern.LOW_NOW if self.reading.below(VERY_LOW)[0]:
                now, then = "Very low now", f"Very low at {self.moment:%H:%M}"
            case Concern.LOW_NOW:
                now, then = "Low now", f"Low at {self.moment:%H:%M}"
            case Concern.WARNING if self.forecast and self.forecast.risk_30[0] >= _LIKELY:
                now, then = "Warning: a low is likely soon", "Warning: a low was likely soon"
            case Concern.WARNING:
                now, then = "Warning: a low is possible soon", "Warning: a low was possible soon"
            case Concern.POSSIBLE if self.just_recovered:
                now, then = "Glucose is only just back from a low", "Glucose was only just back from a low"
            case Concern.POSSIBLE if self.forecast and self.forecast.risk_60[0] >= _LIKELY:
                now, then = "A low is likely within the hour", "A low was likely within the hour"
            case Concern.POSSIBLE:
                now, then = "A low is possible within the hour", "A low was possible within the hour"
            case Concern.UNLIKELY:
                now, then = "A low is unlikely within the hour", "A low was unlikely within the hour"
            case _:
                return "No forecast"
        return now if live else then

    def sentence(self, unit: Unit, *, live: bool) -> str:
        level, limit = self._level(unit), self.replay.timeline.low.number(unit)
        if self.concern is Concern.LOW_NOW:
            if live:
                return f"Glucose is {level}, already under {limit}. Follow your plan for lows."
            return f"Glucose was {level}, already under {limit}."
        if self.reading.above(VERY_HIGH)[0]:
            glucose = f"Glucose is very high: {level}." if live else f"Glucose was very high: {level}."
        else:
            glucose = f"Glucose is {level}." if live else f"Glucose was {level}."
        return f"{glucose} {_chances(self.forecast, live=live) if self.forecast else self.why_none}"

    def _level(self, unit: Unit) -> str:
        value = unit.text(self.reading.glucose_mgdl[0])
        if self.reading.has(ReadingFlag.BELOW_RANGE)[0]:
            return f"{value} or less"
        return f"{value} or more" if self.reading.has(ReadingFlag.ABOVE_RANGE)[0] else value

    def night_sentence(self, *, live: bool) -> str:
        if self.forecast is None or self.concern is Concern.LOW_NOW or np.isnan(risk := self.forecast.risk_tonight[0]):
            return ""
        now = f"The chance of a low tonight, up to 06:00, is {chance(risk)}."
        then = f"The chance of a low that night, up to 06:00, was {chance(risk)}."
        return f"{now if live else then} {self._recent_nights()}".strip()

    def _recent_nights(self) -> str:
        """Return a sentence on recent night lows, if they are frequent."""
        timeline = self.replay.timeline
        readings, days_ago = timeline.readings, (self.reading.day[0] - timeline.readings.day).astype(int)
        at_night = (readings.minute_of_day < MORNING_MIN) & (days_ago < LEARNING_DAYS)
        at_night[self.row :] = False
        low = np.zeros(len(timeline), bool)
        low[np.searchsorted(timeline.minute, self.replay.outcomes.dips_min)] = True
        nights, with_low = (len(np.unique(days_ago[rows])) for rows in (at_night, at_night & low))
        if with_low < max(3, nights / 4):
            return ""
        return f"Lows began on {with_low} of the last {nights} nights."

    def what_happened(self, unit: Unit) -> str:
        """Describe the hour after the forecast, or return "" if the record ends here."""
        timeline, now_min = self.replay.timeline, self.replay.timeline.minute[self.row]
        stop = int(np.searchsorted(timeline.minute, now_min + WINDOW_MIN + 0.5))
        if not len(after := timeline.readings[self.row + 1 : stop]):
            return ""
        lowest = f"The lowest reading in the next hour was {unit.text(after.glucose_mgdl.min())}."
        onsets = self.replay.outcomes.episodes_min
        if len(next_onsets := onsets[(onsets > now_min) & (onsets <= timeline.minute[stop - 1])]):
            return f"A low began {duration(next_onsets[0] - now_min)} later. {lowest}"
        if after.below(timeline.low).any() or self.concern is Concern.LOW_NOW:
            return lowest
        if timeline.minute[stop - 1] - now_min < WINDOW_MIN - timeline.longest_step_min[self.row]:
            return f"The readings stopped {duration(timeline.minute[stop - 1] - now_min)} later, with no low by then."
        return f"No low followed. {lowest}"
