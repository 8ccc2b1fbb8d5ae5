"""Rating an event by the person's own upper limit. Its code goes by 180, so N-0-N can hide hours over 140."""

from dataclasses import dataclass

from ..analysis import Analysis
from ..events.codes import Event, severity
from ..metrics.wear import minutes_around
from ..targets import HIGH, Targets
from ..units import Limit

WORSE_THAN_CODE = "▲"


@dataclass(frozen=True)
class RatedEvent:
    event: Event
    above_target_min: int
    severity: int  # Never under the code's.

    @property
    def is_worse_than_code(self) -> bool:
        return self.severity > self.event.severity

    @property
    def label(self) -> str:
        return f"{self.event.code} {WORSE_THAN_CODE}" if self.is_worse_than_code else self.event.code


def is_stricter(targets: Targets) -> bool:
    return targets.high.mgdl < HIGH.mgdl


def rating_limit(targets: Targets) -> Limit:
    """Return the limit over which time raises an event's rating."""
    return targets.high if is_stricter(targets) else HIGH


def rated(analysis: Analysis, event: Event) -> RatedEvent:
    """Rate an event by the rule of its code, with the person's upper limit in place of 180 if that is lower."""
    if analysis.targets.high == HIGH:
        return RatedEvent(event, event.above_180_min, event.severity)
    readings = analysis.readings[event.rows]
    minutes = round(float(minutes_around(readings)[readings.above(analysis.targets.high)].sum()))
    own, coded = (severity(above_min, 0, further_peak=False) for above_min in (minutes, event.above_180_min))
    return RatedEvent(event, minutes, event.severity + (max(0, own - coded) if is_stricter(analysis.targets) else 0))
