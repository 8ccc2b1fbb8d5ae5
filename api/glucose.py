"""Metrics and events."""

from dataclasses import asdict
from datetime import date
from typing import Any

from ..analytics.metrics.summary import measure
from ..analytics.recording import Recording
from .inputs import analysis_of, chosen_period, counted, left_out_notes


def summarize(
    recording: Recording, *, days: int | None = None, first_day: date | None = None, last_day: date | None = None
) -> dict[str, Any]:
    """Return every metric of a recording, or of the chosen days of it. Glucose is in mg/dL.

    Every function uses one sensor at a time, and leaves out readings with stray dates unless their days are chosen.
    Where that happened, this result has the key `notes`, with a list of sentences.
    """
    period = chosen_period(recording, days, first_day, last_day)
    metrics = measure(counted(recording, period).readings, period)
    about = {"id": recording.id, "source": recording.source, "unit": recording.unit and recording.unit.value}
    result = about | asdict(metrics) | {"first": metrics.first.isoformat(), "last": metrics.last.isoformat()}
    notes = left_out_notes(recording, period)
    return result | {"notes": notes} if notes else result


def find_events(
    recording: Recording, *, days: int | None = None, first_day: date | None = None, last_day: date | None = None
) -> list[dict[str, Any]]:
    """Return the events of a recording, or those that start on the chosen days, each with its B-S-E code."""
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
