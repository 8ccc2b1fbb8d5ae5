"""The public function that says whether glucose changed between two periods."""

from dataclasses import dataclass
from datetime import date, timedelta
from typing import Any

import numpy as np

from ..analytics.change import Change, compare_periods
from ..analytics.errors import GlucoscopeError, NotEnoughDataError
from ..analytics.glucoprint.shared_readings import share_readings
from ..analytics.metrics.wear import ENOUGH_DAYS
from ..analytics.period import Period
from ..analytics.readings import Readings
from ..analytics.recording import Recording
from ..analytics.units import Unit
from ..analytics.wording import listed
from ..components.text.change import verdict_text
from .inputs import chosen_period, counted, left_out_notes

# The sources whose exports hold only their own make of sensor.
_SENSOR_MAKERS = {"dexcom", "libre", "medtronic"}


@dataclass(frozen=True, eq=False)
class ComparedPeriod:
    """One of the two periods, with the readings that `summarize` would count in it."""

    recording: Recording
    readings: Readings
    notes: list[str]

    @property
    def period(self) -> Period:
        return Period.covering(self.readings.time)

    @property
    def measured_days(self) -> float:
        return float(self.readings.interval_min.sum() / 1440)


@dataclass(frozen=True, eq=False)
class BeforeAndAfter:
    before: ComparedPeriod
    after: ComparedPeriod
    change: Change

    @property
    def notes(self) -> list[str]:
        notes = list(dict.fromkeys(self.before.notes + self.after.notes))
        if _sensors_differ(self.before, self.after):
            notes.append(
                f"The periods seem to come from different sensors: {_sensor_text(self.before)} before, and "
                f"{_sensor_text(self.after)} after. Sensors read differently, which may explain part of a change."
            )
        if share_readings(self.before.readings, self.after.readings):
            notes.append("The periods hold some of the same readings, which hides part of any change.")
        return notes

    def as_dict(self) -> dict[str, Any]:
        return {
            "verdict": self.change.verdict.value,
            "text": verdict_text(self.change, Unit.MGDL),
            "measures": {
                key: {
                    "before": measure.before,
                    "after": measure.after,
                    "difference": measure.difference,
                    "interval": list(measure.interval),
                    "verdict": measure.verdict.value,
                }
                for key, measure in self.change.measures.items()
            },
            "periods": {
                name: {
                    "first_day": side.period.first.isoformat(),
                    "last_day": side.period.last.isoformat(),
                    "days": side.measured_days,
                }
                for name, side in (("before", self.before), ("after", self.after))
            },
            "notes": self.notes,
        }


def change(
    before: Recording,
    after: Recording | None = None,
    *,
    on: date | None = None,
    days: int | None = None,
    first_day: date | None = None,
    last_day: date | None = None,
) -> dict[str, Any]:
    """Say whether glucose is better, worse, mixed or unclear in a later period than in an earlier one.

    Args:
        before: The earlier period, whatever its dates. With `on`, the recording that holds both periods.
        after: The later period. Give this or `on`.
        on: The day on which the later period starts.
        days: With `on`, the length of each period, 14 by default. Otherwise how many days of each recording to use.
        first_day: With `on`, the start of the earlier period. Otherwise the first day to use of each recording.
        last_day: With `on`, the end of the later period. Otherwise the last day to use of each recording.

    Returns:
        The `verdict`, the same in words as `text`, the `periods`, `notes` and `measures`. Each measure has `before`,
        `after`, `difference`, a 95% `interval` and a `verdict` of its own. Glucose is in mg/dL.

    Raises:
        GlucoscopeError: A period has under three days of readings, or both or neither of `after` and `on` is given.

    Example:
        >>> from datetime import date
        >>> (recording,) = glucoscope.read("export.csv")
        >>> result = glucoscope.change(recording, on=date(2024, 1, 22), days=7)
        >>> low, high = result["measures"]["in_range_pct"]["interval"]
    """
    return before_and_after(before, after, on=on, days=days, first_day=first_day, last_day=last_day).as_dict()


def before_and_after(
    before: Recording,
    after: Recording | None,
    *,
    on: date | None,
    days: int | None,
    first_day: date | None,
    last_day: date | None,
) -> BeforeAndAfter:
    if after is not None and on is None:
        earlier = _side("Before", before, days, first_day, last_day)
        later = _side("After", after, days, first_day, last_day)
    elif after is None and on is not None:
        first, second = _periods_around(on, days, first_day, last_day)
        earlier = _side("Before", before, None, first.first, first.last)
        later = _side("After", before, None, second.first, second.last)
    else:
        raise GlucoscopeError("Give either two recordings, or one recording and the day of the change.")
    return BeforeAndAfter(earlier, later, compare_periods(earlier.readings, later.readings))


def _periods_around(on: date, days: int | None, first_day: date | None, last_day: date | None) -> tuple[Period, Period]:
    if days is not None and first_day and last_day:
        raise GlucoscopeError("Give at most two of the number of days, the first day and the last day.")
    if on <= (first_day or date.min) or on > (last_day or date.max):
        raise GlucoscopeError("The day of the change must come after the first day, and no later than the last.")
    days = ENOUGH_DAYS if days is None else days
    before = Period.ending(on - timedelta(days=1), days)
    last_day = last_day or on + timedelta(days=min(days - 1, (date.max - on).days))
    return Period(first_day or before.first, before.last), Period(on, last_day)


def _side(
    name: str, recording: Recording, days: int | None, first_day: date | None, last_day: date | None
) -> ComparedPeriod:
    try:
        period = chosen_period(recording, days, first_day, last_day)
    except NotEnoughDataError as error:
        raise NotEnoughDataError(f"{name}: {error}") from error
    readings = counted(recording, period).readings
    return ComparedPeriod(
        recording, readings[period.holds(readings.time)] if period else readings, left_out_notes(recording, period)
    )


def _sensors_differ(before: ComparedPeriod, after: ComparedPeriod) -> bool:
    """Compare the usual intervals, and the devices and makers where both files name them."""
    models = [set(side.recording.devices) for side in (before, after)]
    makers = {side.recording.source for side in (before, after)}
    return (
        _usual_interval_min(before) != _usual_interval_min(after)
        or (all(models) and models[0] != models[1])
        or (len(makers) == 2 and makers <= _SENSOR_MAKERS)
    )


def _usual_interval_min(side: ComparedPeriod) -> int:
    """Return the interval of the sensor that measured most of the time."""
    intervals_min = side.readings.interval_min
    return int(np.bincount(intervals_min.round().astype(int), intervals_min).argmax())


def _sensor_text(side: ComparedPeriod) -> str:
    name = listed(side.recording.devices) or side.recording.format_name
    return f"{name} (every {_usual_interval_min(side)} min)"
