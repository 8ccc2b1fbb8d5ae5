"""What an import found, assumed and skipped."""

from collections.abc import Sequence

import numpy as np
from dash import html
from dash.development.base_component import Component

from ...analytics.period import Period
from ...analytics.places.track import TrackReport
from ...analytics.readings import ReadingFlag
from ...analytics.recording import Recording, Skipped
from ...analytics.therapy.contents import logbook_contents, logbook_text
from ...analytics.wording import count, days_text
from ..ui.layout import stack


def import_line(recording: Recording) -> str:
    """Say in one line what a file holds."""
    readings = recording.readings
    if not len(readings):
        return f"{recording.format_name} · {logbook_text(recording.logbook) or 'no readings'}"
    days = Period.covering(readings.time)
    return f"{recording.format_name} · {count(len(readings), 'reading')} · {days_text(days.first, days.last)}"


def import_note(recording: Recording, *, copies: int, overruled: int, other_sensor: int) -> Component:
    readings = recording.readings
    contents = [import_line(recording), recording.unit if len(readings) else "", *recording.devices]
    contents += logbook_contents(recording.logbook) if len(readings) else []
    numbers = {
        "Already in this record, and counted once: {readings}.": copies,
        "Left out, because an earlier file has another value for the same time: {readings}.": overruled,
        "Kept but not counted, because another sensor was worn at the same time: {readings}.": other_sensor,
        "Too low for the sensor to measure, and counted at its limit: {readings}.": int(
            readings.has(ReadingFlag.BELOW_RANGE).sum()
        ),
        "Too high for the sensor to measure, and counted at its limit: {readings}.": int(
            readings.has(ReadingFlag.ABOVE_RANGE).sum()
        ),
    }
    details = [text.format(readings=count(number, "reading")) for text, number in numbers.items() if number]
    details += [assumption.text for assumption in recording.assumptions]
    return _note(" · ".join(filter(None, contents)), details, recording.skipped)


def track_line(report: TrackReport, *, in_utc: bool) -> str:
    name = report.format_name or "Locations"
    if not report.extent_s:
        return f"{name} · no usable positions"
    first, last = (np.datetime64(end_s, "s").item().date() for end_s in report.extent_s)
    counts = [count(number, noun) for number, noun in ((report.fixes, "position"), (report.visits, "visit")) if number]
    return " · ".join([name, *counts, f"{days_text(first, last)}{' (UTC)' if in_utc else ''}"])


def track_note(report: TrackReport, *, in_utc: bool) -> Component:
    details = [assumption.text for assumption in report.assumptions]
    return _note(track_line(report, in_utc=in_utc), details, report.skipped)


def _note(headline: str, details: list[str], skipped: Sequence[Skipped]) -> Component:
    details += [f"{count(rows.rows, 'row')} skipped: {rows.reason}." for rows in skipped]
    items = details and html.Ul([html.Li(detail) for detail in details], className="quiet")
    return stack(html.P(headline), items, style={"gap": 2})
