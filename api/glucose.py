"""Metrics and events."""

from dataclasses import dataclass
from datetime import date
from typing import Any

from ..analytics.metrics.summary import Metrics, measure
from ..analytics.period import Period
from ..analytics.readings import Readings
from ..analytics.recording import Recording
from .inputs import analysis_of, chosen_period, counted, left_out_notes


@dataclass(frozen=True, eq=False)
class CountedReadings:
    """The readings that a recording's metrics are made from, and sentences on those that were left out."""

    readings: Readings
    period: Period | None  # The chosen days, if any were chosen.
    days: Period  # The chosen days, or else all of the recording's.
    notes: list[str]

    @classmethod
    def of(
        cls, recording: Recording, days: int | None, first_day: date | None, last_day: date | None
    ) -> "CountedReadings":
        analysis = analysis_of(recording)
        dates, readings, notes = analysis.dates, analysis.readings, []
        # Each of these steps looks through the recording again, so a cohort takes only those that it needs.
        is_whole = dates.extent and days is None and first_day is None and last_day is None
        period = None if is_whole else chosen_period(recording, days, first_day, last_day)
        if analysis.overlaps or dates.strays or dates.in_future:
            readings, notes = counted(recording, period).readings, left_out_notes(recording, period)
        if period:
            readings = readings[period.holds(readings.time)]
        return cls(readings, period, period or dates.extent or Period.covering(readings.time), notes)


def summarize(
    recording: Recording, *, days: int | None = None, first_day: date | None = None, last_day: date | None = None
) -> dict[str, Any]:
    """Return every metric of a recording, or of the chosen days of it. Glucose is in mg/dL.

    Every function uses one sensor at a time, and leaves out readings with stray dates unless their days are chosen.

    Args:
        recording: One person's recording, from `read`.
        days: How many days to use: the last ones, or those from `first_day` or up to `last_day`.
        first_day: The first day to use, by the wearer's clock.
        last_day: The last day to use, which is included.

    Returns:
        What `glucoscope summary --json` prints for one person: `id`, `source`, `unit`, `readings`, `first`, `last`,
        the metrics, such as `mean_mgdl` and `in_range_pct`, and the counts of `episodes`. A metric for which there
        is too little data is None. Where readings were left out, `notes` is a list of sentences on them.

    Raises:
        GlucoscopeError: There are no readings on the chosen days, or the choice of days contradicts itself.

    Example:
        >>> import glucoscope, pandas as pd
        >>> times = pd.date_range("2024-03-01", periods=4, freq="5min")
        >>> (recording,) = glucoscope.read(pd.DataFrame({"time": times, "gl": [160, 170, 180, 190]}))
        >>> glucoscope.summarize(recording)["in_range_pct"]
        75.0
    """
    chosen = CountedReadings.of(recording, days, first_day, last_day)
    result = about(recording) | metric_values(measure(chosen.readings, chosen.period))
    return result | {"notes": chosen.notes} if chosen.notes else result


def about(recording: Recording) -> dict[str, Any]:
    return {"id": recording.id, "source": recording.source, "unit": recording.unit and recording.unit.value}


def metric_values(metrics: Metrics) -> dict[str, Any]:
    return vars(metrics) | {"first": metrics.first.isoformat(), "last": metrics.last.isoformat()}


def find_events(
    recording: Recording, *, days: int | None = None, first_day: date | None = None, last_day: date | None = None
) -> list[dict[str, Any]]:
    """Return the events of a recording, or those that start on the chosen days, each with its B-S-E code.

    An event is one rise and fall of glucose. Events are found in the whole recording, so the choice of days never
    changes one.

    Args:
        recording: One person's recording, from `read`.
        days: How many days to use: the last ones, or those from `first_day` or up to `last_day`.
        first_day: The first day to use, by the wearer's clock.
        last_day: The last day to use, which is included.

    Returns:
        The events in order of time, each with `start`, `peak` and `end` as ISO times, and `code`, `severity`,
        `peak_mgdl`, `above_180_min`, `above_250_min`, `pattern` and `cut_by_gap`.

    Raises:
        GlucoscopeError: There are no readings on the chosen days, or the choice of days contradicts itself.

    Example:
        >>> (recording,) = glucoscope.read("export.csv")
        >>> codes = [event["code"] for event in glucoscope.find_events(recording, days=7)]
    """
    period = chosen_period(recording, days, first_day, last_day)
    analysis = analysis_of(counted(recording, period))
    return [
        {
            "start": event.start.isoformat(),
            "peak": event.peak.isoformat(),
            "end": event.end.isoformat(),
            "code": event.code,
            "severity": event.severity,
            "peak_mgdl": event.peak_mgdl,
            "above_180_min": event.above_180_min,
            "above_250_min": event.above_250_min,
            "pattern": event.pattern,
            "cut_by_gap": event.cut_by_gap,
        }
        for event in (analysis.events_in(period) if period else analysis.events)
    ]
